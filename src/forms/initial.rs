//! The discrete initial value u_h^0.

use super::boundary::{Boundary, Dirichlet, Walls};
use super::discretisation::Discretisation;
use super::elliptic::EllipticSolver;
use super::linear::INSIDE;
use crate::error::Result;
use crate::fem::{Basis, Coefficients, Piecewise, SamplePoints, Space, Tabulation, between};
use crate::linear::{JacobiCg, LinearSolver};

/// u0 at the nodes, and u_D(0) at the fixed ones.
pub(crate) fn interpolate(
    space: &Space,
    dirichlet: &Dirichlet,
    u0: &Piecewise,
) -> Result<Vec<f64>> {
    let nodes = &space.element.basis.nodes;
    let values = space.nodal_values(|cell| cell.sample(u0.on(cell), nodes, &[0.0]))?;
    // Where regions disagree, the mean of the cells' values is the best continuous guess.
    let mut u = values.averaged(space);
    dirichlet.impose(&dirichlet.values(0.0)?, &mut u);
    Ok(u)
}

/// The solution of M u = (m u0, χ) that has the values u_D(0), with the scheme's M. It keeps the heat.
pub(crate) fn mass_projection(
    discretisation: &Discretisation,
    capacity: &Piecewise,
    u0: &Piecewise,
) -> Result<Vec<f64>> {
    let dirichlet = &discretisation.boundary.dirichlet;
    let load = heat_load(discretisation, capacity, u0)?;
    let mass = discretisation.matrices.of_scheme().mass.clone();
    let mut u = dirichlet.extended(&dirichlet.values(0.0)?);
    (JacobiCg::new(&dirichlet.is_fixed).factor(mass)?).solve(&load, &mut u)?;
    Ok(u)
}

/// (m u0, χ). A lumped M has m at the nodes, and so does this, or a constant would not stay one.
fn heat_load(
    discretisation: &Discretisation,
    capacity: &Piecewise,
    u0: &Piecewise,
) -> Result<Vec<f64>> {
    let (space, is_lumped) = (
        &discretisation.space,
        discretisation.matrices.lumped.is_some(),
    );
    let (nodes, centroid) = (
        &space.element.basis.nodes,
        space.element.simplex().centroid(),
    );
    let inside: Vec<_> = (nodes.iter().map(|&node| between(node, centroid, INSIDE))).collect();
    let mut vectors = space.assemble_vectors(1, &mut [], &|cell, out| {
        let (u0, means) = (cell.project_field(u0.on(cell), 0.0)?, out.means(0));
        if is_lumped {
            let m = capacity.on(cell);
            let jumps = m.formula().is_some_and(|formula| formula.has_jumps());
            let m = cell.sample(m, if jumps { &inside } else { nodes }, &[0.0])?;
            cell.test_polynomial(u0, means);
            (0..nodes.len()).for_each(|node| means[node] = means[node] * m[node]);
        } else {
            let heat = cell.zeros(u0.len());
            cell.add_product(
                heat,
                1.0,
                &discretisation.coefficients.on(cell).capacity,
                u0,
            );
            cell.test_polynomial(heat, means);
        }
        Ok(())
    })?;
    Ok(vectors.swap_remove(0))
}

/// The Ritz projection of u0, for the accurate and shifted operator of `solver`.
///
/// The interpolant would put noise of order one into ψ^0 on an unstructured mesh.
pub(crate) fn ritz_projection(
    space: &Space,
    coefficients: &Coefficients,
    Boundary { dirichlet, walls }: &Boundary,
    solver: &EllipticSolver,
    u0: &Piecewise,
) -> Result<Vec<f64>> {
    solver.factor()?;
    let mut load = on_cells(space, coefficients, solver.shift, u0)?;
    walls.add_load(space, &on_walls(space, walls, u0)?, &mut load);
    let mut u = dirichlet.extended(&dirichlet.values(0.0)?);
    solver.solve_refined(&load, &mut u)?;
    Ok(u)
}

/// (a∇u0, ∇χ) + (b·∇u0 + (c + s m) u0, χ), with u0 interpolated two degrees higher.
fn on_cells(
    space: &Space,
    coefficients: &Coefficients,
    s: f64,
    u0: &Piecewise,
) -> Result<Vec<f64>> {
    let element = &space.element;
    let fine = Basis::lagrange(element.simplex(), element.degree + 2);
    let (trial, test) = (Tabulation::trial(element, &fine), Tabulation::test(element));
    let mut vectors = space.assemble_vectors(1, &mut [], &|cell, out| {
        let data = coefficients.on(cell);
        let (u, gradient) = cell.evaluate(&trial, cell.sample(u0.on(cell), &fine.nodes, &[0.0])?);
        let g = cell.zeros(u.len());
        data.reaction.add_times(1.0, u, g);
        data.capacity.add_times(s, u, g);
        for (b, derivative) in data.convection.iter().zip(gradient.components()) {
            b.add_times(1.0, derivative, g);
        }
        cell.test(&test, g, data.diffusion.times(gradient), out.means(0));
        Ok(())
    })?;
    Ok(vectors.swap_remove(0))
}

/// α u0 at the points of the walls.
fn on_walls(space: &Space, walls: &Walls, u0: &Piecewise) -> Result<Vec<f64>> {
    let mut products = Vec::with_capacity(walls.alpha.len());
    for (wall, alpha) in walls.with_alpha() {
        let u0 = &u0.fields()[space.material_in(space.slot_of(wall.cell))];
        let points = &space.element.facet_rule.points;
        let values = SamplePoints::on_facets(u0, std::slice::from_ref(wall), points).sample(0.0)?;
        products.extend(values.iter().zip(alpha).map(|(u0, alpha)| u0 * alpha));
    }
    Ok(products)
}

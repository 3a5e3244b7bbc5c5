//! The discrete initial value u_h^0.

use super::boundary::{Boundary, Dirichlet, Walls};
use super::discretisation::Discretisation;
use super::elliptic::EllipticSolver;
use super::linear::NodalRule;
use crate::error::Result;
use crate::fem::{
    Basis, CellValues, Coefficient, Coefficients, Findings, Integrand, PerCell, Piecewise,
    Polynomial, Role, SamplePoints, Samples, Space, Survey, Tabulation, Which,
};
use crate::linear::{JacobiCg, LinearSolver, combine};
use crate::problem::Field;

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

/// The solutions of M u = (m u0, χ), with the scheme's M. They keep the heat.
pub(crate) struct MassProjection {
    /// With the values u_D(0).
    pub held: Vec<f64>,
    /// Without them, if there are any.
    pub unheld: Option<Vec<f64>>,
}

pub(crate) fn mass_projection(
    discretisation: &Discretisation,
    capacity: &Piecewise,
    u0: &Piecewise,
) -> Result<MassProjection> {
    let dirichlet = &discretisation.boundary.dirichlet;
    let load = heat_load(discretisation, capacity, u0)?;
    let solve = |is_fixed: &[bool], mut u: Vec<f64>| {
        let mass = discretisation.matrices.of_scheme().mass.clone();
        JacobiCg::new(is_fixed).factor(mass)?.solve(&load, &mut u)?;
        Ok(u)
    };
    let unheld = || match u0.constant() {
        Some(value) => Ok(vec![value; load.len()]),
        None => solve(&vec![false; load.len()], vec![0.0; load.len()]),
    };
    Ok(MassProjection {
        held: solve(
            &dirichlet.is_fixed,
            dirichlet.extended(&dirichlet.values(0.0)?),
        )?,
        unheld: (!dirichlet.nodes.is_empty()).then(unheld).transpose()?,
    })
}

/// (m u0, χ). A lumped M has m at the nodes, and so does this, or a constant would not stay one.
fn heat_load(
    discretisation: &Discretisation,
    capacity: &Piecewise,
    u0: &Piecewise,
) -> Result<Vec<f64>> {
    let Discretisation {
        space,
        coefficients,
        initial,
        ..
    } = discretisation;
    let lumped = (discretisation.matrices.lumped.is_some()).then(|| NodalRule::new(space));
    let heat = heat_in_cells(discretisation, capacity, u0);
    let mut vectors = space.assemble_vectors(1, &mut [], &|cell, out| {
        let m = &coefficients.on(cell).capacity;
        let at_nodes = lumped
            .as_ref()
            .map(|rule| rule.coefficient(cell, capacity, coefficients, Which::Capacity));
        let at_nodes = at_nodes.transpose()?;
        let test = |v: &Polynomial, means: &mut Samples| match &at_nodes {
            Some(m) => {
                cell.test_polynomial(v, means);
                (0..m.len()).for_each(|node| means[node] = means[node] * m[node]);
            }
            None => {
                let product = cell.zeros(cell.element().data_modes());
                cell.add_product(product, 1.0, m, v);
                cell.test_polynomial(product, means);
            }
        };
        let (projection, means) = (cell.project_field(u0.on(cell), 0.0)?, out.means(0));
        for found in initial.among(cell.slots()) {
            cell.replace(projection, found.place, &found.modes);
        }
        test(projection, means);
        if !heat.among(cell.slots()).is_empty() {
            let (one, masses) = (cell.zeros(1), cell.zeros(means.len()));
            one[0] = PerCell::all(1.0);
            test(one, masses);
            keep_heat(
                cell,
                &heat,
                &coefficients.given(cell).capacity,
                masses,
                means,
            );
        }
        Ok(())
    })?;
    Ok(vectors.swap_remove(0))
}

/// m u0 on the cells that miss m or u0, where both vary in space. If both jump in a cell, the
/// product of their projections has the wrong heat.
fn heat_in_cells(
    discretisation: &Discretisation,
    capacity: &Piecewise,
    u0: &Piecewise,
) -> Findings {
    let Discretisation {
        space,
        coefficients,
        initial,
        ..
    } = discretisation;
    let factors = |material: usize| [capacity, u0].map(|datum| &datum.fields()[material]);
    let varies = |field: &&Field| field.formula().is_some_and(|formula| formula.uses_space());
    let of_capacity = (coefficients.corrections.iter())
        .filter(|correction| correction.which == Which::Capacity)
        .flat_map(|correction| &correction.findings.places);
    let mut slots: Vec<usize> = (initial.places.iter().chain(of_capacity))
        .map(|found| found.place)
        .filter(|&slot| factors(space.material_in(slot)).iter().all(varies))
        .collect();
    if slots.is_empty() {
        return Findings::default();
    }
    slots.sort_unstable();
    let product = |material| {
        let [m, u0] = factors(material);
        Integrand::product(m, u0)
    };
    let mut heat =
        Survey::on_cells(space, product, Role::Integrated).adjusted(0.0, &slots, &|_, _, _| {});
    heat.places
        .retain(|found| slots.binary_search(&found.place).is_ok());
    heat
}

/// Shifts u0 on the cells of `heat`, so that its mean with the weight m is right. `means` and `masses`
/// are the cell's parts of (m u0, χ) and (m, χ).
fn keep_heat(
    cell: &CellValues,
    heat: &Findings,
    m: &Coefficient,
    masses: &mut Samples,
    means: &mut Samples,
) {
    let sum = |rows: &Samples| rows.iter().fold(PerCell::ZERO, |sum, row| sum + *row);
    let (used, capacity) = (sum(means) / sum(masses), cell.project(m.samples(), 1)[0]);
    let shift = |slot| {
        (heat.find(slot)).map_or(0.0, |found| {
            found.modes[0] / capacity.at(slot) - used.at(slot)
        })
    };
    masses.scale(&cell.each(shift));
    means.add_scaled(1.0, masses);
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
    let (trial, test) = (
        Tabulation::trial(&fine, &element.rule),
        Tabulation::test(&element.basis, &element.rule),
    );
    let mut vectors = space.assemble_vectors(1, &mut [], &|cell, out| {
        let data = coefficients.on(cell);
        let nodal = cell.sample(u0.on(cell), &fine.nodes, &[0.0])?;
        let (u, gradient) = (
            cell.values_at_points(&trial, nodal),
            cell.gradient_at_points(&trial, nodal),
        );
        let g = cell.zeros(u.len());
        data.reaction.add_times(1.0, u, g);
        data.capacity.add_times(s, u, g);
        for (b, derivative) in data.convection.iter().zip(gradient.components()) {
            b.add_times(1.0, derivative, g);
        }
        let means = out.cleared(0);
        cell.test_values(&test, g, means);
        cell.test_flux(&test, data.diffusion.times(gradient), means);
        Ok(())
    })?;
    Ok(vectors.swap_remove(0))
}

/// α u0 at the points of the walls, and α times its jump on a contact.
fn on_walls(space: &Space, walls: &Walls, u0: &Piecewise) -> Result<Vec<f64>> {
    let mut products = Vec::with_capacity(walls.alpha.len());
    for (wall, alpha) in walls.with_alpha() {
        let points = &space.element.facet_rule.points;
        let of = |cell: usize| {
            let u0 = &u0.fields()[space.material_in(space.slot_of(cell))];
            SamplePoints::on_facets(u0, std::slice::from_ref(wall), points).sample(0.0)
        };
        let mut values = of(wall.cell)?;
        if let Some(across) =
            (space.mesh.partner(wall.cell, wall.side)).filter(|_| wall.is_contact())
        {
            values = combine([(1.0, &values[..]), (-1.0, &of(across.cell)?)]);
        }
        products.extend(values.iter().zip(alpha).map(|(u0, alpha)| u0 * alpha));
    }
    Ok(products)
}

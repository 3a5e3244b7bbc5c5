use fenris::assembly::global::CsrAssembler;
use fenris::assembly::local::{
    Density, ElementEllipticAssemblerBuilder, ElementMassAssembler, UniformQuadratureTable,
};
use fenris::assembly::operators::LaplaceOperator;
use fenris::connectivity::{Tri3d2Connectivity, Tri6d2Connectivity};
use fenris::mesh::Mesh2d;
use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

use super::Discretisation;
use crate::fem::count_unknowns;
use crate::linear::{Matrix, max_norm};
use crate::problem::Problem;

fn discretisation(degree: usize) -> Discretisation {
    let text =
        format!("mesh = 'meshes/plate.msh'\n[space]\nmass = 'consistent'\ndegree = {degree}");
    let job = Problem::from_toml(&text, env!("CARGO_MANIFEST_DIR"))
        .unwrap()
        .job()
        .unwrap();
    Discretisation::new(&job.model, &job.plan, f64::INFINITY).unwrap()
}

fn assert_same(ours: &Matrix, theirs: &CsrMatrix<f64>) {
    assert_eq!(ours.values.len(), theirs.nnz());
    let size = max_norm(theirs.values());
    for (i, j, value) in theirs.triplet_iter() {
        assert!((ours.values[ours.pattern.position(i, j)] - value).abs() < 1e-13 * size);
    }
}

macro_rules! compare_with_fenris {
    ($degree:expr, $connectivity:ident) => {{
        let discretisation = discretisation($degree);
        let space = &discretisation.space;
        let cells = (0..space.mesh.cell_count())
            .map(|cell| $connectivity(std::array::from_fn(|i| space.nodes_of(cell)[i] as usize)));
        let mesh = Mesh2d::from_vertices_and_connectivity(
            space.points.iter().map(|&point| point.into()).collect(),
            cells.collect(),
        );
        let (weights, points) = fenris::quadrature::total_order::triangle::<f64>(5).unwrap();
        let rule = UniformQuadratureTable::from_points_and_weights(points, weights);
        let zero = DVector::zeros(space.size());
        let stiffness = ElementEllipticAssemblerBuilder::new()
            .with_finite_element_space(&mesh)
            .with_operator(&LaplaceOperator)
            .with_quadrature_table(&rule)
            .with_u(&zero)
            .build();
        assert_same(
            &discretisation.matrices.accurate.stiffness.matrix,
            &CsrAssembler::default().assemble(&stiffness).unwrap(),
        );
        let rule = rule.with_uniform_data(Density(1.0));
        let mass = ElementMassAssembler::with_solution_dim(1)
            .with_space(&mesh)
            .with_quadrature_table(&rule);
        assert_same(
            &discretisation.matrices.accurate.mass,
            &CsrAssembler::default().assemble(&mass).unwrap(),
        );
    }};
}

#[test]
fn the_matrices_are_those_of_fenris() {
    compare_with_fenris!(1, Tri3d2Connectivity);
    compare_with_fenris!(2, Tri6d2Connectivity);
}

#[test]
fn neighbours_share_their_nodes() {
    for degree in 1..=6 {
        let space = discretisation(degree).space;
        assert_eq!(space.size(), count_unknowns(&space.mesh, degree));
        for cell in 0..space.mesh.cell_count() {
            for (&node, &point) in space.nodes_of(cell).iter().zip(&space.element.basis.nodes) {
                let ([x, y], [own_x, own_y]) = (
                    space.points[node as usize],
                    space.place(space.slot_of(cell), point),
                );
                assert!((x - own_x).hypot(y - own_y) < 1e-14);
            }
        }
    }
}

use fenris::assembly::global::CsrAssembler;
use fenris::assembly::local::{
    Density, ElementEllipticAssemblerBuilder, ElementMassAssembler, UniformQuadratureTable,
};
use fenris::assembly::operators::LaplaceOperator;
use fenris::connectivity::{Tet4Connectivity, Tri3d2Connectivity, Tri6d2Connectivity};
use fenris::mesh::Mesh;
use fenris::quadrature::total_order::{tetrahedron, triangle};
use nalgebra::{DVector, Point, Vector3};
use nalgebra_sparse::CsrMatrix;

use super::Discretisation;
use crate::fem::count_unknowns;
use crate::linear::{Matrix, max_norm};
use crate::problem::Problem;

const PLATE: &str = "mesh = 'meshes/plate.msh'";
const BOX: &str = "mesh = { box = [[0, 0, 0], [1, 2, 3]], cells = [2, 1, 2] }";

fn discretisation(mesh: &str, degree: usize) -> Discretisation {
    let text = format!("{mesh}\n[space]\nmass = 'consistent'\ndegree = {degree}");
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
    ($mesh:expr, $degree:expr, $connectivity:ident, $rule:ident, $dimension:literal) => {{
        let discretisation = discretisation($mesh, $degree);
        let space = &discretisation.space;
        let cells = (0..space.mesh.cell_count())
            .map(|cell| $connectivity(std::array::from_fn(|i| space.nodes_of(cell)[i] as usize)));
        let mesh = Mesh::from_vertices_and_connectivity(
            space
                .points
                .iter()
                .map(|point| Point::<f64, $dimension>::from_slice(&point[..$dimension]))
                .collect(),
            cells.collect(),
        );
        let (weights, points) = $rule::<f64>(5).unwrap();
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
    compare_with_fenris!(PLATE, 1, Tri3d2Connectivity, triangle, 2);
    compare_with_fenris!(PLATE, 2, Tri6d2Connectivity, triangle, 2);
    compare_with_fenris!(BOX, 1, Tet4Connectivity, tetrahedron, 3);
}

#[test]
fn neighbours_share_their_nodes() {
    let meshes = [PLATE, BOX, "mesh = 'meshes/plate_curved.msh'"];
    for (mesh, degree) in meshes
        .into_iter()
        .flat_map(|mesh| (1..=6).map(move |degree| (mesh, degree)))
    {
        let space = discretisation(mesh, degree).space;
        assert_eq!(space.size(), count_unknowns(&space.mesh, degree));
        for cell in 0..space.mesh.cell_count() {
            for (&node, &point) in space.nodes_of(cell).iter().zip(&space.element.basis.nodes) {
                let own = Vector3::from(space.place(space.slot_of(cell), point));
                assert!((own - Vector3::from(space.points[node as usize])).norm() < 1e-14);
            }
        }
    }
}

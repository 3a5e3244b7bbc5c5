//! The library's values at nodes, points and probes, in each dimension.

use parabound::{Mesh, Problem, solve};

#[test]
fn nodal_values_are_those_of_a_polynomial_solution() {
    let corners = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]];
    let rectangle = Mesh::from_triangles(&corners, &[[0, 1, 2], [0, 2, 3]]).unwrap();
    for (mesh, formula, probe) in [
        (Mesh::interval(0.0, 2.0, 3).unwrap(), "x^2", vec![0.3]),
        (rectangle.refined(1).unwrap(), "x^2 + 3*y", vec![0.3, 0.4]),
    ] {
        let exact = |at: &[f64]| at[0] * at[0] + 3.0 * at.get(1).unwrap_or(&0.0);
        for degree in 2..=6 {
            let text = format!(
                "equation.source = -2\nboundary.default.value = '{formula}'\n\
                 space.degree = {degree}\noutput.probes = [{probe:?}]"
            );
            let solution = solve(&Problem::from_toml_on(mesh.clone(), &text).unwrap()).unwrap();
            let (grid, values) = (solution.grid(), solution.nodal_values());
            let coordinates = grid.coordinates();
            let nodes: Vec<&[f64]> = coordinates.chunks(probe.len()).collect();
            assert_eq!(
                [nodes.len(), values.len(), grid.node_count()],
                [solution.summary().unknowns; 3]
            );
            for (at, value) in nodes.iter().zip(values) {
                assert!((value - exact(at)).abs() < 1e-10);
            }
            assert_eq!(grid.cells.len(), grid.nodes_per_cell * mesh.cell_count());
            for (cell, own) in grid.cells.chunks(grid.nodes_per_cell).enumerate() {
                for (&vertex, &node) in mesh.cell(cell).iter().zip(own) {
                    assert_eq!(
                        nodes[node as usize],
                        &mesh.points()[vertex as usize][..probe.len()]
                    );
                }
            }

            let found = &solution.summary().probe_values[0];
            assert!(found.at == probe && (found.value - exact(&probe)).abs() < 1e-10);
            let padded = |extra: f64| [&probe[..], &[0.0, extra]].concat();
            assert_eq!(solution.value_at_point(&probe), Some(found.value));
            assert_eq!(solution.value_at_point(&padded(0.0)), Some(found.value));
            for outside in [&padded(1.0)[..], &probe[1..], &[3.0, 0.0], &[f64::NAN, 0.0]] {
                assert_eq!(solution.value_at_point(outside), None);
            }
        }
    }
}

//! Meshes from numbers in memory, and from other crates.

use parabound::Mesh;

use crate::{cells, data};

#[test]
fn a_mesh_of_any_dimension_is_rebuilt_from_its_vertices_and_cells() {
    for mesh in [
        Mesh::interval(-1.0, 2.0, 9).unwrap(),
        Mesh::read("meshes/plate.msh").unwrap(),
        Mesh::read(data("unusual/tetrahedra_v41.msh")).unwrap(),
    ] {
        let coordinates: Vec<f64> = (0..mesh.vertex_count())
            .flat_map(|i| mesh.vertex(i))
            .copied()
            .collect();
        assert_eq!(coordinates.len(), mesh.dimension() * mesh.points().len());
        let backwards: Vec<usize> = cells(&mesh)
            .concat()
            .iter()
            .rev()
            .map(|&v| v as usize)
            .collect();
        let again = Mesh::from_simplices(mesh.dimension(), &coordinates, &backwards).unwrap();
        assert_eq!(
            (again.points(), cells(&again)),
            (mesh.points(), cells(&mesh))
        );
    }
}

#[test]
fn wrong_lists_are_refused() {
    let refusal = |dimension, coordinates: &[f64], cells: &[usize]| {
        Mesh::from_simplices(dimension, coordinates, cells)
            .unwrap_err()
            .to_string()
    };
    for (message, words) in [
        (refusal(0, &[], &[]), "dimension 0"),
        (refusal(4, &[0.0; 20], &[0, 1, 2, 3, 4]), "dimension 4"),
        (refusal(3, &[0.0; 12], &[0, 1, 2, 3]), "zero volume"),
        (
            refusal(2, &[0.0; 5], &[0, 1, 2]),
            "2 coordinates for each node",
        ),
        (refusal(2, &[0.0; 6], &[0, 1]), "3 nodes for each triangle"),
        (refusal(1, &[0.0, 1.0], &[]), "there are 0 intervals"),
        (
            refusal(1, &[0.0, 1.0], &[0, 2]),
            "element 0: it names node 2",
        ),
        (refusal(1, &[0.0, f64::NAN], &[0, 1]), "node 1 is at [NaN]"),
        (
            refusal(1, &[0.0, 1.0, 2.0, 3.0], &[0, 1, 2, 3]),
            "do not join up",
        ),
    ] {
        assert!(message.contains(words), "{message}");
    }
}

#[cfg(feature = "fenris")]
#[test]
fn meshes_of_fenris_are_converted_and_checked() {
    use fenris::mesh::procedural::create_unit_square_uniform_tri_mesh_2d;

    let mut theirs = create_unit_square_uniform_tri_mesh_2d::<f64>(4);
    theirs.transform_vertices(|p| p.x *= 3.0);
    let ours = Mesh::try_from(&theirs).unwrap();
    assert_eq!((ours.cell_count(), ours.measure()), (32, 3.0));
    assert_eq!(ours.vertex_count(), theirs.vertices().len());
    assert!(
        theirs
            .vertices()
            .iter()
            .all(|p| ours.points().contains(&[p.x, p.y]))
    );

    theirs.transform_vertices(|p| p.y = 0.0);
    assert!(
        Mesh::try_from(theirs)
            .unwrap_err()
            .to_string()
            .contains("zero area")
    );
}

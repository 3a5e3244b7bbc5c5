//! Any bytes are refused, or are a mesh that can be refined, written and read back.
//!
//! The content picks the reader. Each input is also tried as the body of both VTK formats, so that
//! their readers are reached from any corpus.
#![no_main]

use parabound::Mesh;

const VTK_HEADERS: [&[u8]; 2] = [
    b"<VTKFile type=\"UnstructuredGrid\">",
    b"# vtk DataFile Version 5.1\n",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    for header in VTK_HEADERS {
        check(&[header, bytes].concat());
    }
});

fn check(bytes: &[u8]) {
    let Ok(mesh) = Mesh::from_bytes("input", bytes) else {
        return;
    };
    assert!(mesh.measure() > 0.0 && mesh.measure().is_finite());
    if let Ok(fine) = mesh.refined(1) {
        assert_eq!(fine.cell_count(), mesh.cell_count() << mesh.dimension());
    }
    let mut written = Vec::new();
    mesh.write_msh(&mut written).unwrap();
    let again = Mesh::from_bytes("written.msh", &written).unwrap();
    assert_eq!(again.points(), mesh.points());
    assert_eq!(again.cell_count(), mesh.cell_count());
}

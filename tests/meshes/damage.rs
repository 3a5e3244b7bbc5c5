//! Damaged files of every format are refused, or give a valid mesh. They never cause a panic.

use std::fs;

use parabound::Mesh;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::{data, files, written};

/// Text that steers a parser into its rarer paths.
const WORDS: [&str; 20] = [
    "<!DOCTYPE a>",
    "<![CDATA[1]]>",
    "<!-- -->",
    "<?a?>",
    "<a/>",
    "<a>1</a>",
    "</DataArray>",
    "<DataArray/>",
    "<Piece/>",
    "&amp;",
    "&a;",
    "=",
    "\"",
    "-1",
    "nan",
    "4294967295",
    "18446744073709551615",
    "\nMETADATA\n",
    "\nOFFSETS int\n",
    "\n$MeshFormat\n4.1 0 8\n$EndMeshFormat\n",
];

fn sample(folder: &str, file: Index) -> Vec<u8> {
    fs::read(file.get(&files(data(folder)))).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(10_000, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_mutated_file_is_refused_or_is_a_valid_mesh(
        folder in prop::sample::select(&["same", "same", "gmsh", "seams", "vtk", "vtk", "shapes"][..]),
        file: Index,
        edits in prop::collection::vec((any::<Index>(), 0..6, any::<u8>()), 1..4),
    ) {
        let mut bytes = sample(folder, file);
        for (place, kind, byte) in edits {
            let at = place.index(bytes.len());
            match kind {
                0 => bytes[at] = byte,
                1 => bytes[at] = b"0123456789-.e \n$"[usize::from(byte % 16)],
                2 => bytes.insert(at, b'0' + byte % 10),
                3 => drop(bytes.splice(at..at, WORDS[usize::from(byte) % WORDS.len()].bytes())),
                4 => bytes[at..].iter_mut().take(8).for_each(|byte| *byte = 0xFF),
                _ => drop(bytes.drain(at..bytes.len().min(at + usize::from(byte % 32)))),
            }
        }
        match Mesh::from_bytes("a.msh", &bytes) {
            Ok(mesh) => {
                let again = Mesh::from_bytes("b.msh", written(&mesh).as_bytes()).unwrap();
                prop_assert_eq!(again.points(), mesh.points());
prop_assert!((again.measure() / mesh.measure() - 1.0).abs() < 1e-6);
            }
            Err(error) => prop_assert!(error.to_string().starts_with("a.msh")),
        }
    }

    #[test]
    fn a_truncated_file_is_refused(file: Index, end: Index) {
        let bytes = sample("same", file);
        let complete = memchr::memmem::find(&bytes, b"$EndElements").unwrap() + "$EndElements".len();
        prop_assert!(Mesh::from_bytes("a.msh", &bytes[..end.index(complete)]).is_err());
    }

    #[test]
    fn a_truncated_vtk_file_is_refused_or_has_all_its_cells(file: Index, end: Index) {
        let bytes = sample("vtk", file);
        // A legacy file has no mark at its end, so it may be cut between two of its arrays.
        if let Ok(mesh) = Mesh::from_bytes("a", &bytes[..end.index(bytes.len())]) {
            prop_assert_eq!(mesh.cell_count(), 44);
            let whole = Mesh::from_bytes("a", &bytes).unwrap();
            prop_assert!(bytes[0] == b'#' || written(&mesh) == written(&whole));
        }
    }
}

//! The mass matrix and the stiffness matrix in Matrix Market files, with a table of their nodes.

use std::fmt::Write;

use nalgebra_sparse::io::save_to_matrix_market_str;

use super::folder::Folder;
use super::kind::{Kind, MATRIX_MARK, NODES_MARK};
use crate::error::Result;
use crate::forms::AssembledMatrices;
use crate::linear::Matrix;
use crate::problem::AXIS_NAMES;

pub(crate) const MATRIX_FILES: [Kind; 3] = [Kind::Mass, Kind::Stiffness, Kind::Nodes];

pub(crate) fn write_matrices(folder: &Folder, matrices: &AssembledMatrices) -> Result<()> {
    folder.write(Kind::Mass, &matrix_market(&matrices.operators.mass))?;
    folder.write(
        Kind::Stiffness,
        &matrix_market(&matrices.operators.stiffness.matrix),
    )?;
    folder.write(Kind::Nodes, &nodes_csv(matrices))
}

fn matrix_market(matrix: &Matrix) -> String {
    let mut text = save_to_matrix_market_str(&matrix.nonzeros());
    // nalgebra-sparse writes its banner in small letters, which SciPy refuses.
    let banner = text.find('\n').map_or(0, |end| end + 1);
    text.replace_range(..banner, MATRIX_MARK);
    text
}

fn nodes_csv(matrices: &AssembledMatrices) -> String {
    let dimension = matrices.space.mesh.dimension();
    let mut text = format!("{NODES_MARK}{}\n", AXIS_NAMES[..dimension].join(","));
    for (node, (point, &is_fixed)) in matrices
        .space
        .points
        .iter()
        .zip(&matrices.is_fixed)
        .enumerate()
    {
        let _ = write!(text, "{},{}", node + 1, u8::from(is_fixed));
        for coordinate in &point[..dimension] {
            let _ = write!(text, ",{coordinate:?}");
        }
        text.push('\n');
    }
    text
}

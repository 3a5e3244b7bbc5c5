//! `parabound matrices`: the mass matrix and the stiffness matrix, for other programs.

use serde_json::json;

use super::args::Run;
use super::status::Status;
use super::terminal::{print, printable, warn};
use crate::error::Result;
use crate::forms::AssembledMatrices;
use crate::output::{Folder, MATRIX_FILES, write_matrices};
use crate::text::numbers::counted;

pub(super) fn matrices(run: &Run) -> Result<Status> {
    let problem = run.problem()?;
    let folder = Folder::new(&run.out, &MATRIX_FILES)?;
    let job = problem.job()?;
    problem
        .mesh
        .warnings()
        .iter()
        .for_each(|message| warn(message));
    let matrices = AssembledMatrices::new(&job.model, &job.plan)?;
    write_matrices(&folder, &matrices)?;

    let (size, degree) = (matrices.space.size(), job.plan.degree);
    let mass = job.plan.mass.name();
    if run.json {
        print(&format!(
            "{:#}\n",
            json!({ "unknowns": size, "degree": degree, "mass": mass })
        ))?;
    } else if !run.quiet {
        let paths = MATRIX_FILES.map(|kind| folder.path_of(kind).display().to_string());
        let [mass_file, stiffness_file, nodes_file] = paths.each_ref().map(|path| printable(path));
        print(&format!(
            "{} of degree {degree}, with {mass} mass. No Dirichlet value is imposed.\n\
             Wrote {mass_file}, {stiffness_file} and {nodes_file}\n",
            counted(size, "unknown")
        ))?;
    }
    Ok(Status::Done)
}

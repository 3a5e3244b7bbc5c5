//! Turns the tree of a problem file into a [`Problem`], with its mesh.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::block::Block;
use super::document::{Entry, Value};
use super::mesh_path::{mesh_path, readings};
use super::overrides::{self, Override};
use super::settings::Geometry;
use super::statement::Problem;
use super::tables::{Reader, named, optional};
use crate::error::Result;
use crate::mesh::{Mesh, Reading};

/// The name in messages of a problem file that was given as text.
const UNNAMED: &str = "problem";

impl Problem {
    /// Reads a problem file, and the mesh that it names.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(path.as_ref(), MeshSource::Named, Vec::new())
    }

    /// Reads the text of a problem file. The paths in it are relative to `folder`.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        problem(
            &Entry::parse(text, UNNAMED)?,
            MeshSource::Named,
            folder.as_ref(),
        )
    }

    /// Reads the text of a problem file for the given mesh. Its own `mesh` key is not needed.
    pub fn from_toml_on(mesh: impl Into<Arc<Mesh>>, text: &str) -> Result<Self> {
        problem(
            &Entry::parse(text, UNNAMED)?,
            MeshSource::Given(mesh.into()),
            Path::new(""),
        )
    }

    /// Reads what a user names first, which is a problem file or a mesh. `mesh` replaces its mesh.
    pub(crate) fn from_input(
        input: &Path,
        mesh: MeshSource,
        overrides: Vec<Override>,
    ) -> Result<Self> {
        if !is_mesh(input) {
            return Self::from_file(input, mesh, overrides);
        }
        let mesh = match mesh {
            MeshSource::Named => MeshSource::File(input),
            other => other,
        };
        let root = Entry::parse("", &input.to_string_lossy())?;
        Self::from_tree(root, Path::new(""), mesh, overrides)
    }

    fn from_file(path: &Path, mesh: MeshSource, overrides: Vec<Override>) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_tree(Entry::read(path)?, folder, mesh, overrides)
    }

    /// Reads the tables of a problem, as options change them. Its paths are relative to `folder`.
    pub(crate) fn from_tree(
        mut root: Entry,
        folder: &Path,
        mesh: MeshSource,
        overrides: Vec<Override>,
    ) -> Result<Self> {
        let warnings = overrides::apply(&mut root, overrides)?;
        let mut problem = self::problem(&root, mesh, folder)?;
        problem.origin.warnings.extend(warnings);
        Ok(problem)
    }
}

/// Formats that cannot be read count too, so that the mesh reader can name them and give a remedy.
fn is_mesh(path: &Path) -> bool {
    const OTHERS: &[&str] = &[
        "vtu", "vtk", "pvtu", "pvd", "vtp", "gmsh", "geo", "mesh", "stl", "inp", "unv", "med",
        "step", "gz",
    ];
    let extension = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    extension.starts_with("msh") || OTHERS.contains(&extension.as_str())
}

pub(crate) enum MeshSource<'a> {
    /// The one that the problem file names, relative to its folder.
    Named,
    File(&'a Path),
    Given(Arc<Mesh>),
}

pub(super) fn problem(root: &Entry, source: MeshSource, folder: &Path) -> Result<Problem> {
    let started = Instant::now();
    let mut warnings = Vec::new();
    let reader = Reader::new(root.table("")?, folder, &mut warnings)?;
    // What needs no mesh comes first, so that a slip is reported before a long read.
    let space = optional(root, "space", |table| reader.space(table))?.unwrap_or_default();
    let time = optional(root, "time", |table| reader.time(table, &mut warnings))?;
    let estimator = optional(root, "estimator", |table| reader.estimator(table))?;
    let solver = optional(root, "solver", |table| reader.solver(table))?;
    let mut boundaries = named(root, "boundary", |table| reader.condition(table))?;
    boundaries.extend(named(root, "contact", |table| reader.contact(table))?);

    let (mesh, postponed) = mesh(&reader, root, source, folder, space.geometry)?;
    let mut problem = Problem::new(mesh.clone());
    problem.equation =
        optional(root, "equation", |table| reader.equation(table, &mesh))?.unwrap_or_default();
    problem.regions = named(root, "region", |table| reader.equation(table, &mesh))?;
    problem.output =
        optional(root, "output", |table| reader.output(table, &mesh))?.unwrap_or_default();
    problem.boundaries = boundaries;
    for (number, table) in (1..).zip(root.get("point_source").map_or(&[][..], Entry::items)) {
        (problem.point_sources).push(reader.point_source(table, mesh.dimension())?);
        table.collect_places(
            &format!("point_source.{number}"),
            &mut problem.origin.places,
        );
    }
    problem.space = space;
    problem.time = time;
    problem.estimator = estimator.unwrap_or_default();
    problem.solver = solver.unwrap_or_default();
    root.collect_places("", &mut problem.origin.places);
    problem.origin.name = root.place.clone();
    problem.origin.warnings = warnings;
    if let Some(block) = postponed {
        problem.check_limits(block.cell_count())?;
        problem.mesh = block.mesh()?;
    }
    problem.origin.seconds = started.elapsed().as_secs_f64();
    Ok(problem)
}

/// The mesh. For a large block it is a coarse stand-in, and the block is still to be made.
fn mesh(
    reader: &Reader,
    root: &Entry,
    source: MeshSource,
    folder: &Path,
    geometry: Geometry,
) -> Result<(Arc<Mesh>, Option<Block>)> {
    const FORMS: &str = "write mesh = \"file.msh\" or mesh = { interval = [0, 1], cells = 64 } \
                         above the first table, or give --mesh";
    let slits = root
        .get("space")
        .and_then(|space| space.get("slits"))
        .map(Entry::switch)
        .transpose()?;
    let path = match (source, root.get("mesh")) {
        (MeshSource::Given(mesh), _) => return Ok((mesh, None)),
        (MeshSource::File(path), _) => path.to_path_buf(),
        (MeshSource::Named, Some(entry)) => match &entry.value {
            Value::Text(text) => mesh_path(entry, std::slice::from_ref(text), folder)?,
            Value::QuotedPath(typed) => mesh_path(entry, &readings(typed), folder)?,
            Value::Table(_) => {
                let block = Block::read(reader, entry)?;
                return Ok(match block.stand_in()? {
                    Some(coarse) => (coarse, Some(block)),
                    None => (block.mesh()?, None),
                });
            }
            _ => return entry.expected("a path", FORMS),
        },
        (MeshSource::Named, None) => {
            // A `mesh` below a table's header has become a key of that table.
            optional(root, "equation", |table| table.table("equation").map(drop))?;
            optional(root, "output", |table| table.table("output").map(drop))?;
            return root.refuse("no mesh is named", FORMS);
        }
    };
    let reading = Reading {
        slits: slits == Some(true),
        straight: geometry == Geometry::Straight,
    };
    Ok((Arc::new(Mesh::read_as(&path, reading)?), None))
}

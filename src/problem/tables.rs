//! Reads each table of a problem file into its settings or its data.

use std::path::{Path, PathBuf};

use super::document::{Entry, Value};
use super::equation::{Diffusion, Equation};
use super::field::{Field, formula_error};
use super::mesh_path::file_path;
use super::settings::{
    EstimatorSettings, Geometry, Mass, OutputSettings, Projection, Reconstruction, Scheme,
    SolverSettings, SpaceSettings, Symmetry, TimeSettings,
};
use super::table;
use super::values::DECIMAL_POINT;
use super::variables::{AXIS_NAMES, axis_list};
use crate::error::{Error, Result};
use crate::formula::{Constants, FormulaError};
use crate::mesh::{Mesh, Point};

pub(super) fn optional<T>(
    table: &Entry,
    key: &str,
    read: impl FnOnce(&Entry) -> Result<T>,
) -> Result<Option<T>> {
    table.get(key).map(read).transpose()
}

/// Reads each entry of a table whose keys are the user's own names.
pub(super) fn named<T>(
    root: &Entry,
    key: &str,
    read: impl Fn(&Entry) -> Result<T>,
) -> Result<Vec<(String, T)>> {
    let Some(table) = root.get(key) else {
        return Ok(Vec::new());
    };
    table
        .entries()?
        .iter()
        .map(|(name, entry)| Ok((name.clone(), read(entry)?)))
        .collect()
}

/// The constants, which know the tables. The points of a table may use constants in turn.
fn constants(root: &Entry, folder: &Path, warnings: &mut Vec<String>) -> Result<Constants> {
    let explained = |(name, error): (String, FormulaError)| {
        let find = |table: &str| root.get(table)?.get(&name);
        let entry = find("constants").or(find("tables")).unwrap_or(root);
        match entry.formula_text() {
            Ok(text) => formula_error(&entry.place, &text, error),
            Err(_) => Error::input(&entry.place, error.cause, error.remedy),
        }
    };
    let definitions = named(root, "constants", Entry::formula_text)?;
    let entries = root.get("tables").map_or(Ok(&[][..]), Entry::entries)?;
    let mut tables = Vec::new();
    if !entries.is_empty() {
        let names = entries.iter().map(|(name, _)| name.clone()).collect();
        let plain = Constants::before_tables(&definitions, names).map_err(explained)?;
        for (name, entry) in entries {
            let (table, found) = table::read(name, entry, folder, |point| point.number(&plain))?;
            tables.push((name.clone(), table));
            warnings.extend(found);
        }
    }
    Constants::with_tables(definitions, tables).map_err(explained)
}

/// What the key `initial` gives.
enum Start {
    From(Field),
    Steady,
}

/// Reads tables, whose formulas may use the file's constants.
pub(super) struct Reader {
    constants: Constants,
    /// Paths are relative to it.
    folder: PathBuf,
}

impl Reader {
    pub fn new(root: &Entry, folder: &Path, warnings: &mut Vec<String>) -> Result<Self> {
        Ok(Self {
            constants: constants(root, folder, warnings)?,
            folder: folder.to_path_buf(),
        })
    }

    pub fn field(&self, table: &Entry, key: &str) -> Result<Option<Field>> {
        optional(table, key, |entry| entry.field(&self.constants))
    }

    fn number(&self, table: &Entry, key: &str) -> Result<Option<f64>> {
        optional(table, key, |entry| entry.number(&self.constants))
    }

    fn count(&self, table: &Entry, key: &str) -> Result<Option<usize>> {
        optional(table, key, |entry| entry.count(&self.constants))
    }

    pub fn counts(&self, list: &Entry) -> Result<Vec<usize>> {
        let counts = list.items().iter();
        counts.map(|item| item.count(&self.constants)).collect()
    }

    pub fn numbers(&self, list: &Entry) -> Result<Vec<f64>> {
        list.items()
            .iter()
            .map(|item| item.number(&self.constants))
            .collect()
    }

    pub fn equation(&self, table: &Entry, mesh: &Mesh) -> Result<Equation> {
        table.table("equation")?;
        let b = optional(table, "convection", |entry| self.convection(entry, mesh))?;
        let (convection, velocity) = match b.map(<[Field; 2]>::try_from) {
            None => (None, None),
            Some(Ok(planar)) => (Some(planar), None),
            Some(Err(solid)) => (None, Some(solid)),
        };
        let (initial, steady_start) = match optional(table, "initial", |entry| self.start(entry))? {
            None => (None, false),
            Some(Start::From(field)) => (Some(field), false),
            Some(Start::Steady) => (None, true),
        };
        Ok(Equation {
            capacity: self.field(table, "capacity")?,
            diffusion: optional(table, "diffusion", |entry| self.diffusion(entry, mesh))?,
            convection,
            velocity,
            reaction: self.field(table, "reaction")?,
            source: self.field(table, "source")?,
            initial,
            steady_start,
            absolute_zero: self.number(table, "absolute_zero")?,
            exact: self.field(table, "exact")?,
        })
    }

    fn start(&self, entry: &Entry) -> Result<Start> {
        const FORMS: &str =
            "write initial = { file = \"old/solution.pvd\" }, or initial = { steady = true }";
        if !matches!(entry.value, Value::Table(_)) {
            return entry.field(&self.constants).map(Start::From);
        }
        let is_steady = optional(entry.table("equation.initial")?, "steady", Entry::switch)?;
        match (is_steady, entry.get("file")) {
            (Some(true), _) if entry.entries()?.len() == 1 => Ok(Start::Steady),
            (Some(true), _) => entry.refuse("a steady start takes no other key", FORMS),
            (_, Some(file)) => {
                let name = optional(entry, "field", |name| match &name.value {
                    Value::Text(name) => Ok(name.clone()),
                    _ => name.expected(
                        "a name",
                        "write it in quotes, as in field = \"temperature\"",
                    ),
                })?;
                let (path, time) = (file_path(file, &self.folder)?, self.number(entry, "time")?);
                Field::from_results(path, time, name.as_deref()).map(Start::From)
            }
            (_, None) => entry.refuse("no start is given", FORMS),
        }
    }

    fn diffusion(&self, entry: &Entry, mesh: &Mesh) -> Result<Diffusion> {
        let field = |entry: &Entry| entry.field(&self.constants);
        let Value::List(rows) = &entry.value else {
            return field(entry).map(Diffusion::Scalar);
        };
        let rows: Vec<&[Entry]> = rows.iter().map(Entry::items).collect();
        let (size, count, form) = match mesh.dimension() {
            3 => (
                3,
                "three",
                "[[axx, axy, axz], [axy, ayy, ayz], [axz, ayz, azz]]",
            ),
            _ => (2, "two", "[[axx, axy], [axy, ayy]]"),
        };
        if rows.len() != size || rows.iter().any(|row| row.len() != size) {
            return entry.refuse(
                format!("a diffusion tensor has {count} rows of {count} entries"),
                format!("write one value or {form}, and {DECIMAL_POINT}"),
            );
        }
        let mut entries = Vec::new();
        for (i, j) in (0..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
            let (upper, lower) = (field(&rows[i][j])?, field(&rows[j][i])?);
            // Comparing values lets "x*y" stand opposite "y*x".
            let differs = |point: Point| match (upper.at(point, 0.0), lower.at(point, 0.0)) {
                (Ok(a), Ok(b)) => (a - b).abs() > 1e-12 * a.abs().max(b.abs()),
                (a, b) => a.is_ok() != b.is_ok(),
            };
            let mut vertices = (0..mesh.vertex_count()).map(|vertex| mesh.position(vertex));
            let is_same = upper.is_same_as(&lower);
            if !is_same && (lower.varies() || upper.varies() || vertices.any(differs)) {
                return entry.refuse(
                    format!("the tensor is not symmetric: `{upper}` stands opposite `{lower}`"),
                    format!(
                        "write {form}, with the same a{}{} twice",
                        AXIS_NAMES[i], AXIS_NAMES[j]
                    ),
                );
            }
            entries.push(upper);
        }
        Ok(entries
            .try_into()
            .map_or_else(Diffusion::Symmetric, Diffusion::Tensor))
    }

    /// Three entries in a solid, and else two.
    fn convection(&self, entry: &Entry, mesh: &Mesh) -> Result<Vec<Field>> {
        let field = |entry: &Entry| entry.field(&self.constants);
        match entry.items() {
            items if items.len() == mesh.dimension().max(2) => items.iter().map(field).collect(),
            [x] if mesh.dimension() == 1 || field(x)?.is_zero() => Ok(vec![field(x)?, 0.0.into()]),
            _ => entry.expected(
                "a velocity",
                format!(
                    "write {}, and {DECIMAL_POINT}",
                    axis_list("b", mesh.dimension())
                ),
            ),
        }
    }

    pub fn space(&self, table: &Entry) -> Result<SpaceSettings> {
        let masses = Mass::ALL.map(|it| (it.name(), it));
        let projections = [
            ("ritz", Projection::Ritz),
            ("interpolate", Projection::Interpolate),
            ("project", Projection::Project),
        ];
        let geometries = [
            ("curved", Geometry::Curved),
            ("straight", Geometry::Straight),
        ];
        let symmetries = [Symmetry::Axial, Symmetry::Spherical].map(|it| (it.name(), it));
        Ok(SpaceSettings {
            degree: self.count(table.table("space")?, "degree")?,
            mass: optional(table, "mass", |entry| entry.choice(&masses))?,
            refine: self.count(table, "refine")?.unwrap_or(0),
            initial: optional(table, "initial", |entry| entry.choice(&projections))?
                .unwrap_or_default(),
            geometry: optional(table, "geometry", |entry| entry.choice(&geometries))?
                .unwrap_or_default(),
            symmetry: optional(table, "symmetry", |entry| entry.choice(&symmetries))?,
        })
    }

    pub fn time(&self, table: &Entry, warnings: &mut Vec<String>) -> Result<TimeSettings> {
        let schemes = Scheme::ALL.map(|it| (it.name(), it));
        let nodes = optional(table.table("time")?, "nodes", |list| self.numbers(list))?;
        let last_node = nodes.as_ref().and_then(|nodes| nodes.last().copied());
        let Some(end) = self.number(table, "end")?.or(last_node) else {
            let remedy =
                "give `end` in [time], or --end; for the steady problem, set nothing about time";
            return table.refuse("the end time is missing", remedy);
        };
        let mut time = TimeSettings {
            end,
            steps: self.count(table, "steps")?,
            dt: self.number(table, "dt")?,
            nodes,
            graded: self.count(table, "graded")?.unwrap_or(0),
            resolve: optional(table, "resolve", Entry::switch)?.unwrap_or(true),
            scheme: optional(table, "scheme", |entry| entry.choice(&schemes))?.unwrap_or_default(),
            order: self.count(table, "order")?,
        };

        // Where an option and the file are at odds, the option wins.
        let beats = |option, key| {
            let (option, entry) = (table.get(option)?, table.get(key)?);
            (option.from_option && !entry.from_option).then_some(&option.place)
        };
        if beats("steps", "nodes").or(beats("dt", "nodes")).is_some() {
            time.nodes = None;
        }
        if beats("steps", "dt").or(beats("nodes", "dt")).is_some() {
            time.dt = None;
        }
        if beats("dt", "steps").is_some() {
            time.steps = None;
        }
        if let (Some(option), Some(nodes), Some(last)) =
            (beats("end", "nodes"), &mut time.nodes, last_node)
            && last > 0.0
            && last != end
        {
            nodes.iter_mut().for_each(|node| *node = *node / last * end);
            warnings.push(format!(
                "{option} scales the time nodes of the file, which ended at {last}"
            ));
        }
        if time
            .scheme
            .fixed_order()
            .is_some_and(|fixed| time.order != Some(fixed))
        {
            if beats("scheme", "order").is_some() {
                time.order = None;
            } else if let Some(option) = beats("order", "scheme") {
                warnings.push(format!(
                    "{option} replaces the file's scheme by extrapolated Euler"
                ));
                time.scheme = Scheme::Euler;
            }
        }
        Ok(time)
    }

    pub fn estimator(&self, table: &Entry) -> Result<EstimatorSettings> {
        let reconstructions = [
            ("legendre", Reconstruction::Legendre),
            ("stencil", Reconstruction::Stencil),
        ];
        let default = EstimatorSettings::default();
        Ok(EstimatorSettings {
            enabled: optional(table.table("estimator")?, "enabled", Entry::switch)?
                .unwrap_or(default.enabled),
            reconstruction: optional(table, "reconstruction", |entry| {
                entry.choice(&reconstructions)
            })?,
            kappa0: self.number(table, "kappa0")?,
            kappa1: self.number(table, "kappa1")?,
            kappa1_prime: self.number(table, "kappa1_prime")?,
            gamma: self.number(table, "gamma")?,
            guaranteed: optional(table, "guaranteed", Entry::switch)?.unwrap_or(default.guaranteed),
            certify: optional(table, "certify", Entry::switch)?.unwrap_or(default.certify),
            check: optional(table, "check", Entry::switch)?.unwrap_or(default.check),
            tolerance: self.number(table, "tolerance")?,
            max_unknowns: self
                .count(table, "max_unknowns")?
                .unwrap_or(default.max_unknowns),
            max_seconds: self
                .number(table, "max_seconds")?
                .unwrap_or(default.max_seconds),
        })
    }

    pub fn solver(&self, table: &Entry) -> Result<SolverSettings> {
        Ok(SolverSettings {
            max_memory: optional(table.table("solver")?, "max_memory", Entry::bytes)?,
        })
    }

    pub fn output(&self, table: &Entry, mesh: &Mesh) -> Result<OutputSettings> {
        let default = OutputSettings::default();
        let points = optional(table.table("output")?, "probes", |list| {
            self.probes(list, mesh)
        })?
        .unwrap_or_default();
        let (probes, probe_points) = match mesh.dimension() {
            3 => (Vec::new(), points),
            _ => {
                let planar = |point: &Vec<f64>| [point[0], point.get(1).copied().unwrap_or(0.0)];
                (points.iter().map(planar).collect(), Vec::new())
            }
        };
        Ok(OutputSettings {
            fields: optional(table, "fields", Entry::switch)?.unwrap_or(default.fields),
            heat_flux: optional(table, "heat_flux", Entry::switch)?.unwrap_or(default.heat_flux),
            every: self.count(table, "every")?.unwrap_or(default.every),
            probes,
            probe_points,
        })
    }

    fn probes(&self, list: &Entry, mesh: &Mesh) -> Result<Vec<Vec<f64>>> {
        let dimension = mesh.dimension();
        let is_flat = list
            .items()
            .first()
            .is_some_and(|item| !matches!(item.value, Value::List(_)));
        // A flat list is one point, unless a single number is a point already.
        let points = if is_flat && dimension > 1 {
            std::slice::from_ref(list)
        } else {
            list.items()
        };
        let form = axis_list("", dimension);
        let example = format!("probes = [{form}, {form}]");
        (points
            .iter()
            .map(|point| self.point(point, dimension, &example)))
        .collect()
    }

    /// The `example` shows how to write it.
    pub fn point(&self, entry: &Entry, dimension: usize, example: &str) -> Result<Vec<f64>> {
        match self.numbers(entry)?.split_at_checked(dimension) {
            Some((coordinates, [])) => Ok(coordinates.to_vec()),
            // Other programs write one more coordinate, which is 0.
            Some((coordinates, [0.0])) if dimension < 3 => Ok(coordinates.to_vec()),
            _ => entry.expected(
                &format!("a point {}", axis_list("", dimension)),
                format!("write {example}, and {DECIMAL_POINT}"),
            ),
        }
    }
}

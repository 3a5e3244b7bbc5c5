//! A problem as Python states it: a path or a dict, and keywords.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PyString};

use super::function;
use super::mesh::PyMesh;
use super::pool::Threads;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::problem::{Entry, Field, MeshSource, Override, Problem, Value, key_of_option};

/// What messages call a dict.
const NAME: &str = "problem";

#[derive(Clone)]
enum Statement {
    File(PathBuf),
    Tables(Entry),
}

#[derive(Clone)]
enum GivenMesh {
    File(PathBuf),
    Made(Arc<Mesh>),
}

#[derive(Clone)]
enum Setting {
    /// As after `--set`.
    Text(String),
    Key(String, Option<Entry>),
}

/// All that makes a [`Problem`], free of the interpreter.
#[pyclass(frozen, module = "parabound._core")]
#[derive(Clone)]
pub(super) struct Request {
    statement: Statement,
    mesh: Option<GivenMesh>,
    settings: Vec<Setting>,
    pub threads: Threads,
}

/// The key of the problem file that a keyword sets.
#[pyfunction]
pub(super) fn key_of_keyword(keyword: &str) -> Option<&'static str> {
    key_of_option(&keyword.replace('_', "-"))
}

#[pymethods]
impl Request {
    /// Each of the `settings` is a text as after `--set`, or its place, its key and its value.
    #[new]
    fn new(
        problem: &Bound<'_, PyAny>,
        mesh: Option<&Bound<'_, PyAny>>,
        settings: Vec<Bound<'_, PyAny>>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let mut converter = Converter::default();
        let statement = match problem.is_instance_of::<PyDict>() {
            true => Statement::Tables(converter.entry(problem, "", None)?),
            false => Statement::File(problem.extract()?),
        };
        let mesh = mesh.map(|mesh| match mesh.cast::<PyMesh>() {
            Ok(made) => Ok(GivenMesh::Made(made.get().0.clone())),
            Err(_) => mesh.extract().map(GivenMesh::File),
        });
        let settings = settings.iter().map(|setting| converter.setting(setting));
        Ok(Self {
            statement,
            mesh: mesh.transpose()?,
            settings: settings.collect::<PyResult<_>>()?,
            threads: Threads {
                count: threads,
                call_python: !converter.functions.is_empty(),
            },
        })
    }
}

impl Request {
    /// Reads the files that it names.
    pub fn problem(self) -> Result<Problem> {
        let overrides = self.settings.into_iter().map(|setting| match setting {
            Setting::Text(assignment) => Override::parse(&assignment),
            Setting::Key(key, entry) => Ok(Override::of_entry(&key, entry)),
        });
        let overrides = overrides.collect::<Result<_>>()?;
        let mesh = match &self.mesh {
            None => MeshSource::Named,
            Some(GivenMesh::File(path)) => MeshSource::File(path),
            Some(GivenMesh::Made(mesh)) => MeshSource::Given(mesh.clone()),
        };
        match self.statement {
            Statement::File(path) => Problem::from_input(&path, mesh, overrides),
            Statement::Tables(root) => Problem::from_tree(root, Path::new(""), mesh, overrides),
        }
    }
}

/// Turns plain Python values into entries.
#[derive(Default)]
struct Converter {
    /// By address, so that a function that is given twice is known to be the same.
    functions: HashMap<usize, Field>,
}

impl Converter {
    fn setting(&mut self, setting: &Bound<'_, PyAny>) -> PyResult<Setting> {
        if setting.is_instance_of::<PyString>() {
            return setting.extract().map(Setting::Text);
        }
        let (place, key, value): (String, String, Option<Bound<'_, PyAny>>) = setting.extract()?;
        let entry = value.map(|value| self.entry(&value, &key, Some(&place)));
        Ok(Setting::Key(key, entry.transpose()?))
    }

    /// The entry under a dotted `key`, of the dict or of the keyword at the place `option`.
    fn entry(
        &mut self,
        given: &Bound<'_, PyAny>,
        key: &str,
        option: Option<&str>,
    ) -> PyResult<Entry> {
        // Like an option's, a dict's paths are relative to the working folder.
        let is_path = key == "mesh" || key.ends_with(".file");
        Ok(Entry {
            value: self.value(given, key, option)?,
            place: (option.unwrap_or(if key.is_empty() { NAME } else { key })).into(),
            from_option: option.is_some() || is_path,
        })
    }

    fn value(
        &mut self,
        given: &Bound<'_, PyAny>,
        key: &str,
        option: Option<&str>,
    ) -> PyResult<Value> {
        Ok(if let Ok(switch) = given.cast::<PyBool>() {
            Value::Switch(switch.is_true())
        } else if let Ok(number) = given.cast::<PyFloat>() {
            Value::Number(number.value())
        } else if let Ok(text) = given.cast::<PyString>() {
            Value::Text(text.to_string_lossy().into_owned())
        } else if let Ok(list) = given.cast::<PyList>() {
            let items = list.iter().map(|item| self.entry(&item, key, option));
            Value::List(items.collect::<PyResult<_>>()?)
        } else if let Ok(table) = given.cast::<PyDict>() {
            let mut entries = Vec::new();
            for (name, item) in table {
                let name = name.cast::<PyString>()?.to_string_lossy().into_owned();
                let dot = if key.is_empty() { "" } else { "." };
                let entry = self.entry(&item, &format!("{key}{dot}{name}"), option)?;
                entries.push((name, entry));
            }
            Value::Table(entries)
        } else {
            let field = function::field(given)?;
            let known = self.functions.entry(given.as_ptr() as usize);
            Value::Function(known.or_insert(field).clone())
        })
    }
}

//! Meshes that Python holds, from a file or from arrays.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;

use super::job::Job;
use super::pool::Threads;
use crate::mesh::arrays::{CellData, MeshArrays, NamedGroup};
use crate::mesh::{Group, Mesh, Reading};

#[pyclass(frozen, name = "Mesh", module = "parabound._core")]
pub(super) struct PyMesh(pub Arc<Mesh>);

fn counts(groups: &[Group]) -> Vec<(String, usize)> {
    let count = |group: &Group| (group.name_or_tag(), group.count + group.interior);
    groups.iter().map(count).collect()
}

#[pymethods]
impl PyMesh {
    #[getter]
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    #[getter]
    fn cell_count(&self) -> usize {
        self.0.cell_count()
    }

    #[getter]
    fn regions(&self) -> Vec<(String, usize)> {
        counts(self.0.regions())
    }

    #[getter]
    fn boundaries(&self) -> Vec<(String, usize)> {
        counts(self.0.boundary_groups())
    }
}

fn copied<T: Element + Copy>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    Ok(array.extract::<PyReadonlyArray1<T>>()?.as_array().to_vec())
}

/// A `CellData` of `python/parabound/_arrays.py`.
fn cell_data(given: &Bound<'_, PyAny>) -> PyResult<CellData> {
    Ok(CellData {
        name: given.getattr("name")?.extract()?,
        is_integer: given.getattr("is_integer")?.extract()?,
        values: copied(&given.getattr("values")?)?,
    })
}

/// A `Group` of `python/parabound/_arrays.py`.
fn group(given: &Bound<'_, PyAny>) -> PyResult<NamedGroup> {
    Ok(NamedGroup {
        dimension: given.getattr("dimension")?.extract()?,
        tag: given.getattr("tag")?.extract()?,
        name: given.getattr("name")?.extract()?,
        members: copied(&given.getattr("members")?)?,
    })
}

fn reading(slits: bool) -> Reading {
    Reading {
        slits,
        ..Reading::default()
    }
}

/// Starts to check and link the `Arrays` of `python/parabound/_arrays.py`.
#[pyfunction]
pub(super) fn build_mesh(given: &Bound<'_, PyAny>, slits: bool) -> PyResult<Job> {
    let list = |name| given.getattr(name)?.extract::<Vec<Bound<'_, PyAny>>>();
    let arrays = MeshArrays {
        points: copied(&given.getattr("points")?)?,
        types: copied(&given.getattr("types")?)?,
        ends: copied(&given.getattr("ends")?)?,
        connectivity: copied(&given.getattr("connectivity")?)?,
        cell_data: (list("cell_data")?.iter().map(cell_data)).collect::<PyResult<_>>()?,
        groups: list("groups")?.iter().map(group).collect::<PyResult<_>>()?,
    };
    Job::start(given.py(), Threads::default(), move |_| {
        Ok(PyMesh(arrays.into_mesh(reading(slits))?.into()))
    })
}

/// Starts to read a mesh file.
#[pyfunction]
pub(super) fn read_mesh(py: Python<'_>, path: PathBuf, slits: bool) -> PyResult<Job> {
    Job::start(py, Threads::default(), move |_| {
        Ok(PyMesh(Mesh::read_as(path, reading(slits))?.into()))
    })
}

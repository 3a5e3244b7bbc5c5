//! Finds the files that hold one step of a result.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::markup::{self, Attributes, DAMAGED};
use crate::error::{Error, Result};
use crate::mesh::VtkFile;

/// The collection in a folder of results.
const COLLECTION: &str = "solution.pvd";

/// Sums of time steps differ by less than this part of the largest time.
const ROUND_OFF: f64 = 1e-12;
/// A time with this many digits may have been rounded to them.
const ROUNDED_DIGITS: usize = 4;
/// A shorter one is taken to have lost its last zeros, out of as many digits as C prints.
const USUAL_DIGITS: usize = 6;
/// How many times a refusal lists.
const LISTED_TIMES: usize = 4;

/// The grids of one time.
pub(super) struct Step {
    /// What messages call them.
    pub name: String,
    pub time: Option<f64>,
    pub files: Vec<VtkFile>,
}

/// A `<DataSet>` of a collection.
pub(crate) struct Entry {
    pub time: Option<f64>,
    part: Option<String>,
    pub path: PathBuf,
}

/// The step at this `time`, or the last one.
pub(super) fn step(path: &Path, time: Option<f64>) -> Result<Step> {
    if path.is_dir() {
        let remedy = "give a folder of results that has its fields, or a .pvd, .vtu or .vtk file";
        let path = path.join(COLLECTION);
        return step_of_collection(&path, &read(&path, remedy)?, time);
    }
    let file = read(
        path,
        "check the path; in a problem file it is relative to that file",
    )?;
    let is_collection = markup::data_set_type(&file).is_some_and(|kind| kind == "Collection");
    if is_collection || path.extension().is_some_and(|end| end == "pvd") {
        return step_of_collection(path, &file, time);
    }
    if let Some(time) = time {
        let cause =
            format!("it holds one step without a time, so time = {time} cannot be looked up");
        return Err(Error::input(
            file.name,
            cause,
            "give the .pvd file, or leave the time out",
        ));
    }
    Ok(Step {
        name: file.name.clone(),
        time: None,
        files: grids(path, file)?,
    })
}

fn read(path: &Path, remedy: &str) -> Result<VtkFile> {
    let name = path.display().to_string();
    match std::fs::read(path) {
        Ok(bytes) => Ok(VtkFile { name, bytes }),
        Err(reason) => Err(Error::input(
            name,
            format!("cannot read the result: {reason}"),
            remedy,
        )),
    }
}

fn read_listed(path: &Path, list: &VtkFile) -> Result<VtkFile> {
    read(
        path,
        &format!("{} lists this file, so keep the two together", list.name),
    )
}

/// The path that an element of the file at `path` gives under a `key`.
fn listed_path(path: &Path, element: &Attributes, key: &str) -> Result<PathBuf> {
    let Some(listed) = element.get(key) else {
        let cause = format!("an entry has no attribute `{key}`");
        return Err(Error::input(path.display().to_string(), cause, DAMAGED));
    };
    Ok(path.with_file_name("").join(listed.replace('\\', "/")))
}

/// The file itself, or the pieces that a `.pvtu` file lists.
fn grids(path: &Path, file: VtkFile) -> Result<Vec<VtkFile>> {
    if markup::data_set_type(&file).is_none_or(|kind| kind != "PUnstructuredGrid") {
        return Ok(vec![file]);
    }
    let piece = |piece| read_listed(&listed_path(path, piece, "Source")?, &file);
    markup::elements(&file, "Piece")?
        .iter()
        .map(piece)
        .collect()
}

/// What the `.pvd` file at `path` lists, in its order.
pub(crate) fn listed_steps(path: &Path) -> Result<Vec<Entry>> {
    entries(path, &read(path, "check the path")?)
}

fn entries(path: &Path, file: &VtkFile) -> Result<Vec<Entry>> {
    let elements = markup::elements(file, "DataSet")?;
    elements.iter().map(|it| entry(path, it)).collect()
}

fn step_of_collection(path: &Path, file: &VtkFile, wanted: Option<f64>) -> Result<Step> {
    let entries = entries(path, file)?;
    let times: Vec<f64> = entries.iter().filter_map(|entry| entry.time).collect();
    let time = match wanted {
        Some(wanted) if !entries.is_empty() => Some(matching_time(&file.name, times, wanted)?),
        _ => times.into_iter().reduce(f64::max),
    };
    // A part that is listed again was written again.
    let own = entries.iter().filter(|entry| entry.time == time);
    let parts: BTreeMap<_, _> = own.map(|entry| (&entry.part, &entry.path)).collect();
    let mut files = Vec::new();
    for path in parts.into_values() {
        files.extend(grids(path, read_listed(path, file)?)?);
    }
    let name = match &files[..] {
        [] => {
            return Err(Error::input(
                &file.name,
                "it lists no step",
                "give the results of a run that has saved a step",
            ));
        }
        [only] => only.name.clone(),
        _ => file.name.clone(),
    };
    Ok(Step { name, time, files })
}

fn entry(path: &Path, element: &Attributes) -> Result<Entry> {
    let time = element.get("timestep").map(|text| {
        let time = text
            .trim()
            .parse()
            .ok()
            .filter(|time: &f64| time.is_finite());
        time.ok_or_else(|| {
            let cause = format!("the time {text:?} of a step is not a finite number");
            Error::input(path.display().to_string(), cause, DAMAGED)
        })
    });
    Ok(Entry {
        time: time.transpose()?,
        part: element.get("part").cloned(),
        path: listed_path(path, element, "file")?,
    })
}

/// The nearest of the `times`, if it is the `wanted` one.
fn matching_time(file: &str, mut times: Vec<f64>, wanted: f64) -> Result<f64> {
    let noise = ROUND_OFF
        * times
            .iter()
            .fold(0.0, |most: f64, time| most.max(time.abs()));
    times.sort_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs()));
    times.dedup();
    let is_wanted =
        |time: &&f64| (**time - wanted).abs() <= noise + rounding(wanted).max(rounding(**time));
    if let Some(&time) = times.first().filter(is_wanted) {
        return Ok(time);
    }
    times.truncate(LISTED_TIMES);
    times.sort_by(f64::total_cmp);
    let remedy = match Vec::from_iter(times.iter().map(f64::to_string)).join(", ") {
        none if none.is_empty() => "its steps have no times, so leave the time out".into(),
        nearest => format!("the nearest times are {nearest}; leave the time out for the last step"),
    };
    Err(Error::input(
        file,
        format!("it has no step at the time {wanted}"),
        remedy,
    ))
}

/// Half a unit in the last digit that was printed of a number.
fn rounding(time: f64) -> f64 {
    let text = format!("{:e}", time.abs());
    let Some((mantissa, exponent)) = text.split_once('e').filter(|_| time != 0.0) else {
        return 0.0;
    };
    let digits = match mantissa.replace('.', "").len() {
        digits @ ROUNDED_DIGITS.. => digits,
        _ => USUAL_DIGITS,
    };
    0.5 * 10f64.powi(exponent.parse().unwrap_or(0) + 1 - digits as i32)
}

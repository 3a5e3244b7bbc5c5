//! Which of a file's arrays is the field.

use crate::error::{Error, Result};
use crate::mesh::ArrayHeader;

const TO_POINTS: &str = "save it at the points, as ParaView's filter Cell Data to Point Data does";

/// The name of the scalar point field that is `wanted`, or that is the obvious choice.
pub(super) fn field(file: &str, arrays: &[ArrayHeader], wanted: Option<&str>) -> Result<String> {
    let is_scalar = |array: &&ArrayHeader| array.is_on_points && array.components == 1;
    let mut names: Vec<&str> = arrays
        .iter()
        .filter(is_scalar)
        .map(|array| &array.name[..])
        .collect();
    names.sort_unstable();
    names.dedup();
    let first_choice = wanted.unwrap_or("u");
    if names.contains(&first_choice) {
        return Ok(first_choice.into());
    }
    // VTK's own arrays number the points, or mark ghosts.
    names.retain(|name| !name.starts_with("vtk"));
    let temperatures: Vec<&str> = names
        .iter()
        .copied()
        .filter(|name| is_temperature(name))
        .collect();
    match (wanted, &names[..], &temperatures[..]) {
        (None, [only], _) | (None, _, [only]) => Ok((*only).into()),
        (None, [], _) => Err(without_scalars(file, arrays)),
        (None, ..) => Err(Error::input(
            file,
            format!(
                "it has several point fields, and none is called `u`: {}",
                listed(&names)
            ),
            format!(
                "choose one, as in field = \"{}\"",
                temperatures.first().unwrap_or(&names[0])
            ),
        )),
        (Some(name), ..) => Err(not_among(file, arrays, name, &names)),
    }
}

fn is_temperature(name: &str) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphabetic());
    name.contains("temperatur")
        || words
            .next()
            .is_some_and(|word| ["t", "temp"].contains(&word))
}

fn listed(names: &[&str]) -> String {
    Vec::from_iter(names.iter().map(|name| format!("`{name}`"))).join(", ")
}

fn without_scalars(file: &str, arrays: &[ArrayHeader]) -> Error {
    let names = |is_on_points| {
        let own = arrays
            .iter()
            .filter(|array| array.is_on_points == is_on_points);
        let names = own.map(|array| &array.name[..]);
        Vec::from_iter(names.filter(|name| !name.starts_with("vtk")))
    };
    let (cause, remedy) = match (&names(true)[..], &names(false)[..]) {
        ([], []) => (
            "it holds a mesh, but no field".into(),
            "give a file of results",
        ),
        ([], cells) => (
            format!(
                "it has no point field, only the cell data {}",
                listed(cells)
            ),
            TO_POINTS,
        ),
        (vectors, _) => (
            format!(
                "it has no scalar point field, only the vectors {}",
                listed(vectors)
            ),
            "save the scalar field too",
        ),
    };
    Error::input(file, cause, remedy)
}

fn not_among(file: &str, arrays: &[ArrayHeader], name: &str, scalars: &[&str]) -> Error {
    let choices = match scalars {
        [] => "save a scalar point field; the file has none".into(),
        _ => format!("choose among the scalar point fields {}", listed(scalars)),
    };
    match arrays.iter().find(|array| array.name == name) {
        None => Error::input(file, format!("it has no field `{name}`"), choices),
        Some(ArrayHeader { components: 1, .. }) => Error::input(
            file,
            format!("`{name}` is cell data, and a point field is needed"),
            TO_POINTS,
        ),
        Some(ArrayHeader { components, .. }) => Error::input(
            file,
            format!("`{name}` has {components} components, and a scalar is needed"),
            choices,
        ),
    }
}

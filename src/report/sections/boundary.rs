//! The boundary conditions.

use maud::{Markup, html};
use serde_json::Value;

use crate::report::figures::{given, several};
use crate::report::html::{Column, Section, table, text};
use crate::report::results::{BoundaryPart, Summary};

pub(super) fn section(summary: &Summary) -> Section {
    let facet = summary.mesh.shape.facet_noun();
    let row = |part: &BoundaryPart| {
        html! {
            td {
                @if part.groups.is_empty() { "(in no group)" }
                @for (index, name) in part.groups.iter().enumerate() { @if index > 0 { " + " } (text(name)) }
            }
            td { (condition(part)) }
            td.n { (several(part.facets, facet)) }
        }
    };
    let columns = [
        Column::Words("Part of the boundary"),
        Column::Words("Condition"),
        Column::numbers("Size in the given mesh"),
    ];
    Section {
        id: "boundary",
        title: "Boundary conditions",
        body: table(columns, summary.boundary.iter().map(row), "summary.json"),
    }
}

fn datum(value: &Value) -> Markup {
    let shown = match value {
        Value::String(formula) => formula.clone(),
        other => other.as_f64().map_or_else(|| other.to_string(), given),
    };
    html! { code { (text(&shown)) } }
}

fn condition(part: &BoundaryPart) -> Markup {
    let keys = Vec::from_iter(part.data.keys().map(String::as_str));
    let own = |key: &str| datum(&part.data[key]);
    html! {
        @match keys[..] {
            _ if part.axis => "None: x = 0 is the axis or the centre of the body",
            _ if part.periodic => "Periodic: joined to its partner",
            ["value"] => { "Fixed value: u = " (own("value")) },
            ["flux"] if part.data["flux"].as_f64() == Some(0.0) => "Insulated: the flux is 0",
            ["flux"] => { "Heat flux into the body: " (own("flux")) },
            ["transfer", "ambient"] => {
                "Heat transfer with the coefficient " (own("transfer")) ", to surroundings at " (own("ambient"))
            },
            ["transfer", "radiation", "ambient"] => {
                "Radiation with the coefficient " (own("radiation")) " and heat transfer with the coefficient "
                (own("transfer")) ", to surroundings at " (own("ambient"))
            },
            ["conductance"] => { "Contact with the conductance " (own("conductance")) },
            _ => @for (key, value) in &part.data { (text(key)) " = " (datum(value)) "; " },
        }
        @if part.default && !part.axis { " " mark { "by default" } }
    }
}

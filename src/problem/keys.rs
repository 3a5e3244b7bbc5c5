//! The keys of the problem file, and what to say about one that is not among them.

use super::document::{Entry, Value};
use crate::error::Result;

const TOP: &[&str] = &[
    "mesh",
    "constants",
    "tables",
    "equation",
    "region",
    "boundary",
    "contact",
    "point_source",
    "space",
    "time",
    "estimator",
    "solver",
    "output",
];
const EQUATION: &[&str] = &[
    "capacity",
    "diffusion",
    "convection",
    "reaction",
    "source",
    "initial",
    "exact",
    "absolute_zero",
];

/// The valid keys of each kind of table. The empty name is the top of the file.
const TABLES: &[(&str, &[&str])] = &[
    ("", TOP),
    ("equation", EQUATION),
    (
        "boundary.NAME",
        &[
            "value",
            "flux",
            "transfer",
            "ambient",
            "radiation",
            "periodic",
        ],
    ),
    ("contact.NAME", &["conductance"]),
    ("[point_source]", &["at", "power"]),
    (
        "space",
        &[
            "degree", "mass", "refine", "initial", "slits", "geometry", "symmetry",
        ],
    ),
    (
        "time",
        &[
            "end", "steps", "dt", "nodes", "graded", "resolve", "scheme", "order",
        ],
    ),
    (
        "estimator",
        &[
            "enabled",
            "reconstruction",
            "kappa0",
            "kappa1",
            "kappa1_prime",
            "gamma",
            "guaranteed",
            "certify",
            "check",
            "tolerance",
            "max_unknowns",
            "max_seconds",
        ],
    ),
    ("solver", &["max_memory"]),
    ("output", &["fields", "every", "probes", "heat_flux"]),
    ("mesh", &["interval", "rectangle", "box", "cells"]),
    ("equation.initial", &["file", "time", "field", "steady"]),
];

/// What other programs and the paper call our keys.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("capacity", &["m", "density", "heat_capacity"]),
    ("diffusion", &["a", "k", "conductivity", "diffusivity"]),
    ("convection", &["b", "velocity", "advection"]),
    ("reaction", &["c"]),
    ("source", &["f", "rhs", "load"]),
    ("initial", &["u0"]),
    ("value", &["u", "dirichlet", "temperature"]),
    ("flux", &["q", "neumann", "insulated"]),
    ("transfer", &["h", "robin", "convection"]),
    ("end", &["t", "stop", "final"]),
    ("steps", &["m"]),
    ("dt", &["tau", "step", "time_step"]),
    ("radiation", &["emissivity"]),
    ("conductance", &["h", "transfer", "resistance"]),
    ("power", &["q", "source", "value"]),
    ("symmetry", &["axisymmetric", "coordinates"]),
    ("region", &["material", "materials"]),
    ("boundary", &["bc"]),
    ("constants", &["parameters"]),
];

impl Entry {
    /// The entries of a table whose keys are the user's own names.
    pub(super) fn entries(&self) -> Result<&[(String, Entry)]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => self.refuse(
                format!("a table is expected here, not {}", self.kind()),
                "write its name in single brackets, as in [time] or [boundary.left], with its keys on the lines below",
            ),
        }
    }

    /// This entry, once it is known to be a table of the given kind with no unknown key.
    pub(super) fn table(&self, kind: &str) -> Result<&Self> {
        let valid = TABLES
            .iter()
            .find(|(name, _)| *name == kind)
            .map_or(&[][..], |(_, keys)| keys);
        let Some((key, entry)) = self
            .entries()?
            .iter()
            .find(|(key, _)| !valid.contains(&key.as_str()))
        else {
            return Ok(self);
        };
        let lower = key.to_lowercase();
        let synonym = SYNONYMS
            .iter()
            .find(|(ours, theirs)| valid.contains(ours) && theirs.contains(&lower.as_str()));
        let home = TABLES.iter().find(|(_, keys)| keys.contains(&key.as_str()));
        let advice = match (synonym, home) {
            (Some((ours, _)), _) => format!("did you mean `{ours}`? "),
            (None, Some(("", _))) if key == "mesh" => {
                "`mesh` belongs above the first table. ".to_string()
            }
            (None, Some((home, _))) if !home.is_empty() => format!("`{key}` belongs in [{home}]. "),
            _ => did_you_mean(key, valid.iter().copied()),
        };
        entry.refuse(
            format!("unknown key `{key}`"),
            format!("{advice}The valid keys here are {}", valid.join(", ")),
        )
    }
}

/// A question that offers the nearest of the `valid` names, or nothing if none is near.
pub(super) fn did_you_mean<'a>(name: &str, valid: impl Iterator<Item = &'a str>) -> String {
    let name: String = name.to_lowercase().chars().take(100).collect();
    valid
        .map(|candidate| {
            (
                strsim::jaro_winkler(&name, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(likeness, _)| likeness > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(String::new(), |(_, nearest)| {
            format!("did you mean `{nearest}`? ")
        })
}

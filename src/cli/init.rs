//! `parabound init`: a problem file that runs as it is, with the mesh's groups to fill in.

use std::collections::{HashMap, HashSet};

use super::Status;
use super::args::MeshFile;
use super::mesh::{quoted, ungrouped_facets};
use super::terminal::{print, warn};
use crate::error::Result;
use crate::mesh::{Group, Mesh, Shape};
use crate::text::is_unprintable;
use crate::text::numbers::counted;

/// The key of the boundary table that takes every facet which no other table names.
const DEFAULT: &str = "default";

const HEAD: &str = "\
# capacity * du/dt - div(diffusion * grad u) + convection . grad u + reaction * u = source
# A value is a number, or a formula in quotes such as \"exp(-t) * sin(pi*x)\".
";

const CONDITIONS: &str = "
# Each part of the boundary takes one of these conditions:
#   value = 20                        u is given
#   flux = 0                          the flux into the body is given; 0 insulates
#   transfer = 750 and ambient = 20   that flux is transfer * (ambient - u)
#   radiation = 4.5e-8 and ambient    adds radiation * (ambient^4 - u^4), in kelvin
#   periodic = true                   joins the group to the opposite face
";

const SETTINGS: &str = "
[time]                      # remove this table for the steady problem
end = 1
steps = 32                  # or their length, as dt = 0.1
# order = 3                 # from 2 to 8

[estimator]
# guaranteed = true         # use proven constants only
# tolerance = 1e-4          # adapt the mesh and the steps until the bound is below this

[output]
every = 1                   # write the fields at every n-th step
";

/// Sample values with as many components as the mesh has dimensions.
struct Samples {
    tensor: &'static str,
    vector: &'static str,
    point: &'static str,
    /// The line of `[space]` that offers the symmetries of such a mesh.
    symmetry: &'static str,
}

impl Samples {
    fn of(shape: Shape) -> Self {
        match shape {
            Shape::Interval => Self {
                tensor: "a formula in x",
                vector: "0",
                point: "[0.5]",
                symmetry: "# symmetry = \"axial\"        # or \"spherical\"; x is then the radius\n",
            },
            Shape::Triangle => Self {
                tensor: "[[axx, axy], [axy, ayy]]",
                vector: "[0, 0]",
                point: "[0.5, 0.5]",
                symmetry: "# symmetry = \"axial\"        # turns the mesh about the y axis, which takes no condition\n",
            },
            Shape::Tetrahedron => Self {
                tensor: "[[axx, axy, axz], [axy, ayy, ayz], [axz, ayz, azz]]",
                vector: "[0, 0, 0]",
                point: "[0.5, 0.5, 0.5]",
                symmetry: "",
            },
        }
    }
}

pub(super) fn init(file: &MeshFile) -> Result<Status> {
    let mesh = file.read()?;
    mesh.warnings().iter().for_each(|message| warn(message));
    let path = path_string(&file.path.to_string_lossy());
    let slits = if file.slits { "slits = true\n" } else { "" };
    let geometry = match mesh.is_curved() {
        true => "# geometry = \"straight\"     # keeps only the vertices of the curved cells\n",
        false => "",
    };
    let Samples {
        tensor,
        vector,
        point,
        symmetry,
    } = Samples::of(mesh.shape());
    let (regions, boundaries) = (regions(&mesh), boundaries(&mesh));
    print(&format!(
        r#"{HEAD}
mesh = {path}   # relative to this file

[constants]                 # names for use in formulas
# k = 45

[equation]
capacity = 1
diffusion = 1               # or {tensor}
# convection = {vector}
reaction = 0
# source = 1                # this and the coefficients may depend on t and on u
initial = 0
# exact = "..."             # if known, the true error is reported
{regions}{CONDITIONS}{boundaries}
[space]
# degree = 2                # from 1 to 6
refine = 0                  # uniform refinements of the mesh
{symmetry}{geometry}{slits}{SETTINGS}{:27} # report u at these points
"#,
        format!("# probes = [{point}]")
    ))?;
    Ok(Status::Done)
}

fn regions(mesh: &Mesh) -> String {
    let text = |table: Table| match table.count {
        0 => table.commented("it has no cells"),
        count => {
            let cells = counted(count, "cell");
            table.live(&format!("{cells}; any key of [equation] may differ here"))
                + "# diffusion = 1\n"
        }
    };
    tables("region", mesh.regions())
        .into_iter()
        .map(text)
        .collect()
}

fn boundaries(mesh: &Mesh) -> String {
    let facet = mesh.shape().facet_noun();
    let mut text = String::new();
    let mut taken = HashSet::<u32>::new();
    for table in tables("boundary", mesh.boundary_groups()) {
        let facets = counted(table.count, facet);
        text += &if table.count == 0 && table.interior > 0 {
            let inner = counted(table.interior, facet);
            table.commented(&format!(
                "{inner} inside the body, which may take a condition"
            )) + &format!(
                "# {:25} # or u may jump there\n",
                table.header.replacen("boundary", "contact", 1)
            ) + "# conductance = 1000\n"
        } else if table.count == 0 {
            table.commented(&format!(
                "it has no {facet} on the boundary, so it takes no condition"
            ))
        } else if table.labels.iter().any(|label| taken.contains(label)) {
            table.commented(&format!("{facets}, some of which are in a group above"))
                + "# value = 0\n"
        } else {
            taken.extend(&table.labels);
            table.live(&facets) + "value = 0\n"
        };
    }
    let rest = match ungrouped_facets(mesh) {
        0 => String::new(),
        count => format!(", such as the {} in no group", counted(count, facet)),
    };
    text + &format!(
        "\n[boundary.{DEFAULT}]          # all that is not named above{rest}\nvalue = 0\n"
    )
}

/// The table of one group, or of all groups that have the same name.
struct Table {
    header: String,
    /// Says which group it is, if the header does not make that plain.
    note: String,
    labels: Vec<u32>,
    count: usize,
    /// Its facets inside the body.
    interior: usize,
}

impl Table {
    fn live(&self, comment: &str) -> String {
        format!("\n{:27} # {}{comment}\n", self.header, self.note)
    }

    fn commented(&self, comment: &str) -> String {
        format!("\n# {:25} # {}{comment}\n", self.header, self.note)
    }
}

fn tables(kind: &str, groups: &[Group]) -> Vec<Table> {
    let names: HashSet<&str> = groups
        .iter()
        .filter_map(|group| group.name.as_deref())
        .collect();
    let mut tables: Vec<Table> = Vec::new();
    let mut positions = HashMap::new();
    for group in groups {
        let (key, note) = match group.name.as_deref() {
            Some(DEFAULT) if kind == "boundary" => (
                number_key(group, &names),
                format!("the group named {DEFAULT}: "),
            ),
            Some(name) => (name_key(name), String::new()),
            None => match number_key(group, &names) {
                key if key == group.name_or_tag() => (key, String::new()),
                key => (
                    key,
                    format!("the group numbered {0}, not the one named {0}: ", group.tag),
                ),
            },
        };
        let position = *positions.entry(key).or_insert_with_key(|key| {
            tables.push(Table {
                header: format!("[{kind}.{key}]"),
                note,
                labels: Vec::new(),
                count: 0,
                interior: 0,
            });
            tables.len() - 1
        });
        tables[position].labels.extend(&group.labels);
        tables[position].count += group.count;
        tables[position].interior += group.interior;
    }
    tables
}

fn name_key(name: &str) -> String {
    let is_bare = name
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { name.into() } else { quoted(name) }
}

/// A key means a name before it means a number, so leading zeros set the number apart.
fn number_key(group: &Group, names: &HashSet<&str>) -> String {
    let mut key = group.tag.to_string();
    while names.contains(key.as_str()) {
        key.insert(0, '0');
    }
    key
}

/// Backslashes in a quoted path may be separators or escapes. A literal string has no escapes.
fn path_string(path: &str) -> String {
    if path.contains(['\\', '"']) && !path.contains(|c| c == '\'' || is_unprintable(c)) {
        format!("'{path}'")
    } else {
        quoted(path)
    }
}

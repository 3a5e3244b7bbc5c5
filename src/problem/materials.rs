//! Gives each cell its data, from the equation and the regions that the cell is in.

use super::equation::{self, Equation};
use super::field::Field;
use super::model::{Diffusion, Material};
use super::statement::Problem;
use super::variables::{AXIS_NAMES, Role, axis_list};
use crate::error::Result;
use crate::mesh::{AXES, Shape};

/// A table of the problem file, such as `region.steel`, and its data.
type Table<'a> = (&'a str, &'a Equation);

/// The two ways in which an `Equation` gives b.
#[derive(Clone, Copy)]
enum Velocity<'a> {
    /// `convection`, whose second entry is 0 on an interval.
    Planar(&'a [Field; 2]),
    /// `velocity`.
    General(&'a [Field]),
    Both,
}

impl Equation {
    fn given_velocity(&self) -> Option<Velocity<'_>> {
        match (&self.convection, &self.velocity) {
            (None, None) => None,
            (Some(planar), None) => Some(Velocity::Planar(planar)),
            (None, Some(general)) => Some(Velocity::General(general)),
            (Some(_), Some(_)) => Some(Velocity::Both),
        }
    }
}

impl Problem {
    /// The materials that some cell has, and the index among them for each cell label.
    pub(super) fn materials(
        &self,
        warnings: &mut Vec<String>,
    ) -> Result<(Vec<Material>, Vec<usize>)> {
        let keys: Vec<String> = self
            .regions
            .iter()
            .map(|(name, _)| format!("region.{name}"))
            .collect();
        let mut regions_of_label = vec![Vec::new(); self.mesh.cell_label_count()];
        for (index, (name, region)) in self.regions.iter().enumerate() {
            self.check_region(&keys[index], region)?;
            for label in self.labels_of("region", name, warnings)? {
                let regions: &mut Vec<usize> = &mut regions_of_label[label as usize];
                regions.push(index);
                regions.dedup();
            }
        }

        let mut materials = Vec::new();
        let mut material_of_regions = std::collections::HashMap::new();
        let mut material_of_label = vec![0; regions_of_label.len()];
        for (label, regions) in regions_of_label.iter().enumerate() {
            material_of_label[label] = *material_of_regions
                .entry(regions)
                .or_insert(materials.len());
            if material_of_label[label] == materials.len() {
                let tables: Vec<Table> = regions
                    .iter()
                    .map(|&i| (keys[i].as_str(), &self.regions[i].1))
                    .collect();
                materials.push(self.material(&tables)?);
            }
        }
        if let Some(exact) = materials
            .iter()
            .find_map(|material| material.exact.as_ref())
            && materials.iter().any(|material| material.exact.is_none())
        {
            let remedy = "give `exact` in [equation] too, or in every region";
            return self.refuse(
                exact.place(),
                "the exact solution is given on a part of the mesh only",
                remedy,
            );
        }
        Ok((materials, material_of_label))
    }

    /// Refuses what only the whole body can have.
    fn check_region(&self, table: &str, region: &Equation) -> Result<()> {
        let (key, what) = match (region.steady_start, region.absolute_zero) {
            (true, _) => ("initial", "a start from the steady state"),
            (_, Some(_)) => ("absolute_zero", "the absolute zero"),
            (false, None) => return Ok(()),
        };
        let cause = format!("{what} holds for the whole body");
        self.refuse(&format!("{table}.{key}"), cause, "move it to [equation]")
    }

    fn material(&self, regions: &[Table]) -> Result<Material> {
        let field = |key, get: fn(&Equation) -> &Option<Field>, role| {
            let given = self.given(regions, key, |data| get(data).as_ref())?;
            given
                .map(|(key, field)| self.checked(&key, field, role))
                .transpose()
        };
        let or = |field: Option<Field>, default: f64| {
            field.unwrap_or_else(|| Field::from(default).placed(&self.origin.name))
        };
        let diffusion = self.given(regions, "diffusion", |data| data.diffusion.as_ref())?;
        let convection = self.given(regions, "convection", Equation::given_velocity)?;
        Ok(Material {
            capacity: or(
                field("capacity", |data| &data.capacity, Role::Coefficient)?,
                1.0,
            ),
            diffusion: match diffusion {
                Some((key, diffusion)) => self.checked_diffusion(&key, diffusion)?,
                None => Diffusion::Scalar(or(None, 1.0)),
            },
            convection: match convection {
                Some((key, velocity)) => self.checked_convection(&key, velocity)?,
                None => None,
            },
            reaction: or(
                field("reaction", |data| &data.reaction, Role::Coefficient)?,
                0.0,
            ),
            source: or(field("source", |data| &data.source, Role::Load)?, 0.0),
            initial: or(field("initial", |data| &data.initial, Role::Initial)?, 0.0),
            exact: field("exact", |data| &data.exact, Role::Datum)?,
        })
    }

    /// The datum that holds in all of `regions` at once, with its full key.
    fn given<'a, T>(
        &'a self,
        regions: &[Table<'a>],
        key: &str,
        get: impl Fn(&'a Equation) -> Option<T>,
    ) -> Result<Option<(String, T)>> {
        let datum = |&(table, data): &Table<'a>| Some((format!("{table}.{key}"), get(data)?));
        let mut given = regions.iter().filter_map(datum);
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, _))) => self.refuse(
                &second,
                format!("{first} is set too, and the two regions share cells"),
                format!("set `{key}` in one of them; [equation] holds wherever no region sets it"),
            ),
            (first, _) => Ok(first.or_else(|| datum(&("equation", &self.equation)))),
        }
    }

    fn checked_diffusion(&self, key: &str, diffusion: &equation::Diffusion) -> Result<Diffusion> {
        use equation::Diffusion::{Scalar, Symmetric, Tensor};
        let check = |field| self.checked(key, field, Role::Coefficient);
        let shape = self.mesh.shape();
        let entries = match diffusion {
            Scalar(a) => return check(a).map(Diffusion::Scalar),
            Tensor(_) if shape == Shape::Interval => {
                return self.refuse(
                    key,
                    "an interval has no diffusion tensor",
                    "give one number or formula",
                );
            }
            Tensor(entries) => &entries[..],
            Symmetric(entries) => &entries[..],
        };
        match (shape, entries) {
            (Shape::Interval, [xx]) => Ok(Diffusion::Scalar(check(xx)?)),
            (Shape::Triangle, [_, _, _]) | (Shape::Tetrahedron, [_, _, _, _, _, _]) => Ok(
                Diffusion::Tensor(entries.iter().map(check).collect::<Result<_>>()?),
            ),
            (Shape::Interval | Shape::Triangle | Shape::Tetrahedron, _) => {
                let axes = &AXIS_NAMES[..shape.dimension()];
                let names: Vec<String> = (axes.iter().enumerate())
                    .flat_map(|(i, row)| {
                        axes[i..]
                            .iter()
                            .map(move |column| format!("a{row}{column}"))
                    })
                    .collect();
                self.refuse(
                    key,
                    format!(
                        "the tensor's entries number {}, and a mesh of dimension {} needs {}",
                        entries.len(),
                        axes.len(),
                        names.len()
                    ),
                    format!(
                        "give its upper triangle row by row, as [{}]",
                        names.join(", ")
                    ),
                )
            }
        }
    }

    /// b with an entry for each of the `AXES`, or `None` if it is zero.
    fn checked_convection(&self, key: &str, velocity: Velocity) -> Result<Option<[Field; AXES]>> {
        let dimension = self.mesh.dimension();
        let (key, entries) = match velocity {
            Velocity::Both => {
                return self.refuse(
                    key,
                    "`convection` and `velocity` are both set",
                    "set one of them to None",
                );
            }
            Velocity::Planar(entries) => match self.mesh.shape() {
                Shape::Interval if !entries[1].is_zero() => {
                    return self.refuse(
                        key,
                        "on an interval, the velocity has no second entry",
                        "give one number or formula, and write decimals with a point, not a comma",
                    );
                }
                Shape::Tetrahedron if !entries.iter().all(Field::is_zero) => {
                    return self.refuse(
                        key,
                        "`convection` has two entries, and a solid needs three",
                        "set `velocity` to [bx, by, bz] in its place",
                    );
                }
                Shape::Interval | Shape::Triangle | Shape::Tetrahedron => {
                    (key.to_string(), &entries[..])
                }
            },
            Velocity::General(entries) => {
                let field = format!("{}velocity", key.trim_end_matches("convection"));
                let key = self.place_of_sibling(&field, key);
                if entries.len() != dimension {
                    let cause = format!(
                        "the velocity's entries number {}, and a mesh of dimension {dimension} needs {dimension}",
                        entries.len()
                    );
                    return self.refuse(&key, cause, format!("give {}", axis_list("b", dimension)));
                }
                (key, entries)
            }
        };
        let mut velocity = std::array::from_fn(|_| Field::from(0.0));
        for (checked, entry) in velocity.iter_mut().zip(entries) {
            *checked = self.checked(&key, entry, Role::Fixed)?;
        }
        Ok((!velocity.iter().all(Field::is_zero)).then_some(velocity))
    }
}

//! Reads the tables of a problem file that put something on a group of facets, or at a point.

use super::document::Entry;
use super::equation::{Condition, PointSource};
use super::tables::{Reader, optional};
use super::variables::axis_list;
use crate::error::Result;

const KINDS: &str = "give exactly one of value, flux, periodic = true, or transfer and radiation with their ambient";

impl Reader {
    pub fn condition(&self, table: &Entry) -> Result<Condition> {
        let is_periodic = optional(table.table("boundary.NAME")?, "periodic", Entry::switch)?;
        let [value, flux, transfer, radiation, ambient] =
            ["value", "flux", "transfer", "radiation", "ambient"].map(|key| self.field(table, key));
        let ambient = ambient?;
        let (has_ambient, ambient) = (ambient.is_some(), ambient.unwrap_or(0.0.into()));
        let exchange = match (transfer?, radiation?) {
            (transfer, Some(radiation)) => Some(Condition::Radiation {
                transfer: transfer.unwrap_or(0.0.into()),
                radiation,
                ambient,
            }),
            (Some(coefficient), None) => Some(Condition::Transfer {
                coefficient,
                ambient,
            }),
            (None, None) => None,
        };
        let is_stray = has_ambient && exchange.is_none();
        let periodic = (is_periodic == Some(true)).then_some(Condition::Periodic);
        let all = [
            value?.map(Condition::Value),
            flux?.map(Condition::Flux),
            periodic,
            exchange,
        ];
        let mut given = all.into_iter().flatten();
        match (given.next(), given.next(), is_stray) {
            (Some(condition), None, false) => Ok(condition),
            (None, _, false) => table.refuse("no condition is given", KINDS),
            (None, _, true) => {
                table.refuse("ambient is given without transfer or radiation", KINDS)
            }
            _ => {
                let keys: Vec<&str> =
                    (table.entries()?.iter().map(|(key, _)| key.as_str())).collect();
                table.refuse(
                    format!("the conditions conflict: {}", keys.join(" and ")),
                    KINDS,
                )
            }
        }
    }

    pub fn contact(&self, table: &Entry) -> Result<Condition> {
        match self.field(table.table("contact.NAME")?, "conductance")? {
            Some(conductance) => Ok(Condition::Contact(conductance)),
            None => table.refuse(
                "the contact has no conductance",
                "give `conductance`, the flux across it for a unit jump of u",
            ),
        }
    }

    pub fn point_source(&self, table: &Entry, dimension: usize) -> Result<PointSource> {
        let example = format!("at = {}", axis_list("", dimension));
        let power = self.field(table.table("[point_source]")?, "power")?;
        let at = optional(table, "at", |entry| self.point(entry, dimension, &example))?;
        match at.zip(power) {
            Some((at, power)) => Ok(PointSource::new(&at, power)),
            None => table.refuse(
                "a point source needs a place and a power",
                format!("write {example} and power = 1 below [[point_source]]"),
            ),
        }
    }
}

//! A field that an earlier run or another program has saved, as a function of the position.
//!
//! `collection` finds the files of one step, and `choice` the field in them.

mod choice;
mod collection;
mod field;
mod markup;
#[cfg(test)]
mod tests;

pub(crate) use collection::{Entry, listed_steps};
pub(crate) use field::SavedField;

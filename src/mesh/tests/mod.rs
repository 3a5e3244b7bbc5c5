//! Validity, topology, groups and refinement, against brute force and known values.

mod common;
mod plane;
mod round;
mod seams;
mod solid;

//! A mesh from arrays in memory.

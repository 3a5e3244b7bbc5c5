//! The numerical behaviour of the library: orders, reference values, and the bound against the error.

mod adaptivity;
mod check;
mod convergence;
mod diagnostics;
mod grid;
mod guarantee;
mod integration;
mod invariance;
mod laws;
mod nonlinear;
mod ordinary;
mod overshoot;
mod references;
mod rounding;
mod seams;
mod solids;
mod starts;
mod support;
mod sweep;
mod switches;
mod symbolic;
mod symmetry;
mod tables;
mod threads;
mod totals;

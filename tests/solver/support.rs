//! Meshes, problems and checks that the tests share.

use std::f64::consts::PI;

use parabound::{Bound, Mesh, Observer, Problem, Result, Solution, Step, Summary};

use crate::symbolic::{Manufactured, variables};

/// SplitMix64, so that a seed means the same problem everywhere.
pub struct Random(pub u64);

impl Random {
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.uniform(0.0, count as f64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }
}

/// One of the meshes in meshes/.
pub fn shipped(name: &str) -> Mesh {
    Mesh::read(format!("{}/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Reads MSH 2.2 text with these rows in its sections.
pub fn from_msh(names: Vec<String>, nodes: Vec<String>, elements: Vec<String>) -> Mesh {
    let sections = [
        ("PhysicalNames", names),
        ("Nodes", nodes),
        ("Elements", elements),
    ];
    let sections = sections.map(|(section, rows)| {
        format!(
            "${section}\n{}\n{}\n$End{section}\n",
            rows.len(),
            rows.join("\n")
        )
    });
    let text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{}",
        sections.concat()
    );
    let file = tempfile::Builder::new().suffix(".msh").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    Mesh::read(&file).unwrap()
}

/// The equation of reference *square*, whose solution vanishes on the unit square's boundary.
pub fn square() -> String {
    let [x, y, t] = variables();
    let sine = |v: &crate::symbolic::Expr, k: f64| (v.clone() * k).sin();
    let u = sine(&x, PI)
        * (sine(&y, PI) * (t.clone() * 4.0).cos() + sine(&y, 2.0 * PI) * sine(&t, 7.0) * 0.3);
    format!(
        "[equation]\n{}",
        Manufactured {
            reaction: x * y + 1.0,
            ..Manufactured::heat(u)
        }
        .keys()
    )
}

/// The equation of reference *corner*, on the L-shape. Its source has a removable singularity.
pub const CORNER: &str = "
[constants]
r = 'hypot(x, y)'
theta = 'if(atan2(y, x) < 0, atan2(y, x) + 2*pi, atan2(y, x))'
s = 'r^(2/3) * sin(2*theta/3)'
w = '(1 - x^2) * (1 - y^2)'
cross = 'if(r > 0, 4/3 * r^(-1/3) * (x*(1 - y^2)*sin(theta/3) - y*(1 - x^2)*cos(theta/3)), 0)'
[equation]
source = '2*cos(2*t)*s*w - sin(2*t) * (2*cross - 2*s*(2 - x^2 - y^2))'
exact = 's * w * sin(2*t)'
";

/// The keys of the paper's problem on (−1, 1), with its bounds on the Green's function.
pub const PAPER: &str = "
[equation]
reaction = '5*x + 6'
source = 'exp(-4*t) + cos(pi*(x+t)^2)'
initial = 'sin(pi*(1+x)/2)'
[estimator]
kappa0 = 1
kappa1 = 1.0606601717798212
kappa1_prime = 0
gamma = 0.5
";

/// The `[space]` and `[time]` tables for the end time 1.
pub fn scheme(degree: usize, mass: &str, order: usize, steps: usize) -> String {
    format!(
        "[space]\ndegree = {degree}\nmass = '{mass}'\n[time]\nend = 1\norder = {order}\nsteps = {steps}\n"
    )
}

pub const GUARANTEED: &str = "[estimator]\nguaranteed = true\n";

pub fn problem(mesh: Mesh, text: &str) -> Problem {
    Problem::from_toml_on(mesh, text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Keeps every step.
#[derive(Default)]
pub struct Record(pub Vec<Step>);

impl Observer for Record {
    fn start(&mut self, _: &parabound::Start) -> Result<()> {
        self.0.clear();
        Ok(())
    }

    fn step(&mut self, step: Step) -> Result<()> {
        self.0.push(step);
        Ok(())
    }
}

impl Record {
    /// The least bound over error among the steps.
    pub fn least_effectivity(&self) -> f64 {
        let ratios = self
            .0
            .iter()
            .filter_map(|step| Some(step.bound?.total / step.error.filter(|&error| error > 0.0)?));
        ratios.fold(f64::INFINITY, f64::min)
    }
}

/// Solves, and checks at every step that the bound is not below the error.
pub fn solve(mesh: Mesh, text: &str) -> Solution {
    let mut record = Record::default();
    let solution = parabound::solve_with(&problem(mesh, text), &mut record)
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert!(
        record.least_effectivity() >= 1.0,
        "effectivity {} in\n{text}",
        record.least_effectivity()
    );
    solution
}

pub fn summary(mesh: Mesh, text: &str) -> Summary {
    solve(mesh, text).summary().clone()
}

/// For a problem file that names its own mesh.
pub fn summary_of_file(text: &str) -> Summary {
    let solution = Problem::from_toml(text, ".").and_then(|problem| parabound::solve(&problem));
    let solution = solution.unwrap_or_else(|error| panic!("{error}\n{text}"));
    solution.summary().clone()
}

pub fn bound(summary: &Summary) -> Bound {
    summary.bound.unwrap()
}

/// The orders of the error and of the bound from a run to one with half the h or τ.
pub fn orders(coarse: &Summary, fine: &Summary) -> (f64, f64) {
    (
        (coarse.error.unwrap() / fine.error.unwrap()).log2(),
        (bound(coarse).total / bound(fine).total).log2(),
    )
}

#[track_caller]
pub fn assert_within(value: f64, low: f64, high: f64, what: &str) {
    println!("{what}: {value:.4e}");
    assert!(
        low <= value && value <= high,
        "{what} is {value:e}, not in [{low:e}, {high:e}]"
    );
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, relative: f64, what: &str) {
    assert_within(value / expected, 1.0 - relative, 1.0 + relative, what);
}

/// All steps of a run.
pub fn steps(mesh: Mesh, text: &str) -> Vec<Step> {
    let mut record = Record::default();
    parabound::solve_with(&problem(mesh, text), &mut record)
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    record.0
}

/// What a balance leaves over, as a part of the heat that has moved.
pub fn imbalance(totals: &parabound::Totals) -> f64 {
    let balance = totals.balance;
    let left = balance.stored - balance.entered - balance.generated;
    let moved = balance.stored.abs() + balance.entered.abs() + balance.generated.abs();
    if left == 0.0 { 0.0 } else { left.abs() / moved }
}

/// The unit square, with so many cells a side.
pub fn unit_square(cells: usize) -> Mesh {
    Mesh::rectangle([[0.0, 0.0], [1.0, 1.0]], [cells; 2]).unwrap()
}

pub fn unit_interval(cells: usize) -> Mesh {
    Mesh::interval(0.0, 1.0, cells).unwrap()
}

/// A mesh of tests/data.
pub fn stored(name: &str) -> Mesh {
    Mesh::read(format!(
        "{}/tests/data/{name}.msh",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

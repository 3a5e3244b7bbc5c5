//! Random discretisations.

use crate::support::Random;

/// A `[space]` table.
pub fn space(random: &mut Random, most_degree: usize) -> String {
    let degree = 1 + random.below(most_degree);
    space_of(random, degree, degree <= 2)
}

/// The same for a given degree.
pub fn space_of(random: &mut Random, degree: usize, may_lump: bool) -> String {
    let is_lumped = may_lump && random.chance(0.5);
    let mass = if is_lumped { "lumped" } else { "consistent" };
    let initial = ["interpolate", "project"].get(random.below(8));
    let initial = initial.map_or(String::new(), |kind| format!("initial = '{kind}'\n"));
    format!("[space]\ndegree = {degree}\nmass = '{mass}'\n{initial}")
}

fn scheme(random: &mut Random) -> String {
    match random.below(9) {
        0 => "scheme = 'radau'".into(),
        1 => "scheme = 'lobatto'".into(),
        order => format!("order = {order}"),
    }
}

/// A `[time]` table with any scheme, and with equal, graded or uneven steps. A problem with a long
/// `text` gets fewer, and seldom inner ones, since its formulas may be integrated adaptively at each.
pub fn time(random: &mut Random, most_steps: f64, text: &str) -> String {
    let most_steps = most_steps.min(4e8 / (text.len() as f64).powi(2)).max(4.0);
    let (end, steps) = (
        random.log_uniform(0.05, 2.0),
        random.log_uniform(1.0, most_steps) as usize,
    );
    let scheme = scheme(random);
    let steps = match random.below(5) {
        0 => {
            let sums: Vec<f64> = (0..steps.min(20))
                .scan(0.0, |sum, _| {
                    Some(std::mem::replace(sum, *sum + random.log_uniform(0.2, 1.0)))
                })
                .collect();
            let nodes: Vec<f64> = sums
                .iter()
                .map(|sum| end * sum / (sums[sums.len() - 1] + 0.5))
                .chain([end])
                .collect();
            format!("nodes = {nodes:?}")
        }
        1 => format!(
            "steps = {}\ngraded = {}",
            steps.min(40),
            1 + random.below(4)
        ),
        _ => format!("steps = {steps}"),
    };
    let resolve = random.chance(1e6 / (text.len() as f64).powi(2));
    format!("[time]\nend = {end}\n{scheme}\n{steps}\nresolve = {resolve}\n")
}

/// A `[time]` table with equal steps, for data that change abruptly. A few get no inner steps.
pub fn equal_steps(random: &mut Random, end: f64, steps: usize) -> String {
    let scheme = if random.chance(0.5) {
        scheme(random)
    } else {
        String::new()
    };
    let resolve = random.chance(0.85);
    format!("[time]\nend = {end:e}\nsteps = {steps}\nresolve = {resolve}\n{scheme}\n")
}

/// The start of an `[estimator]` table.
pub fn estimator(random: &mut Random) -> String {
    let kind = ["legendre", "stencil"].get(random.below(4));
    let key = kind.map_or(String::new(), |kind| format!("reconstruction = '{kind}'\n"));
    format!("[estimator]\n{key}")
}

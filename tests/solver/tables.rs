//! Tables as data of a problem.

use crate::support::{assert_near, bound, summary, summary_of_file, unit_interval};

#[test]
fn a_table_in_time_keeps_the_guarantee_and_its_heat() {
    let text = "constants.peak = 4\ntables.power.points = [[0.1, 0], [0.37, 'peak'], [0.5, 1]]\n\
                equation.source = 'power(t)'\nboundary.default.flux = 0\ntime = { end = 1, steps = 4 }\n\
                estimator.guaranteed = true";
    let found = summary(unit_interval(4), text);
    assert!(
        bound(&found).guaranteed && bound(&found).total < 1e-9,
        "{found:?}"
    );
    assert_near(
        found.totals.body.mean,
        0.54 + 0.325 + 0.5,
        1e-12,
        "the mean",
    );
}

#[test]
fn a_table_in_space_keeps_the_guarantee() {
    // The flux is 1, so u is the integral of 1/a.
    let text = "tables.k.points = [[0, 1], [0.3, 4]]\nboundary.right.flux = 1\nestimator.guaranteed = true\n\
                equation = { diffusion = 'k(x)', exact = 'ln(1 + 10*min(x, 0.3))/10 + max(x - 0.3, 0)/4' }";
    assert!(bound(&summary(unit_interval(16), text)).guaranteed);
}

#[test]
fn a_conductivity_from_a_spreadsheet_gives_kirchhoffs_flow() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("steel.csv");
    std::fs::write(
        &file,
        b"Stahl;\r\n\r\nT [\xB0C];k [W/mK]\r\n20;52,5\r\n400;40,0\r\n800;27,5\r\n",
    )
    .unwrap();
    let text = format!(
        "mesh = {{ interval = [0, 1] }}\ntables.k.file = '{}'\nequation.diffusion = 'k(u)'\nboundary.right.value = 900",
        file.display()
    );
    let integral = 20.0 * 52.5 + 380.0 * 46.25 + 400.0 * 33.75 + 100.0 * 27.5;
    assert_near(
        summary_of_file(&text).totals.flow("right").unwrap(),
        integral,
        1e-6,
        "the flow",
    );
}

//! `parabound report`: its numbers against the files, and its pixels against known fields.

mod folders;
mod page;

use std::fs;

use serde_json::{Value, json};

use crate::{Sandbox, assert_mentions, number, project};
use page::{Page, between, number_after};

const ROD: &str = "@tests/released/stored/reports/rod.toml";
const PLATE: &str = "@tests/released/stored/reports/plate.toml";
const MOST_BYTES: usize = 5_000_000;

#[track_caller]
fn assert_close(shown: f64, exact: f64, part: f64) {
    assert!(
        (shown - exact).abs() <= part * exact.abs(),
        "{shown} is not {exact}"
    );
}

#[track_caller]
fn assert_rounded_up(shown: f64, exact: f64) {
    assert!(
        exact <= shown && shown <= 1.01 * exact,
        "{shown} for {exact}"
    );
}

fn summary(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.read("results/summary.json")).unwrap()
}

fn solved(arguments: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("solve {arguments}")).with_status(0);
    sandbox
}

fn edit(sandbox: &Sandbox, file: &str, change: impl FnOnce(String) -> String) {
    let path = format!("results/{file}");
    sandbox.write(&path, change(sandbox.read(&path)));
}

/// A copy of a folder that the first release wrote.
fn released(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in fs::read_dir(project("tests/released/stored/reports").join(name))
        .unwrap()
        .flatten()
    {
        let target = format!("results/{}", entry.file_name().to_str().unwrap());
        sandbox.write(&target, fs::read(entry.path()).unwrap());
    }
    sandbox
}

/// Checks the opening's bound and its first probe against the summary.
#[track_caller]
fn assert_opening_is_true(page: &Page, summary: &Value) {
    let (words, bound) = (page.words("answer"), number(summary, "/bound/total"));
    assert_rounded_up(number_after(&words, "to be at most "), bound);
    assert_eq!(
        page.claims_a_guarantee(),
        summary["bound"]["guaranteed"] == true
    );
    let (probe, value) = (
        between(&words, "At probe 1", "The error"),
        number(summary, "/probes/0/value"),
    );
    assert_close(number_after(probe, "u = "), value, 1e-6);
    let (low, high) = (
        number_after(probe, "between "),
        number_after(probe, " and "),
    );
    assert!(low <= value - bound && value + bound <= high && high - low < 2.3 * bound);
}

#[test]
fn the_page_has_its_sections_in_order_and_the_numbers_of_the_files() {
    let sandbox = solved(&format!("{ROD} --tol 1e-4 --check"));
    let (page, summary) = (Page::of(&sandbox), summary(&sandbox));
    let order = "answer boundary solution error probes flows parts passes warnings";
    assert_eq!(page.sections().join(" "), order);
    assert_opening_is_true(&page, &summary);
    let words = page.words("answer");
    assert_mentions(
        &words,
        &[
            "is guaranteed",
            "0.0001 that was asked for is met",
            "u = 0 by default on the whole",
        ],
    );
    assert_close(
        number_after(&words, "its mean is "),
        number(&summary, "/body/mean"),
        1e-6,
    );
    assert_close(
        number_after(&words, "likely error is "),
        number(&summary, "/check/error"),
        0.01,
    );
    assert_close(
        number_after(&words, "sample points, is "),
        number(&summary, "/error"),
        0.01,
    );
    let exact = (-0.1 * std::f64::consts::PI.powi(2)).exp();
    assert!(
        (number_after(&words, "between ")
            ..number_after(between(&words, "between ", "The"), " and "))
            .contains(&exact)
    );
    assert_close(
        number_after(&page.words("flows"), "left|"),
        number(&summary, "/flows/left"),
        1e-6,
    );
    assert_close(
        number_after(&page.words("parts"), "space|"),
        number(&summary, "/bound/space"),
        0.01,
    );
    let passes = summary["passes"].as_array().unwrap().len();
    assert_eq!(page.section("passes").matches("<tr>").count(), 1 + passes);
    assert!(!page.0.contains("://") && !page.0.contains("<script"));
}

#[test]
fn an_estimate_is_never_called_guaranteed() {
    // The boundary values jump at a corner, which gives a warning.
    let sandbox = solved(&format!("{PLATE} --set boundary.left.value=100*y+1"));
    let (page, summary) = (Page::of(&sandbox), summary(&sandbox));
    assert_eq!(summary["bound"]["guaranteed"], false);
    assert_opening_is_true(&page, &summary);
    let reason = summary["bound"]["why_not"].as_str().unwrap();
    assert_mentions(
        &page.words("answer"),
        &[
            reason,
            "steady state",
            "u = 0 by default on “bottom”",
            "warning",
        ],
    );
    assert_mentions(
        &page.words("boundary"),
        &[
            "left|Fixed value: u = 100*y+1|",
            "top|Insulated",
            "surroundings at 20",
        ],
    );
    assert_mentions(
        &page.words("warnings"),
        &[&summary["warnings"][0]
            .as_str()
            .unwrap()
            .replace('"', "&quot;")],
    );
    assert!(!page.0.contains("over time"));
}

#[test]
fn a_bracket_is_rounded_outwards() {
    for sandbox in [solved(&format!("{ROD} --certify")), released("certificate")] {
        let (page, summary) = (Page::of(&sandbox), summary(&sandbox));
        let words = page.words("answer");
        let bracket = between(&words, "largest error lies", "The");
        assert_rounded_up(
            number(&summary, "/bound/lower"),
            number_after(bracket, "between "),
        );
        assert_rounded_up(
            number_after(bracket, " and "),
            number(&summary, "/bound/total"),
        );
        assert_mentions(&page.words("passes"), &["the companion's"]);
    }
}

#[test]
fn what_is_not_known_or_not_reached_is_said() {
    let sandbox = Sandbox::new();
    for (options, status, words) in [
        (
            "--no-estimate --no-fields",
            0,
            "neither bounded nor estimated",
        ),
        (
            "--tol 1e-12 --max-unknowns 30",
            3,
            "The tolerance of 1e-12 was not reached",
        ),
        ("--set equation.exact=7", 0, "Do not rely on it"),
    ] {
        sandbox
            .run(&format!("solve {ROD} {options}"))
            .with_status(status);
        let opening = Page::of(&sandbox).words("answer");
        assert_mentions(&opening, &[words]);
        assert!(!opening.contains("is met"));
    }
}

#[test]
fn a_run_without_its_summary_has_no_guarantee() {
    let sandbox = solved(&format!("{ROD} --guaranteed --steps 4"));
    assert!(Page::of(&sandbox).claims_a_guarantee());
    fs::remove_file(sandbox.path("results/summary.json")).unwrap();
    // A kill may tear the last row.
    edit(&sandbox, "steps.csv", |text| text[..text.len() - 9].into());
    let page = Page::of(&sandbox);
    assert_mentions(
        &page.words("answer"),
        &["did not finish", "up to t = 0.075"],
    );
    assert!(!page.claims_a_guarantee() && page.section("probes").contains("<polygon"));
}

#[test]
fn results_of_the_first_release_are_read() {
    for name in ["solve", "tolerance", "certificate", "plate"] {
        let sandbox = released(name);
        let page = Page::of(&sandbox);
        assert_opening_is_true(&page, &summary(&sandbox));
        assert_mentions(&page.words("flows"), &["did not record flows"]);
        assert_eq!(page.images("solution").len(), usize::from(name == "plate"));
    }
    assert_mentions(
        &Page::of(&released("plate")).words("answer"),
        &["from 0 to 100 at the nodes"],
    );
}

#[test]
fn a_study_has_the_orders_of_the_terminal_and_no_guarantee() {
    let sandbox = Sandbox::new();
    let study = sandbox.json(&format!("converge {ROD} --levels 3 --guaranteed"));
    let page = Page::of(&sandbox);
    assert!(!page.claims_a_guarantee());
    assert_rounded_up(
        number_after(&page.words("answer"), "at most "),
        number(&study, "/levels/2/bound/total"),
    );
    for pointer in ["1/orders/error", "2/orders/bound", "2/orders/space"] {
        let order = number(&study, &format!("/levels/{pointer}"));
        assert_mentions(&page.words("study"), &[&format!("({order:.2})")]);
    }
    assert_eq!(Page::of(&released("study")).sections(), ["answer", "study"]);
    sandbox.run(&format!("solve {ROD}")).with_status(0);
    let both = Page::of(&sandbox);
    assert_mentions(&both.words("study"), &["may be of another problem"]);
    assert_opening_is_true(&both, &summary(&sandbox));
}

#[test]
fn pixels_have_the_colours_of_a_known_field() {
    let sandbox = Sandbox::new();
    let data = "boundary.default.value = 'x^2 - y^2'\nspace.degree = 2";
    for (mesh, picture) in [
        ("rectangle = [[0, 0], [2, 1]], cells = [2, 1]", 0),
        ("box = [[0, 0, 0], [2, 1, 0.2]], cells = [2, 1, 1]", 1),
    ] {
        sandbox.write("a.toml", format!("mesh = {{ {mesh} }}\n{data}"));
        sandbox.run("solve a.toml").with_status(0);
        let image = &Page::of(&sandbox).images("solution")[picture];
        let [[left, right], [top, bottom]] = image.body();
        assert_close((right - left) as f64, 2.0 * (bottom - top) as f64, 0.01);
        for (x, y) in [(0.13, 0.91), (0.62, 0.21), (1.31, 0.57), (1.93, 0.12)] {
            let level = (x * x - y * y + 1.0) / 5.0;
            assert!(
                (image.level(x / 2.0, y) - level).abs() < 0.015,
                "{mesh}: ({x}, {y})"
            );
        }
    }
}

#[test]
fn unusual_runs_get_a_page() {
    let sandbox = Sandbox::new();
    for (problem, words) in [
        ("mesh.rectangle = [[0, 0], [1, 1]]", "u is 0 everywhere"),
        (
            "mesh.box = [[0, 0, 0], [1, 1, 1]]\nmesh.cells = [1, 1, 1]\nboundary.default.value = 20",
            "is 20 everywhere",
        ),
        (
            "mesh.rectangle = [[1e7, 0], [10000001, 1e-3]]\nequation.source = 1",
            "y is stretched 200 times",
        ),
        (
            "mesh.interval = [0, 1]\nspace.symmetry = 'spherical'\nequation.source = 1e50",
            "a ball or a shell",
        ),
        (
            "mesh.rectangle = [[0, 0], [1, 1]]\n[[point_source]]\nat = [0.3, 0.4]\npower = 1",
            "neither bounded",
        ),
    ] {
        sandbox.write("a.toml", problem);
        sandbox.run("solve a.toml").with_status(0);
        let page = Page::of(&sandbox);
        assert_mentions(&(page.words("answer") + &page.words("solution")), &[words]);
        assert!(page.section("solution").contains("<svg"), "{problem}");
    }
}

#[test]
fn names_stay_text() {
    let names = [
        "</svg><script>&amp;",
        "mean,min,'max'",
        "check_probe_1",
        "a\u{202e}\u{1b}切",
    ];
    let sandbox = Sandbox::new();
    let mut mesh = fs::read_to_string(project("meshes/square_coarse.msh")).unwrap();
    for (old, new) in ["left", "right", "bottom", "top"].into_iter().zip(names) {
        mesh = mesh.replace(old, new);
    }
    sandbox.write("a.msh", mesh);
    sandbox
        .run("solve a.msh --source 1+x+3*y --end 0.1 --steps 2 --probe 0.5,0.5 --check")
        .with_status(0);
    let (page, summary) = (Page::of(&sandbox), summary(&sandbox));
    assert!(!page.0.contains("<script") && !page.0.contains(['\u{202e}', '\u{1b}']));
    // Without a summary, the names come from the header of the table.
    fs::remove_file(sandbox.path("results/summary.json")).unwrap();
    let shown = [
        "&lt;/svg&gt;&lt;script&gt;&amp;amp;",
        names[1],
        names[2],
        r"a\u{202e}\u{1b}切",
    ];
    for page in [page, Page::of(&sandbox)] {
        for (name, shown) in names.into_iter().zip(shown) {
            let flow = number_after(&page.words("flows"), &format!("{shown}|"));
            assert_close(flow, summary["flows"][name].as_f64().unwrap(), 1e-6);
        }
    }
}

#[test]
fn many_probes_steps_and_groups_leave_the_page_small() {
    let sandbox = Sandbox::new();
    let probes = json!(Vec::from_iter((0..10_000).map(|i| [f64::from(i) / 1e4])));
    sandbox.write(
        "a.toml",
        format!("mesh.interval = [0, 1]\nequation.source = 1\noutput.probes = {probes}"),
    );
    sandbox.run("solve a.toml").with_status(0);
    let mut many = summary(&sandbox);
    let names = (0..3000).map(|i| format!("{i}{}", "\"".repeat(3000)));
    many["flows"] = names.clone().map(|name| (name, 1.0)).collect();
    many["warnings"] = names.collect();
    edit(&sandbox, "summary.json", |_| many.to_string());
    let page = Page::of(&sandbox);
    assert_mentions(&page.words("probes"), &["9,500 more rows"]);
    assert!(page.0.len() < MOST_BYTES / 5);

    let sandbox = Sandbox::new();
    let flows: String = (0..12).map(|i| format!(",flow_{i}")).collect();
    let mut table = format!(
        "step,t,tau,bound,initial,source,time,space,boundary,error,probe_1{flows},mean,min,max\n"
    );
    for step in 0..50_000 {
        let noise = |column: i32| format!(",{:.3}", 1.0 + f64::from(step * column).powi(2).sin());
        table += &format!(
            "{step},{step},1{}\n",
            String::from_iter((1..=23).map(noise))
        );
    }
    sandbox.write("results/steps.csv", table);
    assert!(Page::of(&sandbox).0.len() < MOST_BYTES / 5);
}

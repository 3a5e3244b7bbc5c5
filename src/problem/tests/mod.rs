//! From the text of a problem file, and options, to the checked job.

mod bodies;
mod paths;
mod siblings;

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::document::Entry;
use super::*;
use crate::error::{Error, Result};

const ROD: &str = "mesh = { interval = [0, 1], cells = 4 }\n";
const WALL: &str = "mesh = 'meshes/two_materials.msh'\n";
const OVERLAPPING: &str = "mesh = 'tests/data/meshes/same/two_groups_v41.msh'\n";

fn job_with(text: &str, options: &[&str]) -> Result<Job> {
    let mut root = Entry::parse(text, "a.toml")?;
    let overrides = options
        .iter()
        .map(|option| Override::parse(option))
        .collect::<Result<_>>()?;
    let warnings = overrides::apply(&mut root, overrides)?;
    let mut problem = read::problem(&root, read::MeshSource::Named, Path::new(""))?;
    problem.origin.warnings.extend(warnings);
    problem.job()
}

fn job(mesh: &str, rest: &str) -> Job {
    job_with(&format!("{mesh}{rest}"), &[]).unwrap()
}

/// Each case is the rest of a file, and the pieces of its message with `|` between them.
fn assert_refused(mesh: &str, cases: &[(&str, &str)]) {
    for (rest, pieces) in cases {
        let error = job_with(&format!("{mesh}{rest}"), &[]).expect_err(rest);
        assert!(matches!(error, Error::Input { .. }));
        for piece in pieces.split('|') {
            assert!(
                error.to_string().contains(piece),
                "`{piece}` is not in: {error}"
            );
        }
    }
}

#[test]
fn defaults_follow_the_degree_and_the_goal() {
    let plain = job(ROD, "[time]\nend = 2").plan;
    let time = plain.time.unwrap();
    assert_eq!((plain.degree, plain.mass, time.order), (2, Mass::Lumped, 3));
    assert!(matches!(
        time.steps,
        Steps::Uniform {
            end: 2.0,
            count: 32
        }
    ));
    assert!(!plain.estimator.unwrap().guaranteed);
    assert_eq!(job(ROD, "[space]\ndegree = 3").plan.mass, Mass::Consistent);
    assert_eq!(
        job(ROD, "[time]\nend = 1\nscheme = 'lobatto'")
            .plan
            .time
            .unwrap()
            .order,
        4
    );

    let Job { plan, goal, .. } = job(
        ROD,
        "[time]\nend = 2\norder = 4\n[estimator]\ntolerance = 1e-3",
    );
    assert_eq!(plan.mass, Mass::Consistent);
    assert!(plan.estimator.unwrap().guaranteed);
    assert!(matches!(
        plan.time.unwrap().steps,
        Steps::Uniform { count: 16, .. }
    ));
    assert!(matches!(
        goal,
        Goal::Tolerance {
            choose_degree: true,
            choose_order: false,
            ..
        }
    ));
}

#[test]
fn regions_and_boundaries_reach_their_cells_and_edges() {
    let text = "[equation]\nreaction = 7\n[region.12]\ndiffusion = 5\n\
                [boundary.left]\nflux = 2\n[boundary.2]\ntransfer = 3";
    let Job { model, plan, .. } = job(WALL, &format!("{text}\n[space]\nrefine = 1"));
    let x_of = |cell: usize| {
        plan.mesh
            .cell(cell)
            .iter()
            .map(|&v| plan.mesh.points()[v as usize][0])
    };
    for cell in 0..plan.mesh.cell_count() {
        let material = &model.materials[model.material_of_label[plan.mesh.cell_label(cell)]];
        let Diffusion::Scalar(a) = &material.diffusion else {
            panic!("a tensor")
        };
        let expected = if x_of(cell).sum::<f64>() > 1.5 {
            5.0
        } else {
            1.0
        };
        assert_eq!(
            (a.constant(), material.reaction.constant()),
            (Some(expected), Some(7.0))
        );
        assert_eq!(material.reaction.place(), "a.toml:3: equation.reaction");
    }
    for edge in plan.mesh.boundary() {
        let ends = x_of(edge.cell as usize)
            .enumerate()
            .filter(|&(i, _)| i != edge.facet as usize);
        let expected = match ends.map(|(_, x)| x).sum() {
            0.0 => ("flux", Some(2.0)),
            2.0 => ("transfer", Some(3.0)),
            _ => ("value", Some(0.0)),
        };
        let (key, field) = model.conditions[model.condition_of_label[edge.label as usize]]
            .condition
            .data()[0];
        assert_eq!((key, field.constant()), expected);
    }
}

#[test]
fn slips_of_syntax_are_named() {
    assert_refused(
        ROD,
        &[
            ("[time]\nend = 0,5", "a.toml:3|decimal comma"),
            ("[time]\nend = .5", "a.toml:3|as 0.5"),
            ("[time]\nend = 1\nend = 2", "a.toml:4|once"),
            (
                "[equation]\nsource = sin(x)",
                "a.toml:3|source = \"sin(x)\"",
            ),
            ("[equation]\nsource = \"sin(x", "a.toml:3|close every quote"),
            (
                "[equation]\nsource = \"1 + * x\"",
                "a.toml:3: equation.source|column 5",
            ),
            ("[equation]\nsource = nan", "equation.source|finite"),
            ("[constants]\nk = \"2*q\"", "a.toml:3: constants.k|q"),
            ("```", "a.toml:2|Markdown"),
            ("<VTKFile>", "a.toml:2|.vtu"),
            ("[boundary.outer wall]", "a.toml:2|in quotes"),
            ("[[boundary]]\nvalue = 1", "a table is expected"),
            ("[estimator]\ncertify = True", "lower case"),
            (
                "[time]\nend = 1\nnodes = [0, 0,5, 1]",
                "time.nodes|not a comma",
            ),
            ("[output]\nprobes = [[0,5]]", "output.probes|not a comma"),
        ],
    );
}

#[test]
fn unknown_names_get_a_suggestion_and_the_valid_ones() {
    assert_refused(
        WALL,
        &[
            (
                "[equation]\ndifusion = 1",
                "a.toml:3: equation.difusion|`diffusion`?|capacity, diffusion",
            ),
            ("[equation]\nconductivity = 1", "`diffusion`?"),
            ("[equation]\ndegree = 1", "belongs in [space]"),
            ("[Time]\nend = 1", "`time`?"),
            ("[space]\nmass = 'lumpd'", "`lumped`?|consistent"),
            (
                "[boundary.lefft]\nvalue = 1",
                "a.toml:2|`left`?|left (1), right (2), bottom (3), top (4)",
            ),
            ("[region.Hard]\nsource = 1", "`hard`?|soft (11)"),
            ("[boundary.hard]\nvalue = 1", "[region.hard]"),
        ],
    );
    assert_refused(
        "",
        &[
            ("", "no mesh"),
            ("[time]\nend = 1\nmesh = 'a.msh'", "above the first table"),
        ],
    );
}

#[test]
fn data_that_the_method_cannot_honour_are_refused() {
    assert_refused(
        WALL,
        &[
            (
                "[constants]\nk = '1 + t'\n[region.soft]\nconvection = ['k', 0]\n[time]\nend = 1",
                "a.toml:5|depends on t",
            ),
            (
                "[boundary.top]\ntransfer = 't'",
                "boundary.top.transfer|depends on t",
            ),
            ("[equation]\nexact = 'u^2'", "may use u"),
            ("[equation]\nsource = 't'", "steady"),
            (
                "[equation]\ndiffusion = [[1, 'x'], ['y', 1]]",
                "not symmetric",
            ),
            ("[equation]\ndiffusion = [1, 5]", "two rows"),
            ("[region.soft]\nexact = 'x'", "a.toml:3|a part of the mesh"),
            ("[boundary.top]\nvalue = 1\nflux = 0", "value and flux"),
            ("[boundary.top]\nambient = 1", "without transfer"),
            (
                "[boundary.top]\nvalue = 1\n[boundary.4]\nvalue = 2",
                "share edges",
            ),
            (
                "[region.soft]\nsource = 1\n[region.11]\nsource = 2",
                "share cells",
            ),
            (
                "[output]\nprobes = [[0.5, 1.5]]",
                "[0.5, 1.5]|outside|y from 0 to 1",
            ),
        ],
    );
    assert_refused(
        ROD,
        &[
            ("[equation]\nsource = 'y'", "interval"),
            ("[equation]\nconvection = [1, 5]", "interval"),
        ],
    );
    job(WALL, "[equation]\ndiffusion = [[2, 'x*y'], ['y * x', 2]]");
}

#[test]
fn groups_may_overlap_where_they_agree() {
    let mesh = job(OVERLAPPING, "").plan.mesh;
    let tables = |value: fn(i64) -> i64| -> String {
        let table = |group: &crate::mesh::Group| {
            format!("[boundary.{}]\nvalue = {}\n", group.tag, value(group.tag))
        };
        mesh.boundary_groups().iter().map(table).collect()
    };
    let model = job(OVERLAPPING, &tables(|_| 3)).model;
    assert!(
        model
            .conditions
            .iter()
            .all(|part| part.condition.data()[0].1.constant() == Some(3.0))
    );
    assert_refused(OVERLAPPING, &[(&tables(|tag| tag), "share edges")]);
}

#[test]
fn a_group_without_edges_is_refused() {
    let file = "mesh = 'tests/data/meshes/same/save_all_v22.msh'\n";
    assert_refused(
        file,
        &[
            ("[boundary.1]\nvalue = 1", "SaveAll"),
            ("[boundary.1]\nperiodic = true", "SaveAll"),
        ],
    );
}

#[test]
fn settings_out_of_range_or_at_odds_are_refused() {
    assert_refused(
        WALL,
        &[
            ("[space]\ndegree = 7", "space.degree|1 to 6"),
            ("[space]\ndegree = 1.5", "whole number"),
            (
                "[space]\ndegree = 3\nmass = 'lumped'",
                "space.mass|degree 1 or 2",
            ),
            ("[space]\nrefine = 12", "space.refine|limit"),
            ("[space]\nrefine = 1e30", "space.refine|limit"),
            ("[time]\nsteps = 4", "end time is missing"),
            ("[time]\nend = -1", "time.end|positive"),
            ("[time]\nend = 1\nsteps = 0", "at least 1"),
            ("[time]\nend = 1\nsteps = 1e12", "limit"),
            ("[time]\nend = 1\ngraded = 999", "limit"),
            (
                "[time]\nend = 1\nscheme = 'radau'\norder = 4",
                "has order 3",
            ),
            ("[time]\nsteps = 2\nnodes = [0, 1]", "both"),
            ("[time]\nend = 2\nnodes = [0, 1]", "last node"),
            ("[time]\nnodes = [0.5, 1]", "begin with 0"),
            ("[estimator]\ntolerance = 0", "positive"),
            ("[estimator]\ntolerance = 1\ncertify = true", "one of them"),
            (
                "[estimator]\nenabled = false\nguaranteed = true",
                "needs the estimator",
            ),
            ("[estimator]\nkappa0 = -1", "kappa0"),
            ("[output]\nevery = 0", "at least 1"),
        ],
    );
    assert_refused(
        "mesh = { interval = [0, 1], cells = 1e15 }",
        &[("", "a.toml:1|limit")],
    );
}

#[test]
fn options_win_over_the_file() {
    let text = format!(
        "{ROD}[boundary.left]\nvalue = 1\n[time]\nnodes = [0, 1, 4]\nscheme = 'radau'\norder = 3"
    );
    let with = |option| job_with(&text, &[option]).unwrap();
    let time = |option| with(option).plan.time.unwrap();
    assert!(matches!(
        time("time.steps=5").steps,
        Steps::Uniform { end: 4.0, count: 5 }
    ));
    assert!(matches!(time("time.end=2").steps, Steps::Nodes(nodes) if nodes == [0.0, 0.5, 2.0]));
    assert!(matches!(
        time("time.scheme=lobatto"),
        TimePlan {
            scheme: Scheme::Lobatto,
            order: 4,
            ..
        }
    ));
    assert!(matches!(
        time("time.order=5"),
        TimePlan {
            scheme: Scheme::Euler,
            order: 5,
            ..
        }
    ));
    assert!(with("time.order=5").model.warnings[0].contains("replaces the file's scheme"));
    assert!(with("time=").plan.time.is_none());
    assert_eq!(with("mesh.cells=2^3").plan.mesh.cell_count(), 8);
    let model = with("boundary.left.flux=-t").model;
    assert!(
        matches!(&model.conditions[0].condition, Condition::Flux(q) if q.place() == "--set boundary.left.flux")
    );
}

#[test]
fn data_that_have_no_effect_get_a_warning() {
    let warnings = |rest| job(ROD, rest).model.warnings.concat();
    assert!(warnings("").contains("the solution is 0"));
    assert!(warnings("[equation]\ninitial = 1").contains("the problem is steady"));
    assert_eq!(warnings("[equation]\ninitial = 1\n[time]\nend = 1"), "");
    assert_eq!(warnings("[boundary.left]\ntransfer = 1\nambient = 2"), "");
}

#[test]
fn a_path_written_on_windows_is_found_or_named() {
    for path in [
        r#""meshes\two_materials.msh""#,
        r#"".\\meshes\\two_materials.msh""#,
        r"'meshes\two_materials.msh'",
    ] {
        assert_eq!(
            job(&format!("mesh = {path}"), "").plan.mesh.regions().len(),
            2
        );
    }
    assert_refused("mesh = ", &[("'absent.msh'", "a.toml:1: mesh|absent.msh")]);
    #[cfg(not(windows))]
    assert_refused(
        "mesh = ",
        &[(r#""C:\Users\me\a.msh""#, r"C:\Users\me\a.msh|Windows path")],
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_is_read_or_refused_with_its_name(
        edits in prop::collection::vec((any::<Index>(), 0..4usize, r#"[\[\]{}"'“”\\=,.#\n−tx-]{0,2}"#), 1..4),
    ) {
        let mut text: Vec<char> = include_str!("../../../examples/nafems_t3.toml").chars().collect();
        for (at, length, inserted) in edits {
            let start = at.index(text.len() - length);
            text.splice(start..start + length, inserted.chars());
        }
        if let Err(error) = job_with(&String::from_iter(text), &[]) {
            prop_assert!(error.to_string().starts_with("a.toml"), "{error}");
        }
    }
}

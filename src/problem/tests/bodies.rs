//! Blocks, solids, curved cells and symmetry.

use super::{ROD, assert_refused, job};
use crate::mesh::Mesh;
use crate::problem::{Condition, Field, Geometry, Job, Mass, Problem, Symmetry};

const SHEET: &str = "mesh = { rectangle = [[0, 0], [2, 1]], cells = [4, 3] }\n";
const BOX: &str = "mesh = { box = [[0, 0, 0], [1, 2, 3]], cells = 2 }\n";
const SINK: &str = "mesh = 'meshes/heat_sink.msh'\n";

/// The name of each boundary facet's condition.
fn conditions(job: &Job) -> Vec<&str> {
    let (model, mesh) = (&job.model, &job.plan.mesh);
    let name = |facet| {
        model.conditions[model.condition_of(mesh, facet)]
            .name
            .as_str()
    };
    (0..mesh.boundary().len()).map(name).collect()
}

fn count(job: &Job, name: &str) -> usize {
    conditions(job).iter().filter(|&&it| it == name).count()
}

#[test]
fn blocks_have_their_cells_and_their_sides() {
    let large = "mesh = { rectangle = [[0, 0], [2, 1]], cells = [100, 3] }\n";
    for (mesh, side, cells, facets, measure) in [
        (SHEET, "top", 24, 4, 2.0),
        (large, "top", 600, 100, 2.0),
        (BOX, "front", 48, 8, 6.0),
    ] {
        let job = job(mesh, &format!("boundary.{side}.flux = 1"));
        assert_eq!(
            (job.plan.mesh.cell_count(), count(&job, side)),
            (cells, facets)
        );
        assert!((job.plan.mesh.measure() - measure).abs() < 1e-12);
    }
    assert_refused(
        "mesh = ",
        &[
            ("{ cells = 3 }", "exactly one of|box = [[left"),
            ("{ interval = [0, 1], box = 1 }", "exactly one of"),
            ("{ rectangle = [0, 0, 1, 1] }", "two corners of two"),
            ("{ box = [[0, 0], [1, 1]] }", "two corners of three"),
            (
                "{ box = [[0, 0, 0], [1, 1, 1]], cells = [2, 2] }",
                "[nx, ny, nz]",
            ),
            ("{ box = [[0, 0, 0], [1, 1, 0]] }", "a.toml:1: mesh"),
            (
                "{ box = [[0, 0, 0], [1, 1, 1]], cells = 0 }",
                "a.toml:1: mesh",
            ),
            ("{ box = [[0, 0, 0], [1, 1, 1]], cells = 1e9 }", "the limit"),
            (
                "{ box = [[0, 0, 0], [1, 1, 1]], cells = 100 }\nsolver.max_memory = '1TB'\nspace.degree = 6",
                "the limit",
            ),
        ],
    );
}

#[test]
fn a_solid_has_data_in_three_axes() {
    let rest = "equation.diffusion = [[1, 2, 3], [2, 4, 'x*z'], [3, 'z*x', 6]]
        equation.convection = [0, 0, 'z']
        output.probes = [0.5, 1, 2.5]";
    let model = job(BOX, rest).model;
    let material = &model.materials[0];
    let at = |fields: &[Field]| -> Vec<f64> {
        let value = |field: &Field| field.at(model.probes[0], 0.0).unwrap();
        fields.iter().map(value).collect()
    };
    assert_eq!(
        at(material.diffusion.entries()),
        [1.0, 2.0, 3.0, 4.0, 1.25, 6.0]
    );
    assert_eq!(at(material.convection.as_ref().unwrap()), [0.0, 0.0, 2.5]);
    assert_eq!(at(&[Field::new(|at| at.z())]), [2.5]);
    assert_refused(
        BOX,
        &[
            (
                "equation.diffusion = [[1, 0], [0, 1]]",
                "three rows of three|azz",
            ),
            (
                "equation.diffusion = [[1, 0, 0], [0, 1, 'z'], [0, 0, 1]]",
                "not symmetric|same ayz",
            ),
            ("equation.convection = [1, 0]", "[bx, by, bz]"),
            (
                "equation.convection = [1, 0, 't']",
                "a.toml:2: equation.convection|depends on t",
            ),
            ("output.probes = [[0.5, 0.5]]", "[x, y, z]"),
            (
                "output.probes = [[0.5, 0.5, 4]]",
                "a.toml:2: output.probes|z from 0 to 3",
            ),
            ("boundary.rear.flux = 0", "physical surface `rear`|back"),
            ("space.mass = 'lumped'", "degree 1 on tetrahedra"),
            ("space.symmetry = 'axial'", "whole body"),
        ],
    );
    assert_refused(SHEET, &[("equation.source = 'z'", "depends on z|plane")]);
    assert!(
        job(SHEET, "constants.z = 'y'\nequation.source = 'z'")
            .model
            .warnings
            .is_empty()
    );
}

#[test]
fn the_items_with_two_coordinates_are_not_misread_in_a_solid() {
    let solid = || Problem::new(Mesh::cuboid([[0.0; 3], [1.0; 3]], [1; 3]).unwrap());
    let (mut probed, mut moving) = (solid(), solid());
    probed.output.probes.push([0.5, 0.5]);
    moving.equation.convection = Some([1.0.into(), 0.0.into()]);
    for (problem, remedy) in [(probed, "probe_points"), (moving, "`velocity`")] {
        assert!(problem.job().unwrap_err().to_string().contains(remedy));
    }
}

#[test]
fn mass_is_lumped_by_default_only_where_that_is_accurate() {
    for (mesh, rest, mass) in [
        (SHEET, "", Mass::Lumped),
        (SHEET, "space.symmetry = 'axial'", Mass::Consistent),
        (BOX, "", Mass::Consistent),
        (BOX, "space.degree = 1", Mass::Lumped),
        (SINK, "space.degree = 1", Mass::Consistent),
        (
            SINK,
            "space = { degree = 1, geometry = 'straight' }",
            Mass::Lumped,
        ),
    ] {
        assert_eq!(job(mesh, rest).plan.mass, mass, "{mesh}{rest}");
    }
    let mut problem = Problem::new(Mesh::read("meshes/plate_curved.msh").unwrap());
    problem.space.geometry = Geometry::Straight;
    assert!(!problem.job().unwrap().plan.mesh.is_curved());
}

#[test]
fn the_axis_is_insulated_whatever_the_default() {
    let axial = |rest: &str| {
        job(
            SHEET,
            &format!("equation.source = 1\nspace.symmetry = 'axial'\n{rest}"),
        )
    };
    for rest in ["", "boundary.default.value = 3", "boundary.left.flux = 0"] {
        let job = axial(rest);
        assert_eq!((count(&job, "axis"), count(&job, "default")), (3, 11));
        assert!(job.model.warnings.is_empty());
        let last = &job.model.conditions.last().unwrap().condition;
        assert!(matches!(last, Condition::Flux(flux) if flux.is_zero()));
    }
    assert!(axial("boundary.left.transfer = 2").model.warnings[0].contains("no effect"));
    // No facet is left for the default, so the model must not have it.
    let ball = job(ROD, "space.symmetry = 'spherical'\nboundary.right.flux = 1");
    assert_eq!(
        (conditions(&ball), ball.model.conditions.len()),
        (vec!["axis", "right"], 2)
    );
    let shell = job(
        "mesh = { interval = [1, 2] }\n",
        "space.symmetry = 'spherical'",
    );
    assert_eq!(conditions(&shell), ["default"; 2]);

    assert_refused(
        SHEET,
        &[
            (
                "space.symmetry = 'axial'\nboundary.left.value = 0",
                "a.toml:3|x = 0|remove the table",
            ),
            ("space.symmetry = 'spherical'", "needs an interval"),
            (
                "space.symmetry = 'axial'\nequation.source = 'z'",
                "y runs along the axis",
            ),
        ],
    );
    assert_refused(
        "mesh = { interval = [-1e-6, 1] }\n",
        &[("space.symmetry = 'axial'", "x = -0.000001")],
    );
}

#[test]
fn a_label_may_lie_partly_on_the_axis() {
    let points = [[-1e-17, 0.0], [1.0, 0.0], [1e-16, 1.0]];
    let mut problem = Problem::new(Mesh::from_triangles(&points, &[[0, 1, 2]]).unwrap());
    (problem.space.symmetry, problem.space.refine) = (Some(Symmetry::Axial), 2);
    let job = problem.job().unwrap();
    assert_eq!((count(&job, "axis"), count(&job, "default")), (4, 8));
    let rows = problem.assignments().unwrap();
    let rows: Vec<_> = rows.iter().map(|row| (row.facets, row.on_axis)).collect();
    assert_eq!(rows, [(2, false), (1, true)]);
}

#[test]
fn a_polygon_is_named_and_a_probe_beside_its_rim_moves_onto_it() {
    let warnings = |mesh, rest: &str| {
        job(mesh, &format!("equation.source = 1\n{rest}"))
            .model
            .warnings
            .join("\n")
    };
    assert!(warnings("mesh = 'meshes/plate.msh'\n", "").contains("gmsh -order 2"));
    assert_eq!(warnings("mesh = 'meshes/plate_curved.msh'\n", ""), "");
    assert!(!warnings(SINK, "space.geometry = 'straight'").contains("sampled"));

    let disc = "mesh = 'tests/data/meshes/unusual/tri6_curved_disk_v41.msh'\n";
    let radius = crate::problem::extent(&job(disc, "").plan.mesh, 0)[1];
    let probe = [0.6 * radius, 0.8 * radius];
    let model = job(
        disc,
        &format!("space.geometry = 'straight'\noutput.probes = {probe:?}"),
    )
    .model;
    assert!(model.warnings.concat().contains("takes the nearest point"));
    let [x, y, _] = model.probes[0];
    assert!(model.mesh.locate(model.probes[0]).is_some());
    assert!((x - probe[0]).hypot(y - probe[1]) < 0.02 * radius);
}

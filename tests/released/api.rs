//! A program that uses every public item of the released library, in each way that it allowed.
//!
//! Most of it is checked by compiling. Structs and enums that were `non_exhaustive` are matched with
//! `..` and `_`, as users had to.

use std::f64::consts::PI;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Arc;

use parabound::*;

use crate::{frozen, scratch};

/// A user's own names hide those that the glob import brings in later.
struct At(f64);
struct SolverSettings(f64);

/// Compiles only if each type has all the traits.
macro_rules! implement {
    ($($type:ty),+ => $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

const _: fn() = || {
    implement!(
        Bound, Condition, Diffusion, Equation, EstimatorSettings, Field, Fields, Grid, Indicators, Mass,
        Mesh, OutputSettings, Pass, Problem, Projection, Reconstruction, Scheme, Seconds, Solution,
        SpaceSettings, Start, Step, Summary, TimeSettings
        => Clone + Debug + Send + Sync + Unpin + 'static
    );
    implement!(
        Bound, EstimatorSettings, Fields, Grid, Indicators, Mass, Mesh, OutputSettings, Pass, Projection,
        Reconstruction, Scheme, Seconds, Solution, SpaceSettings, Start, Step, Summary, TimeSettings
        => UnwindSafe + RefUnwindSafe
    );
    implement!(
        Bound, Equation, EstimatorSettings, OutputSettings, Projection, Scheme, Seconds, SpaceSettings
        => Default
    );
    implement!(Mass, Projection, Reconstruction, Scheme => Copy + Eq);
    implement!(Bound => Copy + PartialEq);
    implement!(Seconds => Copy);
    implement!(Field => From<f64> + FromStr<Err = Error> + Display);
    implement!(Diffusion => From<f64> + From<Field>);
    implement!(Error => std::error::Error + Send + Sync + Unpin + 'static);
    implement!(ResultFiles<'static> => Observer + Debug + Send + Sync + Unpin);
    implement!(() => Observer);
};

/// The type of `converge`.
type Study = fn(&Problem, usize, &mut dyn FnMut(&Solution)) -> Result<()>;

const _: fn() = || {
    let _: fn(&Problem) -> Result<Solution> = solve;
    let _: fn(&Problem, &mut dyn Observer) -> Result<Solution, Error> = solve_with;
    let _: fn(&Problem, PathBuf) -> std::result::Result<Solution, Error> = solve_into;
    let _: Study = converge;
    let _: fn() -> ExitCode = cli::main;
    let _: fn(f64, f64, usize) -> Result<Mesh> = Mesh::interval;
    let _: fn(&str, &[u8]) -> Result<Mesh> = Mesh::from_bytes;
    let _: fn(&Mesh) -> &[[f64; 2]] = Mesh::points;
    let _: fn(&Mesh, usize) -> &[u32] = Mesh::cell;
    let _: fn(&Mesh) -> &[String] = Mesh::warnings;
    let _: fn(&Solution) -> &Mesh = Solution::mesh;
    let _: fn(&Solution) -> &Summary = Solution::summary;
    let _: fn(&Solution, [f64; 2]) -> Option<f64> = Solution::value_at;
    let _: fn(&Summary) -> Option<f64> = Summary::effectivity;
    let _: fn(f64) -> TimeSettings = TimeSettings::until;
    let _: fn([Field; 3]) -> Diffusion = Diffusion::Tensor;
    let _: Result<u8, std::fmt::Error> = Ok(0);
};

/// Compiles only if each field is public and has exactly this type.
macro_rules! fields {
    ($($record:ident { $($field:ident: $type:ty),+ })+) => {
        $(const _: fn(&mut $record) = |$record { $($field,)+ .. }| {
            $(let _: *mut $type = $field;)+
        };)+
    };
}

fields! {
    Problem {
        mesh: Arc<Mesh>, equation: Equation, regions: Vec<(String, Equation)>,
        boundaries: Vec<(String, Condition)>, space: SpaceSettings, time: Option<TimeSettings>,
        estimator: EstimatorSettings, output: OutputSettings
    }
    Equation {
        capacity: Option<Field>, diffusion: Option<Diffusion>, convection: Option<[Field; 2]>,
        reaction: Option<Field>, source: Option<Field>, initial: Option<Field>, exact: Option<Field>
    }
    SpaceSettings { degree: Option<usize>, mass: Option<Mass>, refine: usize, initial: Projection }
    TimeSettings {
        end: f64, steps: Option<usize>, nodes: Option<Vec<f64>>, graded: usize, scheme: Scheme,
        order: Option<usize>
    }
    EstimatorSettings {
        enabled: bool, reconstruction: Option<Reconstruction>, kappa0: Option<f64>, kappa1: Option<f64>,
        kappa1_prime: Option<f64>, gamma: Option<f64>, guaranteed: bool, certify: bool,
        tolerance: Option<f64>, max_unknowns: usize, max_seconds: f64
    }
    OutputSettings { fields: bool, every: usize, probes: Vec<[f64; 2]> }
    Bound {
        total: f64, guaranteed: bool, lower: Option<f64>, initial: f64, source: f64, time: f64,
        space: f64, boundary: f64
    }
    Indicators { space: Vec<f64>, time: Vec<f64>, source: Vec<f64> }
    Start { steps: usize, unknowns: usize, probes: usize, grid: Option<Grid> }
    Grid {
        dimension: usize, points: Vec<[f64; 2]>, nodes_per_cell: usize, cells: Vec<u32>, region: Vec<i32>
    }
    Step {
        index: usize, time: f64, tau: f64, bound: Option<Bound>, error: Option<f64>, probes: Vec<f64>,
        fields: Option<Fields>
    }
    Fields { u: Vec<f64>, error: Option<Vec<f64>>, indicators: Option<Indicators> }
    Pass {
        scout: bool, degree: usize, order: Option<usize>, cells: usize, unknowns: usize, steps: usize,
        bound: Bound, seconds: f64
    }
    Summary {
        degree: usize, order: Option<usize>, unknowns: usize, steps: usize, time: f64,
        bound: Option<Bound>, why_not: Option<String>, error: Option<f64>, probes: Vec<([f64; 2], f64)>,
        warnings: Vec<String>, passes: Vec<Pass>, shortfall: Option<String>, seconds: Seconds
    }
    Seconds { read: f64, assemble: f64, factor: f64, step: f64, estimate: f64, write: f64 }
}

fn square() -> Result<Mesh> {
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    Mesh::from_triangles(&corners, &[[0, 1, 2], [0, 2, 3]])
}

/// u = exp(−π²t) sin(πx), on an interval.
fn decay() -> Result<Problem> {
    let text = "[equation]\ninitial = 'sin(pi*x)'\nexact = 'exp(-pi^2*t) * sin(pi*x)'\n\
                [time]\nend = 0.1\nsteps = 4\n[output]\nprobes = [[0.5]]";
    Problem::from_toml_on(Mesh::interval(0.0, 1.0, 8)?, text)
}

#[test]
fn meshes_are_made_read_and_written() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mesh = square()?.refined(1)?;
    let sizes: (usize, usize, f64) = (mesh.dimension(), mesh.cell_count(), mesh.measure());
    assert_eq!(sizes, (2, 8, 1.0));
    assert_eq!(
        (
            mesh.points().len(),
            mesh.cell(7).len(),
            mesh.warnings().len()
        ),
        (9, 3, 0)
    );
    let mut bytes = Vec::new();
    let written: std::io::Result<()> = mesh.write_msh(&mut bytes);
    written?;
    assert_eq!(Mesh::from_bytes("copy", &bytes)?.cell_count(), 8);

    let path = frozen("meshes/square_coarse.msh");
    assert_eq!(Mesh::read(path.to_str().unwrap())?.cell_count(), 42);
    assert_eq!(Mesh::read_with_slits(path)?.cell_count(), 42);
    assert_eq!(
        Mesh::interval(1.0, 2.0, 1)?.points(),
        [[1.0, 0.0], [2.0, 0.0]]
    );
    Ok(())
}

#[test]
fn defaults_and_variants_stay() {
    let problem = Problem::new(Arc::new(square().unwrap()));
    let Problem {
        space,
        estimator,
        output,
        time: None,
        ..
    } = problem
    else {
        panic!("a new problem is steady")
    };
    assert_eq!(
        (space.degree, space.mass, space.refine, space.initial),
        (None, None, 0, Projection::Ritz)
    );
    assert!(estimator.enabled && !estimator.guaranteed && !estimator.certify);
    assert_eq!(
        (estimator.max_unknowns, estimator.max_seconds),
        (500_000, 300.0)
    );
    assert_eq!(
        (output.fields, output.every, output.probes.len()),
        (true, 1, 0)
    );
    let time = TimeSettings::until(2.0);
    assert_eq!(
        (time.end, time.steps, time.graded, time.scheme),
        (2.0, None, 0, Scheme::Euler)
    );
    assert_eq!(
        (Bound::default().total, Seconds::default().step),
        (0.0, 0.0)
    );

    assert_eq!(
        [
            Scheme::Euler as u8,
            Scheme::Radau as u8,
            Scheme::Lobatto as u8
        ],
        [0, 1, 2]
    );
    assert_eq!([Mass::Lumped as u8, Mass::Consistent as u8], [0, 1]);
    assert_eq!(
        [Projection::Ritz as u8, Projection::Interpolate as u8],
        [0, 1]
    );
    assert_eq!(
        [
            Reconstruction::Legendre as u8,
            Reconstruction::Stencil as u8
        ],
        [0, 1]
    );
    assert_eq!(At(1.0).0, SolverSettings(1.0).0);
}

#[test]
fn a_problem_file_fills_the_released_fields() -> Result<()> {
    let path = frozen("problems/keys.toml");
    let text = std::fs::read_to_string(&path).unwrap();
    for problem in [
        Problem::read(&path)?,
        Problem::from_toml(&text, frozen("problems"))?,
    ] {
        assert_eq!(problem.output.probes, [[0.25, 0.5], [0.75, 0.5]]);
        assert_eq!(
            problem.equation.convection.unwrap().map(|b| b.to_string()),
            ["1", "-x"]
        );
        let diffusion = |data: Option<Diffusion>| match data {
            Some(Diffusion::Scalar(a)) => a.to_string(),
            Some(Diffusion::Tensor([xx, xy, yy])) => format!("{xx} {xy} {yy}"),
            _ => panic!("another kind of diffusion"),
        };
        assert_eq!(diffusion(problem.equation.diffusion), "k x*y/2 1");
        assert_eq!(diffusion(problem.regions[0].1.diffusion.clone()), "3");
        let describe = |(name, condition): (String, Condition)| match condition {
            Condition::Value(value) => format!("{name}: value {value}"),
            Condition::Flux(flux) => format!("{name}: flux {flux}"),
            Condition::Transfer {
                coefficient,
                ambient,
            } => format!("{name}: {coefficient} to {ambient}"),
            _ => panic!("another kind of condition"),
        };
        let conditions: Vec<String> = problem.boundaries.into_iter().map(describe).collect();
        assert_eq!(
            conditions,
            [
                "left: value sin(t)",
                "2: 1 + y to t",
                "default: flux 0.1 * t"
            ]
        );
    }
    Ok(())
}

/// A user's own type can stand for a datum.
struct Conductivity(f64);

impl From<Conductivity> for Field {
    fn from(conductivity: Conductivity) -> Self {
        conductivity.0.into()
    }
}

#[test]
fn a_problem_is_stated_in_code() -> Result<()> {
    // u = t + x + y lies in every discrete space, so only round-off is left.
    let mut problem = Problem::new(Mesh::read(frozen("meshes/two_materials.msh"))?);
    let exact = |x: f64, y: f64, t: f64| t + x + y;
    problem.equation.capacity = Some(Field::of_space(|x, _| 1.0 + x.powi(2)));
    problem.equation.diffusion = Some(Conductivity(2.0).into());
    problem.equation.convection = Some([1.0.into(), "2".parse()?]);
    problem.equation.reaction = Some(Field::from_str("1")?);
    problem.equation.source = Some(Field::of_space_and_time(move |x, y, t| {
        4.0 + x.powi(2) + exact(x, y, t)
    }));
    problem.equation.initial = Some(Field::of_space_and_time(exact));
    problem.equation.exact = Some(Field::of_space_and_time(exact));
    let mut hard = Equation::default();
    hard.diffusion = Some(Diffusion::Tensor([1.5, 0.5, 1.5].map(Field::from)));
    problem.regions.push(("hard".to_string(), hard));
    let wall = Condition::Transfer {
        coefficient: 2.0.into(),
        ambient: "t + x + y + 1".parse()?,
    };
    problem.boundaries = vec![
        ("left".into(), Condition::Flux((-2.0).into())),
        ("right".into(), wall),
        (
            "default".into(),
            Condition::Value(Field::of_space_and_time(exact)),
        ),
    ];
    (problem.space.degree, problem.space.mass) = (Some(1), Some(Mass::Consistent));
    problem.space.initial = Projection::Interpolate;
    let time = problem.time.insert(TimeSettings::until(1.0));
    (time.nodes, time.scheme) = (Some(vec![0.0, 0.5, 1.0]), Scheme::Lobatto);
    problem.estimator.reconstruction = Some(Reconstruction::Legendre);
    problem.output.probes.push([0.25, 0.5]);

    let solution = std::thread::scope(|scope| scope.spawn(|| solve(&problem)).join().unwrap())?;
    let summary = solution.summary();
    let [([x, y], value)] = summary.probes[..] else {
        panic!("one probe")
    };
    assert!((value - exact(x, y, 1.0)).abs() < 1e-10 && summary.error.unwrap() < 1e-10);
    assert_eq!(
        (solution.value_at([x, y]), solution.value_at([9.0, 9.0])),
        (Some(value), None)
    );
    assert!(!summary.bound.unwrap().guaranteed && summary.why_not.is_some());
    assert_eq!(solution.mesh().cell_count(), problem.mesh.cell_count());
    assert_eq!(format!("{}", Field::of_space(f64::hypot)), "closure");
    Ok(())
}

/// Implements every method. An observer need not be `Send`.
#[derive(Default)]
struct Recorder {
    starts: Vec<Start>,
    steps: Vec<Rc<Step>>,
    passes: Vec<Pass>,
    warnings: Vec<String>,
}

impl Observer for Recorder {
    fn start(&mut self, start: &Start) -> Result<()> {
        self.starts.push(start.clone());
        self.steps.clear();
        Ok(())
    }

    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        index == steps
    }

    fn step(&mut self, step: Step) -> Result<()> {
        self.steps.push(Rc::new(step));
        Ok(())
    }

    fn pass(&mut self, pass: &Pass) {
        self.passes.push(pass.clone());
    }

    fn warning(&mut self, message: &str) {
        self.warnings.push(message.to_string());
    }
}

/// Implements no method.
struct Idle;

impl Observer for Idle {}

#[test]
fn observers_follow_a_run() -> Result<()> {
    let (mut problem, mut recorder) = (decay()?, Recorder::default());
    problem.estimator.tolerance = Some(1e-4);
    let summary = solve_with(&problem, &mut recorder)?.summary().clone();
    let (start, last) = (
        recorder.starts.last().unwrap(),
        recorder.steps.last().unwrap(),
    );
    assert_eq!(
        (start.steps, start.unknowns, start.probes),
        (summary.steps, summary.unknowns, 1)
    );
    assert_eq!(
        (last.index, last.time, last.bound),
        (summary.steps, 0.1, summary.bound)
    );
    assert_eq!(
        (recorder.passes.len(), &summary.shortfall),
        (summary.passes.len(), &None)
    );
    assert!(summary.effectivity().unwrap() > 1.0 && last.bound.unwrap().total <= 1e-4);
    let (grid, fields) = (start.grid.as_ref().unwrap(), last.fields.as_ref().unwrap());
    assert_eq!((grid.dimension, grid.points.len()), (1, fields.u.len()));
    assert_eq!(grid.cells.len(), grid.nodes_per_cell * grid.region.len());
    assert_eq!(
        fields.indicators.as_ref().unwrap().space.len(),
        grid.region.len()
    );
    for (&[x, y], u) in grid.points.iter().zip(&fields.u) {
        assert!(y == 0.0 && (u - (-0.1 * PI * PI).exp() * (PI * x).sin()).abs() < 1e-4);
    }

    let zero = Problem::new(square()?);
    assert_eq!(
        solve_with(&zero, &mut recorder)?.summary().warnings,
        recorder.warnings
    );
    assert!(!recorder.warnings.is_empty());
    for mut observer in [Box::new(Idle) as Box<dyn Observer>, Box::new(())] {
        assert_eq!(solve_with(&zero, &mut *observer)?.summary().steps, 0);
    }
    Ok(())
}

#[test]
fn results_are_written_and_studied() -> Result<()> {
    let (problem, folder) = (decay()?, scratch("library"));
    let first = solve_into(&problem, folder.join("short"))?;
    assert!(folder.join("short/solution.pvd").is_file());

    let mut files: ResultFiles<'_> = ResultFiles::new(&problem, folder.join("long"))?;
    let second = solve_with(&problem, &mut files)?;
    let text: String = files.finish(&second)?;
    assert_eq!(
        text,
        std::fs::read_to_string(folder.join("long/summary.json")).unwrap()
    );
    assert_eq!(first.summary().bound, second.summary().bound);

    let mut steps = Vec::new();
    converge(&problem, 2, &mut |solution| {
        steps.push(solution.summary().steps)
    })?;
    assert_eq!(steps, [4, 8]);
    Ok(())
}

#[test]
fn errors_are_told_apart() -> Result<()> {
    let kind = |error: Error| match error {
        Error::Input {
            place,
            cause,
            remedy,
            ..
        } => (
            "input",
            [place, cause, remedy]
                .map(String::into_bytes)
                .concat()
                .len(),
        ),
        Error::Computation { cause, remedy, .. } => (
            "computation",
            [cause, remedy].map(String::into_bytes).concat().len(),
        ),
        Error::Write { path, source, .. } => {
            let (path, _): (PathBuf, std::io::Error) = (path, source);
            ("write", path.iter().count())
        }
        _ => ("other", 0),
    };
    assert!(matches!(
        kind("1 +".parse::<Field>().unwrap_err()),
        ("input", 1..)
    ));
    assert!(matches!(
        kind(Problem::read(Path::new("absent.toml")).unwrap_err()),
        ("input", 1..)
    ));

    let mut overflowing = Problem::new(Mesh::interval(0.0, 1e10, 4)?);
    overflowing.equation.source = Some(1e300.into());
    assert!(matches!(
        kind(solve(&overflowing).unwrap_err()),
        ("computation", 1..)
    ));

    // The folder goes missing, and a file takes its place, after it has been checked.
    let (problem, folder) = (decay()?, scratch("errors").join("out"));
    let files = ResultFiles::new(&problem, &folder)?;
    std::fs::remove_dir_all(&folder).ok();
    std::fs::write(&folder, "").unwrap();
    assert!(matches!(
        kind(files.finish(&solve(&problem)?).unwrap_err()),
        ("write", 1..)
    ));
    Ok(())
}

//! The commands and their options.

use std::path::PathBuf;

use clap::{Arg, Args, Parser, Subcommand, value_parser};

use crate::error::Result;
use crate::mesh::Mesh;
use crate::problem::{MeshSource, Override, Problem, key_of_option};

const EXAMPLES: &str = "\
Examples:
  parabound solve part.msh --source 1 --end 0.1
  parabound init part.msh > part.toml
  parabound solve part.toml --check
  parabound solve part.toml --tol 1e-5
  parabound report results

Exit status: 0 done, 1 the computation or a write failed, 2 bad input or too little memory,
3 tolerance or certificate not reached (the best result is still written), 130 interrupted.";

/// Solves heat and reaction-diffusion problems on Gmsh and VTK meshes, and bounds the largest pointwise error.
#[derive(Parser)]
#[command(name = "parabound", version, after_help = EXAMPLES, args_override_self = true)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Solve a problem, bound its error, and write the results for ParaView
    Solve(Run),
    /// Halve the cells and the steps several times, and show the observed orders
    Converge {
        /// The number of runs
        #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u8).range(1..=24))]
        levels: u8,
        #[command(flatten)]
        run: Run,
    },
    /// Write report.html into a folder of results: one page with the answer, its error and pictures
    Report {
        /// The folder that `solve` or `converge` has written
        #[arg(value_name = "DIR", default_value = "results")]
        folder: PathBuf,
        /// Print nothing
        #[arg(long, short)]
        quiet: bool,
    },
    /// Write the mass and stiffness matrices in Matrix Market files, before Dirichlet values are imposed
    #[command(mut_args(hide_unless_for_matrices))]
    Matrices(Run),
    /// Check a mesh, and show its counts, quality and groups
    Mesh {
        #[command(flatten)]
        file: MeshFile,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print a commented problem file for a mesh and its groups
    Init(MeshFile),
    /// Print the script with which a shell completes these commands and options
    Completions { shell: clap_complete::Shell },
}

/// `matrices` takes the options of `solve`, so that it gives the matrices of that very run. Its help
/// shows only those that matter to it.
fn hide_unless_for_matrices(option: Arg) -> Arg {
    const SHOWN: &str = "input mesh slits set refine degree mass max_memory out json quiet";
    let is_shown = SHOWN.split(' ').any(|id| option.get_id() == id);
    option.hide(!is_shown)
}

#[derive(Args)]
pub(super) struct MeshFile {
    /// A mesh (.msh, .vtu or .vtk)
    #[arg(value_name = "MESH")]
    pub path: PathBuf,
    /// Accept unmerged nodes along a line or a surface, as a slit
    #[arg(long)]
    pub slits: bool,
}

impl MeshFile {
    pub fn read(&self) -> Result<Mesh> {
        if self.slits {
            Mesh::read_with_slits(&self.path)
        } else {
            Mesh::read(&self.path)
        }
    }
}

const PROBLEM: &str = "Problem (overrides the file)";
const METHOD: &str = "Method";
const ERROR: &str = "Error control";
const OUTPUT: &str = "Output";

// Values stay text here, so that the reader of problem files checks them by its own rules.
#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Run {
    /// A problem file (.toml), or a mesh (.msh, .vtu or .vtk) with u = 0 on its boundary
    #[arg(value_name = "FILE")]
    input: PathBuf,

    /// Another mesh (.msh, .vtu or .vtk)
    #[arg(long, value_name = "MESH", help_heading = PROBLEM)]
    mesh: Option<PathBuf>,
    /// The source f, a number or a formula in x, y, z and t
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = PROBLEM)]
    source: Option<String>,
    /// The initial value, a number or a formula in x, y and z
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = PROBLEM)]
    initial: Option<String>,
    /// The end time; a problem without one is steady
    #[arg(long, value_name = "T", allow_hyphen_values = true, help_heading = PROBLEM)]
    end: Option<String>,
    /// Accept unmerged nodes along a line or a surface, as a slit
    #[arg(long, help_heading = PROBLEM)]
    slits: bool,
    /// Set any key, as in --set boundary.left.flux=0; an empty value removes it
    #[arg(long, value_name = "TABLE.KEY=VALUE", help_heading = PROBLEM)]
    set: Vec<String>,

    /// Refine the mesh uniformly N times
    #[arg(long, value_name = "N", help_heading = METHOD)]
    refine: Option<String>,
    /// The degree in space, from 1 to 6 [default: 2]
    #[arg(long, value_name = "K", help_heading = METHOD)]
    degree: Option<String>,
    /// lumped or consistent [default: lumped for degrees 1 and 2 in the plane, and 1 in a solid, on straight cells]
    #[arg(long, value_name = "KIND", help_heading = METHOD)]
    mass: Option<String>,
    /// euler (extrapolated, the default), radau or lobatto
    #[arg(long, value_name = "NAME", help_heading = METHOD)]
    scheme: Option<String>,
    /// The order in time, from 2 to 8 [default: 3]
    #[arg(long, value_name = "L", help_heading = METHOD)]
    order: Option<String>,
    /// The number of equal time steps [default: 32]
    #[arg(long, value_name = "M", help_heading = METHOD)]
    steps: Option<String>,
    /// The length of the time steps, in place of their number
    #[arg(long, value_name = "TAU", allow_hyphen_values = true, help_heading = METHOD)]
    dt: Option<String>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024), help_heading = METHOD)]
    pub threads: Option<u16>,
    /// Refuse a run that would need more, such as 8GB, 500MB or 1.5GiB [default: what is free]
    #[arg(long, value_name = "SIZE", help_heading = METHOD)]
    max_memory: Option<String>,

    /// Find the likely error, everywhere and at the probes, with one finer companion run
    #[arg(long, help_heading = ERROR)]
    check: bool,
    /// Use proven constants only, where the problem allows it
    #[arg(long, help_heading = ERROR)]
    guaranteed: bool,
    /// Bracket the true error of this run with a companion run
    #[arg(long, help_heading = ERROR)]
    certify: bool,
    /// Adapt the mesh and the steps until the bound at the end time is below this
    #[arg(long, value_name = "BOUND", allow_hyphen_values = true, alias = "tolerance", help_heading = ERROR)]
    tol: Option<String>,
    /// Stop adapting short of this many unknowns [default: 500000]
    #[arg(long, value_name = "N", help_heading = ERROR)]
    max_unknowns: Option<String>,
    /// Stop adapting after about this long [default: 300]
    #[arg(long, value_name = "S", help_heading = ERROR)]
    max_seconds: Option<String>,
    /// Do not bound the error
    #[arg(long, help_heading = ERROR)]
    no_estimate: bool,

    /// The folder for the results
    #[arg(long, value_name = "DIR", default_value = "results", help_heading = OUTPUT)]
    pub out: PathBuf,
    /// Report u at this point, in place of the file's probes; may be repeated
    #[arg(long, value_name = "X,Y[,Z]", allow_hyphen_values = true, help_heading = OUTPUT)]
    probe: Vec<String>,
    /// Write no VTK files
    #[arg(long, help_heading = OUTPUT)]
    no_fields: bool,
    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long, help_heading = OUTPUT)]
    pub json: bool,
    /// Print no progress and no table, only warnings and errors
    #[arg(long, short, help_heading = OUTPUT)]
    pub quiet: bool,
}

impl Run {
    pub fn problem(&self) -> Result<Problem> {
        let mesh = (self.mesh.as_deref()).map_or(MeshSource::Named, MeshSource::File);
        Problem::from_input(&self.input, mesh, self.overrides()?)
    }

    fn overrides(&self) -> Result<Vec<Override>> {
        let points: Vec<String> = self
            .probe
            .iter()
            .map(|point| format!("{:?}", point.split(',').collect::<Vec<_>>()))
            .collect();
        let probes = (!points.is_empty()).then(|| format!("[{}]", points.join(",")));
        let switch = |is_given: bool| is_given.then_some("true");
        let options = [
            ("source", self.source.as_deref()),
            ("initial", self.initial.as_deref()),
            ("slits", switch(self.slits)),
            ("refine", self.refine.as_deref()),
            ("degree", self.degree.as_deref()),
            ("mass", self.mass.as_deref()),
            ("end", self.end.as_deref()),
            ("steps", self.steps.as_deref()),
            ("dt", self.dt.as_deref()),
            ("scheme", self.scheme.as_deref()),
            ("order", self.order.as_deref()),
            ("check", switch(self.check)),
            ("guaranteed", switch(self.guaranteed)),
            ("certify", switch(self.certify)),
            ("max-memory", self.max_memory.as_deref()),
            ("tol", self.tol.as_deref()),
            ("max-unknowns", self.max_unknowns.as_deref()),
            ("max-seconds", self.max_seconds.as_deref()),
            ("no-estimate", self.no_estimate.then_some("false")),
            ("no-fields", self.no_fields.then_some("false")),
            ("probe", probes.as_deref()),
        ];
        let named = options.into_iter().filter_map(|(option, value)| {
            let key = key_of_option(option).expect("each of these options has a key");
            Some(Ok(Override::new(&format!("--{option}"), key, value?)))
        });
        self.set
            .iter()
            .map(|assignment| Override::parse(assignment))
            .chain(named)
            .collect()
    }
}

//! The constants for walls, contrasts and convection, against Green's functions that are computed
//! with dense matrices, for all poles at once.

use nalgebra::{DMatrix, DVector};

use super::constants::{FluxNorms, exponents};
use super::foundation::{Course, Foundation, Setting};
use super::rigour::Rigour;
use crate::fem::{Envelope, Space};
use crate::forms::Discretisation;
use crate::linear::Matrix;
use crate::mesh::Mesh;
use crate::problem::Problem;

/// No constant is more than this factor too large where it is sharpest.
const SLACK: f64 = 100.0;
/// The same on coarse curved cells, where the worst one sets the extremes of a and m.
const CURVED_SLACK: f64 = 500.0;

struct Body {
    name: &'static str,
    mesh: Mesh,
    text: &'static str,
    /// T. The kernel is compared at T and at some halves of it.
    end: f64,
}

fn shipped(path: &str, refine: usize) -> Mesh {
    let mesh = Mesh::read(format!("{}/{path}.msh", env!("CARGO_MANIFEST_DIR"))).unwrap();
    mesh.refined(refine).unwrap()
}

/// Three fins of 1 by 0.1 on a base.
fn fins() -> Mesh {
    let (nx, ny) = (14, 24);
    let points: Vec<_> = (0..(nx + 1) * (ny + 1))
        .map(|i| [0.05 * (i % (nx + 1)) as f64, 0.05 * (i / (nx + 1)) as f64])
        .collect();
    let squares = (0..nx * ny)
        .map(|i| (i % nx, i / nx))
        .filter(|&(i, j)| j < 4 || i % 6 < 2);
    let halves = |(i, j): (usize, usize)| {
        let [a, b, c, d] = [0, 1, nx + 2, nx + 1].map(|offset| j * (nx + 1) + i + offset);
        [[a, b, c], [a, c, d]]
    };
    Mesh::from_triangles(&points, &squares.flat_map(halves).collect::<Vec<_>>()).unwrap()
}

fn bodies() -> Vec<Body> {
    let body = |name, mesh, text, end| Body {
        name,
        mesh,
        text,
        end,
    };
    let (square, bar) = (
        || shipped("meshes/square_coarse", 1),
        || Mesh::interval(0.0, 1.0, 120).unwrap(),
    );
    let cube = |cells| Mesh::cuboid([[0.0; 3], [1.0; 3]], [cells; 3]).unwrap();
    vec![
        body(
            "insulated square",
            square(),
            "boundary.default.flux = 0",
            1.0,
        ),
        body(
            "square with one held side",
            square(),
            "boundary = { left.value = 0, default.flux = 0 }",
            4.0,
        ),
        body(
            "cooled plate with holes",
            shipped("meshes/plate", 0),
            "boundary.default.transfer = 20",
            1.0,
        ),
        body("fins", fins(), "boundary.default.transfer = 0.5", 1.0),
        body(
            "steel and foam",
            shipped("tests/data/ordinary/two_bodies", 0),
            "region = { A = { capacity = 3.6e6, diffusion = 45 }, B = { capacity = 3e4, diffusion = 0.03 } }\nboundary.default.flux = 0",
            1e4,
        ),
        body(
            "channel",
            square(),
            "equation.convection = [4, 0]\nboundary = { left.value = 0, default.flux = 0 }",
            2.0,
        ),
        body(
            "flow from a wall",
            square(),
            "equation.convection = ['3*x', '3*y']\nboundary.default.flux = 0",
            2.0,
        ),
        // This bound is so sharp that the lattice's own kernel exceeds it at ages near h².
        body("held cube", cube(8), "boundary.default.value = 0", 4.0),
        body(
            "cube with one held side",
            cube(6),
            "boundary = { left.value = 0, default.flux = 0 }",
            4.0,
        ),
        body(
            "cooled cube in a flow",
            cube(6),
            "equation.convection = [2, 0, 1]\nboundary.default.transfer = 0.5",
            2.0,
        ),
        body(
            "cooled plate with round holes",
            shipped("meshes/plate_curved", 0),
            "space.mass = 'lumped'\nboundary.default.transfer = 20",
            1.0,
        ),
        body(
            "cooled bar",
            bar(),
            "boundary = { left.transfer = 3, right.flux = 0 }",
            4.0,
        ),
        body(
            "insulated inlet",
            bar(),
            "equation.convection = 8\nboundary.left.flux = 0",
            1.0,
        ),
    ]
}

/// The lumped P1 problem of a body, with its proven constants.
struct Computed {
    discretisation: Discretisation,
    foundation: Foundation,
    /// The diagonal of M.
    mass: DVector<f64>,
    /// K, with the identity for the fixed nodes.
    stiffness: DMatrix<f64>,
    /// 1 at the free nodes.
    free: DMatrix<f64>,
}

impl Computed {
    fn new(
        Body {
            mesh, text, end, ..
        }: Body,
        with_convection: bool,
    ) -> Self {
        let lines: Vec<_> = text
            .lines()
            .filter(|line| with_convection || !line.contains("convection"))
            .collect();
        let text = format!(
            "{}\nspace.degree = 1\ntime.end = {end}\nestimator.guaranteed = true",
            lines.join("\n")
        );
        let job = Problem::from_toml_on(mesh, &text).unwrap().job().unwrap();
        let discretisation = Discretisation::new(&job.model, &job.plan, end).unwrap();
        let setting = Setting {
            model: &job.model,
            discretisation: &discretisation,
            plan: job.plan.estimator.as_ref().unwrap(),
            course: Some(Course {
                end,
                is_rough: true,
                has_layer: false,
            }),
            at_hand: None,
        };
        let foundation = setting.foundation().unwrap();
        assert_eq!(foundation.proof.rigour(), Rigour::Proven);
        let (operators, is_fixed) = (
            discretisation.matrices.of_scheme(),
            &discretisation.boundary.dirichlet.is_fixed,
        );
        let dense = |matrix: &Matrix| DMatrix::from(&matrix.to_csr());
        let free = DMatrix::from_diagonal(&DVector::from_iterator(
            is_fixed.len(),
            is_fixed.iter().map(|&fixed| f64::from(!fixed)),
        ));
        let stiffness = &free * dense(&operators.stiffness.matrix) * &free
            + DMatrix::identity(is_fixed.len(), is_fixed.len())
            - &free;
        Self {
            mass: dense(&operators.mass).diagonal(),
            stiffness,
            free,
            foundation,
            discretisation,
        }
    }

    fn space(&self) -> &Space {
        &self.discretisation.space
    }

    /// On each cell: its material, its measure, and √a |∇v|.
    fn slopes(&self, v: &[f64]) -> Vec<(usize, f64, f64)> {
        let (space, envelope) = (
            self.space(),
            Envelope::close(self.space().element.simplex(), 0),
        );
        let slopes = space.map(|cell| {
            let a = self
                .discretisation
                .coefficients
                .on(cell)
                .extremes()
                .diffusion
                .least;
            a.sqrt() * envelope.max_length(&cell.gradient(cell.polynomial(v)))
        });
        let (slopes, measures) = (
            slopes.by_cell(space),
            space.map(|cell| cell.measure()).by_cell(space),
        );
        (0..slopes.len())
            .map(|cell| {
                (
                    space.material_in(space.slot_of(cell)),
                    measures[cell],
                    slopes[cell],
                )
            })
            .collect()
    }
}

/// The largest `measure` of a row, which is the function of one pole.
fn worst(matrix: &DMatrix<f64>, measure: impl Fn(&[f64]) -> f64) -> f64 {
    let poles = matrix.transpose();
    poles
        .as_slice()
        .chunks(poles.nrows())
        .map(measure)
        .fold(0.0, f64::max)
}

/// Checks the ratios of a bound to the computed value.
#[track_caller]
fn check(body: &str, mesh: &Mesh, what: &str, ratios: &[f64]) {
    let slack = if mesh.is_curved() {
        CURVED_SLACK
    } else {
        SLACK
    };
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!("{body}: {what} is at least {least:.2} times the computed one");
    assert!(
        (1.0 - 1e-6..=slack).contains(&least),
        "{body}, {what}: {ratios:?}"
    );
}

#[test]
fn the_parabolic_constants_are_above_the_computed_kernel() {
    const HALVINGS: i32 = 7;
    for body in bodies() {
        let (name, mut t) = (body.name, body.end / 2f64.powi(HALVINGS));
        let computed = Computed::new(body, true);
        let (green, mass, walls) = (
            &computed.foundation.green,
            &computed.mass,
            &computed.discretisation.boundary.walls,
        );
        let kernel = green.kernel.as_ref().unwrap();
        let inverse_mass = DMatrix::from_diagonal(&mass.map(f64::recip));
        let generator = &inverse_mass * &computed.stiffness;
        let mut on_walls = vec![0.0; mass.len()];
        walls.add_load(
            computed.space(),
            &vec![1.0; walls.alpha.len()],
            &mut on_walls,
        );
        let (mut semigroup, mut ratios) = (
            (&generator * -t).exp() * &computed.free,
            [(); 8].map(|()| Vec::new()),
        );
        for _ in 0..=HALVINGS {
            let (g, weights) = (
                &semigroup * &inverse_mass,
                green.decayed(t, |t| kernel.weights(t)),
            );
            let weighted = |v: &[f64], power: i32| {
                v.iter()
                    .zip(mass)
                    .map(|(v, m)| m * v.abs().powi(power))
                    .sum::<f64>()
            };
            let energy = |v: &[f64]| {
                computed
                    .slopes(v)
                    .iter()
                    .map(|(_, measure, slope)| measure * slope * slope)
                    .sum::<f64>()
            };
            let (rate, of_change) = (
                &generator * &g,
                green.decayed(t, |t| kernel.weights_of_change(t)),
            );
            let found = [
                green.phi0(t).value() / worst(&g, |g| weighted(g, 1)),
                weights.value.l2 / worst(&g, |g| weighted(g, 2)).sqrt(),
                weights.value.l1 / g.max(),
                weights.gradient / worst(&g, energy).sqrt(),
                weights.change.l2 / worst(&rate, |v| weighted(v, 2)).sqrt(),
                weights.walls / worst(&g, |g| crate::linear::dot(g, &on_walls)),
                of_change.gradient / worst(&rate, energy).sqrt(),
                of_change.change.l2 / worst(&(&generator * &rate), |v| weighted(v, 2)).sqrt(),
            ];
            ratios
                .iter_mut()
                .zip(found)
                .for_each(|(all, ratio)| all.push(ratio));
            (semigroup, t) = (&semigroup * &semigroup, 2.0 * t);
        }
        let names = [
            "φ0",
            "√y",
            "max g",
            "‖√a ∇g‖",
            "‖∂t g‖",
            "∫ g on the walls",
            "‖√a ∇∂t g‖",
            "‖∂t² g‖",
        ];
        for (what, ratios) in names
            .iter()
            .zip(&ratios)
            .filter(|(_, ratios)| ratios[0].is_finite())
        {
            check(name, &computed.space().mesh, what, ratios);
        }
    }
}

#[test]
fn the_elliptic_constants_are_above_the_computed_greens_function() {
    for body in bodies() {
        let name = body.name;
        let computed = Computed::new(body, false);
        let (
            Foundation {
                operator, elliptic, ..
            },
            space,
        ) = (&computed.foundation, computed.space());
        let shifted = &computed.stiffness + DMatrix::from_diagonal(&computed.mass) * operator.shift;
        let g = shifted.try_inverse().unwrap() * &computed.free;
        let largest_mass = |share: f64| {
            let measure = share * operator.measure;
            let in_worst_cells = |g: &[f64]| {
                let [means, measures] = [
                    space.map(|cell| cell.polynomial(g)[0]),
                    space.map(|cell| cell.measure()),
                ]
                .map(|field| field.by_cell(space));
                let mut cells: Vec<_> = means.into_iter().zip(measures).collect();
                cells.sort_by(|a, b| b.0.total_cmp(&a.0));
                let take = |left: &mut f64, &(mean, own): &(f64, f64)| {
                    Some(mean * own.min(std::mem::replace(left, (*left - own).max(0.0))))
                };
                cells.iter().scan(measure, take).sum()
            };
            elliptic.response.gamma(measure) / worst(&g, in_worst_cells)
        };
        check(
            name,
            &computed.space().mesh,
            "Γ",
            &[0.01, 0.1, 1.0].map(largest_mass),
        );
        if space.mesh.dimension() == 1 {
            check(
                name,
                &computed.space().mesh,
                "max G",
                &[elliptic.response.maximum() / g.max()],
            );
            continue;
        }
        // The flux ρ/√a = (√a |∇G|)^(p−1) makes Hölder's inequality sharp.
        let sharpness = |g: &[f64], q: f64| {
            let cells = computed.slopes(g);
            let flux = |slope: f64| slope.powf(1.0 / (q - 1.0));
            let norms = |material: Option<usize>| {
                let cells = cells
                    .iter()
                    .filter(|cell| material.is_none_or(|material| cell.0 == material));
                let norm = |q: f64| {
                    cells
                        .clone()
                        .map(|&(_, measure, slope)| measure * flux(slope).powf(q))
                        .sum::<f64>()
                        .powf(1.0 / q)
                };
                FluxNorms {
                    energy: norm(2.0),
                    powers: exponents(operator.shape).map(norm),
                }
            };
            let materials: Vec<_> = (0..operator.materials.len()).map(Some).map(norms).collect();
            let effect: f64 = cells
                .iter()
                .map(|&(_, measure, slope)| measure * flux(slope) * slope)
                .sum();
            effect
                / elliptic
                    .response
                    .to_flux(&norms(None), &materials)
                    .bound
                    .max(f64::MIN_POSITIVE)
        };
        check(
            name,
            &computed.space().mesh,
            "∫ ρ |∇G|",
            &[2, 4]
                .map(|i| exponents(operator.shape)[i])
                .map(|q| 1.0 / worst(&g, |g| sharpness(g, q))),
        );
    }
}

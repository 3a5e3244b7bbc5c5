//! Problems on tetrahedra, on curved cells, and with symmetry.

use super::case::Case;
use super::equations::{Span, equation, plane};
use super::settings::{equal_steps, space_of, time};
use super::shapes::{MOST_BOXES, Solid, along, curved, grid, straight, swirl, walls};
use super::slab::{Face, Setting, Slab};
use super::walls::{Conditions, flow, swing};
use crate::grid::{Grid, SIDES};
use crate::support::Random;
use crate::symbolic::{Expr, Manufactured, coordinates, number};

const MOST_STEPS: f64 = 10.0;

impl Solid {
    /// The case with these `tables` of the equation, and conditions that `equation` meets.
    fn case(
        self,
        random: &mut Random,
        tables: String,
        equation: &Manufactured,
        span: Span,
        steady: bool,
    ) -> Case {
        let (mut text, mut conditions) = (tables, Conditions::new(random, span, steady));
        for (name, normal) in &self.walls {
            let keys = match normal {
                Some(normal) => conditions.draw(random, equation, normal),
                None => format!("value = '{}'", equation.u),
            };
            text += &format!("[boundary.{name}]\n{keys}\n");
        }
        text += &space_of(random, self.degree, self.degree == 1);
        text += ["", "symmetry = 'axial'\n", "symmetry = 'spherical'\n"]
            [equation.radial_power as usize];
        if !steady {
            text += &time(random, MOST_STEPS, &text);
        }
        Case::manufactured(self.mesh, text)
    }

    /// Any equation on it, in which x is a radius if it has a `radial_power`.
    fn with_any_equation(self, random: &mut Random, span: Span, radial_power: f64) -> Case {
        let steady = random.chance(0.4);
        let mut equation = Manufactured {
            radial_power,
            ..equation(random, span, steady)
        };
        if random.chance(0.25) {
            let mut flow = flow(random, span, &equation, self.mesh.dimension());
            if radial_power > 0.0 {
                flow[0] = coordinates()[0].clone() * &flow[0];
            }
            equation.convection = Some(flow);
        }
        let tables = format!("[equation]\n{}", equation.keys());
        self.case(random, tables, &equation, span, steady)
    }
}

pub fn tetrahedra(random: &mut Random) -> Case {
    straight(random, 3, 0.0).with_any_equation(random, Span::Space, 0.0)
}

pub fn curved_triangles(random: &mut Random) -> Case {
    curved(random, 2, true).with_any_equation(random, Span::Plane, 0.0)
}

pub fn curved_tetrahedra(random: &mut Random) -> Case {
    curved(random, 3, true).with_any_equation(random, Span::Space, 0.0)
}

/// Balls, shells, and bodies of revolution that are hollow or not. The axis gets no condition.
pub fn symmetry(random: &mut Random) -> Case {
    let (dimension, is_hollow) = (if random.chance(0.3) { 1 } else { 2 }, random.chance(0.4));
    let radial_power = if dimension == 1 && random.chance(0.7) {
        2.0
    } else {
        1.0
    };
    if is_hollow {
        let bore = random.log_uniform(0.01, 1.0);
        let solid = straight(random, dimension, bore);
        return solid.with_any_equation(random, Span::of(dimension), radial_power);
    }
    let mut solid = match dimension == 2 && random.chance(0.3) {
        true => curved(random, dimension, false),
        false => straight(random, dimension, 0.0),
    };
    solid.walls.remove(0);
    let span = [Span::Radius, Span::Meridian][dimension - 1];
    solid.with_any_equation(random, span, radial_power)
}

/// Two materials meet at x = 1/2. With v = 0 there, u = v/a has a continuous flux.
pub fn contrasts(random: &mut Random) -> Case {
    let (dimension, degree) = (if random.chance(0.75) { 3 } else { 2 }, 1 + random.below(4));
    let (span, steady) = (Span::of(dimension), random.chance(0.4));
    let cut = random.uniform(1.0, MOST_BOXES[dimension - 1][degree - 1] / 2.0 + 0.5) as usize;
    let is_curved = dimension == 2 || random.chance(0.3);
    let grid = Grid {
        cut,
        jitter: if is_curved { 0.05 } else { 0.15 },
        order: if is_curved { 2 + random.below(3) } else { 1 },
        ..Grid::unit(dimension, 2 * cut)
    };
    let map = swirl(random, vec![1.0; dimension]);
    let solid = Solid {
        mesh: grid.mapped(random, &map),
        degree,
        walls: walls(dimension, along),
    };
    let beyond = coordinates()[0].clone() - 0.5;
    let v = swing(random, steady)
        * (plane(random, span, 2.0).sin() + 1.5)
        * (beyond.clone() * random.uniform(1.0, 5.0)).sin();
    let level = swing(random, steady);
    let [near, far] = [1.0, random.log_uniform(1e-4, 1e4)].map(|a| Manufactured {
        diffusion: vec![number(a)],
        capacity: number(random.log_uniform(1.0, 100.0)),
        ..Manufactured::heat(v.clone() * (1.0 / a) + &level)
    });
    let tables = format!("[region.near]\n{}[region.far]\n{}", near.keys(), far.keys());
    let either = |near: &Expr, far: &Expr| beyond.clone().if_negative(near.clone(), far.clone());
    let both = Manufactured {
        diffusion: vec![either(&near.diffusion[0], &far.diffusion[0])],
        ..Manufactured::heat(either(&near.u, &far.u))
    };
    solid.case(random, tables, &both, span, steady)
}

/// A box or a ball whose initial value jumps, or disagrees with its walls. On a box, the solution is a
/// product of those for slabs.
pub fn shocks(random: &mut Random) -> Case {
    let (mut setting, kind, degree) = (
        Setting::new(random, true),
        random.below(5),
        1 + random.below(3),
    );
    setting.steps = setting.steps.min(6);
    let length = setting.body.size()[0];
    let sides = match kind {
        0 => vec![length],
        _ => vec![
            length,
            length * random.uniform(0.7, 1.5),
            length * random.uniform(0.7, 1.5),
        ],
    };
    let slabs = || {
        (["x", "y", "z"].into_iter().zip(&sides)).map(|(s, &length)| Slab {
            s: s.into(),
            length,
            ..setting.slab(0)
        })
    };
    let product = |factors: Vec<String>| factors.join("*");
    let (value, insulated) = (
        Face::Value.at_rest(setting.level + setting.rise),
        "[boundary.default]\nflux = 0",
    );
    let (first, later, walls) = match kind {
        0 => (
            "0".into(),
            format!("1 - {}", setting.slab(0).left_in_ball()),
            format!("[boundary.right]\n{value}"),
        ),
        1 => {
            let left = product(slabs().map(Slab::left_after_plunge).collect());
            (
                "0".into(),
                format!("1 - {left}"),
                format!("[boundary.default]\n{value}"),
            )
        }
        2 => {
            let edges: Vec<f64> = sides
                .iter()
                .map(|side| side * random.uniform(0.2, 0.8))
                .collect();
            let cuts = || slabs().zip(&edges);
            (
                product(
                    cuts()
                        .map(|(slab, edge)| format!("({} < {edge:e})", slab.s))
                        .collect(),
                ),
                product(cuts().map(|(slab, &edge)| slab.spreading(edge)).collect()),
                insulated.into(),
            )
        }
        3 => {
            let later = setting.slab(0).response([Face::Value, Face::Flux], 0, "t");
            (
                "0".into(),
                later,
                format!("[boundary.left]\n{value}\n{insulated}"),
            )
        }
        _ => {
            let alpha = random.log_uniform(0.1, 300.0) * setting.diffusion / length;
            let left = |slab: Slab| {
                format!(
                    "(1 - ({}))",
                    slab.quench(alpha * slab.length / setting.diffusion)
                )
            };
            let ambient = setting.level + setting.rise;
            let film = |[name, _]: [&str; 2]| {
                format!("[boundary.{name}]\ntransfer = {alpha:e}\nambient = {ambient:e}\n")
            };
            let later = format!("1 - {}", product(slabs().map(left).collect()));
            ("0".into(), later, SIDES.map(film).concat() + insulated)
        }
    };
    let mut grid = grid(random, &sides, degree, 2);
    let mesh = if kind > 0 && random.chance(0.25) {
        grid = Grid {
            order: 2,
            ..Grid::unit(3, grid.counts()[0])
        };
        let map = swirl(random, sides.clone());
        grid.mapped(random, &|point| map([0, 1, 2].map(|k| point[k] * sides[k])))
    } else {
        grid.meshed(random)
    };
    let text = format!(
        "[equation]\n{}{walls}\n{}{}{}",
        setting.keys(&first, &later),
        space_of(random, degree, degree == 1),
        if kind == 0 {
            "symmetry = 'spherical'\n"
        } else {
            ""
        },
        equal_steps(random, setting.end, setting.steps)
    );
    Case::with_series(mesh, text, setting.rise.abs())
}

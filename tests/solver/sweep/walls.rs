//! Chosen solutions with every kind of wall, with high contrasts, and with convection.

use std::f64::consts::PI;

use super::body::{Body, Meshed};
use super::case::Case;
use super::equations::{Span, equation, plane};
use super::settings::{space, time};
use crate::support::Random;
use crate::symbolic::{Expr, Manufactured, dot, number, variables};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Value,
    Flux,
    Transfer,
}

/// A transfer coefficient that is constant, varies or jumps.
fn alpha(random: &mut Random, span: Span) -> Expr {
    let size = random.log_uniform(1e-2, 1e4);
    match random.below(4) {
        0 => (plane(random, span, 4.0).sin() * 0.9 + 1.0) * size,
        1 => plane(random, span, 1.0)
            .if_negative(number(size), number(size * random.log_uniform(0.01, 100.0))),
        _ => number(size),
    }
}

/// Draws the conditions of one wall after the other, of one kind or of several.
pub struct Conditions {
    kinds: &'static [Kind],
    /// Fluxes alone would leave a steady solution open.
    needs_anchor: bool,
    span: Span,
}

impl Conditions {
    pub fn new(random: &mut Random, span: Span, steady: bool) -> Self {
        let kinds: &[Kind] = match random.below(6) {
            0 => &[Kind::Flux],
            1 => &[Kind::Transfer],
            2 => &[Kind::Flux, Kind::Transfer],
            3 => &[Kind::Flux, Kind::Value],
            _ => &[Kind::Flux, Kind::Transfer, Kind::Value],
        };
        Self {
            kinds,
            needs_anchor: steady,
            span,
        }
    }

    /// The keys of a condition that the solution of `equation` meets on a wall with this `normal`.
    pub fn draw(
        &mut self,
        random: &mut Random,
        equation: &Manufactured,
        normal: &[Expr],
    ) -> String {
        let mut kind = self.kinds[random.below(self.kinds.len())];
        if std::mem::take(&mut self.needs_anchor) && kind == Kind::Flux {
            kind = [Kind::Transfer, Kind::Value][random.below(2)];
        }
        let (u, flux) = (&equation.u, dot(&equation.flux(), normal));
        match kind {
            Kind::Value => format!("value = '{u}'"),
            Kind::Flux => format!("flux = '{flux}'"),
            Kind::Transfer => {
                let alpha = alpha(random, self.span);
                format!("transfer = '{alpha}'\nambient = '{u} + {flux}/{alpha}'")
            }
        }
    }
}

/// The conditions of all walls, for the equation of each block.
fn conditions(
    random: &mut Random,
    meshed: &Meshed,
    equations: &[Manufactured],
    steady: bool,
) -> String {
    let mut conditions = Conditions::new(random, Span::of(meshed.mesh.dimension()), steady);
    meshed.conditions(|wall| {
        let equation = &equations[wall.block % equations.len()];
        conditions.draw(random, equation, &wall.normal.map(number))
    })
}

fn with_settings(random: &mut Random, meshed: Meshed, mut text: String, steady: bool) -> Case {
    text += &space(random, 6);
    if !steady {
        text += &time(random, 60.0, &text);
    }
    Case::manufactured(meshed.mesh, text)
}

fn with_any_walls(random: &mut Random, body: &Body, equation: Manufactured, steady: bool) -> Case {
    let (meshed, keys) = (body.meshed(random), equation.keys());
    let text = format!(
        "[equation]\n{keys}{}",
        conditions(random, &meshed, &[equation], steady)
    );
    with_settings(random, meshed, text, steady)
}

/// A factor that changes with time, unless the problem is `steady`.
pub fn swing(random: &mut Random, steady: bool) -> Expr {
    let t = if steady {
        number(0.3)
    } else {
        variables()[2].clone()
    };
    (t * random.log_uniform(0.5, 12.0) + random.uniform(0.0, 6.3)).sin()
}

/// No heat crosses any wall, and a steady body loses it by a reaction alone.
fn insulated(random: &mut Random, steady: bool) -> Case {
    let (length, flat) = (random.uniform(0.5, 2.0), random.chance(0.3));
    let body = Body::slab(random, length, flat);
    let mut mode = swing(random, steady);
    for (axis, size) in body
        .axes()
        .into_iter()
        .zip(body.size())
        .filter(|(_, size)| *size > 0.0)
    {
        mode = mode * (axis * (random.below(4) as f64 * PI / size)).cos();
    }
    let has_reaction = steady || random.chance(0.3);
    let equation = Manufactured {
        diffusion: vec![
            (plane(random, body.span(), 2.0).sin() * 0.5 + 1.0) * random.log_uniform(1e-2, 10.0),
        ],
        reaction: number(f64::from(has_reaction) * random.log_uniform(1e-3, 10.0)),
        ..Manufactured::heat(mode + swing(random, steady))
    };
    let text = format!(
        "[equation]\n{}[boundary.default]\nflux = 0\n",
        equation.keys()
    );
    let meshed = body.meshed(random);
    with_settings(random, meshed, text, steady)
}

pub fn walls(random: &mut Random) -> Case {
    let steady = random.chance(0.25);
    if random.chance(0.15) {
        return insulated(random, steady);
    }
    let body = Body::any(random);
    let equation = equation(random, body.span(), steady);
    with_any_walls(random, &body, equation, steady)
}

/// Each block has its own a and m. With v = 0 on the interfaces, u = v/a has a continuous flux.
pub fn contrasts(random: &mut Random) -> Case {
    let (body, steady) = (Body::any(random), random.chance(0.3));
    let mut v = swing(random, steady) * (plane(random, body.span(), 2.0).sin() + 1.5);
    for (k, axis) in body
        .axes()
        .into_iter()
        .enumerate()
        .filter(|&(k, _)| body.cuts[k] > 0)
    {
        v = v * ((axis - body.lines[k][body.cuts[k]]) * random.uniform(1.0, 5.0)).sin();
    }
    let (contrast, level) = (random.log_uniform(10.0, 1e5), swing(random, steady));
    let is_checkered = random.chance(0.4);
    let equations = [0, 1, 2, 3].map(|block| {
        let a = match block {
            0 | 3 if is_checkered => 1.0,
            _ if is_checkered => contrast,
            _ => [1.0, contrast, random.log_uniform(1.0, contrast)][random.below(3)],
        };
        Manufactured {
            diffusion: vec![number(a)],
            capacity: number(random.log_uniform(1.0, 100.0)),
            ..Manufactured::heat(v.clone() * (1.0 / a) + &level)
        }
    });
    let meshed = body.meshed(random);
    let region = |&block: &usize| format!("[region.block_{block}]\n{}", equations[block].keys());
    let text = meshed.blocks.iter().map(region).collect::<String>()
        + &conditions(random, &meshed, &equations, steady);
    with_settings(random, meshed, text, steady)
}

/// The `count` components of a flow that is constant, varies or jumps.
pub fn flow(random: &mut Random, span: Span, equation: &Manufactured, count: usize) -> Vec<Expr> {
    // In proportion to the diffusion, so that some meshes resolve it.
    let speed = equation.diffusion[0].clone() * random.log_uniform(0.1, 30.0);
    let kind = random.below(4);
    let component = |_| {
        let [one, other] = [0; 2].map(|_| number(random.uniform(-1.0, 1.0)));
        let direction = match kind {
            0 => plane(random, span, 3.0).sin() + one,
            1 => plane(random, span, 1.0).if_negative(one, other),
            _ => one,
        };
        direction * &speed
    };
    (0..count).map(component).collect()
}

/// A flow enters through whatever walls lie in its way.
pub fn convection(random: &mut Random) -> Case {
    let (body, steady) = (Body::any(random), random.chance(0.3));
    let mut equation = equation(random, body.span(), steady);
    let mut flow = flow(
        random,
        body.span(),
        &equation,
        if body.is_flat() { 1 } else { 2 },
    );
    flow.resize(2, number(0.0));
    equation.convection = Some(flow);
    with_any_walls(random, &body, equation, steady)
}

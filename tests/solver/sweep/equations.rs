//! Equations with a chosen solution, whose data vary and jump.

use crate::support::Random;
use crate::symbolic::{Expr, Manufactured, coordinates, number, variables};

/// The variables on which data depend.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Line,
    Plane,
    Space,
    /// x², so that they are smooth at the centre of a ball.
    Radius,
    /// x² and y, so that they are smooth on an axis.
    Meridian,
}

impl Span {
    pub fn of(dimension: usize) -> Self {
        [Self::Line, Self::Plane, Self::Space][dimension - 1]
    }
}

/// A random linear function of those variables.
pub fn plane(random: &mut Random, span: Span, slope: f64) -> Expr {
    let [mut x, y, z] = coordinates();
    if matches!(span, Span::Radius | Span::Meridian) {
        x = x.clone() * x;
    }
    let angle = match span {
        Span::Line | Span::Radius => 0.0,
        Span::Plane | Span::Space | Span::Meridian => random.uniform(0.0, 6.3),
    };
    let mut plane =
        (x - random.uniform(0.2, 0.8)) * angle.cos() + (y - random.uniform(0.0, 0.6)) * angle.sin();
    if span == Span::Space {
        let (sin, cos) = random.uniform(-1.3, 1.3).sin_cos();
        plane = plane * cos + (z - random.uniform(0.0, 0.6)) * sin;
    }
    plane * slope
}

pub fn equation(random: &mut Random, span: Span, steady: bool) -> Manufactured {
    let t = if steady {
        number(0.3)
    } else {
        variables()[2].clone()
    };
    let pulse = (t.clone() * random.log_uniform(0.5, 12.0) + random.uniform(0.0, 6.3)).sin();
    let slopes = [8.0, 3.0, 3.0, 3.0].map(|most| random.uniform(0.5, most));
    let [wave, ripple, other, third] = slopes.map(|slope| plane(random, span, slope).sin());
    let (front, contrast) = (plane(random, span, 1.0), random.log_uniform(1e-4, 1e4));
    let mut equation = Manufactured::heat(
        wave.clone() * &pulse + other.clone() * (t.clone() * random.uniform(-3.0, 1.0)).exp(),
    );
    match random.below(7) {
        0 => equation.diffusion = vec![ripple.clone() * 0.9 + 1.0],
        1 if matches!(span, Span::Plane | Span::Space) => {
            equation.diffusion = vec![
                ripple.clone() * 0.3 + 1.0,
                other.clone() * 0.4,
                number(random.log_uniform(0.5, 100.0)),
            ];
            if span == Span::Space {
                equation.diffusion.insert(2, third.clone() * 0.2);
                let zz = number(random.log_uniform(0.5, 10.0));
                equation.diffusion.extend([number(0.05), zz]);
            }
        }
        2 => equation.diffusion = vec![number(random.log_uniform(1e-4, 10.0))],
        // The diffusion jumps inside the cells, and the flux does not.
        3 => {
            equation.diffusion = vec![front.clone().if_negative(number(1.0), number(contrast))];
            equation.u = (front.clone() * 3.0).sin()
                * &wave
                * &pulse
                * front
                    .clone()
                    .if_negative(number(1.0), number(1.0 / contrast));
        }
        // The source jumps inside the cells.
        4 => {
            equation.u = front
                .clone()
                .if_negative(number(0.0), front.clone().pow(2.0))
                * &pulse
        }
        5 => {
            equation.u =
                ((front.clone() - t * 0.3).pow(2.0) * -random.log_uniform(3.0, 300.0)).exp()
        }
        _ => {}
    }
    equation.reaction = match random.below(5) {
        0 => (third.clone() + 1.0) * random.log_uniform(0.1, 100.0),
        1 => {
            plane(random, span, 1.0).if_negative(number(0.0), number(random.log_uniform(1.0, 1e3)))
        }
        2 if !steady => third.clone() - random.uniform(0.0, 3.0),
        3 => number(1.0),
        _ => number(0.0),
    };
    equation.capacity = match random.below(5) {
        0 => third * 0.5 + 1.0,
        1 => front.if_negative(number(1.0), number(random.log_uniform(0.3, 30.0))),
        _ => number(1.0),
    };
    equation
}

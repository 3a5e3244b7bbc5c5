//! The classical solutions for a slab 0 < s < L, as formulas.

use std::f64::consts::PI;

use super::body::{Body, Meshed};
use super::case::Case;
use super::settings::{equal_steps, space};
use crate::support::Random;

/// Terms of a series that are below exp(−`DIGITS`) are left out.
const DIGITS: f64 = 36.0;

/// How a face reflects: it keeps the sign if its flux is given, and turns it if its value is.
#[derive(Clone, Copy, PartialEq)]
pub enum Face {
    Value = -1,
    Flux = 1,
}

impl Face {
    pub fn any(random: &mut Random) -> Self {
        [Self::Value, Self::Flux][random.below(2)]
    }

    /// The condition that keeps a body at `level`.
    pub fn at_rest(self, level: f64) -> String {
        match self {
            Self::Value => format!("value = {level:e}"),
            Self::Flux => "flux = 0".into(),
        }
    }
}

/// A body of one material in any units, at rest at first, and the steps of its run.
pub struct Setting {
    pub body: Body,
    pub diffusion: f64,
    pub capacity: f64,
    pub end: f64,
    pub steps: usize,
    /// The value at rest.
    pub level: f64,
    /// The size of the change.
    pub rise: f64,
}

impl Setting {
    pub fn new(random: &mut Random, flat: bool) -> Self {
        let length = random.log_uniform(0.01, 3.0);
        let (diffusion, capacity) = (
            random.log_uniform(0.03, 300.0),
            random.log_uniform(1.0, 4e6),
        );
        let rise = random.log_uniform(0.1, 1e3) * [1.0, -1.0][random.below(2)];
        Self {
            body: Body::slab(random, length, flat),
            diffusion,
            capacity,
            end: random.log_uniform(0.01, 0.4) * length * length * capacity / diffusion,
            steps: random.log_uniform(1.0, 33.0) as usize,
            level: rise * [0.0, random.uniform(-3.0, 3.0)][random.below(2)],
            rise,
        }
    }

    pub fn slab(&self, axis: usize) -> Slab {
        Slab {
            s: self.body.axes()[axis].to_string(),
            length: self.body.size()[axis],
            diffusivity: self.diffusion / self.capacity,
            end: self.end,
            first_time: self.end / self.steps as f64,
        }
    }

    /// The keys of the material, and of a solution that has risen by the fraction `later`, from `first`.
    pub fn keys(&self, first: &str, later: &str) -> String {
        let Self {
            diffusion,
            capacity,
            level,
            rise,
            ..
        } = self;
        let [initial, later] =
            [first, later].map(|part| format!("{level:e} + ({rise:e})*({part})"));
        format!(
            "diffusion = {diffusion:e}\ncapacity = {capacity:e}\ninitial = '{initial}'\nexact = 'if(t > 0, {later}, {initial})'\n"
        )
    }

    pub fn case(&self, random: &mut Random, meshed: Meshed, text: String) -> Case {
        let text = text + &space(random, 4) + &equal_steps(random, self.end, self.steps);
        Case::with_series(meshed.mesh, text, self.rise.abs())
    }

    /// The case with these keys for its equation and its two faces. Other walls are insulated.
    pub fn between_faces(&self, random: &mut Random, keys: &str, faces: [&str; 2]) -> Case {
        let meshed = self.body.meshed(random);
        let conditions = meshed.conditions(|wall| match wall.side {
            "left" => faces[0].into(),
            "right" => faces[1].into(),
            _ => "flux = 0".into(),
        });
        self.case(random, meshed, format!("[equation]\n{keys}{conditions}"))
    }
}

pub struct Slab {
    /// The coordinate across it.
    pub s: String,
    pub length: f64,
    pub diffusivity: f64,
    /// The series hold up to this time, and those of Fourier from `first_time` on.
    pub end: f64,
    pub first_time: f64,
}

/// iⁿerfc(z), the n-th repeated integral.
fn repeated_erfc(n: usize, z: &str) -> String {
    let (erfc, bell) = (format!("(1 - erf({z}))"), format!("exp(-{z}^2)/sqrt(pi)"));
    match n {
        0 => erfc,
        1 => format!("({bell} - {z}*{erfc})"),
        2 => format!("((1 + 2*{z}^2)*{erfc} - 2*{z}*{bell})/4"),
        _ => format!("((1 + {z}^2)*{bell} - {z}*(1.5 + {z}^2)*{erfc})/6"),
    }
}

fn sum(terms: impl Iterator<Item = String>) -> String {
    format!("({})", terms.collect::<Vec<_>>().join(" + "))
}

impl Slab {
    /// How many pairs of images are within reach of the heat.
    fn images(&self) -> i32 {
        ((DIGITS * self.diffusivity * self.end).sqrt() / self.length).ceil() as i32
    }

    fn modes(&self) -> u32 {
        (self.length / PI * (DIGITS / (self.diffusivity * self.first_time)).sqrt()) as u32 + 2
    }

    /// The response, at the time `age` after it began, to a step (`power` 0) or a ramp (1) of unit
    /// size in u or in −∂u/∂s at s = 0. It is a sum of images.
    pub fn response(&self, [near, far]: [Face; 2], power: usize, age: &str) -> String {
        let Self {
            s,
            length,
            diffusivity,
            ..
        } = self;
        let spread = format!("sqrt({:e}*{age})", 4.0 * diffusivity);
        let n = 2 * power + usize::from(near == Face::Flux);
        let image = |sign: i32, distance: String| {
            format!(
                "({sign})*{}",
                repeated_erfc(n, &format!("(({distance})/{spread})"))
            )
        };
        let pairs = (0..self.images()).flat_map(|k| {
            let (sign, shift) = (
                (near as i32 * far as i32).pow(k as u32),
                2.0 * length * f64::from(k),
            );
            [
                image(sign, format!("{shift:e} + {s}")),
                image(
                    sign * far as i32,
                    format!("{:e} - {s}", shift + 2.0 * length),
                ),
            ]
        });
        format!(
            "{spread}^{n}/{:e}*{}",
            diffusivity.powi(power as i32),
            sum(pairs)
        )
    }

    /// From 1, with 0 on both faces.
    pub fn left_after_plunge(self) -> String {
        let half = Self {
            s: format!("min({0}, {1:e} - {0})", self.s, self.length),
            length: self.length / 2.0,
            ..self
        };
        format!("(1 - {})", half.response([Face::Value, Face::Flux], 0, "t"))
    }

    /// From 1 in a ball whose radius is the length, with 0 on its surface.
    pub fn left_in_ball(&self) -> String {
        let mode = |n: u32| {
            let k = f64::from(n) * PI / self.length;
            let phase = format!("max({k:e}*{}, 1e-9)", self.s);
            let (weight, rate) = (-2 * (-1i32).pow(n), self.diffusivity * k * k);
            format!("({weight})*sin({phase})/{phase}*exp(-{rate:e}*t)")
        };
        sum((1..=self.modes()).map(mode))
    }

    /// From 1 where s < `edge` and 0 beyond, between insulated faces.
    pub fn spreading(&self, edge: f64) -> String {
        let (s, spread) = (&self.s, format!("sqrt({:e}*t)", 4.0 * self.diffusivity));
        sum((-self.images()..=self.images()).map(|k| {
            let [from, to] = [-edge, edge].map(|side| 2.0 * self.length * f64::from(k) + side);
            format!("(erf(({s} - ({from:e}))/{spread}) - erf(({s} - ({to:e}))/{spread}))/2")
        }))
    }

    /// From 0 towards an ambient 1 behind a film of this Biot number at s = 0. The far face is insulated.
    pub fn quench(&self, biot: f64) -> String {
        let Self {
            s,
            length,
            diffusivity,
            ..
        } = self;
        let mode = |n: u32| {
            // The root of λ tan λ = Bi.
            let (mut low, mut high) = (f64::from(n) * PI, (f64::from(n) + 0.5) * PI);
            for _ in 0..60 {
                let middle = low.midpoint(high);
                *if middle * middle.tan() < biot {
                    &mut low
                } else {
                    &mut high
                } = middle;
            }
            let (weight, k) = (
                4.0 * low.sin() / (2.0 * low + (2.0 * low).sin()),
                low / length,
            );
            format!(
                "({weight:e})*cos({k:e}*({length:e} - {s}))*exp(-{:e}*t)",
                diffusivity * k * k
            )
        };
        format!("1 - {}", sum((0..self.modes()).map(mode)))
    }

    /// From 0, with u = 1 at s = 0 and 0 at the far face, in a flow of b/(2a) = `p`.
    pub fn front(&self, p: f64) -> String {
        let Self {
            s,
            length,
            diffusivity,
            ..
        } = self;
        let mode = |n: u32| {
            let k = f64::from(n) * PI / length;
            let square = p * p + k * k;
            format!(
                "{:e}*sin({k:e}*{s})*exp(-{:e}*t)",
                2.0 * k / (length * square),
                diffusivity * square
            )
        };
        let steady = format!(
            "sinh(({p:e})*({length:e} - {s}))/({:e})",
            (p * length).sinh()
        );
        format!(
            "exp(({p:e})*{s})*({steady} - {})",
            sum((1..=self.modes()).map(mode))
        )
    }
}

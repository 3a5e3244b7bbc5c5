//! Values, fluxes and sources that jump or kink in time. The solutions are sums of responses.

use std::f64::consts::PI;

use super::case::Case;
use super::slab::{Face, Setting};
use crate::support::Random;

/// From `start` on, a signal gains `weight` (t − `start`)^`power`.
struct Event {
    start: f64,
    power: usize,
    weight: f64,
}

/// A function of time of about unit size, as a user would write it and as a sum of events.
struct Signal {
    formula: String,
    events: Vec<Event>,
}

impl Signal {
    fn new(formula: String, power: usize, events: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let event = |(start, weight)| Event {
            start,
            power,
            weight,
        };
        Self {
            formula,
            events: events.into_iter().map(event).collect(),
        }
    }

    fn any(random: &mut Random, end: f64, steps: usize) -> Self {
        let node = |j: usize| end * j as f64 / steps as f64;
        let j = 1 + random.below(steps);
        let (on, off) = if j < steps && random.chance(0.4) {
            (node(j), node(j + 1 + random.below(steps - j)))
        } else {
            let on = end * random.uniform(0.02, 0.95);
            (on, on + end * random.log_uniform(1e-3, 0.5))
        };
        let less = ["<", "<="][random.below(2)];
        match random.below(6) {
            0 => Self::new(format!("if(t {less} {on:e}, 0, 1)"), 0, [(on, 1.0)]),
            1 | 2 => Self::new(
                format!("({on:e} {less} t {less} {off:e})"),
                0,
                [(on, 1.0), (off, -1.0)],
            ),
            3 => Self::new(format!("max(t - {on:e}, 0)/{end:e}"), 1, [(on, 1.0 / end)]),
            4 => {
                let slope = 1.0 / (off - on);
                let formula = format!("min(max((t - {on:e})*{slope:e}, 0), 1)");
                Self::new(formula, 1, [(on, slope), (off, -slope)])
            }
            _ => Self::duty_cycle(random, end),
        }
    }

    /// It is on for the last part of each period.
    fn duty_cycle(random: &mut Random, end: f64) -> Self {
        let (period, rest) = (end / random.uniform(1.2, 3.9), random.uniform(0.1, 0.9));
        let formula = format!(
            "(cos(2*pi*(t/{period:e} - {:e})) < {:e})",
            rest / 2.0,
            (PI * rest).cos()
        );
        let cycles = (0..4).map(f64::from);
        let events = cycles.flat_map(|k| [((k + rest) * period, 1.0), ((k + 1.0) * period, -1.0)]);
        Self::new(formula, 0, events.filter(|&(start, _)| start < end))
    }

    /// The sum of each event's `response`, which is given its power and its age.
    fn effect(&self, response: impl Fn(usize, &str) -> String) -> String {
        let term = |Event {
                        start,
                        power,
                        weight,
                    }: &Event| {
            let response = response(*power, &format!("(t - {start:e})"));
            format!("if(t > {start:e}, ({weight:e})*{response}, 0)")
        };
        self.events.iter().map(term).collect::<Vec<_>>().join(" + ")
    }
}

pub fn switches(random: &mut Random) -> Case {
    let flat = random.chance(0.6);
    let setting = Setting::new(random, flat);
    let signal = Signal::any(random, setting.end, setting.steps);
    if random.chance(0.6) {
        at_a_face(random, &setting, &signal)
    } else {
        in_the_source(random, &setting, &signal)
    }
}

fn at_a_face(random: &mut Random, setting: &Setting, signal: &Signal) -> Case {
    let Setting {
        level,
        rise,
        diffusion,
        ..
    } = setting;
    let (slab, faces) = (setting.slab(0), [Face::any(random), Face::any(random)]);
    let change = format!("({rise:e})*{}", signal.formula);
    let (near, scale) = match faces[0] {
        Face::Value => (format!("value = '{level:e} + {change}'"), 1.0),
        Face::Flux => (
            format!("flux = '{:e}*{change}'", diffusion / slab.length),
            slab.length,
        ),
    };
    let effect = signal.effect(|power, age| slab.response(faces, power, age));
    let keys = setting.keys("0", &format!("({effect})/{scale:e}"));
    setting.between_faces(random, &keys, [&near, &faces[1].at_rest(*level)])
}

/// The source has the shape of one mode, which is constant in some insulated bodies.
fn in_the_source(random: &mut Random, setting: &Setting, signal: &Signal) -> Case {
    let (slab, face) = (setting.slab(0), Face::any(random));
    let (wave, count) = match face {
        Face::Value => ("sin", 1 + random.below(3)),
        Face::Flux => ("cos", random.below(3)),
    };
    let k = count as f64 * PI / slab.length;
    let (mode, rate) = (
        format!("{wave}({k:e}*{})", slab.s),
        slab.diffusivity * k * k,
    );
    let effect = signal.effect(|power, age| match (count, power) {
        (0, 0) => age.into(),
        (0, _) => format!("{age}^2/2"),
        (_, 0) => format!("(1 - exp(-{rate:e}*{age}))/{rate:e}"),
        _ => format!("({age} - (1 - exp(-{rate:e}*{age}))/{rate:e})/{rate:e}"),
    });
    let pace = rate + 1.0 / setting.end;
    let heating = setting.capacity * setting.rise * pace;
    let keys = setting.keys("0", &format!("{pace:e}*{mode}*({effect})"))
        + &format!("source = '({heating:e})*{mode}*{}'\n", signal.formula);
    let condition = face.at_rest(setting.level);
    setting.between_faces(random, &keys, [condition.as_str(); 2])
}

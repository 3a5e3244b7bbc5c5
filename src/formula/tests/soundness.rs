//! Enclosures of random formulas against values in high precision, at scales from 1e-300 to 1e300.

use astro_float::BigFloat;

use super::exact::{Expression, Precise, big};
use super::{Random, formula, plane, plane_box, value};
use crate::formula::enclose::trusted_rim;
use crate::formula::{Enclosure, Formula, Interval};

/// Most checks need few bits. One that fails is repeated with enough bits for any sum of doubles.
const BITS: [usize; 2] = [192, 2560];

/// A formula, a box and its enclosure.
struct Case<'a> {
    expression: &'a Expression,
    formula: &'a Formula,
    over: [Interval; 3],
    reach: [f64; 3],
    bounds: Enclosure,
}

/// Some sides are points or a few doubles wide, and many end on a tie of the random formulas.
fn side(random: &mut Random, unit: f64) -> Interval {
    let anywhere = random.between(-2.0, 2.0);
    let anchor = random.pick(&[0.0, 0.5, 1.0, 1.0 / 3.0, anywhere, anywhere, anywhere]);
    let width = random.pick(&[0.0, 1e-15, 1e-9, 1e-3, 0.03, 0.125, 0.125, 1.0, 4.0]);
    let share = random.pick(&[0.0, 1.0, 0.3]);
    let ends = [anchor - width * share, anchor + width * (1.0 - share)];
    Interval::new(unit * ends[0], unit * ends[1])
}

impl Case<'_> {
    fn point(&self, random: &mut Random, allows_rim: bool) -> [f64; 3] {
        self.over.map(|side| {
            let inside = side.lo + side.width() * random.between(0.01, 0.99);
            let inside = inside.clamp(side.lo, side.hi);
            match allows_rim {
                true => random.pick(&[inside, inside, side.lo, side.hi]),
                false => inside,
            }
        })
    }

    /// What the reference's own rounding may add to an error.
    fn noise(&self, precise: &Precise, size: &BigFloat) -> BigFloat {
        precise.mul(&size.abs(), &big(2f64.powi(-120)))
    }

    /// The share of its bound that the rounding error at a point uses. It is infinite if a value
    /// lies outside the range.
    fn rounding_share(&self, precise: &mut Precise, point: [f64; 3]) -> Option<BigFloat> {
        let Enclosure {
            range,
            rough,
            rounding,
            ..
        } = self.bounds;
        precise.met_tie = false;
        let exact = precise.value(self.expression, &point.map(big))?;
        let (evaluated, noise) = (value(self.formula, point), self.noise(precise, &exact));
        if evaluated.is_nan() {
            return None;
        }
        let is_inside = range.contains(evaluated)
            && (range.lo == f64::NEG_INFINITY || precise.add(&exact, &noise) >= big(range.lo))
            && (range.hi == f64::INFINITY || precise.sub(&exact, &noise) <= big(range.hi));
        // Next to a jump that the directions do not cross, the smooth part may be the other side's.
        let is_across = (0..3).any(|j| self.reach[j] == 0.0 && self.over[j].width() > 0.0);
        if is_inside && ((rough + rounding).is_infinite() || (is_across && precise.met_tie)) {
            return None;
        }
        if !is_inside || evaluated.is_infinite() {
            return Some(big(f64::MAX));
        }
        let rough = precise.mul(&big(rough), &big(2.0));
        let allowed = precise.add(&precise.add(&rough, &big(rounding)), &noise);
        Some(share(
            precise,
            &precise.sub(&big(evaluated), &exact),
            &allowed,
        ))
    }

    /// The share of its bound that the i-th difference from `start` towards `end` uses. That
    /// difference is i! hⁱ times a Taylor coefficient of s, plus at most 2ⁱ times the rough part.
    fn taylor_share(
        &self,
        precise: &mut Precise,
        [start, end]: [[f64; 3]; 2],
        i: usize,
    ) -> Option<BigFloat> {
        let Enclosure {
            taylor,
            mut rough,
            rounding,
            ..
        } = self.bounds;
        // A moved cut counts the difference between 2π and twice the double `pi` as rounding.
        if self.formula.text().contains("atan2") {
            rough += rounding;
        }
        if (taylor[i] + rough).is_infinite() {
            return None;
        }
        let mut h = big(0.0);
        let steps = [0, 1, 2].map(|j| {
            if self.reach[j] == 0.0 {
                return big(0.0);
            }
            let step = precise.div(&precise.sub(&big(end[j]), &big(start[j])), &big(i as f64));
            h = h.max(&precise.div(&step.abs(), &big(self.reach[j])));
            step
        });
        let (mut values, mut largest) = (Vec::new(), big(0.0));
        for k in 0..=i {
            let at = [0, 1, 2].map(|j| match self.reach[j] {
                1e-320.. if k == i => big(end[j]),
                _ => precise.add(&big(start[j]), &precise.mul(&steps[j], &big(k as f64))),
            });
            values.push(precise.value(self.expression, &at)?);
            largest = largest.max(&values[k].abs());
        }
        let mut smooth = big(taylor[i]);
        let mut rough = precise.add(&big(rough), &self.noise(precise, &largest));
        for k in 1..=i {
            values = (values
                .windows(2)
                .map(|pair| precise.sub(&pair[1], &pair[0])))
            .collect();
            smooth = precise.mul(&precise.mul(&smooth, &h), &big(k as f64));
            rough = precise.add(&rough, &rough);
        }
        Some(share(precise, &values[0], &precise.add(&smooth, &rough)))
    }

    /// The share of a termwise bound that the mixed differences of order i use together. Each is
    /// a partial derivative at some point between `start` and `end`.
    fn termwise_share(
        &self,
        precise: &mut Precise,
        [start, end]: [[f64; 3]; 2],
        i: usize,
    ) -> Option<BigFloat> {
        let Enclosure {
            taylor,
            rough,
            is_termwise,
            ..
        } = self.bounds;
        if !is_termwise || rough > 0.0 || taylor[i].is_infinite() || i > 3 {
            return None;
        }
        // The steps stop short of `end`, so that no rounding leaves the box.
        let steps =
            [0, 1, 2].map(|j| precise.div(&precise.sub(&big(end[j]), &big(start[j])), &big(4.0)));
        let below = |top: [usize; 3]| {
            (0..64)
                .map(|n| [n % 4, n / 4 % 4, n / 16])
                .filter(move |k| (0..3).all(|j| k[j] <= top[j]))
        };
        let moves = |j: usize| self.reach[j] > 0.0 && start[j] != end[j];
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let (mut sum, mut allowed) = (big(0.0), big(taylor[i]));
        for alpha in below([0, 1, 2].map(|j| if moves(j) { i } else { 0 }))
            .filter(|alpha| alpha.iter().sum::<usize>() == i)
        {
            let mut coefficient = big(0.0);
            for k in below(alpha) {
                let at = [0, 1, 2].map(|j| {
                    precise.add(&big(start[j]), &precise.mul(&steps[j], &big(k[j] as f64)))
                });
                let mut term = precise.value(self.expression, &at)?;
                for j in 0..3 {
                    let weight =
                        (-1f64).powi(k[j] as i32) * factorial(k[j]) * factorial(alpha[j] - k[j]);
                    term = precise.div(&term, &big(weight));
                    for _ in 0..alpha[j] {
                        term = precise.div(&precise.mul(&term, &big(self.reach[j])), &steps[j]);
                    }
                }
                allowed = precise.add(&allowed, &self.noise(precise, &term));
                coefficient = precise.add(&coefficient, &term);
            }
            sum = precise.add(&sum, &coefficient.abs());
        }
        Some(share(precise, &sum, &allowed))
    }
}

fn share(precise: &Precise, used: &BigFloat, allowed: &BigFloat) -> BigFloat {
    match (used.is_zero(), allowed.is_zero()) {
        (true, _) => big(0.0),
        (false, true) => big(f64::MAX),
        (false, false) => precise.div(&used.abs(), allowed),
    }
}

/// How many checks came near their bounds. It shows that the test could fail.
#[derive(Debug, Default)]
struct Sharp {
    rounding: usize,
    taylor: usize,
    termwise: usize,
}

fn check_formulas(seeds: std::ops::Range<u64>) -> Sharp {
    let (mut precisions, mut sharp) = (BITS.map(Precise::new), Sharp::default());
    let mut failures = Vec::new();
    for seed in seeds {
        let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let unit = random.magnitude();
        let unit = random.pick(&[1.0, unit, unit]);
        let expression = Expression::random(&mut random, 1 + seed as usize % 3, unit);
        let formula = formula(&expression.text());
        for axes in [[1.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0; 3]] {
            let over = [(); 3].map(|()| side(&mut random, unit));
            let is_scaled = random.pick(&[true, true, false]);
            let reach = [0, 1, 2].map(|j| {
                axes[j]
                    * if is_scaled {
                        0.5 * over[j].width()
                    } else {
                        1.0
                    }
            });
            let order = random.pick(&[1, 2, 4, 12]);
            let bounds = formula.enclose(plane_box(over), plane(reach), order);
            let allows_rim = !trusted_rim();
            let Enclosure {
                range,
                rough,
                rounding,
                taylor,
                ..
            } = bounds;
            let entries = [range.lo, range.hi, rough, rounding];
            let mut is_sound = range == formula.range(plane_box(over))
                && !taylor.iter().chain(&entries).any(|entry| entry.is_nan());
            let case = Case {
                expression: &expression,
                formula: &formula,
                over,
                reach,
                bounds,
            };
            let is_all_rim = over.iter().any(|side| side.width() < 1e-12 * unit);
            for _ in (0..2).filter(|_| allows_rim || !is_all_rim) {
                let points = [(); 2].map(|()| case.point(&mut random, allows_rim));
                let i = random.pick(&[1, order.min(2), order.min(3), order]);
                let mut holds =
                    |count: &mut usize, share: &dyn Fn(&mut Precise) -> Option<BigFloat>| {
                        precisions.iter_mut().any(|precise| {
                            let share = share(precise).unwrap_or(big(0.0));
                            *count += usize::from(share > big(0.1));
                            share <= big(1.0)
                        })
                    };
                let has_value = holds(&mut sharp.rounding, &|p| case.rounding_share(p, points[0]));
                let has_series = holds(&mut sharp.taylor, &|p| case.taylor_share(p, points, i))
                    && holds(&mut sharp.termwise, &|p| case.termwise_share(p, points, i));
                if is_sound && !(has_value && has_series) {
                    is_sound = false;
                    println!("value {has_value}, order {i} {has_series}, at {points:?}");
                }
            }
            if !is_sound {
                println!(
                    "{seed}: {} on {over:?}, {reach:?}: {bounds:?}\n",
                    formula.text()
                );
                failures.push(seed);
            }
        }
    }
    assert!(failures.is_empty(), "the seeds {failures:?} fail");
    sharp
}

#[test]
fn enclosures_hold_for_the_exact_function_at_any_scale() {
    let sharp = check_formulas(0..1500);
    assert!(
        sharp.rounding > 1000 && sharp.taylor > 1000 && sharp.termwise > 500,
        "{sharp:?}"
    );
}

/// `FORMULA_SEEDS=1500..200000 cargo test --lib many_more -- --ignored`
#[test]
#[ignore = "takes minutes"]
fn enclosures_hold_for_many_more_formulas() {
    let seeds = std::env::var("FORMULA_SEEDS").unwrap_or("1500..100000".into());
    let (first, end) = seeds.split_once("..").unwrap();
    check_formulas(first.parse().unwrap()..end.parse().unwrap());
}

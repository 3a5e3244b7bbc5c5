//! Random expressions, and their values in high precision. Nothing here uses the parser or the
//! graph, so simplifications and folded constants are tested too.

use astro_float::{BigFloat, Consts, RoundingMode};

use super::{Random, TABLES};

const NEAREST: RoundingMode = RoundingMode::ToEven;

#[derive(Clone)]
pub enum Expression {
    Number(f64),
    Variable(usize),
    Call(&'static str, Vec<Expression>),
}

/// In prefix notation. P, Q and R are smaller expressions, c is a number near 1, S is the unit of
/// the coordinates, and H is a number of any size.
const SHAPES: &str = "+ P Q;- P Q;* P Q;/ P Q;+ P Q;- P Q;* P Q;/ P Q;* P P;* c P;+ c P;neg P;\
    abs P;sin P;cos P;sin * 3 P;tan P;asin P;acos P;atan P;sinh P;cosh P;tanh P;exp P;ln P;erf P;\
    sqrt P;^ P 2;^ P 3;^ P 7;^ P 16;^ P 19;^ P 40;^ P -1;^ P -2;^ P -5;^ P -17;^ P / 2 3;^ P 2.5;\
    ^ P -0.5;^ P * 3 / 2 3;^ P * 3 / 1 3;^ P - + 1e17 c 1e17;^ P c;^ P Q;^ abs P + 2 Q;^ 2 P;\
    ^ exp 1 P;min P Q;max P Q;hypot P Q;atan2 P Q;^ + ^ P 2 ^ Q 2 / 1 3;^ hypot P Q -1.5;\
    ^ sqrt + ^ P 2 ^ Q 2 2;^ hypot P Q 4;^ ^ hypot P Q / 2 3 3;< P Q;>= P Q;== P Q;!= P Q;\
    if < P Q R P;if >= P 0 Q R;if P Q R;if < P c exp / 1 - P c Q;+ P * 0.01 abs Q;\
    + P * 0.01 > Q 0;- + H P H;/ * H P H;* H P;/ P H;exp * 700 P;tanh * H P;\
    / exp * 700 c + exp * 700 c exp * 700 P;- 1 cos P;sqrt - 1 ^ P 2;\
    floor P;ceil * 2 P;round P;mod P Q;mod P 0.25;mod P / -1 3;sign P;step P;pow P Q;log10 P;log2 P;\
    erfc P;erfc * 13 P;erfcx P;erfcx * 15 P;asinh P;acosh P;acosh + 1 abs P;atanh P;\
    few P;rugged P;bowl P;wild P;faint P;* rugged P few Q;bowl + P * 0.01 abs Q;few - + 1e9 P 1e9;\
    if < atan2 P Q 0 + atan2 P Q * 2 pi atan2 P Q;+ atan2 P Q * * 2 pi <= P 0;\
    - atan2 P Q if > atan2 P Q / pi 2 * 2 pi 0;+ atan2 P Q * * 2 pi <= atan2 P Q / pi -3;\
    + atan2 P Q * * 2 pi < atan2 P Q - + 1e16 c 1e16";

const LEAVES: &str = "x;y;t;/ x S;/ y S;/ t S;/ x S;/ y S;/ t S;- / x S 0.5;- / t S / 1 3;\
    - x * S c;+ x y;neg y;0;1;c;c;S;H;/ 1 3;pi";

impl Expression {
    /// An expression in which every operation can occur, for coordinates of the size `unit`.
    pub fn random(random: &mut Random, depth: usize, unit: f64) -> Self {
        let shapes = if depth == 0 { LEAVES } else { SHAPES };
        let shape = random.pick(&shapes.split(';').collect::<Vec<_>>());
        let mut slots = vec![
            ("S", Self::Number(unit)),
            ("c", Self::Number(random.between(-2.0, 2.0))),
            ("H", Self::Number(random.magnitude())),
            ("pi", Self::Number(std::f64::consts::PI)),
        ];
        slots.extend((["x", "y", "t"].into_iter()).zip((0..3).map(Self::Variable)));
        for slot in ["P", "Q", "R"].into_iter().filter(|&s| shape.contains(s)) {
            let inner = random.pick(&[depth - 1, depth - 1, depth / 2, 0]);
            slots.push((slot, Self::random(random, inner, unit)));
        }
        Self::read(&mut shape.split(' '), &slots)
    }

    fn read(words: &mut impl Iterator<Item = &'static str>, slots: &[(&str, Self)]) -> Self {
        let word = words.next().unwrap();
        if let Some((_, slot)) = slots.iter().find(|slot| slot.0 == word) {
            return slot.clone();
        }
        if let Ok(number) = word.parse() {
            return Self::Number(number);
        }
        let arity = match word {
            "if" => 3,
            "min" | "max" | "hypot" | "atan2" | "mod" | "pow" => 2,
            _ if word.starts_with(char::is_alphabetic) => 1,
            _ => 2,
        };
        Self::Call(word, (0..arity).map(|_| Self::read(words, slots)).collect())
    }

    pub fn text(&self) -> String {
        match self {
            Self::Number(value) => format!("({value:e})"),
            Self::Variable(axis) => ["x", "y", "t"][*axis].into(),
            Self::Call(name, arguments) => {
                let texts: Vec<String> = arguments.iter().map(Self::text).collect();
                match *name {
                    "neg" => format!("(-{})", texts[0]),
                    _ if name.starts_with(char::is_alphabetic) => {
                        format!("{name}({})", texts.join(", "))
                    }
                    _ => format!("({})", texts.join(name)),
                }
            }
        }
    }
}

/// A double, exactly. The crate's own conversion halves a subnormal number.
pub fn big(value: f64) -> BigFloat {
    if value.is_subnormal() {
        let scale = 2f64.powi(100);
        big(value * scale).div(&big(scale), 64, NEAREST)
    } else {
        BigFloat::from_f64(value, 64)
    }
}

/// Arithmetic with this many `bits`.
pub struct Precise {
    bits: usize,
    /// Whether a comparison came within round-off of a tie, since this was last cleared.
    pub met_tie: bool,
    constants: Consts,
}

impl Precise {
    pub fn new(bits: usize) -> Self {
        let constants = Consts::new().unwrap();
        Self {
            bits,
            met_tie: false,
            constants,
        }
    }

    pub fn add(&self, a: &BigFloat, b: &BigFloat) -> BigFloat {
        a.add(b, self.bits, NEAREST)
    }

    pub fn sub(&self, a: &BigFloat, b: &BigFloat) -> BigFloat {
        a.sub(b, self.bits, NEAREST)
    }

    pub fn mul(&self, a: &BigFloat, b: &BigFloat) -> BigFloat {
        a.mul(b, self.bits, NEAREST)
    }

    pub fn div(&self, a: &BigFloat, b: &BigFloat) -> BigFloat {
        a.div(b, self.bits, NEAREST)
    }

    /// None where the expression is undefined, or far beyond the range of doubles on the way.
    pub fn value(&mut self, expression: &Expression, at: &[BigFloat; 3]) -> Option<BigFloat> {
        let (name, arguments) = match expression {
            Expression::Number(value) => return Some(big(*value)),
            Expression::Variable(axis) => return Some(at[*axis].clone()),
            Expression::Call(name, arguments) => (*name, arguments),
        };
        let a = self.value(&arguments[0], at)?;
        let value = match arguments.len() {
            1 => self.function(name, &a)?,
            2 => {
                let b = self.value(&arguments[1], at)?;
                self.binary(name, &a, &b)?
            }
            _ => {
                self.met_tie |= !a.is_zero() && a.abs() < big(1e-13);
                self.value(&arguments[if a.is_zero() { 2 } else { 1 }], at)?
            }
        };
        (value.exponent()?.abs() < 50_000).then_some(value)
    }

    fn binary(&mut self, name: &str, a: &BigFloat, b: &BigFloat) -> Option<BigFloat> {
        let order = self.sub(a, b);
        let (is_equal, is_less) = (order.is_zero(), !order.is_zero() && order.is_negative());
        let is_comparison = name.starts_with(['<', '>', '=', '!']);
        let round_off = self.mul(&a.abs(), &big(1e-13)).max(&big(1e-15));
        self.met_tie |= is_comparison && order.abs() < round_off;
        let truth = |is_true: bool| big(f64::from(is_true));
        Some(match name {
            "+" => self.add(a, b),
            "-" => order,
            "*" => self.mul(a, b),
            "/" if b.is_zero() => return None,
            "/" => self.div(a, b),
            "^" | "pow" => self.power(a, b)?,
            "mod" => {
                let quotient = self.binary("/", a, b)?;
                // Beyond this the quotient has too few bits behind its point.
                (quotient.exponent()? < 50).then_some(())?;
                let periods = self.function("floor", &quotient)?;
                self.sub(a, &self.mul(b, &periods))
            }
            "<" => truth(is_less),
            "<=" => truth(is_less || is_equal),
            ">" => truth(!is_less && !is_equal),
            ">=" => truth(!is_less),
            "==" => truth(is_equal),
            "!=" => truth(!is_equal),
            "min" | "max" if is_less == (name == "min") => a.clone(),
            "min" | "max" => b.clone(),
            "hypot" => self.function("sqrt", &self.add(&self.mul(a, a), &self.mul(b, b)))?,
            _ => self.angle(a, b)?,
        })
    }

    fn power(&mut self, base: &BigFloat, exponent: &BigFloat) -> Option<BigFloat> {
        let size = exponent.abs();
        if let Some(n) = (0..=40).find(|&n| self.sub(&size, &big(f64::from(n))).is_zero()) {
            let product = (0..n).fold(big(1.0), |product, _| self.mul(&product, base));
            return match n > 0 && exponent.is_negative() {
                true => self.binary("/", &big(1.0), &product),
                false => Some(product),
            };
        }
        if base.is_zero() {
            return exponent.is_positive().then(|| big(0.0));
        }
        let logarithm = self.function("ln", base)?;
        self.function("exp", &self.mul(exponent, &logarithm))
    }

    fn angle(&mut self, y: &BigFloat, x: &BigFloat) -> Option<BigFloat> {
        let pi = self.constants.pi(self.bits, NEAREST);
        let size = match (x.is_zero(), y.is_zero()) {
            (true, true) => return None,
            (true, false) => self.mul(&pi, &big(0.5)),
            _ => self.function("atan", &self.div(y, x).abs())?,
        };
        let size = match !x.is_zero() && x.is_negative() {
            true => self.sub(&pi, &size),
            false => size,
        };
        Some(if !y.is_zero() && y.is_negative() {
            size.neg()
        } else {
            size
        })
    }

    fn function(&mut self, name: &str, a: &BigFloat) -> Option<BigFloat> {
        let (bits, exponent) = (self.bits, a.exponent()?);
        if let Some((_, rows)) = TABLES.iter().find(|table| table.0 == name) {
            return Some(self.interpolated(rows, a));
        }
        let is_negligible = a.is_zero() || exponent < -(bits as i32);
        let beyond_one = a.abs() > big(1.0);
        let sign = big(if a.is_negative() { -1.0 } else { 1.0 });
        let constants = &mut self.constants;
        Some(match name {
            "neg" => a.neg(),
            "abs" => a.abs(),
            "floor" | "ceil" | "round" => self.whole(name, a)?,
            "step" => self.binary(">=", a, &big(0.0))?,
            "sign" => {
                let is_not_zero = self.binary("!=", a, &big(0.0))?;
                self.mul(&sign, &is_not_zero)
            }
            "log10" | "log2" => {
                let base = self.function("ln", &big(name[3..].parse().unwrap()))?;
                let logarithm = self.function("ln", a)?;
                self.div(&logarithm, &base)
            }
            "erfc" | "erfcx" => self.complement(a, name == "erfcx")?,
            "asinh" | "acosh" | "atanh" => self.area(name, a)?,
            "sqrt" if a.is_zero() => big(0.0),
            "sqrt" | "ln" if a.is_zero() || a.is_negative() => return None,
            "sqrt" => a.sqrt(bits, NEAREST),
            "ln" => a.ln(bits, NEAREST, constants),
            "sin" | "tan" | "asin" | "atan" | "sinh" | "tanh" if is_negligible => a.clone(),
            "cos" | "cosh" | "exp" if is_negligible => big(1.0),
            "acos" if is_negligible => constants.pi(bits, NEAREST).mul(&big(0.5), bits, NEAREST),
            "atan" if exponent > bits as i32 => {
                let half_pi = self.function("acos", &big(0.0))?;
                self.mul(&half_pi, &sign)
            }
            "atan" => a.atan(bits, NEAREST, constants),
            "tanh" if exponent > 10 => sign,
            "erf" if exponent > 4 => sign,
            "erf" => self.error_function(a)?,
            "sin" | "cos" | "tan" if exponent > 1100 => return None,
            "sin" => a.sin(bits, NEAREST, constants),
            "cos" => a.cos(bits, NEAREST, constants),
            "tan" => a.tan(bits, NEAREST, constants),
            "asin" | "acos" if beyond_one => return None,
            "asin" => a.asin(bits, NEAREST, constants),
            "acos" => a.acos(bits, NEAREST, constants),
            _ if exponent > 15 => return None,
            "sinh" => a.sinh(bits, NEAREST, constants),
            "cosh" => a.cosh(bits, NEAREST, constants),
            "tanh" => a.tanh(bits, NEAREST, constants),
            _ => a.exp(bits, NEAREST, constants),
        })
    }

    fn interpolated(&self, rows: &[[f64; 2]], a: &BigFloat) -> BigFloat {
        let is_passed = |row: &[f64; 2]| !self.sub(a, &big(row[0])).is_negative();
        let next = rows.partition_point(is_passed);
        if next == 0 || next == rows.len() {
            return big(rows[next.saturating_sub(1)][1]);
        }
        let ([x0, y0], [x1, y1]) = (rows[next - 1].map(big), rows[next].map(big));
        let weighted = [
            self.mul(&y0, &self.sub(&x1, a)),
            self.mul(&y1, &self.sub(a, &x0)),
        ];
        self.div(&self.add(&weighted[0], &weighted[1]), &self.sub(&x1, &x0))
    }

    fn whole(&mut self, name: &str, a: &BigFloat) -> Option<BigFloat> {
        let (shifted, is_mirrored) = match name {
            "floor" => (a.clone(), false),
            "ceil" => (a.neg(), true),
            _ => (self.add(&a.abs(), &big(0.5)), a.is_negative()),
        };
        let cut = shifted.int();
        let is_above = self.binary("<", &shifted, &cut)?;
        let floor = self.sub(&cut, &is_above);
        // A tie with either neighbour counts.
        for neighbour in [self.add(&floor, &big(1.0)), floor.clone()] {
            self.binary("<", &shifted, &neighbour)?;
        }
        Some(if is_mirrored { floor.neg() } else { floor })
    }

    /// An inverse hyperbolic function, as a logarithm with bits to spare for its cancellation.
    fn area(&mut self, name: &str, a: &BigFloat) -> Option<BigFloat> {
        let (bits, one, size) = (self.bits, big(1.0), a.abs());
        if name == "acosh" && *a < one || name == "atanh" && size >= one {
            return None;
        }
        if a.is_zero() || a.exponent()? < -(bits as i32) {
            return Some(a.clone());
        }
        let mut wide = Self::new(2 * bits);
        let argument = if name == "atanh" {
            wide.function(
                "sqrt",
                &wide.div(&wide.add(&one, &size), &wide.sub(&one, &size)),
            )?
        } else {
            let shift = big(if name == "asinh" { 1.0 } else { -1.0 });
            let root = wide.function("sqrt", &wide.add(&wide.mul(a, a), &shift))?;
            wide.add(&size, &root)
        };
        let value = wide.function("ln", &argument)?;
        Some(if a.is_negative() { value.neg() } else { value })
    }

    /// erfc x, or erfcx x if it `is_scaled`. Far out, the asymptotic series reaches all bits.
    fn complement(&mut self, x: &BigFloat, is_scaled: bool) -> Option<BigFloat> {
        let (square, one) = (self.mul(x, x), big(1.0));
        if square < big(self.bits as f64) {
            let mut wide = Self::new(3 * self.bits);
            let erf = wide.error_function(x)?;
            let factor = if is_scaled {
                self.function("exp", &square)?
            } else {
                big(1.0)
            };
            return Some(self.mul(&wide.sub(&one, &erf), &factor));
        }
        if x.is_negative() {
            let factor = if is_scaled {
                self.function("exp", &square)?
            } else {
                one
            };
            return Some(self.add(&factor, &factor));
        }
        let (mut term, mut sum, mut odd) = (one.clone(), one, -1.0);
        while term.exponent()? > -(self.bits as i32) {
            odd += 2.0;
            term = self.div(&self.mul(&term, &big(-0.5 * odd)), &square);
            sum = self.add(&sum, &term);
        }
        let pi = self.constants.pi(self.bits, NEAREST);
        let root = self.function("sqrt", &pi)?;
        let factor = if is_scaled {
            big(1.0)
        } else {
            self.function("exp", &square.neg())?
        };
        Some(self.div(&self.mul(&sum, &factor), &self.mul(&root, x)))
    }

    /// erf x = 2/√π exp(−x²) Σ 2ⁿ x²ⁿ⁺¹ / (2n + 1)!!, in which all terms have one sign.
    fn error_function(&mut self, x: &BigFloat) -> Option<BigFloat> {
        let square = self.mul(x, x);
        let (mut term, mut sum, mut odd) = (x.clone(), x.clone(), 1.0);
        while !term.is_zero() && term.exponent()? > sum.exponent()? - self.bits as i32 {
            odd += 2.0;
            term = self.div(&self.mul(&term, &square), &big(0.5 * odd));
            sum = self.add(&sum, &term);
        }
        let pi = self.constants.pi(self.bits, NEAREST);
        let (decay, root) = (
            self.function("exp", &square.neg())?,
            self.function("sqrt", &pi)?,
        );
        let value = self.div(&self.mul(&self.add(&sum, &sum), &decay), &root);
        Some(value.clamp(&big(-1.0), &big(1.0)))
    }
}

//! Just enough computer algebra to write down the data that belong to a chosen solution.

use std::fmt;
use std::ops::{Add, Mul, Sub};
use std::rc::Rc;

const AXES: [char; 3] = ['x', 'y', 'z'];

#[derive(Clone)]
pub struct Expr(Rc<Node>);

enum Node {
    Number(f64),
    Variable(char),
    Sum(Expr, Expr),
    Product(Expr, Expr),
    Power(Expr, f64),
    Call(&'static str, Expr),
    /// The second where the first is negative, and else the third.
    If(Expr, Expr, Expr),
}

pub fn number(value: f64) -> Expr {
    Expr(Rc::new(Node::Number(value)))
}

pub fn variables() -> [Expr; 3] {
    ['x', 'y', 't'].map(|name| Expr(Rc::new(Node::Variable(name))))
}

pub fn coordinates() -> [Expr; 3] {
    AXES.map(|name| Expr(Rc::new(Node::Variable(name))))
}

/// The solution, as a law names it.
pub fn unknown() -> Expr {
    Expr(Rc::new(Node::Variable('u')))
}

pub fn dot(a: &[Expr], b: &[Expr]) -> Expr {
    (a.iter().zip(b)).fold(number(0.0), |sum, (a, b)| sum + a.clone() * b)
}

impl Expr {
    fn is(&self, value: f64) -> bool {
        matches!(*self.0, Node::Number(own) if own == value)
    }

    fn call(self, name: &'static str) -> Self {
        Self(Rc::new(Node::Call(name, self)))
    }

    pub fn sin(self) -> Self {
        self.call("sin")
    }

    pub fn cos(self) -> Self {
        self.call("cos")
    }

    pub fn exp(self) -> Self {
        self.call("exp")
    }

    pub fn pow(self, exponent: f64) -> Self {
        if exponent == 1.0 {
            self
        } else {
            Self(Rc::new(Node::Power(self, exponent)))
        }
    }

    pub fn if_negative(self, then: Self, otherwise: Self) -> Self {
        if then.is(0.0) && otherwise.is(0.0) {
            then
        } else {
            Self(Rc::new(Node::If(self, then, otherwise)))
        }
    }

    /// The quotient by x, if x is a factor of each term.
    fn without_x(&self) -> Option<Self> {
        match &*self.0 {
            Node::Number(0.0) => Some(number(0.0)),
            Node::Variable('x') => Some(number(1.0)),
            Node::Sum(a, b) => Some(a.without_x()? + b.without_x()?),
            Node::Product(a, b) => {
                (a.without_x().map(|a| a * b)).or_else(|| Some(b.without_x()? * a))
            }
            Node::If(c, a, b) => Some(c.clone().if_negative(a.without_x()?, b.without_x()?)),
            _ => None,
        }
    }

    pub fn gradient(&self) -> [Self; 3] {
        AXES.map(|axis| self.d(axis))
    }

    /// The derivative, branch by branch.
    pub fn d(&self, by: char) -> Self {
        match &*self.0 {
            Node::Number(_) => number(0.0),
            Node::Variable(name) => number(f64::from(*name == by)),
            Node::Sum(a, b) => a.d(by) + b.d(by),
            Node::Product(a, b) => a.d(by) * b.clone() + a.clone() * b.d(by),
            Node::Power(a, p) => a.clone().pow(p - 1.0) * a.d(by) * *p,
            Node::Call("sin", a) => a.clone().cos() * a.d(by),
            Node::Call("cos", a) => a.clone().sin() * a.d(by) * -1.0,
            Node::Call(_, a) => self.clone() * a.d(by),
            Node::If(c, a, b) => c.clone().if_negative(a.d(by), b.d(by)),
        }
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        number(value)
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl<T: Into<Expr>> Add<T> for Expr {
    type Output = Self;
    fn add(self, other: T) -> Self {
        match other.into() {
            other if other.is(0.0) => self,
            other if self.is(0.0) => other,
            other => Self(Rc::new(Node::Sum(self, other))),
        }
    }
}

impl<T: Into<Expr>> Mul<T> for Expr {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        match other.into() {
            other if other.is(1.0) || self.is(0.0) => self,
            other if other.is(0.0) || self.is(1.0) => other,
            other => Self(Rc::new(Node::Product(self, other))),
        }
    }
}

impl<T: Into<Expr>> Sub<T> for Expr {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add(other.into().mul(-1.0))
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Node::Number(value) => write!(f, "({value:e})"),
            Node::Variable(name) => write!(f, "{name}"),
            Node::Sum(a, b) => write!(f, "({a} + {b})"),
            Node::Product(a, b) => write!(f, "({a}*{b})"),
            Node::Power(a, p) => write!(f, "({a}^({p}))"),
            Node::Call(name, a) => write!(f, "{name}({a})"),
            Node::If(c, a, b) => write!(f, "if({c} < 0, {a}, {b})"),
        }
    }
}

/// An equation with a chosen solution.
#[derive(Clone)]
pub struct Manufactured {
    pub u: Expr,
    pub capacity: Expr,
    /// a, or the rows of its upper triangle.
    pub diffusion: Vec<Expr>,
    pub convection: Option<Vec<Expr>>,
    pub reaction: Expr,
    /// The power of x in the measure: 1 for axial symmetry, and 2 for spherical.
    pub radial_power: f64,
}

impl Manufactured {
    pub fn heat(u: Expr) -> Self {
        Self {
            u,
            capacity: number(1.0),
            diffusion: vec![number(1.0)],
            convection: None,
            reaction: number(0.0),
            radial_power: 0.0,
        }
    }

    /// The rows of a, unless it is a scalar.
    fn tensor(&self) -> Option<Vec<Vec<Expr>>> {
        let rows: &[&[usize]] = match self.diffusion.len() {
            1 => return None,
            3 => &[&[0, 1], &[1, 2]],
            _ => &[&[0, 1, 2], &[1, 3, 4], &[2, 4, 5]],
        };
        let row = |row: &&[usize]| row.iter().map(|&i| self.diffusion[i].clone()).collect();
        Some(rows.iter().map(row).collect())
    }

    /// a∇u
    pub fn flux(&self) -> [Expr; 3] {
        let gradient = self.u.gradient();
        match self.tensor() {
            Some(rows) => {
                [0, 1, 2].map(|i| rows.get(i).map_or(number(0.0), |row| dot(&gradient, row)))
            }
            None => gradient.map(|slope| slope * &self.diffusion[0]),
        }
    }

    /// The keys of an `[equation]` or `[region]` table.
    pub fn keys(&self) -> String {
        let Self {
            u,
            capacity,
            reaction,
            ..
        } = self;
        let [flux_x, flux_y, flux_z] = self.flux();
        let over_x =
            (flux_x.without_x()).unwrap_or_else(|| coordinates()[0].clone().pow(-1.0) * &flux_x);
        let mut source = u.d('t') * capacity
            - flux_x.d('x')
            - flux_y.d('y')
            - flux_z.d('z')
            - over_x * self.radial_power
            + u.clone() * reaction;
        let list = |entries: &Vec<Expr>| {
            let quoted: Vec<String> = entries.iter().map(|entry| format!("'{entry}'")).collect();
            format!("[{}]", quoted.join(", "))
        };
        let mut keys = match self.tensor() {
            Some(rows) => {
                let rows: Vec<String> = rows.iter().map(list).collect();
                format!("diffusion = [{}]\n", rows.join(", "))
            }
            None => format!("diffusion = '{}'\n", self.diffusion[0]),
        };
        if let Some(b) = &self.convection {
            source =
                (u.gradient().into_iter().zip(b)).fold(source, |sum, (slope, b)| sum + slope * b);
            keys += &format!("convection = {}\n", list(b));
        }
        if !u.d('t').is(0.0) {
            keys += &format!("initial = '{}'\n", u.to_string().replace('t', "0"));
        }
        keys + &format!(
            "capacity = '{capacity}'\nreaction = '{reaction}'\nsource = '{source}'\nexact = '{u}'\n"
        )
    }

    /// The equation, with the solution's values wherever no other condition is given.
    pub fn with_values(&self) -> String {
        format!(
            "[equation]\n{}[boundary.default]\nvalue = '{}'\n",
            self.keys(),
            self.u
        )
    }
}

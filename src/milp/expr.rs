//! Linear expressions.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

index_vec::define_index_type! {
    /// A variable of one model.
    pub struct Var = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// A constant plus multiples of variables. A variable may appear more than once.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expr {
    pub terms: Vec<(Var, f64)>,
    pub constant: f64,
}

impl Expr {
    pub fn as_constant(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn is(&self, value: f64) -> bool {
        self.as_constant() == Some(value)
    }

    /// The variable, if the expression is just that.
    pub fn as_var(&self) -> Option<Var> {
        match self.terms[..] {
            [(var, 1.0)] if self.constant == 0.0 => Some(var),
            _ => None,
        }
    }

    /// The terms with each variable once, in order, and none of them zero.
    pub fn merged_terms(mut self) -> Vec<(Var, f64)> {
        self.terms.sort_by_key(|&(var, _)| var);
        self.terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += if same { next.1 } else { 0.0 };
            same
        });
        self.terms.retain(|&(_, coefficient)| coefficient != 0.0);
        self.terms
    }
}

impl From<f64> for Expr {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<bool> for Expr {
    fn from(holds: bool) -> Self {
        f64::from(u8::from(holds)).into()
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Self { terms: vec![(var, 1.0)], constant: 0.0 }
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl<T: Into<Expr>> AddAssign<T> for Expr {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
    }
}

impl<T: Into<Expr>> SubAssign<T> for Expr {
    fn sub_assign(&mut self, other: T) {
        self.add_assign(other.into().neg());
    }
}

impl Mul<f64> for Expr {
    type Output = Expr;

    fn mul(mut self, factor: f64) -> Expr {
        if factor == 0.0 {
            return Expr::default();
        }
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.constant *= factor;
        self
    }
}

impl Mul<f64> for &Expr {
    type Output = Expr;

    fn mul(self, factor: f64) -> Expr {
        self.clone() * factor
    }
}

impl Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        self * -1.0
    }
}

macro_rules! add_and_subtract {
    ($($left:ty),*) => {$(
        impl<T: Into<Expr>> Add<T> for $left {
            type Output = Expr;

            fn add(self, other: T) -> Expr {
                let mut sum = Expr::from(self);
                sum += other;
                sum
            }
        }

        impl<T: Into<Expr>> Sub<T> for $left {
            type Output = Expr;

            fn sub(self, other: T) -> Expr {
                let mut difference = Expr::from(self);
                difference -= other;
                difference
            }
        }
    )*};
}

add_and_subtract!(Expr, &Expr);

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Expr::default(), |sum, term| sum + term)
    }
}

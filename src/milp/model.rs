//! A model as plain data, which any thread can build and any solver can read.

use index_vec::IndexVec;

use super::{Expr, Var};

/// A row that the bounds imply to within this is implied, but for rounding in the sum.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub variables: IndexVec<Var, Variable>,
    pub rows: Vec<Row>,
    pub products: Vec<Product>,
    /// For a person who reads the model's file.
    pub names: Vec<(Var, String)>,
    pub objective: Expr,
    pub sense: Sense,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable {
    pub min: f64,
    pub max: f64,
    pub binary: bool,
}

/// `min <= terms <= max`, where either side may be infinite.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<(Var, f64)>,
    pub min: f64,
    pub max: f64,
}

/// `above >= factors[0] * factors[1]`: the only rows that are not linear.
#[derive(Clone, Copy, Debug)]
pub struct Product {
    pub above: Var,
    pub factors: [Var; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    #[default]
    Minimise,
    Maximise,
}

impl Model {
    pub fn binary(&mut self) -> Expr {
        self.variables.push(Variable { min: 0.0, max: 1.0, binary: true }).into()
    }

    /// Gives the variable a name, unless it is a constant.
    pub fn name(&mut self, variable: &Expr, name: String) {
        self.names.extend(variable.as_var().map(|var| (var, name)));
    }

    pub fn named_binary(&mut self, name: String) -> Expr {
        self.names.push((self.variables.next_idx(), name));
        self.binary()
    }

    /// One if all of these are, and zero otherwise. Each is zero or one.
    pub fn all<'a>(&mut self, conditions: impl IntoIterator<Item = &'a Expr>) -> Expr {
        let open: Vec<&Expr> = conditions.into_iter().filter(|condition| !condition.is(1.0)).collect();
        if open.iter().any(|condition| condition.is(0.0)) || open.iter().all(|&condition| condition == open[0]) {
            return open.into_iter().min_by_key(|condition| !condition.is(0.0)).cloned().unwrap_or(1.0.into());
        }
        let fails = self.binary();
        let failures = open.into_iter().map(|condition| Expr::from(1.0) - condition).collect::<Vec<_>>();
        failures.iter().for_each(|failure| self.geq(&fails, failure));
        self.leq(&fails, failures.into_iter().sum::<Expr>());
        Expr::from(1.0) - fails
    }

    /// A new variable, or a constant if the bounds leave no choice.
    pub fn continuous(&mut self, min: f64, max: f64) -> Expr {
        if min == max { min.into() } else { self.variables.push(Variable { min, max, binary: false }).into() }
    }

    /// A new variable that is at least the product of two variables, neither of which may be negative.
    pub fn at_least_product(&mut self, a: Var, b: Var) -> Expr {
        let above = self.variables.push(Variable { min: 0.0, max: f64::INFINITY, binary: false });
        self.products.push(Product { above, factors: [a, b] });
        above.into()
    }

    pub fn leq(&mut self, left: impl Into<Expr>, right: impl Into<Expr>) {
        self.between(f64::NEG_INFINITY, left.into() - right, 0.0);
    }

    pub fn geq(&mut self, left: impl Into<Expr>, right: impl Into<Expr>) {
        self.leq(right, left);
    }

    pub fn equal(&mut self, left: impl Into<Expr>, right: impl Into<Expr>) {
        self.between(0.0, left.into() - right, 0.0);
    }

    /// Adds a row, unless the variables' own bounds already imply it.
    pub fn between(&mut self, min: f64, expr: Expr, max: f64) {
        let (min, max) = (min - expr.constant, max - expr.constant);
        let terms = expr.merged_terms();
        let (least, most) = terms.iter().fold((0.0, 0.0), |(least, most), &(var, coefficient)| {
            let (a, b) = (coefficient * self.variables[var].min, coefficient * self.variables[var].max);
            (least + a.min(b), most + a.max(b))
        });
        if least < min - ROUNDING || most > max + ROUNDING {
            self.rows.push(Row { terms, min, max });
        }
    }

    pub fn maximise(&mut self, objective: Expr) {
        (self.objective, self.sense) = (objective, Sense::Maximise);
    }

    pub fn minimise(&mut self, objective: Expr) {
        (self.objective, self.sense) = (objective, Sense::Minimise);
    }
}

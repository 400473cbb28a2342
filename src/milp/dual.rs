//! The dual of a linear program whose right-hand sides depend on variables of a surrounding problem.

use index_vec::{IndexVec, index_vec};

use super::{Expr, Model, Row, Var};

/// A dual inside the surrounding model. Once the caller has tied each linked price to its gate, the least `value` is
/// the program's optimum for the parameters' values.
pub struct Dual {
    pub value: Expr,
    /// For each row of the program, what one more unit of its right-hand side is worth.
    pub prices: Vec<Expr>,
    /// For each parameter, what one more unit of it is worth at these prices.
    pub slopes: IndexVec<Var, Expr>,
    pub linked: Vec<Linked>,
}

/// A price that is multiplied by a parameter, and so needs an upper bound.
pub struct Linked {
    pub row: usize,
    pub price: Var,
    /// The price must be at most its bound times this, which is zero or one.
    pub gate: Expr,
}

impl Dual {
    /// Dualises `program`, which maximises `weight` times its objective. Its first `parameters` variables are those of
    /// `model`: binary or not negative, at most one to a row, and only in rows with no lower side.
    pub fn add(model: &mut Model, program: &Model, parameters: usize, weight: &Expr) -> Self {
        let slopes = index_vec![Expr::default(); parameters];
        let mut dual = Self { value: weight * program.objective.constant, prices: vec![], slopes, linked: vec![] };
        // What a unit of each variable earns, less what it uses at the rows' prices.
        let mut profits = index_vec![Expr::default(); program.variables.len()];
        program.objective.terms.iter().for_each(|&(var, gain)| profits[var] += weight * gain);
        for (index, row) in program.rows.iter().enumerate() {
            let price = match row.terms.iter().find(|(var, _)| var.index() < parameters) {
                Some(&parameter) => dual.price_moving_row(model, index, row, parameter),
                None => dual.price_range(model, row.min, row.max),
            };
            row.terms.iter().for_each(|&(var, coefficient)| profits[var] -= &price * coefficient);
            dual.prices.push(price);
        }
        for (variable, profit) in program.variables.iter().zip(profits).skip(parameters) {
            if variable.min == 0.0 {
                let price = dual.price_range(model, f64::NEG_INFINITY, variable.max);
                model.leq(profit, price);
            } else {
                let price = dual.price_range(model, variable.min, variable.max);
                model.equal(profit, price);
            }
        }
        dual
    }

    fn price_range(&mut self, model: &mut Model, min: f64, max: f64) -> Expr {
        if min == max {
            let price = model.continuous(f64::NEG_INFINITY, f64::INFINITY);
            self.value += &price * max;
            return price;
        }
        let sides = [(max, 1.0), (min, -1.0)].into_iter().filter(|(side, _)| side.is_finite());
        let price_side = |(side, sign): (f64, f64)| {
            let price = model.continuous(0.0, f64::INFINITY) * sign;
            self.value += &price * side;
            price
        };
        sides.map(price_side).sum()
    }

    /// The row's right-hand side is `row.max - coefficient * parameter`.
    fn price_moving_row(&mut self, model: &mut Model, index: usize, row: &Row, moved_by: (Var, f64)) -> Expr {
        let (parameter, coefficient) = moved_by;
        debug_assert!(row.min == f64::NEG_INFINITY && (model.variables[parameter].binary || coefficient < 0.0));
        let linked = model.variables.next_idx();
        let mut price = model.continuous(0.0, f64::INFINITY);
        let gate = if model.variables[parameter].binary {
            // The looser of the two sides holds in either case; the tighter may be priced only while it applies.
            let (off, on) = (row.max, row.max - coefficient);
            self.value += &price * off.min(on);
            price += self.price_range(model, f64::NEG_INFINITY, off.max(on));
            if on < off { parameter.into() } else { Expr::from(1.0) - parameter }
        } else {
            self.value += &price * row.max - model.at_least_product(linked, parameter) * coefficient;
            1.0.into()
        };
        self.slopes[parameter] -= &price * coefficient;
        self.linked.push(Linked { row: index, price: linked, gate });
        price
    }
}

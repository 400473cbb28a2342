//! An LP that only gains rows, on whichever solver suits its size.

use super::simplex::{Lp, LpRow, Quantity};
use super::sparse::{Column, Ending, SparseLp};
use crate::watch::Watch;

/// Maximises. Add all the variables before the first row.
pub struct GrowingLp<'a> {
    dense: Lp,
    sparse: Option<SparseLp>,
    /// Those that no solver has yet.
    rows: Vec<LpRow>,
    values: Vec<f64>,
    largest_tableau: usize,
    may_be_sparse: bool,
    watch: &'a Watch,
}

impl<'a> GrowingLp<'a> {
    /// Unless it `may_be_sparse`, it gives up when it outgrows the dense solver.
    pub fn new(largest_tableau: usize, may_be_sparse: bool, watch: &'a Watch) -> Self {
        Self {
            dense: Lp::watched(watch),
            sparse: None,
            rows: Vec::new(),
            values: Vec::new(),
            largest_tableau,
            may_be_sparse,
            watch,
        }
    }

    pub fn variable(&mut self, min: f64, max: f64, gain: f64) -> Quantity {
        self.dense.variable(min, max, gain)
    }

    pub fn add(&mut self, rows: impl IntoIterator<Item = LpRow>) {
        self.rows.extend(rows);
    }

    pub fn value(&self, variable: Quantity) -> f64 {
        self.values.get(variable.index()).copied().unwrap_or_else(|| self.dense.value(variable))
    }

    /// Whether it found a feasible optimum that is not below `useless`. If not, nothing follows.
    pub fn solve(&mut self, useless: f64) -> bool {
        if self.sparse.is_none()
            && self.dense.variables() * (self.dense.rows() + self.rows.len()) <= self.largest_tableau
        {
            self.dense.add(self.rows.drain(..));
            return self.dense.solve(useless) && self.dense.is_feasible();
        }
        self.may_be_sparse && self.solve_sparse(useless).is_some()
    }

    fn solve_sparse(&mut self, useless: f64) -> Option<()> {
        // Gains of about one keep the solver's tolerance on reduced costs as fine as the dense one's.
        let scale = self.dense.variables() as f64;
        let sparse = match &mut self.sparse {
            Some(sparse) => sparse,
            empty => {
                let sparse = empty.insert(SparseLp::new().ok()?);
                self.dense
                    .columns()
                    .try_for_each(|(min, max, gain)| sparse.add_column(min, max, -gain * scale).map(drop))
                    .ok()?;
                self.rows.extend(self.dense.original_rows());
                sparse
            }
        };
        for (min, terms, max) in self.rows.drain(..) {
            let terms: Vec<_> =
                terms.into_iter().map(|(variable, factor)| (Column::new(variable.index()), factor)).collect();
            sparse.add_row(min, &terms, max).ok()?;
        }
        let Ok(Ending::Optimal { values, .. }) = sparse.solve(-useless * scale, self.watch) else { return None };
        sparse.is_feasible(&values).then(|| self.values = values.raw)
    }
}

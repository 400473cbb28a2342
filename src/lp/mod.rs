//! The one way to solve an LP, on a dense simplex of our own or on SoPlex.
//!
//! Neither engine is trusted, and neither's objective value is given out as a bound. A bound is worked out by `duality` from the
//! engine's prices, and holds however a solve has ended. A point is only a suggestion until `is_feasible` has passed it.

mod dense;
mod duality;
#[cfg(test)]
pub mod lies;
mod program;
mod sparse;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;

pub use dense::CLEARLY_BELOW;
pub use program::{Column, FEASIBLE, LpRow, RowId};

use crate::watch::Watch;
use dense::Tableau;
use program::Program;
use sparse::{Bound, Sparse};

/// Maximises. Every variable is bounded, and should range over about one.
#[derive(Clone, Default)]
pub struct Lp {
    program: Program,
    engine: Engine,
    /// The entries at which it outgrows the dense engine, and whether it then goes on with the sparse one.
    largest_tableau: Option<(usize, bool)>,
    watch: Option<Watch>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "the small LPs are made by the million, and would pay for a box")]
enum Engine {
    Dense(Tableau),
    Sparse(Sparse),
}

impl Default for Engine {
    fn default() -> Self {
        Self::Dense(Tableau::default())
    }
}

impl Engine {
    /// What only the sparse engine can do moves the LP there.
    fn sparse(&mut self) -> &mut Sparse {
        match self {
            Self::Sparse(sparse) => sparse,
            Self::Dense(_) => {
                *self = Self::Sparse(Sparse::new(1.0));
                self.sparse()
            }
        }
    }
}

impl Lp {
    /// A small LP, which takes all its variables before its first row. It gives up when `watch` says so.
    pub fn dense(watch: &Watch) -> Self {
        Self { watch: Some(watch.clone()), ..Self::default() }
    }

    /// Dense up to `largest_tableau` entries. Beyond that it is solved only if it `may_be_sparse`.
    pub fn growing(largest_tableau: usize, may_be_sparse: bool, watch: &Watch) -> Self {
        Self { largest_tableau: Some((largest_tableau, may_be_sparse)), ..Self::dense(watch) }
    }

    /// A large LP that lives long, while variables, rows and bounds change.
    pub fn sparse(watch: &Watch) -> Self {
        Self { engine: Engine::Sparse(Sparse::new(1.0)), ..Self::dense(watch) }
    }

    pub fn variable(&mut self, min: f64, max: f64, gain: f64) -> Column {
        if let Engine::Dense(tableau) = &mut self.engine {
            tableau.add_column(min, max, gain);
        }
        self.program.columns.push((min, max, gain))
    }

    /// No variable's bounds may later be wider than they are now and than ±1.
    pub fn row(&mut self, mut min: f64, terms: Vec<(Column, f64)>, mut max: f64) -> RowId {
        let (columns, rows) = (self.variables(), self.rows() + 1);
        if let Engine::Dense(tableau) = &mut self.engine {
            if self.largest_tableau.is_some_and(|(largest, _)| columns * rows > largest) {
                // Gains of about one keep SoPlex's tolerance on them as fine as the dense engine's.
                self.engine = Engine::Sparse(Sparse::new(columns as f64));
            } else {
                (min, max) = tableau.add_row(min, &terms, max);
            }
        }
        self.program.rows.push((min, terms.into(), max))
    }

    pub fn add(&mut self, rows: impl IntoIterator<Item = LpRow>) {
        rows.into_iter().for_each(|(min, terms, max)| _ = self.row(min, terms, max));
    }

    pub fn variables(&self) -> usize {
        self.program.columns.len()
    }

    pub fn rows(&self) -> usize {
        self.program.rows.len()
    }

    /// The least and the greatest value of a variable.
    pub fn bounds(&self, column: Column) -> (f64, f64) {
        (self.program.columns[column].0, self.program.columns[column].1)
    }

    pub fn set_bounds(&mut self, bounds: &[Bound]) {
        match &mut self.engine {
            Engine::Dense(tableau) => {
                bounds.iter().for_each(|&(column, min, max)| tableau.set(column.index(), min, max))
            }
            Engine::Sparse(sparse) => _ = sparse.with(&self.program, |soplex| soplex.set_bounds(bounds)),
        }
        for &(column, min, max) in bounds {
            self.program.columns[column] = (min, max, self.program.columns[column].2);
        }
    }

    pub fn set_row_max(&mut self, row: RowId, max: f64) {
        self.program.rows[row].2 = max;
        match &mut self.engine {
            Engine::Dense(tableau) => {
                tableau.set(self.program.columns.len() + row.index(), self.program.rows[row].0, max)
            }
            Engine::Sparse(sparse) => *sparse = sparse.clone(),
        }
    }

    /// Returns the old ids of the rows that are kept, in their new order.
    pub fn delete_rows(&mut self, is_deleted: impl Fn(RowId) -> bool) -> IndexVec<RowId, RowId> {
        let kept = self.engine.sparse().delete_rows(&self.program, is_deleted);
        self.program.rows = kept.iter().map(|&row| self.program.rows[row].clone()).collect();
        kept
    }

    /// Whether it got to a point that the engine takes for the optimum. It stops short once the gain seems to be below
    /// `useless`, as it does on an infeasible LP, in numerical trouble, and when the watch says so.
    pub fn solve(&mut self, useless: f64) -> bool {
        self.watch.iter().for_each(|watch| watch.tally().count_one());
        let must_stop = || self.watch.as_ref().is_some_and(|watch| watch.check().is_err());
        match &mut self.engine {
            Engine::Dense(tableau) => tableau.solve(&self.program, useless, must_stop),
            Engine::Sparse(_) if matches!(self.largest_tableau, Some((_, false))) => false,
            Engine::Sparse(sparse) => sparse.solve(&self.program, useless, must_stop),
        }
    }

    /// Numerical trouble seldom outlives the basis.
    pub fn forget_basis(&mut self) {
        self.engine.sparse().with(&self.program, |soplex| soplex.forget_basis());
    }

    /// No feasible point gains more. It is minus infinity if none is feasible, by the engine's ray.
    pub fn most_gain(&self) -> f64 {
        self.bound_and_reduced_gains().0
    }

    /// With what each variable surely loses from that bound, for each unit that it lies from its better end. That is the
    /// upper end if the figure is positive.
    pub fn bound_and_reduced_gains(&self) -> (f64, impl Iterator<Item = f64>) {
        let (bound, reduced) = duality::weak_duality(&self.program, 1.0, |row| self.price(row));
        let has_ray = matches!(&self.engine, Engine::Sparse(sparse) if sparse.solution.is_ray);
        let is_infeasible = has_ray && duality::is_infeasible(&self.program, |row| self.price(row));
        (if is_infeasible { f64::NEG_INFINITY } else { bound }, reduced)
    }

    /// What the engine expects to gain from each unit more that a row is allowed.
    pub fn price(&self, row: RowId) -> f64 {
        match &self.engine {
            Engine::Dense(tableau) => tableau.price(row),
            Engine::Sparse(sparse) => sparse.solution.prices.get(row).copied().unwrap_or(0.0),
        }
    }

    pub fn value(&self, column: Column) -> f64 {
        match &self.engine {
            Engine::Dense(tableau) => tableau.value(column),
            Engine::Sparse(sparse) => sparse.solution.values.get(column).copied().unwrap_or(0.0),
        }
    }

    pub fn activity(&self, terms: &[(Column, f64)]) -> f64 {
        terms.iter().map(|&(column, factor)| factor * self.value(column)).sum()
    }

    /// What the point in hand gains. That is no bound.
    pub fn gain(&self) -> f64 {
        self.program.columns.iter_enumerated().map(|(column, &(_, _, gain))| gain * self.value(column)).sum()
    }

    /// Whether the point keeps its bounds and the rows, to within ten times the engines' own tolerance.
    pub fn is_feasible(&self) -> bool {
        let within = |min: f64, value: f64, max: f64| min - 10.0 * FEASIBLE <= value && value <= max + 10.0 * FEASIBLE;
        self.program.columns.iter_enumerated().all(|(column, &(min, max, _))| within(min, self.value(column), max))
            && self.program.rows.iter().all(|(min, terms, max)| within(*min, self.activity(terms), *max))
    }

    /// A guess at the gain with each of these changes, from a few pivots of the sparse engine. It leaves the LP as it is.
    pub fn guess_gains(&mut self, changes: &[Vec<Bound>], most_pivots: usize) -> Vec<f64> {
        self.engine.sparse().guess_gains(&self.program, changes, most_pivots).unwrap_or(vec![0.0; changes.len()])
    }

    /// All that the sparse engine has made.
    pub fn pivots(&self) -> usize {
        if let Engine::Sparse(sparse) = &self.engine { sparse.pivots } else { 0 }
    }
}

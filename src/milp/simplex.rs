//! A dense dual simplex for the small LPs that the search solves by the hundred thousand.
//!
//! SCIP needs longer to set up than these take to solve. Every variable is bounded, so any basis can be made dual
//! feasible: bounds change and rows arrive between solves at no cost. Nothing rests on the arithmetic of the tableau,
//! since `judge::lp` and `is_feasible` go back to the original rows.

use std::rc::Rc;

use index_vec::IndexVec;

use crate::watch::Watch;

/// How far a quantity may pass its bounds. It is a hundredth of the precision to which scores are given.
pub const FEASIBLE: f64 = 1e-9;
/// Dividing by a smaller entry would turn its rounding into an error of the size of the data.
const LEAST_PIVOT: f64 = 1e-9;
/// A smaller entry is what rounding has left of a zero.
const NEGLIGIBLE_ENTRY: f64 = 1e-14;
/// An objective this far below a value stays below it once the perturbation is taken out.
pub const CLEARLY_BELOW: f64 = 1e-7;
/// In all, and more for each row. A solve that takes longer is cycling.
const MOST_PIVOTS: (usize, usize) = (200, 20);
/// Its multiples spread evenly, so that no two columns are perturbed alike.
const GOLDEN_SECTION: f64 = 0.618_033_988_75;
/// Breaks ties between equally good vertices, on which the dual simplex would stall.
const PERTURBATION: f64 = 2e-11;
/// Rounding errors build up in the tableau, so it is rebuilt after this many pivots.
const PIVOTS_BETWEEN_RESTARTS: usize = 5000;

/// Most ratio tests end at once, and the others would take quadratic time.
const FLIPS_BEFORE_SORTING: usize = 8;

/// From this many entries on, a pivot costs far more than a look at the clock.
const SLOW_TABLEAU: usize = 30_000;

index_vec::define_index_type! {
    /// A variable, or the value of a row.
    pub struct Quantity = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// Its least value, its terms and its greatest value.
pub type LpRow = (f64, Vec<(Quantity, f64)>, f64);

#[derive(Clone, Copy)]
enum Place {
    Basic(usize),
    AtBound(usize),
}

#[derive(Clone, Copy)]
struct State {
    min: f64,
    max: f64,
    value: f64,
    place: Place,
}

/// Maximises. Add all the variables before the first row, and scale them to ranges near one.
#[derive(Clone, Default)]
pub struct Lp {
    states: IndexVec<Quantity, State>,
    gains: Vec<f64>,
    rows: Vec<Rc<[(Quantity, f64)]>>,
    /// Each basic quantity as a combination of those at their bounds, row by row.
    tableau: Vec<f64>,
    reduced_gains: Vec<f64>,
    /// One plus each tableau row's squared length.
    lengths: Vec<f64>,
    basic: Vec<Quantity>,
    at_bound: Vec<Quantity>,
    pivots: usize,
    watch: Option<Watch>,
}

impl Lp {
    /// An LP that may be large enough to outlast a time limit, and gives up then.
    pub fn watched(watch: &Watch) -> Self {
        Self { watch: Some(watch.clone()), ..Self::default() }
    }

    pub fn variable(&mut self, min: f64, max: f64, gain: f64) -> Quantity {
        debug_assert!(self.rows.is_empty());
        let column = self.gains.len();
        let scatter = (column as f64 * GOLDEN_SECTION).fract();
        let reduced_gain = gain - PERTURBATION * (1.0 + scatter);
        let value = if reduced_gain > 0.0 { max } else { min };
        let variable = self.states.push(State { min, max, value, place: Place::AtBound(column) });
        self.gains.push(gain);
        self.reduced_gains.push(reduced_gain);
        self.at_bound.push(variable);
        variable
    }

    /// Either side may be infinite. The row must stay within what the variables' present bounds allow.
    pub fn row(&mut self, min: f64, terms: Vec<(Quantity, f64)>, max: f64) -> Quantity {
        let (columns, start) = (self.gains.len(), self.tableau.len());
        self.tableau.resize(start + columns, 0.0);
        let (older, new) = self.tableau.split_at_mut(start);
        let (mut value, mut reach) = (0.0, 1.0);
        for &(variable, coefficient) in &terms {
            let state = self.states[variable];
            value += coefficient * state.value;
            reach += coefficient.abs() * state.min.abs().max(state.max.abs()).max(1.0);
            match state.place {
                Place::AtBound(column) => new[column] += coefficient,
                Place::Basic(row) => add_multiple(new, coefficient, &older[row * columns..][..columns]),
            }
        }
        self.lengths.push(length(new));
        let state = State { min: min.max(-reach), max: max.min(reach), value, place: Place::Basic(self.rows.len()) };
        let row = self.states.push(state);
        self.basic.push(row);
        self.rows.push(terms.into());
        row
    }

    pub fn add(&mut self, rows: impl IntoIterator<Item = LpRow>) {
        rows.into_iter().for_each(|(min, terms, max)| _ = self.row(min, terms, max));
    }

    pub fn value(&self, quantity: Quantity) -> f64 {
        self.states[quantity].value
    }

    /// What the objective gains from each unit more that a row is allowed.
    pub fn price(&self, row: Quantity) -> f64 {
        if let Place::AtBound(column) = self.states[row].place { self.reduced_gains[column] } else { 0.0 }
    }

    pub fn variables(&self) -> usize {
        self.gains.len()
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// Each variable's least and greatest value, and its gain.
    pub fn columns(&self) -> impl Iterator<Item = (f64, f64, f64)> + Clone + '_ {
        self.states.iter().zip(&self.gains).map(|(state, &gain)| (state.min, state.max, gain))
    }

    pub fn original_rows(&self) -> impl Iterator<Item = LpRow> + '_ {
        self.rows
            .iter()
            .zip(&self.states.raw[self.gains.len()..])
            .map(|(terms, state)| (state.min, terms.to_vec(), state.max))
    }

    /// The entries of the tableau, which the cost of a pivot follows.
    pub fn size(&self) -> usize {
        self.tableau.len()
    }

    pub fn set_max(&mut self, quantity: Quantity, max: f64) {
        let state = &mut self.states[quantity];
        if std::mem::replace(&mut state.max, max) != max
            && let Place::AtBound(column) = state.place
        {
            self.move_to(column, self.reduced_gains[column] > 0.0);
        }
    }

    /// Pivots until the optimum, and says whether it got there. It gives up once the objective falls below `useless`,
    /// as it does on an infeasible LP or in numerical trouble; its prices give a bound either way.
    pub fn solve(&mut self, useless: f64) -> bool {
        if self.pivots > PIVOTS_BETWEEN_RESTARTS {
            self.restart();
        }
        let mut candidates = Vec::new();
        for _ in 0..MOST_PIVOTS.0 + MOST_PIVOTS.1 * self.rows.len() {
            let Some((row, shortfall)) = self.most_violated() else { return true };
            let must_stop = || self.watch.as_ref().is_some_and(|watch| watch.check().is_err());
            if self.objective() < useless - CLEARLY_BELOW || (self.size() > SLOW_TABLEAU && must_stop()) {
                return false;
            }
            let Some(column) = self.choose_entering(row, shortfall, &mut candidates) else { return false };
            self.pivot(row, column, shortfall < 0.0);
        }
        self.restart();
        false
    }

    pub fn objective(&self) -> f64 {
        self.gains.iter().zip(&self.states).map(|(gain, state)| gain * state.value).sum()
    }

    /// The rows that have a price: each with that price, its least value, its terms and its greatest value.
    pub fn priced_rows(&self) -> impl Iterator<Item = (f64, f64, &[(Quantity, f64)], f64)> {
        self.rows.iter().zip(&self.states.raw[self.gains.len()..]).filter_map(|(terms, state)| match state.place {
            Place::AtBound(column) => Some((self.reduced_gains[column], state.min, &terms[..], state.max)),
            Place::Basic(_) => None,
        })
    }

    /// Whether the variables' values satisfy their bounds and the original rows.
    pub fn is_feasible(&self) -> bool {
        let within =
            |value: f64, state: &State| state.min - 10.0 * FEASIBLE <= value && value <= state.max + 10.0 * FEASIBLE;
        let (variables, rows) = self.states.raw.split_at(self.gains.len());
        variables.iter().all(|state| within(state.value, state))
            && self.rows.iter().zip(rows).all(|(terms, state)| within(self.activity(terms), state))
    }

    pub fn activity(&self, terms: &[(Quantity, f64)]) -> f64 {
        terms.iter().map(|&(variable, coefficient)| coefficient * self.value(variable)).sum()
    }

    /// The basic quantity furthest outside its bounds for the length of its row, and how much it must rise.
    fn most_violated(&self) -> Option<(usize, f64)> {
        let mut worst = None;
        let mut furthest = 0.0;
        for (row, &quantity) in self.basic.iter().enumerate() {
            let State { min, max, value, .. } = self.states[quantity];
            let shortfall = if value < min { min - value } else { (max - value).min(0.0) };
            if shortfall.abs() > FEASIBLE && shortfall * shortfall > furthest * self.lengths[row] {
                (worst, furthest) = (Some((row, shortfall)), shortfall * shortfall / self.lengths[row]);
            }
        }
        worst
    }

    /// The ratio test. Quantities that cannot make up the shortfall alone flip to their other bound on the way.
    fn choose_entering(&mut self, row: usize, shortfall: f64, candidates: &mut Vec<(f64, usize)>) -> Option<usize> {
        let columns = self.gains.len();
        candidates.clear();
        for (column, &entry) in self.tableau[row * columns..][..columns].iter().enumerate() {
            if entry.abs() > LEAST_PIVOT {
                let State { min, max, value, .. } = self.states[self.at_bound[column]];
                if if entry * shortfall > 0.0 { value < max } else { value > min } {
                    candidates.push(((self.reduced_gains[column] / entry).abs(), column));
                }
            }
        }
        let mut left = shortfall.abs();
        for flips in 0.. {
            if flips == FLIPS_BEFORE_SORTING {
                candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            }
            let first = if flips < FLIPS_BEFORE_SORTING { 0 } else { candidates.len().checked_sub(1)? };
            let cheapest = (first..candidates.len()).min_by(|&a, &b| candidates[a].0.total_cmp(&candidates[b].0))?;
            let (_, column) = candidates.swap_remove(cheapest);
            let State { min, max, value, .. } = self.states[self.at_bound[column]];
            left -= self.tableau[row * columns + column].abs() * (max - min);
            if left <= FEASIBLE || candidates.is_empty() {
                return (left <= FEASIBLE).then_some(column);
            }
            self.move_to(column, value < max);
        }
        None
    }

    fn move_to(&mut self, column: usize, to_max: bool) {
        let state = self.states[self.at_bound[column]];
        let goal = if to_max { state.max } else { state.min };
        self.shift(column, goal - state.value);
        self.states[self.at_bound[column]].value = goal;
    }

    fn shift(&mut self, column: usize, change: f64) {
        if change != 0.0 {
            self.states[self.at_bound[column]].value += change;
            for (&quantity, row) in self.basic.iter().zip(self.tableau.chunks_exact(self.gains.len())) {
                self.states[quantity].value += row[column] * change;
            }
        }
    }

    fn pivot(&mut self, row: usize, column: usize, leaves_at_max: bool) {
        let columns = self.gains.len();
        let (leaving, entering) = (self.basic[row], self.at_bound[column]);
        let entry = self.tableau[row * columns + column];
        let goal = if leaves_at_max { self.states[leaving].max } else { self.states[leaving].min };
        self.shift(column, (goal - self.states[leaving].value) / entry);
        self.states[leaving].value = goal;

        let (before, rest) = self.tableau.split_at_mut(row * columns);
        let (pivot_row, after) = rest.split_at_mut(columns);
        pivot_row.iter_mut().for_each(|other| *other /= -entry);
        pivot_row[column] = 1.0 / entry;
        self.lengths[row] = length(pivot_row);
        let others =
            before.chunks_exact_mut(columns).enumerate().chain((row + 1..).zip(after.chunks_exact_mut(columns)));
        for (index, other) in others {
            let factor = std::mem::take(&mut other[column]);
            if factor.abs() > NEGLIGIBLE_ENTRY {
                add_multiple(other, factor, pivot_row);
                self.lengths[index] = length(other);
            }
        }
        let factor = std::mem::take(&mut self.reduced_gains[column]);
        add_multiple(&mut self.reduced_gains, factor, pivot_row);
        (self.basic[row], self.at_bound[column]) = (entering, leaving);
        (self.states[entering].place, self.states[leaving].place) = (Place::Basic(row), Place::AtBound(column));
        self.pivots += 1;
    }

    fn restart(&mut self) {
        let old = std::mem::take(self);
        old.columns().for_each(|(min, max, gain)| _ = self.variable(min, max, gain));
        self.add(old.original_rows());
        self.watch = old.watch;
    }
}

fn length(row: &[f64]) -> f64 {
    // Four sums that do not wait for each other.
    let (chunks, rest) = row.as_chunks::<4>();
    let sums = chunks
        .iter()
        .fold([0.0; 4], |sums: [f64; 4], chunk| std::array::from_fn(|lane| sums[lane] + chunk[lane] * chunk[lane]));
    1.0 + sums.iter().sum::<f64>() + rest.iter().map(|entry| entry * entry).sum::<f64>()
}

fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += factor * other);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::judge::lp::most_gain;
    use crate::milp::{Expr, Model, SolveOptions, solve};
    use crate::watch::Problem;

    #[test]
    fn agrees_with_scip_as_rows_arrive_and_bounds_move() {
        for seed in 0..25 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut lp, mut model) = (Lp::default(), Model::default());
            let gains: Vec<f64> = (0..12).map(|_| f64::from(random.i8(-1..4))).collect();
            let ours: Vec<_> = gains.iter().map(|&gain| lp.variable(0.0, 1.0, gain)).collect();
            let theirs: Vec<Expr> = gains.iter().map(|_| model.continuous(0.0, 1.0)).collect();
            model.maximise(theirs.iter().zip(&gains).map(|(variable, &gain)| variable * gain).sum());
            for round in 0..4 {
                for _ in 0..3 {
                    let row: Vec<f64> = gains.iter().map(|_| f64::from(random.i8(-2..4))).collect();
                    let (min, max) = [(0.0, 0.0), (f64::NEG_INFINITY, 3.0), (-1.0, 2.0)][random.usize(..3)];
                    lp.row(min, ours.iter().copied().zip(row.iter().copied()).collect(), max);
                    model.between(min, theirs.iter().zip(&row).map(|(variable, &a)| variable * a).sum(), max);
                }
                lp.set_max(ours[round], 0.25);
                model.leq(&theirs[round], 0.25);
                let optimum =
                    solve(&model, &SolveOptions::new(Problem::Response), &crate::testing::watch()).unwrap().bound;
                assert!(most_gain(&lp) >= optimum - 1e-7, "a bound holds before the solve too");
                assert!(lp.solve(f64::NEG_INFINITY) && lp.is_feasible());
                assert!(
                    (lp.objective() - optimum).abs() < 1e-6 && (most_gain(&lp) - optimum).abs() < 1e-6,
                    "seed {seed}"
                );
            }
        }
    }
}

//! A dense dual simplex for the small LPs that the searches solve by the hundred thousand.
//!
//! SoPlex needs longer to set up than these take to solve. Every variable and row is bounded, so any basis can be made dual
//! feasible: bounds change and rows arrive between solves at no cost.

use super::program::{Column, FEASIBLE, Program, RowId};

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

impl State {
    /// From the bound that it is at to the other.
    fn room(&self) -> f64 {
        if self.value < self.max { self.max - self.min } else { self.min - self.max }
    }
}

#[derive(Clone, Default)]
pub struct Tableau {
    /// Of each *quantity*: the variables, and then the rows' values.
    states: Vec<State>,
    /// Each basic quantity as a combination of those at their bounds, row by row.
    entries: Vec<f64>,
    reduced_gains: Vec<f64>,
    /// One plus each row's squared length.
    lengths: Vec<f64>,
    basic: Vec<usize>,
    at_bound: Vec<usize>,
    /// How far each of those can move: up if it is positive.
    room: Vec<f64>,
    pivots: usize,
}

impl Tableau {
    pub fn of(program: &Program) -> Self {
        let mut this = Self::default();
        program.columns.iter().for_each(|&(min, max, gain)| this.add_column(min, max, gain));
        program.rows.iter().for_each(|(min, terms, max)| _ = this.add_row(*min, terms, *max));
        this
    }

    pub fn add_column(&mut self, min: f64, max: f64, gain: f64) {
        debug_assert!(self.basic.is_empty());
        let column = self.states.len();
        let scatter = (column as f64 * GOLDEN_SECTION).fract();
        let reduced_gain = gain - PERTURBATION * (1.0 + scatter);
        let value = if reduced_gain > 0.0 { max } else { min };
        self.states.push(State { min, max, value, place: Place::AtBound(column) });
        self.reduced_gains.push(reduced_gain);
        self.at_bound.push(column);
        self.room.push(self.states[column].room());
    }

    /// Returns its sides, made finite at values that the variables cannot reach.
    pub fn add_row(&mut self, min: f64, terms: &[(Column, f64)], max: f64) -> (f64, f64) {
        let (columns, start) = (self.at_bound.len(), self.entries.len());
        self.entries.resize(start + columns, 0.0);
        let (older, new) = self.entries.split_at_mut(start);
        let (mut value, mut reach) = (0.0, 1.0);
        for &(variable, coefficient) in terms {
            let state = self.states[variable.index()];
            value += coefficient * state.value;
            reach += coefficient.abs() * state.min.abs().max(state.max.abs()).max(1.0);
            match state.place {
                Place::AtBound(column) => new[column] += coefficient,
                Place::Basic(row) => add_multiple(new, coefficient, &older[row * columns..][..columns]),
            }
        }
        self.lengths.push(length(new));
        let (min, max, place) = (min.max(-reach), max.min(reach), Place::Basic(self.basic.len()));
        self.basic.push(self.states.len());
        self.states.push(State { min, max, value, place });
        (min, max)
    }

    pub fn value(&self, column: Column) -> f64 {
        self.states[column.index()].value
    }

    pub fn price(&self, row: RowId) -> f64 {
        let place = self.states[self.at_bound.len() + row.index()].place;
        if let Place::AtBound(column) = place { self.reduced_gains[column] } else { 0.0 }
    }

    pub fn set(&mut self, quantity: usize, min: f64, max: f64) {
        let state = &mut self.states[quantity];
        if (std::mem::replace(&mut state.min, min), std::mem::replace(&mut state.max, max)) != (min, max)
            && let Place::AtBound(column) = state.place
        {
            self.move_to(column, self.reduced_gains[column] > 0.0);
        }
    }

    pub fn solve(&mut self, program: &Program, useless: f64, must_stop: impl Fn() -> bool) -> bool {
        if self.pivots > PIVOTS_BETWEEN_RESTARTS {
            *self = Self::of(program);
        }
        let mut candidates = Vec::new();
        for _ in 0..MOST_PIVOTS.0 + MOST_PIVOTS.1 * self.basic.len() {
            let Some((row, shortfall)) = self.most_violated() else { return true };
            let gain =
                || program.columns.iter().zip(&self.states).map(|(column, state)| column.2 * state.value).sum::<f64>();
            if (useless > f64::NEG_INFINITY && gain() < useless - CLEARLY_BELOW)
                || (self.entries.len() > SLOW_TABLEAU && must_stop())
            {
                return false;
            }
            let Some(column) = self.choose_entering(row, shortfall, &mut candidates) else { return false };
            self.pivot(row, column, shortfall < 0.0);
        }
        *self = Self::of(program);
        false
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
        let columns = self.at_bound.len();
        candidates.clear();
        let (entries, sign) = (&self.entries[row * columns..][..columns], shortfall.signum());
        for (column, (&entry, &room)) in entries.iter().zip(&self.room).enumerate() {
            if (entry * sign * room > 0.0) & (entry.abs() > LEAST_PIVOT) {
                candidates.push(((self.reduced_gains[column] / entry).abs(), column));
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
            left -= (self.entries[row * columns + column] * self.room[column]).abs();
            if left <= FEASIBLE || candidates.is_empty() {
                return (left <= FEASIBLE).then_some(column);
            }
            self.move_to(column, self.room[column] > 0.0);
        }
        None
    }

    fn move_to(&mut self, column: usize, to_max: bool) {
        let state = self.states[self.at_bound[column]];
        let goal = if to_max { state.max } else { state.min };
        self.shift(column, goal - state.value);
        self.states[self.at_bound[column]].value = goal;
        self.room[column] = self.states[self.at_bound[column]].room();
    }

    fn shift(&mut self, column: usize, change: f64) {
        if change != 0.0 {
            self.states[self.at_bound[column]].value += change;
            for (&quantity, row) in self.basic.iter().zip(self.entries.chunks_exact(self.at_bound.len())) {
                self.states[quantity].value += row[column] * change;
            }
        }
    }

    fn pivot(&mut self, row: usize, column: usize, leaves_at_max: bool) {
        let columns = self.at_bound.len();
        let (leaving, entering) = (self.basic[row], self.at_bound[column]);
        let entry = self.entries[row * columns + column];
        let goal = if leaves_at_max { self.states[leaving].max } else { self.states[leaving].min };
        self.shift(column, (goal - self.states[leaving].value) / entry);
        self.states[leaving].value = goal;
        self.room[column] = self.states[leaving].room();

        let (before, rest) = self.entries.split_at_mut(row * columns);
        let (pivot_row, after) = rest.split_at_mut(columns);
        pivot_row.iter_mut().for_each(|other| *other /= -entry);
        pivot_row[column] = 1.0 / entry;
        self.lengths[row] = length(pivot_row);
        let others =
            before.chunks_exact_mut(columns).enumerate().chain((row + 1..).zip(after.chunks_exact_mut(columns)));
        for (index, other) in others {
            let factor = std::mem::take(&mut other[column]);
            if factor.abs() > NEGLIGIBLE_ENTRY {
                self.lengths[index] = add_multiple_and_measure(other, factor, pivot_row);
            }
        }
        let factor = std::mem::take(&mut self.reduced_gains[column]);
        add_multiple(&mut self.reduced_gains, factor, pivot_row);
        (self.basic[row], self.at_bound[column]) = (entering, leaving);
        (self.states[entering].place, self.states[leaving].place) = (Place::Basic(row), Place::AtBound(column));
        self.pivots += 1;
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

/// `add_multiple`, and then `length`, in one pass.
fn add_multiple_and_measure(sum: &mut [f64], factor: f64, other: &[f64]) -> f64 {
    let ((chunks, rest), (others, other_rest), mut squares) =
        (sum.as_chunks_mut::<4>(), other.as_chunks::<4>(), [0.0; 4]);
    for (chunk, other) in chunks.iter_mut().zip(others) {
        *chunk = std::array::from_fn(|lane| chunk[lane] + factor * other[lane]);
        squares = std::array::from_fn(|lane| squares[lane] + chunk[lane] * chunk[lane]);
    }
    add_multiple(rest, factor, other_rest);
    1.0 + squares.iter().sum::<f64>() + rest.iter().map(|entry| entry * entry).sum::<f64>()
}

fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += factor * other);
}

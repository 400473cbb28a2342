//! The sliding master's LP. It holds only the variables that some row has named, and drops rows that lie idle.
//!
//! Variables that follow one another form a *path*, whose columns say where its hardening stops. That takes one row
//! for the path instead of one for each variable, and lets a single pivot move the whole way along it.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::cut::{Row, SAME_VALUE, SlidingCut};
use super::purchases::Views;
use super::space::Space;
use super::variables::{Constraint, GroupId, NEVER, Point, VariableId, Variables};
use crate::lp::{Column, Lp, RowId};
use crate::watch::{Halt, Watch};
use crate::work::{Cost, Meter};

/// A cut's row goes once it has had no price in so many solves. They go in batches, since each costs a factorisation.
const IDLE_SOLVES: u32 = 25;
const IDLE_ROWS: usize = 30;
/// Of the rows of known storms that a point breaks, the worst few are added.
const KNOWN_ROWS_IN_A_ROUND: usize = 12;
/// A price counts towards the LP's unit of cost as at most this many times the lower quartile, and none is more units than the second.
const PRICE_SPREAD: (f64, f64) = (1e6, 1e10);
/// A solve whose duals or ray prove nothing is made again without the cutoff, and then from no basis.
const TRIES: usize = 4;
/// By a row's terms, by the LP's rows and columns, by the nodes and islands that are looked at, and by the known cuts.
const ROW: Cost = (5.0, 0.1);
const SOLVE: Cost = (60.0, 0.5);
const PIVOT: Cost = (8.0, 0.06);
const SEPARATION: Cost = (30.0, 0.05);
const KNOWN_CUTS: Cost = (0.0, 1.0);

/// What a node of the search rules out.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Fixing {
    Variable(VariableId, bool),
    Column(Column, bool),
}

/// A variable on its own has one column, and no row. A longer path has one column more than it has variables: first that
/// for stopping before them all.
struct Path {
    variables: Vec<VariableId>,
    first_column: Column,
    has_row: bool,
}

impl Path {
    /// Those whose sum is the variable at `place`.
    fn columns_from(&self, place: usize) -> impl DoubleEndedIterator<Item = Column> + use<> {
        let (first, skipped) = (self.first_column.index(), usize::from(self.has_row));
        (first + skipped + place..first + skipped + self.variables.len()).map(Column::new)
    }
}

#[derive(Default)]
pub struct Relaxation {
    /// It maximises minus the cost.
    lp: Lp,
    /// The money that one unit of the LP's objective stands for.
    unit_cost: f64,
    paths: Vec<Path>,
    /// For each variable, its path and its place there.
    places: IndexVec<VariableId, Option<(usize, usize)>>,
    /// Whether each group has been asked for, and those whose rows are still to be added.
    groups: (IndexVec<GroupId, bool>, Vec<GroupId>),
    views: Views,
    /// By row of the LP, if it is a cut's: the solves since it last had a price, and the row.
    idle: IndexVec<RowId, Option<(u32, Row)>>,
    /// The last optimum.
    pub point: Point,
    reduced_costs: IndexVec<Column, f64>,
    pub meter: Meter,
    /// How many cuts it has found by itself, and the deepest of the last ones with the point that broke it.
    pub own_cuts: usize,
    pub last_own_cut: Option<(SlidingCut, Point)>,
}

impl Relaxation {
    pub fn new(variables: &Variables, watch: &Watch) -> Self {
        let all = &variables.all;
        let (lp, unit_cost) = (Lp::sparse(watch), unit_cost(all.iter().map(|variable| variable.cost.abs())));
        let (places, point) = (index_vec![None; all.len()], index_vec![0.0; all.len()]);
        let groups = (index_vec![false; variables.groups.len()], Vec::new());
        let mut this = Self { lp, unit_cost, places, point, groups, ..Self::default() };
        this.add_constraints(variables, &variables.rows);
        this.add_groups(variables);
        this
    }

    /// Adds the variable's path, and those that it follows, unless they are there.
    fn place(&mut self, variables: &Variables, variable: VariableId) -> (usize, usize) {
        let all = &variables.all;
        if self.places[variable].is_none() {
            let before =
                |&variable: &VariableId| all[variable].after.filter(|&after| all[after].successor == Some(variable));
            let first = std::iter::successors(Some(variable), before).last().unwrap_or(variable);
            let steps = std::iter::successors(Some(first), |&variable| all[variable].successor).collect_vec();
            // The path's columns add up to the variable that it follows, or else to one unless its chain is whole.
            let (mut terms, mut sum) = (Vec::new(), 1.0);
            match (all[first].after.filter(|_| all[first].choice.is_step()), all[first].unless) {
                (Some(after), _) => (terms, sum) = (self.terms(variables, &[(after, -1.0)]), 0.0),
                (None, Some(whole)) => terms = self.terms(variables, &[(whole, 1.0)]),
                (None, None) => {}
            }
            let (is_asked_for, waiting) = &mut self.groups;
            let groups = steps.iter().filter_map(|&step| all[step].group);
            waiting.extend(groups.filter(|&group| !std::mem::replace(&mut is_asked_for[group], true)));
            let path = Path {
                first_column: Column::new(self.lp.variables()),
                has_row: steps.len() > 1 || !terms.is_empty(),
                variables: steps,
            };
            let mut cost = 0.0;
            for more in
                path.has_row.then_some(0.0).into_iter().chain(path.variables.iter().map(|&variable| all[variable].cost))
            {
                cost += more / self.unit_cost;
                terms.push((self.lp.variable(0.0, 1.0, -cost), 1.0));
            }
            if path.has_row {
                self.idle.push(None);
                self.lp.row(sum, terms, sum);
            }
            for (place, &variable) in path.variables.iter().enumerate() {
                self.places[variable] = Some((self.paths.len(), place));
            }
            self.paths.push(path);
        }
        self.places[variable].unwrap_or_default()
    }

    fn terms(&mut self, variables: &Variables, terms: &[(VariableId, f64)]) -> Vec<(Column, f64)> {
        let placed = terms.iter().filter(|term| term.0 != NEVER).map(|term| (self.place(variables, term.0), term.1));
        let placed = placed.sorted_by_key(|term| term.0).collect_vec();
        let mut columns = Vec::new();
        for on_path in placed.chunk_by(|a, b| a.0.0 == b.0.0) {
            let ((path, first), mut left, mut sum) = (on_path[0].0, on_path.iter().peekable(), 0.0);
            for (place, column) in (first..).zip(self.paths[path].columns_from(first)) {
                sum += left.peeking_take_while(|term| term.0.1 == place).map(|term| term.1).sum::<f64>();
                columns.push((column, sum));
            }
        }
        columns
    }

    fn add_row(&mut self, variables: &Variables, min: f64, terms: &[(VariableId, f64)], max: f64) -> RowId {
        let terms = self.terms(variables, terms);
        self.idle.push(None);
        self.meter.charge(ROW, terms.len());
        self.lp.row(min, terms, max)
    }

    fn add_constraints(&mut self, variables: &Variables, constraints: &[Constraint]) {
        constraints.iter().for_each(|(min, terms, max)| _ = self.add_row(variables, *min, terms, *max));
    }

    /// Adds the rows that came with the latest variables.
    fn add_groups(&mut self, variables: &Variables) {
        while let Some(group) = self.groups.1.pop() {
            self.add_constraints(variables, &variables.groups[group]);
        }
    }

    /// Applies these fixings, and lifts all others.
    pub fn fix(&mut self, variables: &Variables, fixings: impl Iterator<Item = Fixing> + Clone) {
        for fixing in fixings.clone() {
            if let Fixing::Variable(variable, _) = fixing {
                self.place(variables, variable);
            }
        }
        self.add_groups(variables);
        let mut wanted = index_vec![None; self.lp.variables()];
        fixings.for_each(|fixing| self.mark(variables, fixing, &mut wanted));
        self.lp.set_bounds(&self.changes(wanted));
    }

    fn mark(&self, variables: &Variables, fixing: Fixing, wanted: &mut IndexVec<Column, Option<bool>>) {
        let (variable, value) = match fixing {
            Fixing::Column(column, value) => return wanted[column] = Some(value),
            Fixing::Variable(variable, value) => (variable, value),
        };
        let Some((path, place)) = self.places[variable].map(|(path, place)| (&self.paths[path], place)) else { return };
        if !value || !path.has_row {
            return path.columns_from(place).for_each(|column| wanted[column] = Some(value));
        }
        // It stops nowhere before the variable, and what its columns add up to is one.
        wanted.raw[path.first_column.index()..][..=place].fill(Some(false));
        let first = variables.all[path.variables[0]];
        match (first.after, first.unless) {
            (Some(after), _) => self.mark(variables, Fixing::Variable(after, true), wanted),
            (None, Some(whole)) => self.mark(variables, Fixing::Variable(whole, false), wanted),
            (None, None) => {}
        }
    }

    fn fixed(&self, column: Column) -> Option<bool> {
        let (min, max) = self.lp.bounds(column);
        (min == max).then_some(min == 1.0)
    }

    fn changes(&self, wanted: IndexVec<Column, Option<bool>>) -> Vec<(Column, f64, f64)> {
        let changed = wanted.into_iter_enumerated().filter(|&(column, value)| self.fixed(column) != value);
        changed
            .map(|(column, value)| (column, f64::from(value == Some(true)), f64::from(value != Some(false))))
            .collect()
    }

    /// Drops the cuts' rows that have had no price in so many solves.
    pub fn forget_cuts(&mut self, idle_solves: u32) {
        let kept = self.lp.delete_rows(|row| self.idle[row].as_ref().is_some_and(|cut| cut.0 >= idle_solves));
        self.idle = kept.into_iter().map(|row| self.idle[row].take()).collect();
    }

    /// No point that meets the rows costs less. `None` if that is proved of `cutoff`. The point that it leaves may cost more.
    pub fn solve(&mut self, cutoff: f64, watch: &Watch) -> Result<Option<f64>, Halt> {
        if self.idle.iter().flatten().filter(|cut| cut.0 >= IDLE_SOLVES).count() >= IDLE_ROWS {
            self.forget_cuts(IDLE_SOLVES);
        }
        if self.paths.is_empty() {
            // SoPlex takes no LP without a column. Any row is then one that no plan can meet.
            return Ok((self.idle.is_empty() && cutoff > 0.0).then_some(0.0));
        }
        let useless = -cutoff / self.unit_cost;
        for tries in 0..TRIES {
            let pivots = self.lp.pivots();
            let has_point = self.lp.solve(if tries == 0 { useless } else { f64::NEG_INFINITY });
            self.charge(1, pivots);
            if has_point {
                return Ok(Some(self.read_point()).filter(|&cost| cost < cutoff));
            } else if self.lp.most_gain() <= useless {
                return Ok(None);
            } else if tries > 0 {
                self.lp.forget_basis();
            }
            watch.check()?;
        }
        Err(Halt::Failed("the LP solver gave no point and no proof; `--without sliding-cuts` avoids it".into()))
    }

    /// Returns the bound on the cost.
    fn read_point(&mut self) -> f64 {
        for path in &self.paths {
            let mut sum = 0.0;
            for (&variable, column) in path.variables.iter().rev().zip(path.columns_from(0).rev()) {
                sum += self.lp.value(column);
                self.point[variable] = sum.clamp(0.0, 1.0);
            }
        }
        for (row, idle) in self.idle.iter_mut_enumerated() {
            idle.iter_mut().for_each(|(solves, _)| *solves = if self.lp.price(row) == 0.0 { *solves + 1 } else { 0 });
        }
        // No plan costs less than nothing, but a reduced cost adds to the duals' own bound.
        let (most_gain, reduced_gains) = self.lp.bound_and_reduced_gains();
        let above_nothing = |gain: f64| (gain.abs() - most_gain.max(0.0)).max(0.0).copysign(-gain) * self.unit_cost;
        self.reduced_costs = reduced_gains.map(above_nothing).collect();
        (-most_gain).max(0.0) * self.unit_cost
    }

    fn charge(&mut self, solves: usize, pivots_before: usize) {
        let steps =
            std::iter::repeat_n(SOLVE, solves).chain(std::iter::repeat_n(PIVOT, self.lp.pivots() - pivots_before));
        steps.for_each(|cost| self.meter.charge(cost, self.lp.rows() + self.lp.variables()));
    }

    /// Adds rows that the last optimum breaks, of `known` cuts and of new ones, and says whether there were any.
    pub fn separate(&mut self, space: &Space, known: &[SlidingCut], margin: f64) -> bool {
        let is_whole = self.fractional().next().is_none();
        let (mut rows, visits, deepest) = space.broken_rows(&mut self.views, &self.point, margin, is_whole);
        self.own_cuts += rows.len();
        deepest.into_iter().for_each(|cut| self.last_own_cut = Some((cut, self.point.clone())));
        let of_known = known.iter().filter_map(|cut| cut.broken_row(&self.point, margin));
        rows.extend(of_known.k_largest_by(KNOWN_ROWS_IN_A_ROUND, |a, b| a.violation.total_cmp(&b.violation)));
        self.meter.charge(SEPARATION, visits);
        self.meter.charge(KNOWN_CUTS, known.len());
        let is_broken = !rows.is_empty();
        self.add_cuts(space.variables(), rows);
        is_broken
    }

    pub fn add_cuts(&mut self, variables: &Variables, rows: Vec<Row>) {
        for row in rows {
            let id = self.add_row(variables, row.least, &row.terms, f64::INFINITY);
            self.idle[id] = Some((0, row));
        }
        self.add_groups(variables);
    }

    pub fn cut_rows(&self) -> impl Iterator<Item = &Row> {
        self.idle.iter().flatten().map(|(_, row)| row)
    }

    pub fn fractional(&self) -> impl Iterator<Item = VariableId> + '_ {
        let placed = self.paths.iter().flat_map(|path| &path.variables).copied();
        placed.filter(|&variable| (SAME_VALUE..1.0 - SAME_VALUE).contains(&self.point[variable]))
    }

    /// The columns that would raise the cost by more than `room` if they left their bounds, by their reduced costs.
    pub fn too_dear(&self, room: f64) -> impl Iterator<Item = Fixing> + '_ {
        let dear = self.reduced_costs.iter_enumerated().filter(move |(_, cost)| cost.abs() > room);
        dear.filter(|(column, _)| self.fixed(*column).is_none())
            .map(|(column, &cost)| Fixing::Column(column, cost < 0.0))
    }

    /// Guesses at the cost once each of these variables is set to zero, and to one.
    pub fn try_rounding(&mut self, variables: &Variables, tried: &[VariableId], most_pivots: usize) -> Vec<[f64; 2]> {
        let fixed: IndexVec<Column, _> =
            (0..self.lp.variables()).map(|column| self.fixed(Column::new(column))).collect();
        let change = |(&variable, value)| {
            let mut wanted = fixed.clone();
            self.mark(variables, Fixing::Variable(variable, value), &mut wanted);
            self.changes(wanted)
        };
        let (changes, pivots) =
            (tried.iter().cartesian_product([false, true]).map(change).collect_vec(), self.lp.pivots());
        let gains = self.lp.guess_gains(&changes, most_pivots);
        self.charge(changes.len(), pivots);
        gains.as_chunks().0.iter().map(|gains: &[f64; 2]| gains.map(|gain| -gain * self.unit_cost)).collect()
    }
}

/// A plan should cost about one unit. A price that stands for "never" must not push the others below the LP's tolerance.
fn unit_cost(prices: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let sorted = prices.clone().filter(|&price| price > 0.0).sorted_by(f64::total_cmp).collect_vec();
    let (Some(low), Some(most)) = (sorted.get(sorted.len() / 4), sorted.last()) else { return 1.0 };
    let root = (prices.len() as f64).sqrt();
    (prices.map(|price| price.min(PRICE_SPREAD.0 * low)).sum::<f64>() / root).max(most / PRICE_SPREAD.1)
}

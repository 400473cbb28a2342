//! Which variable to branch on: by pseudo-costs, which strong branching starts off (Achterberg, Koch and Martin, 2005).

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::cut::SAME_VALUE;
use super::relaxation::Relaxation;
use super::variables::{Choice, VariableId, Variables};

/// A pseudo-cost is trusted after so many observations.
const RELIABLE: u32 = 2;
/// The most variables that one node tries, and the pivots for each trial.
const TRIALS: usize = 6;
const PIVOTS_IN_A_TRIAL: usize = 25;
/// A side that raises nothing must not hide what the other raises.
const LEAST_RISE: f64 = 1e-6;
/// A dive prefers to harden, which leads to a plan sooner.
const DIVES_UP_FROM: f64 = 0.3;

#[derive(Default, Serialize, Deserialize)]
pub struct Brancher {
    pub is_diving: bool,
    /// That have branched since the last restart.
    pub nodes: usize,
    /// By variable and direction: the sum of the rises for each unit of distance, and their number.
    pseudo_costs: FxHashMap<(VariableId, bool), (f64, u32)>,
}

/// A variable, and what rounding it down and up is expected to cost.
#[derive(Clone, Copy)]
pub struct Split {
    pub variable: VariableId,
    pub rises: [f64; 2],
}

impl Split {
    fn score(&self) -> f64 {
        self.rises.iter().map(|rise| rise.max(LEAST_RISE)).product()
    }
}

impl Brancher {
    pub fn diving() -> Self {
        Self { is_diving: true, ..Self::default() }
    }

    /// Which child to visit first.
    pub fn goes_up(&self, lp: &Relaxation, Split { variable, rises }: Split) -> bool {
        if self.is_diving { lp.point[variable] > DIVES_UP_FROM } else { rises[1] <= rises[0] }
    }

    /// Moving `variable` by `distance` raised the bound by `rise`.
    pub fn observe(&mut self, variable: VariableId, is_up: bool, distance: f64, rise: f64) {
        let (sum, count) = self.pseudo_costs.entry((variable, is_up)).or_default();
        (*sum, *count) = (*sum + rise.max(0.0) / distance, *count + 1);
    }

    /// `None` if the point is whole.
    pub fn choose(&mut self, variables: &Variables, lp: &mut Relaxation, bound: f64, cutoff: f64) -> Option<Split> {
        let mut splits = supply_splits(variables, lp).chain(middles_of_runs(variables, lp));
        if self.is_diving {
            return splits.next();
        }
        let (mut known, mut unknown) = (Vec::new(), Vec::new());
        for split in splits.unique_by(|split| split.variable) {
            let value = lp.point[split.variable];
            let rise = |is_up: bool, distance: f64| {
                let &(sum, count) = self.pseudo_costs.get(&(split.variable, is_up))?;
                (count >= RELIABLE).then(|| sum / f64::from(count) * distance)
            };
            match rise(false, value).zip(rise(true, 1.0 - value)) {
                Some(rises) => known.push(Split { rises: rises.into(), ..split }),
                None => unknown.push(split.variable),
            }
        }
        unknown.truncate(TRIALS);
        for (&variable, costs) in unknown.iter().zip(lp.try_rounding(variables, &unknown, PIVOTS_IN_A_TRIAL)) {
            let (value, rises) =
                (lp.point[variable], costs.map(|cost| cost.min(cutoff).min(2.0 * bound + 1.0) - bound));
            self.observe(variable, false, value, rises[0]);
            self.observe(variable, true, 1.0 - value, rises[1]);
            known.push(Split { variable, rises });
        }
        known.into_iter().max_by(|a, b| a.score().total_cmp(&b.score()))
    }
}

/// The fractional tie or generator, rent and site with the largest values. They cost little, but decide much.
fn supply_splits(variables: &Variables, lp: &Relaxation) -> impl Iterator<Item = Split> + use<> {
    let largest = |is_wanted: fn(Choice) -> bool| {
        let fractional = lp.fractional().filter(|&variable| is_wanted(variables.all[variable].choice));
        fractional.max_by(|&a, &b| lp.point[a].total_cmp(&lp.point[b]))
    };
    let kinds: [fn(Choice) -> bool; 3] = [
        |choice| matches!(choice, Choice::Buy(_)) && choice.is_supply(),
        |choice| matches!(choice, Choice::Rent(_)),
        |choice| choice == Choice::Occupy,
    ];
    kinds.map(largest).into_iter().flatten().map(|variable| Split { variable, rises: [0.0; 2] })
}

/// One fractional variable from each run of equal values, the dearest runs first. Rounding a variable up takes those
/// before it along, and rounding it down those after it, so the middle of a run splits it best.
fn middles_of_runs(variables: &Variables, lp: &Relaxation) -> Vec<Split> {
    let (all, point) = (&variables.all, &lp.point);
    let fractional = lp.fractional().sorted().collect_vec();
    let before = |variable: VariableId| {
        let is_level = |&after: &VariableId| point[after] < point[variable] + SAME_VALUE;
        let after = all[variable].after.filter(|_| all[variable].choice.is_step()).filter(is_level);
        fractional.binary_search(&after?).ok()
    };
    // Each with its run's first, and the cost of the run up to it and from it on.
    let mut runs: Vec<(usize, f64, f64)> = Vec::new();
    for &variable in &fractional {
        let (first, up_to) = before(variable).map_or((runs.len(), 0.0), |place| (runs[place].0, runs[place].1));
        runs.push((first, up_to + all[variable].cost.abs(), all[variable].cost.abs()));
    }
    for (place, &variable) in fractional.iter().enumerate().rev() {
        before(variable).into_iter().for_each(|earlier| runs[earlier].2 += runs[place].2);
    }
    let split = |(&variable, &(first, up_to, from)): (&VariableId, &(usize, f64, f64))| {
        (first, Split { variable, rises: [from * point[variable], up_to * (1.0 - point[variable])] })
    };
    let splits = fractional.iter().zip(&runs).map(split).sorted_by(|a, b| b.1.score().total_cmp(&a.1.score()));
    splits.unique_by(|&(first, _)| first).map(|(_, split)| split).collect()
}

//! The cheapest hardening of a tree, in closed form: the plan of `tree-start`.
//!
//! Hardening below an exposed line is useless on a tree, so a plan is a core around the substations. The worst storm
//! takes the k heaviest subtrees that hang from it. Their sum is the least, over levels t, of k·t + Σ (weight − t)⁺.
//! For one t the best core is a knapsack on the tree; a price on the excess bounds it, and whole ranges of t too.
//!
//! **Premises** of its cost as a lower bound on all plans, which `start` checks: the feeder is a forest, only substations give
//! active power, no truck, tie or generator is on offer, and each bus counts with its whole worth.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::frontier::{Bounded, Frontier};
use crate::scenario::Goal;
use crate::watch::{Halt, Watch};

/// A core may miss the target by this much, so that rounding never costs the lower bound a plan that holds. The plan itself
/// is still put to the adversary.
pub const MARGIN: f64 = 1e-11;
/// Each halves the logarithm of the price's range, which leaves it within a thousandth.
const BISECTIONS: usize = 16;
/// In costs of hardening everything. At the lower price nothing is worth hardening, and at the higher all that helps.
const PRICE_RANGE: (f64, f64) = (1e-6, 1e12);
/// An excess that passes the room by this much at the highest price does so at any.
const CLEARLY_TOO_MUCH: f64 = 1e-9;
/// A core that saves a smaller share has the same cost, added up in another order.
const CLEARLY_CHEAPER: f64 = 1e-12;
/// The knapsacks keep no more partial cores than this in all. Past it the plan is good, but not proved the cheapest.
const MOST_STATES: usize = 4_000_000;

pub struct Core {
    /// Their places.
    pub branches: Vec<usize>,
    /// No core that holds with these worths costs less.
    pub cost_at_least: f64,
}

/// What one damaged line cuts off, unless the core pays to take it in. They come in depth-first order.
#[derive(Clone, Copy)]
pub struct Branch {
    pub cost: f64,
    /// Of all that hangs from it.
    pub weight: f64,
    /// The first branch that does not hang from it.
    pub next: usize,
}

/// A range of levels, by their places.
struct Levels {
    bound: f64,
    low: usize,
    high: usize,
}

impl Bounded for Levels {
    fn bound(&self) -> f64 {
        self.bound
    }

    fn rank(&self) -> impl PartialOrd {
        Reverse(self.low)
    }
}

struct Search {
    branches: Vec<Branch>,
    k: f64,
    allowed: f64,
    best: Option<(f64, Vec<usize>)>,
    states_left: usize,
}

/// The feeder serves `intact` with no damage. `None` if no core holds.
pub fn cheapest_core(branches: Vec<Branch>, intact: f64, goal: &Goal, watch: &Watch) -> Result<Option<Core>, Halt> {
    let allowed = intact - goal.passing_share() + MARGIN;
    let k = goal.k.min(branches.len()) as f64;
    let mut search = Search { branches, k, allowed, best: None, states_left: MOST_STATES };
    if allowed < 0.0 || search.k == 0.0 {
        return Ok((allowed >= 0.0).then(|| Core { branches: Vec::new(), cost_at_least: 0.0 }));
    }
    // The best level is the k-th heaviest weight that hangs from the core, or zero.
    let weights = search.branches.iter().map(|branch| branch.weight).filter(|weight| search.k * weight <= allowed);
    let levels = weights.chain([0.0]).sorted_by(f64::total_cmp).dedup().collect_vec();
    let root = Levels { bound: 0.0, low: 0, high: levels.len() - 1 };
    let mut unsearched = f64::INFINITY;
    Frontier::new(Some(root), usize::MAX).search(watch, |&mut Levels { low, high, .. }, open| {
        let (bound, price) = search.bound(levels[low], levels[high]);
        if bound < search.ceiling() && low < high {
            let (bound, middle) = (bound.max(0.0), low.midpoint(high));
            open.extend([Levels { bound, low, high: middle }, Levels { bound, low: middle + 1, high }]);
        } else if bound < search.ceiling() && !search.pack(levels[low], price) {
            unsearched = unsearched.min(bound);
        }
        open.ceiling = search.ceiling();
        Ok(None::<()>)
    })?;
    Ok(search.best.take().map(|(cost, branches)| Core { branches, cost_at_least: cost.min(unsearched) }))
}

impl Search {
    fn ceiling(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.0 * (1.0 - CLEARLY_CHEAPER))
    }

    /// The branches heavier than `level`, each with the place among them of the first that does not hang from it.
    fn heavy(&self, level: f64) -> Vec<(usize, usize)> {
        let onward = |&index: &usize| {
            Some(if self.branches.get(index)?.weight > level { index + 1 } else { self.branches[index].next })
        };
        let heavy = std::iter::successors(Some(0), onward)
            .filter(|&index| self.branches.get(index).is_some_and(|branch| branch.weight > level));
        let heavy = heavy.collect_vec();
        heavy.iter().map(|&index| (index, heavy.partition_point(|&other| other < self.branches[index].next))).collect()
    }

    /// From each heavy branch on: the cost and excess of the core that is cheapest with `price` on the excess.
    fn priced(&self, heavy: &[(usize, usize)], level: f64, price: f64) -> Vec<(f64, f64)> {
        let mut rest = vec![(0.0, 0.0); heavy.len() + 1];
        for (place, &(index, next)) in heavy.iter().enumerate().rev() {
            let Branch { cost, weight, .. } = self.branches[index];
            let (hardened, exposed) =
                ((rest[place + 1].0 + cost, rest[place + 1].1), (rest[next].0, rest[next].1 + weight - level));
            rest[place] =
                if hardened.0 + price * hardened.1 < exposed.0 + price * exposed.1 { hardened } else { exposed };
        }
        rest
    }

    /// With the price that shows it. **Claim.** No core whose level lies in the range costs less. *Proof:* its excess over `high`
    /// is no more than that over its own level, and the room for it is no more than at `low`. The rest is Lagrange's bound.
    fn bound(&mut self, low: f64, high: f64) -> (f64, f64) {
        let (heavy, room) = (self.heavy(high), self.allowed - self.k * low);
        let dearest: f64 =
            self.branches.iter().map(|branch| branch.cost).filter(|cost| cost.is_finite()).sum::<f64>().max(1.0);
        let (mut cheap, mut dear, mut best) = (PRICE_RANGE.0 * dearest, PRICE_RANGE.1 * dearest, (0.0, 0.0));
        if self.priced(&heavy, high, dear)[0].1 > room + CLEARLY_TOO_MUCH {
            return (f64::INFINITY, dear);
        }
        for _ in 0..BISECTIONS {
            let price = (cheap * dear).sqrt();
            let (cost, excess) = self.priced(&heavy, high, price)[0];
            best = std::cmp::max_by(best, (cost + price * (excess - room), price), |a, b| a.0.total_cmp(&b.0));
            if excess > room { cheap = price } else { dear = price }
        }
        let rest = self.priced(&heavy, high, dear);
        if rest[0].1 <= self.allowed - self.k * high && rest[0].0 < self.ceiling() {
            let hardens = |place: usize| {
                rest[place] == (rest[place + 1].0 + self.branches[heavy[place].0].cost, rest[place + 1].1)
            };
            let onward =
                |&place: &usize| heavy.get(place).map(|&(_, next)| if hardens(place) { place + 1 } else { next });
            let core = std::iter::successors(Some(0), onward).filter(|&place| place < heavy.len() && hardens(place));
            self.best = Some((rest[0].0, core.map(|place| heavy[place].0).collect()));
        }
        best
    }

    /// Finds the cheapest core at one level, unless it runs out of states. At each branch it keeps the partial cores that
    /// no other beats in both cost and excess, and that the price does not rule out.
    fn pack(&mut self, level: f64, price: f64) -> bool {
        let (heavy, room) = (self.heavy(level), self.allowed - self.k * level);
        let rest = self.priced(&heavy, level, price);
        // Each a branch that is hardened, and the entry for the one before it.
        let mut trail: Vec<(usize, Option<usize>)> = Vec::new();
        let mut waiting = vec![Vec::<(f64, f64, Option<usize>)>::new(); heavy.len() + 1];
        waiting[0].push((0.0, 0.0, None));
        for place in 0..=heavy.len() {
            let (mut least_excess, mut states) = (f64::INFINITY, std::mem::take(&mut waiting[place]));
            states.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
            for (cost, excess, last) in states {
                let bound = cost + rest[place].0 + price * (excess + rest[place].1 - room);
                if excess >= least_excess || excess > room || bound.max(cost) >= self.ceiling() {
                    continue;
                }
                (least_excess, self.states_left) = (excess, self.states_left.saturating_sub(1));
                let Some(&(index, next)) = heavy.get(place) else {
                    let core = std::iter::successors(last, |&entry| trail[entry].1).map(|entry| trail[entry].0);
                    self.best = Some((cost, core.collect()));
                    break;
                };
                trail.push((index, last));
                waiting[place + 1].push((cost + self.branches[index].cost, excess, Some(trail.len() - 1)));
                waiting[next].push((cost, excess + self.branches[index].weight - level, last));
            }
            if self.states_left == 0 {
                return false;
            }
        }
        true
    }
}

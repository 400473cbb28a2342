//! Hardening as a hitting set: every fatal storm must lose one of its lines.

use index_vec::IndexVec;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::lp::Lp;
use crate::scenario::{LineBits, LineId, Scenario};

/// With fewer, branching is cheaper than the LP.
const MIN_THREATS_FOR_AN_LP: usize = 12;
/// Costs are divided by a unit, which lines that are free must not make zero.
const LEAST_UNIT: f64 = 1e-9;
/// The row of a threat that is missed by less would hardly raise the bound.
const LEAST_MISS: f64 = 1e-3;

#[derive(Serialize, Deserialize)]
pub struct HittingSet {
    /// Infinite for a line that cannot be hardened.
    pub cost: IndexVec<LineId, f64>,
    /// What `bound` has not used of each cost. A hitting set with that line costs at least this much over the bound.
    pub unused: IndexVec<LineId, f64>,
    /// In how many of the threats each line lies.
    hits: IndexVec<LineId, u32>,
}

impl HittingSet {
    pub fn new(scenario: &Scenario) -> Self {
        let cost_of = |line| scenario.hardening_cost(line).unwrap_or(f64::INFINITY);
        let cost: IndexVec<LineId, f64> = scenario.feeder.lines.indices().map(cost_of).collect();
        Self { unused: cost.clone(), hits: cost.iter().map(|_| 0).collect(), cost }
    }

    /// **Claim.** No hitting set of `threats` costs less. *Proof:* each threat claims an amount from the cost of every line in
    /// it, and no line gives more than it costs. A hitting set has a line of each, and so pays every claim.
    ///
    /// The claims are a solution of the dual LP, greedy if that already reaches `enough` and optimal otherwise.
    pub fn bound(&mut self, threats: &mut [LineBits], enough: f64) -> f64 {
        self.count_hits(threats);
        let hits = &self.hits;
        threats.sort_by_cached_key(|threat| (threat.len(), threat.iter().map(|line| hits[line]).sum::<u32>()));
        self.unused.clone_from(&self.cost);
        let greedy = self.claim_greedily(threats);
        if greedy >= enough || threats.len() < MIN_THREATS_FOR_AN_LP {
            return greedy;
        }
        self.unused.clone_from(&self.cost);
        self.claim_optimally(threats, enough) + self.claim_greedily(threats)
    }

    fn claim_greedily(&mut self, threats: &[LineBits]) -> f64 {
        let (mut claimed, mut spent) = (0.0, LineBits::default());
        for threat in threats {
            if !threat.intersects(&spent) {
                claimed += self.claim(threat, f64::INFINITY);
                threat.iter().filter(|&line| self.unused[line] <= 0.0).for_each(|line| spent.insert(line));
            }
        }
        claimed
    }

    /// The LP gains a threat's row once its solution fails to hit that threat.
    fn claim_optimally(&mut self, threats: &[LineBits], enough: f64) -> f64 {
        let unit = threats[0].iter().map(|line| self.cost[line]).fold(LEAST_UNIT, f64::max);
        let mut lp = Lp::default();
        let mut variable = |(cost, &hits): (&f64, &u32)| (hits > 0).then(|| lp.variable(0.0, 2.0, -cost / unit));
        let hardened: IndexVec<LineId, _> = self.cost.iter().zip(&self.hits).map(&mut variable).collect();
        let mut rows = Vec::new();
        while lp.solve(-enough / unit) {
            let values: IndexVec<LineId, f64> =
                hardened.iter().map(|line| line.map_or(0.0, |line| lp.value(line))).collect();
            let (solved_rows, mut touched) = (rows.len(), LineBits::default());
            for threat in threats {
                if !threat.intersects(&touched)
                    && threat.iter().map(|line| values[line]).sum::<f64>() < 1.0 - LEAST_MISS
                {
                    let terms = threat.iter().filter_map(|line| Some((hardened[line]?, 1.0))).collect();
                    rows.push((threat, lp.row(1.0, terms, f64::INFINITY)));
                    threat.iter().for_each(|line| touched.insert(line));
                }
            }
            if rows.len() == solved_rows {
                break;
            }
        }
        rows.into_iter().map(|(threat, row)| self.claim(threat, (-lp.price(row) * unit).max(0.0))).sum()
    }

    /// Never takes more than is left of any line, so the bound does not depend on the LP's accuracy.
    fn claim(&mut self, threat: &LineBits, wanted: f64) -> f64 {
        let claim = threat.iter().map(|line| self.unused[line]).fold(wanted, f64::min);
        threat.iter().for_each(|line| self.unused[line] -= claim);
        claim
    }

    /// The lines of `threat`, those that hit most threats for their cost first.
    pub fn by_value(&self, threat: &LineBits) -> Vec<LineId> {
        let mut lines: Vec<LineId> = threat.iter().collect();
        lines.sort_by(|&a, &b| self.cost_per_hit(a).total_cmp(&self.cost_per_hit(b)));
        lines
    }

    /// Adds lines to `hardened` until all `threats` are hit, unless one cannot be. Then drops each line, the dearest first, that
    /// is not the only one to hit some threat.
    pub fn hit_minimally(&mut self, hardened: &mut LineBits, threats: &[LineBits]) -> bool {
        let mut missed = threats.iter().filter(|threat| !threat.intersects(hardened)).cloned().collect_vec();
        while !missed.is_empty() {
            self.count_hits(&missed);
            let useful = self.cost.indices().filter(|&line| self.hits[line] > 0 && self.cost[line].is_finite());
            let Some(best) = useful.min_by(|&a, &b| self.cost_per_hit(a).total_cmp(&self.cost_per_hit(b))) else {
                return false;
            };
            hardened.insert(best);
            missed.retain(|threat| !threat.contains(best));
        }
        for line in hardened.iter().sorted_by(|&a, &b| self.cost[b].total_cmp(&self.cost[a])) {
            hardened.remove(line);
            if !threats.iter().all(|threat| threat.intersects(hardened)) {
                hardened.insert(line);
            }
        }
        true
    }

    fn cost_per_hit(&self, line: LineId) -> f64 {
        self.cost[line] / f64::from(self.hits[line])
    }

    fn count_hits(&mut self, threats: &[LineBits]) {
        self.hits.iter_mut().for_each(|hits| *hits = 0);
        threats.iter().flat_map(LineBits::iter).for_each(|line| self.hits[line] += 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::rural::Rural;
    use crate::testing::seeds;

    #[test]
    fn no_hitting_set_costs_less_than_the_bound_and_what_is_unused_of_any_of_its_lines() {
        let mut tight = [0; 2];
        for seed in seeds(60) {
            let (scenario, mut random) =
                (Rural { buses: 12, ..Rural::new(seed) }.scenario(), fastrand::Rng::with_seed(seed));
            let (mut hitting, lines) = (HittingSet::new(&scenario), scenario.hardenable_lines().collect_vec());
            let count = random.usize(1..2 * MIN_THREATS_FOR_AN_LP);
            let mut threats: Vec<LineBits> =
                (0..count).map(|_| random.choose_multiple(lines.iter().copied(), 3).into_iter().collect()).collect();
            let (bound, mut least) = (hitting.bound(&mut threats, f64::INFINITY), f64::INFINITY);
            for set in lines.iter().copied().powerset() {
                if threats.iter().all(|threat| set.iter().any(|&line| threat.contains(line))) {
                    let cost: f64 = set.iter().map(|&line| hitting.cost[line]).sum();
                    assert!(set.iter().all(|&line| bound + hitting.unused[line] <= cost + 1e-6), "seed {seed}");
                    least = least.min(cost);
                }
            }
            tight[usize::from(count >= MIN_THREATS_FOR_AN_LP)] += usize::from(bound > least - 1e-3);
        }
        assert!(tight.iter().all(|&tight| tight >= 3), "{tight:?} were tight, without and with the LP");
    }
}

//! A plan as a hitting set: it must have a part of each fatal storm's threat.

use index_vec::IndexVec;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::parts::{Part, PartId, Parts, parts};
use crate::lp::Lp;
use crate::scenario::Scenario;

/// With fewer, branching is cheaper than the LP.
const MIN_THREATS_FOR_AN_LP: usize = 12;
/// Costs are divided by a unit, which parts that are free must not make zero.
const LEAST_UNIT: f64 = 1e-9;
/// The row of a threat that is missed by less would hardly raise the bound.
const LEAST_MISS: f64 = 1e-3;

#[derive(Serialize, Deserialize)]
pub struct HittingSet {
    /// Infinite for a part that no plan may have.
    pub cost: IndexVec<PartId, f64>,
    /// What `bound` has not used of each cost. A hitting set with that part costs at least this much over the bound.
    pub unused: IndexVec<PartId, f64>,
    /// In how many of the threats each part lies.
    hits: IndexVec<PartId, u32>,
}

impl HittingSet {
    pub fn new(scenario: &Scenario) -> Self {
        let price = |part| match part {
            Part::Hardening(line) => scenario.hardening_cost(line),
            Part::Purchase(purchase) => scenario.price(purchase),
        };
        let cost: IndexVec<PartId, f64> = parts(scenario).map(|part| price(part).unwrap_or(f64::INFINITY)).collect();
        Self { unused: cost.clone(), hits: cost.iter().map(|_| 0).collect(), cost }
    }

    /// **Claim.** No hitting set of `threats` costs less. *Proof:* each threat claims an amount from the cost of every part in
    /// it, and no part gives more than it costs. A hitting set has a part of each, and so pays every claim.
    ///
    /// The claims are a solution of the dual LP, greedy if that already reaches `enough` and optimal otherwise.
    pub fn bound(&mut self, threats: &mut [Parts], enough: f64) -> f64 {
        self.count_hits(threats);
        let hits = &self.hits;
        threats.sort_by_cached_key(|threat| (threat.len(), threat.iter().map(|part| hits[part]).sum::<u32>()));
        self.unused.clone_from(&self.cost);
        let greedy = self.claim_greedily(threats);
        if greedy >= enough || threats.len() < MIN_THREATS_FOR_AN_LP {
            return greedy;
        }
        self.unused.clone_from(&self.cost);
        self.claim_optimally(threats, enough) + self.claim_greedily(threats)
    }

    fn claim_greedily(&mut self, threats: &[Parts]) -> f64 {
        let (mut claimed, mut spent) = (0.0, Parts::default());
        for threat in threats {
            if !threat.intersects(&spent) {
                claimed += self.claim(threat, f64::INFINITY);
                threat.iter().filter(|&part| self.unused[part] <= 0.0).for_each(|part| spent.insert(part));
            }
        }
        claimed
    }

    /// The LP gains a threat's row once its solution fails to hit that threat.
    fn claim_optimally(&mut self, threats: &[Parts], enough: f64) -> f64 {
        let unit = threats[0].iter().map(|part| self.cost[part]).fold(LEAST_UNIT, f64::max);
        let mut lp = Lp::default();
        let mut variable = |(cost, &hits): (&f64, &u32)| (hits > 0).then(|| lp.variable(0.0, 2.0, -cost / unit));
        let chosen: IndexVec<PartId, _> = self.cost.iter().zip(&self.hits).map(&mut variable).collect();
        let mut rows = Vec::new();
        while lp.solve(-enough / unit) {
            let values: IndexVec<PartId, f64> =
                chosen.iter().map(|part| part.map_or(0.0, |part| lp.value(part))).collect();
            let (solved_rows, mut touched) = (rows.len(), Parts::default());
            for threat in threats {
                if !threat.intersects(&touched)
                    && threat.iter().map(|part| values[part]).sum::<f64>() < 1.0 - LEAST_MISS
                {
                    let terms = threat.iter().filter_map(|part| Some((chosen[part]?, 1.0))).collect();
                    rows.push((threat, lp.row(1.0, terms, f64::INFINITY)));
                    threat.iter().for_each(|part| touched.insert(part));
                }
            }
            if rows.len() == solved_rows {
                break;
            }
        }
        rows.into_iter().map(|(threat, row)| self.claim(threat, (-lp.price(row) * unit).max(0.0))).sum()
    }

    /// Never takes more than is left of any part, so the bound does not depend on the LP's accuracy.
    fn claim(&mut self, threat: &Parts, wanted: f64) -> f64 {
        let claim = threat.iter().map(|part| self.unused[part]).fold(wanted, f64::min);
        threat.iter().for_each(|part| self.unused[part] -= claim);
        claim
    }

    /// The parts of `threat`, those that hit most threats for their cost first.
    pub fn by_value(&self, threat: &Parts) -> Vec<PartId> {
        let mut parts: Vec<PartId> = threat.iter().collect();
        parts.sort_by(|&a, &b| self.cost_per_hit(a).total_cmp(&self.cost_per_hit(b)));
        parts
    }

    /// Adds parts to `chosen` until all `threats` are hit, unless one cannot be. Then drops each part, the dearest first, that
    /// is not the only one to hit some threat.
    pub fn hit_minimally(&mut self, chosen: &mut Parts, threats: &[Parts]) -> bool {
        let mut missed = threats.iter().filter(|threat| !threat.intersects(chosen)).cloned().collect_vec();
        while !missed.is_empty() {
            self.count_hits(&missed);
            let useful = self.cost.indices().filter(|&part| self.hits[part] > 0 && self.cost[part].is_finite());
            let Some(best) = useful.min_by(|&a, &b| self.cost_per_hit(a).total_cmp(&self.cost_per_hit(b))) else {
                return false;
            };
            chosen.insert(best);
            missed.retain(|threat| !threat.contains(best));
        }
        for part in chosen.iter().sorted_by(|&a, &b| self.cost[b].total_cmp(&self.cost[a])) {
            chosen.remove(part);
            if !threats.iter().all(|threat| threat.intersects(chosen)) {
                chosen.insert(part);
            }
        }
        true
    }

    fn cost_per_hit(&self, part: PartId) -> f64 {
        self.cost[part] / f64::from(self.hits[part])
    }

    fn count_hits(&mut self, threats: &[Parts]) {
        self.hits.iter_mut().for_each(|hits| *hits = 0);
        threats.iter().flat_map(Parts::iter).for_each(|part| self.hits[part] += 1);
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
            let (mut hitting, lines) = (
                HittingSet::new(&scenario),
                scenario.hardenable_lines().map(|line| PartId::new(line.index())).collect_vec(),
            );
            let count = random.usize(1..2 * MIN_THREATS_FOR_AN_LP);
            let mut threats: Vec<Parts> =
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

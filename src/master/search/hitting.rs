//! Hardening as a hitting set: every fatal storm must lose one of its lines.

use index_vec::IndexVec;

use crate::milp::simplex::Lp;
use crate::scenario::{LineBits, LineId, Scenario};

/// With fewer, branching is cheaper than the LP.
const MIN_THREATS_FOR_AN_LP: usize = 12;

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
        let cost: IndexVec<LineId, f64> = scenario
            .feeder
            .lines
            .indices()
            .map(|line| scenario.hardening_cost(line).unwrap_or(f64::INFINITY))
            .collect();
        Self { unused: cost.clone(), hits: cost.iter().map(|_| 0).collect(), cost }
    }

    /// No hitting set of `threats` costs less: each threat claims part of the cost of every line in it. The claims are a
    /// solution of the dual LP, greedy if that already reaches `enough` and optimal otherwise.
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
        let unit = threats[0].iter().map(|line| self.cost[line]).fold(1e-9, f64::max);
        let mut lp = Lp::default();
        let mut variable = |(cost, &hits): (&f64, &u32)| (hits > 0).then(|| lp.variable(0.0, 2.0, -cost / unit));
        let hardened: IndexVec<LineId, _> = self.cost.iter().zip(&self.hits).map(&mut variable).collect();
        let mut rows = Vec::new();
        while lp.solve(-enough / unit) {
            let values: IndexVec<LineId, f64> =
                hardened.iter().map(|line| line.map_or(0.0, |line| lp.value(line))).collect();
            let (solved_rows, mut touched) = (rows.len(), LineBits::default());
            for threat in threats {
                if !threat.intersects(&touched) && threat.iter().map(|line| values[line]).sum::<f64>() < 1.0 - 1e-3 {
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

    /// Adds lines to `hardened` until all `threats` are hit, unless one cannot be.
    pub fn hit_greedily(&mut self, hardened: &mut LineBits, mut threats: Vec<LineBits>) -> bool {
        while !threats.is_empty() {
            self.count_hits(&threats);
            let useful = self.cost.indices().filter(|&line| self.hits[line] > 0 && self.cost[line].is_finite());
            let Some(best) = useful.min_by(|&a, &b| self.cost_per_hit(a).total_cmp(&self.cost_per_hit(b))) else {
                return false;
            };
            hardened.insert(best);
            threats.retain(|threat| !threat.contains(best));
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

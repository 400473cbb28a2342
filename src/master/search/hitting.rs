//! Hardening as a hitting set: every fatal storm must lose one of its lines.

use index_vec::IndexVec;

use crate::scenario::{LineBits, LineId, Scenario};

pub struct Prices {
    /// Infinite for a line that cannot be hardened.
    pub cost: IndexVec<LineId, f64>,
    /// What `bound` has not used of each cost. A hitting set with that line costs at least this much over the bound.
    pub unused: IndexVec<LineId, f64>,
    /// In how many of the threats each line lies.
    hits: IndexVec<LineId, u32>,
}

impl Prices {
    pub fn new(scenario: &Scenario) -> Self {
        let cost: IndexVec<LineId, f64> = scenario
            .feeder
            .lines
            .indices()
            .map(|line| scenario.hardening_cost(line).unwrap_or(f64::INFINITY))
            .collect();
        Self { unused: cost.clone(), hits: cost.iter().map(|_| 0).collect(), cost }
    }

    pub fn total(&self, lines: &LineBits) -> f64 {
        lines.iter().map(|line| self.cost[line]).sum()
    }

    /// No hitting set of `threats` costs less. It shares each line's cost among the threats that hold it, which is a
    /// solution of the dual LP. Leaves the threats in the order in which to branch on them.
    pub fn bound(&mut self, threats: &mut [LineBits]) -> f64 {
        self.count_hits(threats);
        let hits = &self.hits;
        threats.sort_by_cached_key(|threat| (threat.len(), threat.iter().map(|line| hits[line]).sum::<u32>()));
        self.unused.clone_from(&self.cost);
        let mut bound = 0.0;
        let mut spent = LineBits::default();
        for threat in threats.iter() {
            if threat.intersects(&spent) {
                continue;
            }
            let share = threat.iter().map(|line| self.unused[line]).fold(f64::INFINITY, f64::min);
            bound += share;
            for line in threat.iter() {
                self.unused[line] -= share;
                if self.unused[line] <= 0.0 {
                    spent.insert(line);
                }
            }
        }
        bound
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

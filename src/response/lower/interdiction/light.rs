//! Step 5: the exposed lines that a coarse outline leaves out, since each cuts off only a small dead end.
//!
//! **Claim.** Let a response keep its limits with the loads of those dead ends anywhere from nothing to their shares. Damage to
//! j light lines then costs it no more than the j heaviest are worth. *Proof:* it goes on as it was, without the loads cut off.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Reduction;
use super::exposure::{Darkening, Threats};
use crate::scenario::{BusId, LineBits, LineId, Scenario};

#[derive(Default)]
pub struct LightLines {
    /// On the feeder, each with the worth of all that it cuts off. The heaviest first.
    lines: Vec<(LineId, f64)>,
    /// The buses that one of them cuts off. Empty if there is none.
    is_beyond: IndexVec<BusId, bool>,
}

impl LightLines {
    /// Takes them out of the `exposed` lines. Damage that `is_plain` cuts off a dead end with no supply, in every forest.
    pub(super) fn take(
        scenario: &Scenario,
        Reduction { loads, forest, .. }: &Reduction,
        exposed: &mut LineBits,
        (is_plain, darkening): (&IndexVec<LineId, bool>, &Darkening),
    ) -> Self {
        let mut below: IndexVec<BusId, _> = loads.buses.iter().map(|load| (load.worth, load.capacitive_kvar)).collect();
        forest.carry(&mut below, |sum, more| (sum.0 + more.0, sum.1 + more.1));
        let threats = |bus: BusId| Threats::of(&scenario.feeder, forest, darkening, bus).lines();
        let dead_ends = forest.uplinks().flat_map(|(bus, _)| threats(bus).map(move |line| (line, bus)));
        let dead_ends = dead_ends.filter(|&(line, _)| is_plain[line] && exposed.contains(line));
        let heaviest_first = dead_ends.sorted_by(|a, b| below[b.1].0.total_cmp(&below[a.1].0));
        // The heaviest stay exposed, so that a storm with a light line is seldom the worst.
        let light = heaviest_first.skip(scenario.thresholds.heavy_lines.saturating_mul(scenario.goal.k));
        let (mut lines, mut is_beyond) = (Vec::new(), index_vec![false; below.len()]);
        for (line, top) in light.filter(|&(_, top)| below[top].0 <= scenario.lumped_worth() && below[top].1 == 0.0) {
            exposed.remove(line);
            lines.push((line, below[top].0));
            is_beyond[top] = true;
        }
        forest.uplinks().for_each(|(bus, uplink)| is_beyond[bus] |= is_beyond[uplink.parent]);
        Self { lines, is_beyond }
    }

    pub fn count(&self) -> usize {
        self.lines.len()
    }

    pub fn heaviest(&self, count: usize) -> impl Iterator<Item = LineId> + '_ {
        self.lines.iter().take(count).map(|&(line, _)| line)
    }

    /// The most that so many of them cut off.
    pub(super) fn loss(&self, count: usize) -> f64 {
        self.lines.iter().take(count).map(|&(_, worth)| worth).sum()
    }

    pub(super) fn cut_off(&self, bus: BusId) -> bool {
        self.is_beyond.get(bus) == Some(&true)
    }
}

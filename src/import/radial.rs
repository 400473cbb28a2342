//! The intact grid as trees from its substations, for sizing what the file leaves out.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use num_complex::Complex64;

use super::grid::{Branch, BranchId, Grid};
use crate::scenario::BusId;

pub type PerBus<T> = IndexVec<BusId, T>;

pub struct Radial {
    /// One for each bus that closed branches connect to a substation, after that of the bus that feeds it.
    pub feeds: Vec<Feed>,
    pub is_fed: PerBus<bool>,
}

#[derive(Clone, Copy)]
pub struct Feed {
    pub parent: BusId,
    pub branch: BranchId,
    pub bus: BusId,
}

impl Radial {
    pub fn new(grid: &Grid) -> Self {
        let mut leaving: PerBus<_> = index_vec![Vec::new(); grid.buses.len()];
        for (branch, &Branch { from, to, .. }) in grid.branches.iter_enumerated().filter(|(_, branch)| !branch.open) {
            leaving[from].push(Feed { parent: from, branch, bus: to });
            leaving[to].push(Feed { parent: to, branch, bus: from });
        }
        let mut radial = Self { feeds: Vec::new(), is_fed: index_vec![false; grid.buses.len()] };
        let mut queue: VecDeque<BusId> = grid.substations.iter().map(|substation| substation.bus).collect();
        queue.iter().for_each(|&bus| radial.is_fed[bus] = true);
        while let Some(parent) = queue.pop_front() {
            for &feed in &leaving[parent] {
                if !std::mem::replace(&mut radial.is_fed[feed.bus], true) {
                    radial.feeds.push(feed);
                    queue.push_back(feed.bus);
                }
            }
        }
        radial
    }

    /// Replaces the value of each bus that a branch feeds by what `step` makes of its parent's.
    pub fn downstream<T: Copy>(&self, mut values: PerBus<T>, step: impl Fn(T, Feed) -> T) -> PerBus<T> {
        for &feed in &self.feeds {
            values[feed.bus] = step(values[feed.parent], feed);
        }
        values
    }

    /// What each bus draws without losses, for its own `demand` and all that it feeds.
    pub fn flows_kva(&self, mut demand: PerBus<Complex64>) -> PerBus<Complex64> {
        for feed in self.feeds.iter().rev() {
            demand[feed.parent] = demand[feed.parent] + demand[feed.bus];
        }
        demand
    }

    /// Whether a branch that `counts` lies between each bus and its substation.
    pub fn is_beyond(&self, grid: &Grid, counts: impl Fn(&Branch) -> bool) -> PerBus<bool> {
        let none = index_vec![false; grid.buses.len()];
        self.downstream(none, |is_beyond, feed| is_beyond || counts(&grid.branches[feed.branch]))
    }
}

/// The lossless drop of `kva` across an impedance in per unit on 1 MVA.
pub fn drop_pu(impedance: Complex64, kva: Complex64) -> f64 {
    (impedance * kva.conj()).re / 1000.0
}

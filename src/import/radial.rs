//! The intact grid as trees from its substations, for sizing what the file leaves out.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use num_complex::Complex64;

use super::grid::{Branch, Grid};
use crate::scenario::BusId;

pub struct Radial<'a> {
    grid: &'a Grid,
    /// The buses that closed branches connect to a substation, each after the one that feeds it.
    pub order: Vec<BusId>,
    pub feed: IndexVec<BusId, Option<(BusId, &'a Branch)>>,
}

impl<'a> Radial<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let mut neighbours: IndexVec<BusId, _> = index_vec![Vec::new(); grid.buses.len()];
        for branch in grid.branches.iter().filter(|branch| !branch.open) {
            neighbours[branch.from].push((branch.to, branch));
            neighbours[branch.to].push((branch.from, branch));
        }
        let mut radial = Self { grid, order: Vec::new(), feed: index_vec![None; grid.buses.len()] };
        let mut reached: IndexVec<BusId, bool> = index_vec![false; grid.buses.len()];
        let mut queue: VecDeque<_> = grid.substations.iter().map(|substation| (substation.bus, None)).collect();
        while let Some((bus, feed)) = queue.pop_front() {
            if !std::mem::replace(&mut reached[bus], true) {
                radial.order.push(bus);
                radial.feed[bus] = feed;
                queue.extend(neighbours[bus].iter().map(|&(next, branch)| (next, Some((bus, branch)))));
            }
        }
        radial
    }

    fn per_bus<T>(&self, value: impl FnMut(BusId) -> T) -> IndexVec<BusId, T> {
        self.grid.buses.indices().map(value).collect()
    }

    fn load(&self, bus: BusId) -> Complex64 {
        Complex64::new(self.grid.buses[bus].p_kw, self.grid.buses[bus].q_kvar)
    }

    /// Each bus's lossless voltage drop, in pu, when every bus takes `share` of its load.
    pub fn drops_pu(&self, share: impl Fn(BusId) -> f64) -> IndexVec<BusId, f64> {
        let mut flow = self.per_bus(|bus| self.load(bus) * share(bus));
        for &bus in self.order.iter().rev() {
            if let Some((parent, _)) = self.feed[bus] {
                flow[parent] = flow[parent] + flow[bus];
            }
        }
        let mut drop = self.per_bus(|_| 0.0);
        for &bus in &self.order {
            if let Some((parent, branch)) = self.feed[bus] {
                drop[bus] = drop[parent] + (branch.impedance * flow[bus].conj()).re / 1000.0;
            }
        }
        drop
    }

    /// A share of the load that the substations alone can surely serve, found by scaling loads back until all fits.
    pub fn servable_share(&self, set_point_pu: f64, limits_pu: impl Fn(BusId) -> [f64; 2]) -> f64 {
        let share = self.shares_within_ratings();
        let drop = self.drops_pu(|bus| share[bus]);
        let room = |&bus: &BusId| {
            let [min, max] = limits_pu(bus);
            let limit = if drop[bus] > 0.0 { min } else { max };
            if drop[bus] == 0.0 { 1.0 } else { (set_point_pu - limit) / drop[bus] }
        };
        let scale = self.order.iter().map(room).fold(1.0, f64::min).max(0.0);
        scale * self.order.iter().map(|&bus| share[bus] * self.load(bus).re).sum::<f64>() / self.grid.load_kw()
    }

    fn shares_within_ratings(&self) -> IndexVec<BusId, f64> {
        let mut most = self.per_bus(|bus| {
            let rating = self.feed[bus].and_then(|(_, branch)| branch.rating_kva);
            [rating; 3]
        });
        for source in &self.grid.substations {
            most[source.bus] = [source.limits.p_max_kw, source.limits.q_max_kvar, source.limits.q_min_kvar.map(|q| -q)];
        }
        let (mut flow, mut share) = (self.per_bus(|bus| self.load(bus)), self.per_bus(|_| 1.0));
        for &bus in self.order.iter().rev() {
            let wanted = [flow[bus].re, flow[bus].im, -flow[bus].im].into_iter().zip(most[bus]);
            let fitting = wanted.filter(|(wanted, _)| *wanted > 0.0).filter_map(|(wanted, most)| Some(most? / wanted));
            share[bus] = fitting.fold(1.0, f64::min).max(0.0);
            if let Some((parent, _)) = self.feed[bus] {
                flow[parent] = flow[parent] + flow[bus] * share[bus];
            }
        }
        for &bus in &self.order {
            share[bus] *= self.feed[bus].map_or(1.0, |(parent, _)| share[parent]);
        }
        share
    }

    /// Up to `count` buses, each heading a part of the feeder with a like share of the load.
    pub fn load_centres(&self, count: usize, is_suitable: impl Fn(BusId) -> bool) -> Vec<BusId> {
        let part_kw = self.grid.load_kw() / (count + 2) as f64;
        let mut unclaimed_kw = self.per_bus(|bus| self.load(bus).re);
        let mut centres = Vec::new();
        for &bus in self.order.iter().rev() {
            let Some((parent, _)) = self.feed[bus] else { continue };
            if unclaimed_kw[bus] >= part_kw && is_suitable(bus) {
                centres.push(bus);
            } else {
                unclaimed_kw[parent] += unclaimed_kw[bus];
            }
        }
        centres.truncate(count);
        centres
    }
}

//! The most that each line can carry in any response: the big-M values of the switching rows.

use index_vec::IndexVec;

use crate::network::Forest;
use crate::scenario::{BusId, LineId, Scenario, TruckId};

/// Limits from a line's `from` end to its `to` end, and back.
#[derive(Clone, Copy)]
pub struct FlowLimit {
    pub forward: f64,
    pub backward: f64,
}

/// What a group of buses can give and take at most.
#[derive(Clone, Copy, Default)]
struct Side {
    gives: f64,
    takes: f64,
    sites: usize,
}

/// **Claim.** A closed line carries no more than one side can give or the other can take. *Proof:* it splits its tree in
/// two. For a line on no loop the sides are known; for the others, either side may be the whole feeder.
pub struct FlowLimits<'a> {
    scenario: &'a Scenario,
    trucks: Vec<TruckId>,
    forest: Forest,
    on_loop: IndexVec<LineId, bool>,
}

impl<'a> FlowLimits<'a> {
    pub fn new(scenario: &'a Scenario, trucks: Vec<TruckId>, usable: impl Fn(LineId) -> bool) -> Self {
        let feeder = &scenario.feeder;
        let forest = Forest::spanning(feeder, feeder.lines.indices().filter(|&line| usable(line)));
        let on_loop = forest.lines_on_loops(feeder, usable);
        Self { scenario, trucks, forest, on_loop }
    }

    pub fn active_kw(&self, period: usize) -> IndexVec<LineId, FlowLimit> {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let mut sides = self.sides(|bus| feeder.buses[bus].demand_kw(period));
        feeder.sources.iter().for_each(|source| sides[source.bus].gives += source.p_max_kw);
        let trucks_kw = self.trucks.iter().map(|&truck| fleet.trucks[truck].p_max_kw).sum();
        self.limits(sides, trucks_kw, |line| feeder.lines[line].p_max_kw)
    }

    pub fn reactive_kvar(&self, period: usize) -> IndexVec<LineId, FlowLimit> {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let mut sides = self.sides(|bus| feeder.buses[bus].demand_kvar(period));
        for source in &feeder.sources {
            sides[source.bus].gives += source.q_max_kvar;
            sides[source.bus].takes -= source.q_min_kvar;
        }
        let trucks_kvar = self.trucks.iter().map(|&truck| fleet.trucks[truck].q_max_kvar).sum();
        self.limits(sides, trucks_kvar, |line| feeder.lines[line].q_max_kvar)
    }

    fn sides(&self, demand: impl Fn(BusId) -> f64) -> IndexVec<BusId, Side> {
        let side = |demand: f64| Side { gives: (-demand).max(0.0), takes: demand.max(0.0), sites: 0 };
        let mut sides: IndexVec<BusId, Side> = self.scenario.feeder.buses.indices().map(demand).map(side).collect();
        self.scenario.fleet.sites.iter().for_each(|site| sides[site.bus].sites += 1);
        sides
    }

    fn limits(
        &self,
        mut below: IndexVec<BusId, Side>,
        trucks: f64,
        rating: impl Fn(LineId) -> f64,
    ) -> IndexVec<LineId, FlowLimit> {
        let lines = &self.scenario.feeder.lines;
        let join =
            |a: Side, b: Side| Side { gives: a.gives + b.gives, takes: a.takes + b.takes, sites: a.sites + b.sites };
        let across = |line, from: Side, to: Side| {
            let gives = from.gives + if from.sites > 0 { trucks } else { 0.0 };
            gives.min(to.takes).min(rating(line)).max(0.0)
        };
        let all = below.iter().copied().fold(Side::default(), join);
        let either_way = |limit| FlowLimit { forward: limit, backward: limit };
        let mut limits: IndexVec<LineId, _> = lines.indices().map(|line| either_way(across(line, all, all))).collect();
        self.forest.carry(&mut below, join);
        for (bus, uplink) in self.forest.uplinks() {
            let inside = below[bus];
            if !self.on_loop[uplink.line] {
                let outside = Side {
                    gives: all.gives - inside.gives,
                    takes: all.takes - inside.takes,
                    sites: all.sites - inside.sites,
                };
                let (down, up) = (across(uplink.line, outside, inside), across(uplink.line, inside, outside));
                let (forward, backward) = if lines[uplink.line].to == bus { (down, up) } else { (up, down) };
                limits[uplink.line] = FlowLimit { forward, backward };
            }
        }
        limits
    }
}

//! Derates units until no piece of a forest that has lost its substation can break a rating or a voltage limit.
//!
//! A *region* is a tree without a substation, or all that lies below a topmost exposed line. Each piece lies in one.
//!
//! **Claim.** A line carries down no more than the load below it or the region's supply elsewhere, and up no more than
//! the supply below it or the region's load elsewhere. *Proof:* in a tree, all that crosses it goes from one side to the other.

use index_vec::{IndexVec, index_vec};

use super::loads::{Load, Loads, Unit};
use super::shedding::SLACK_OF_A_RATING;
use crate::network::{Forest, Pair, VoltageBand, plus};
use crate::scenario::{BusId, Feeder};

/// Flows that load limits do not fall with the supply, so each pass takes at least this share off a unit to blame.
const LEAST_DERATING: f64 = 0.1;
/// A unit that still breaks a limit after this many is switched off.
const MOST_PASSES: usize = 12;

pub struct Derating<'a> {
    pub feeder: &'a Feeder,
    pub shape: &'a Loads,
    pub loads: &'a IndexVec<BusId, Load>,
    pub kept: &'a IndexVec<BusId, f64>,
    pub forest: &'a Forest,
    pub can_part: &'a IndexVec<BusId, bool>,
}

/// At a bus and below it.
#[derive(Clone, Copy)]
struct Below {
    load: Pair,
    supply: Pair,
    band: VoltageBand,
    /// What the units at and below it must be scaled by.
    own_factor: f64,
}

impl Derating<'_> {
    pub fn run(&self, units: &mut [Unit]) {
        let mut region: IndexVec<BusId, Option<BusId>> = index_vec![None; self.kept.len()];
        let substations = self.feeder.substation_buses().count();
        self.forest.trees().skip(substations).for_each(|tree| region[tree[0]] = Some(tree[0]));
        for (bus, uplink) in self.forest.uplinks() {
            region[bus] = region[uplink.parent].or(self.can_part[bus].then_some(bus));
        }
        let mut is_supplied = index_vec![false; region.len()];
        units
            .iter()
            .filter(|unit| unit.p_max_kw > 0.0)
            .filter_map(|unit| region[unit.bus])
            .for_each(|top| is_supplied[top] = true);
        let buses: Vec<_> = self
            .forest
            .order
            .iter()
            .filter_map(|&bus| Some((bus, region[bus].filter(|&top| is_supplied[top])?)))
            .collect();
        for pass in (1..=MOST_PASSES).take_while(|_| !buses.is_empty()) {
            let (factors, mut is_done) = (self.factors(&buses, units), true);
            for unit in units.iter_mut().filter(|unit| factors[unit.bus] < 1.0 && unit.size > 0.0) {
                let factor = if pass == 1 { factors[unit.bus] } else { factors[unit.bus].min(1.0 - LEAST_DERATING) };
                unit.size = factor * self.shape.size_from(unit, self.shape.shape.len() - 1);
                is_done = false;
            }
            if is_done {
                return;
            }
        }
        // A unit that gives nothing breaks no limit: its piece is switched apart.
        units.iter_mut().filter(|unit| region[unit.bus].is_some()).for_each(|unit| unit.size = 0.0);
    }

    /// What to scale the units at each bus by. `buses` come with the tops of their regions, parents first.
    fn factors(&self, buses: &[(BusId, BusId)], units: &[Unit]) -> IndexVec<BusId, f64> {
        let own = |bus: BusId| {
            let (load, kept) = (&self.loads[bus], self.kept[bus]);
            let band = VoltageBand::of(self.feeder, bus, load.drop_pu * kept);
            Below { load: load.most_inductive.map(|flow| flow * kept), supply: [0.0; 2], band, own_factor: 1.0 }
        };
        let mut below: IndexVec<BusId, Below> = self.kept.indices().map(own).collect();
        units
            .iter()
            .for_each(|unit| below[unit.bus].supply = plus(below[unit.bus].supply, self.shape.most_output(unit)));
        let inner = || {
            buses
                .iter()
                .filter(|(bus, top)| bus != top)
                .filter_map(|&(bus, top)| Some((bus, top, self.forest.uplink[bus]?)))
        };
        for (bus, _, uplink) in inner().rev() {
            let (here, parent) = (below[bus], &mut below[uplink.parent]);
            (parent.load, parent.supply) = (plus(parent.load, here.load), plus(parent.supply, here.supply));
        }
        for (bus, top, uplink) in inner().rev() {
            let (here, all, line) = (below[bus], below[top], &self.feeder.lines[uplink.line]);
            let down: Pair = std::array::from_fn(|kind| here.load[kind].min(all.supply[kind] - here.supply[kind]));
            let up: Pair = std::array::from_fn(|kind| here.supply[kind].min(all.load[kind] - here.load[kind]));
            let fitting = |flow: Pair| fitting(flow[0], line.p_max_kw).min(fitting(flow[1], line.q_max_kvar));
            below[bus].own_factor = here.own_factor.min(fitting(up));
            below[top].own_factor = all.own_factor.min(fitting(down));
            let [drop_pu, rise_pu] = [down, up].map(|flow| self.feeder.drop_pu(line, flow));
            below[uplink.parent].band.narrow(here.band.above(drop_pu, -rise_pu, 0.0));
        }
        let mut factors = index_vec![1.0; below.len()];
        for &(bus, top) in buses {
            factors[bus] = below[bus].own_factor.min(match self.forest.uplink[bus].filter(|_| bus != top) {
                Some(uplink) => factors[uplink.parent],
                None => {
                    let (own, band) = (&self.feeder.buses[top], below[top].band);
                    fitting(own.max_pu - own.min_pu + band.excess_pu(), own.max_pu - own.min_pu)
                }
            });
        }
        factors
    }
}

/// The share of `value` that is within `limit`.
fn fitting(value: f64, limit: f64) -> f64 {
    if value > limit * (1.0 + SLACK_OF_A_RATING) { limit / value } else { 1.0 }
}

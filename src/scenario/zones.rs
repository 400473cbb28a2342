//! Zones: the parts of a feeder that no switch divides, and that go dark as a whole.

use index_vec::{IndexVec, index_vec};
use petgraph::unionfind::UnionFind;

use super::{BusId, Feeder, LineId, ZoneId};

#[derive(Clone, Debug, PartialEq)]
pub struct Zones {
    pub zone_of: IndexVec<BusId, ZoneId>,
    /// Each zone's buses, in file order.
    pub buses: IndexVec<ZoneId, Vec<BusId>>,
}

impl Zones {
    pub fn of(feeder: &Feeder) -> Self {
        let mut joined = UnionFind::new(feeder.buses.len());
        for line in feeder.lines.iter().filter(|line| !line.has_switch()) {
            joined.union(line.from.index(), line.to.index());
        }
        let mut zone_of_root = vec![None; feeder.buses.len()];
        let mut zones = Self { zone_of: IndexVec::new(), buses: IndexVec::new() };
        for bus in feeder.buses.indices() {
            let zone = *zone_of_root[joined.find_mut(bus.index())].get_or_insert_with(|| zones.buses.push(Vec::new()));
            zones.zone_of.push(zone);
            zones.buses[zone].push(bus);
        }
        zones
    }

    /// Whether each bus lies in a zone that the `damaged` lines darken.
    pub fn dark_buses(&self, feeder: &Feeder, damaged: impl IntoIterator<Item = LineId>) -> IndexVec<BusId, bool> {
        let mut is_dark: IndexVec<ZoneId, bool> = index_vec![false; self.buses.len()];
        for end in damaged.into_iter().flat_map(|line| feeder.lines[line].unswitched_ends()) {
            is_dark[self.zone_of[end]] = true;
        }
        self.zone_of.iter().map(|&zone| is_dark[zone]).collect()
    }
}

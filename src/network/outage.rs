//! What damage takes out of service: the damaged lines, the zones that they darken, and every line that touches those.

use super::components;
use crate::scenario::{BusId, Feeder, LineBits, LineId};

#[derive(Clone, Debug, Default)]
pub struct Outage {
    pub lost: LineBits,
    /// In order. Nothing is served or given at these buses.
    pub dark: Vec<BusId>,
}

impl Outage {
    pub fn of(feeder: &Feeder, damaged: &[LineId]) -> Self {
        let mut outage = Self { lost: damaged.iter().copied().collect(), dark: Vec::new() };
        let mut ends = damaged.iter().flat_map(|&line| feeder.lines[line].unswitched_ends()).peekable();
        if ends.peek().is_some() {
            let zones = zones(feeder);
            let mut is_darkened = index_vec::index_vec![false; zones.len()];
            ends.for_each(|bus| is_darkened[zones[bus]] = true);
            let is_dark = |bus: BusId| is_darkened[zones[bus]];
            outage.dark = feeder.buses.indices().filter(|&bus| is_dark(bus)).collect();
            let touching = feeder.lines.iter_enumerated().filter(|(_, line)| is_dark(line.from) || is_dark(line.to));
            touching.for_each(|(line, _)| outage.lost.insert(line));
        }
        outage
    }

    pub fn usable_lines<'a>(&'a self, feeder: &'a Feeder) -> impl Iterator<Item = LineId> + Clone + use<'a> {
        feeder.built_lines().filter(|&line| !self.lost.contains(line))
    }
}

/// For each bus, one bus of its zone.
pub fn zones(feeder: &Feeder) -> index_vec::IndexVec<BusId, BusId> {
    components(feeder, |line| !feeder.lines[line].has_switch())
}

/// Whether any line's damage darkens a zone.
pub fn has_zones(feeder: &Feeder) -> bool {
    feeder.lines.iter().any(|line| line.unswitched_ends().next().is_some())
}

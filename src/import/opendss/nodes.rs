//! Which nodes of each bus carry a phase.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use super::syntax::Terminal;

/// By custom these hold the phases, but any node may.
pub const USUAL_PHASE_NODES: RangeInclusive<u32> = 1..=3;

#[derive(Default)]
pub struct Nodes<'a> {
    /// By bus name.
    live: HashMap<&'a str, BTreeSet<u32>>,
}

impl<'a> Nodes<'a> {
    /// Whether it is new.
    pub fn add(&mut self, bus: &'a str, node: u32) -> bool {
        self.live.entry(bus).or_default().insert(node)
    }

    /// `None` for a bus that nothing feeds.
    pub fn live(&self, bus: &str) -> Option<&BTreeSet<u32>> {
        self.live.get(bus)
    }

    /// Whether `node` is neither a neutral nor the ground.
    pub fn is_phase(&self, bus: &str, node: u32) -> bool {
        USUAL_PHASE_NODES.contains(&node) || self.live(bus).is_some_and(|live| live.contains(&node))
    }

    /// Whether a one-phase winding at `terminal` lies between two phases.
    pub fn spans_phases(&self, terminal: &Terminal) -> bool {
        terminal.node_pair().iter().all(|&node| self.is_phase(&terminal.bus, node))
    }
}

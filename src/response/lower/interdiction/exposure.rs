//! A forest with its loads and units, and where further damage can part it.

use index_vec::IndexVec;
use itertools::Itertools;

use super::loads::{Load, Loads, Unit};
use crate::network::Forest;
use crate::scenario::{BusId, Feeder, LineId};

pub struct Exposure<'a> {
    pub feeder: &'a Feeder,
    pub shape: &'a Loads,
    pub loads: &'a IndexVec<BusId, Load>,
    pub forest: &'a Forest,
    /// Whether further damage can part each bus from its parent, or darken a zone that starts at it.
    pub can_part: IndexVec<BusId, bool>,
    /// None is at a dark bus.
    pub units: Vec<Unit>,
    /// Only the units that are in place by this period support a substation.
    pub first_period: usize,
}

impl Exposure<'_> {
    /// By when all the trucks that drive to a substation's tree are there.
    pub fn last_arrival(&self) -> usize {
        let is_fed = |unit: &&Unit| {
            let above = std::iter::successors(Some(unit.bus), |&bus| Some(self.forest.uplink[bus]?.parent));
            above.last().is_some_and(|root| self.feeder.substation_buses().contains(&root))
        };
        self.units.iter().filter(|unit| unit.arrival > 0).filter(is_fed).map(|unit| unit.arrival).fold(0, usize::max)
    }

    /// The score that is lost by serving only these shares.
    pub fn shed(&self, kept: &IndexVec<BusId, f64>) -> f64 {
        self.loads.iter().zip(kept).map(|(load, kept)| load.worth * (1.0 - kept)).sum()
    }
}

/// The exposed line that stands for all those that darken each bus's zone.
pub type Darkening = IndexVec<BusId, Option<LineId>>;

/// The lines whose damage would part a bus from its parent, and darken a zone that starts at it.
#[derive(Clone, Copy)]
pub struct Threats {
    pub uplink: Option<LineId>,
    pub zone: Option<LineId>,
}

impl Threats {
    pub fn of(feeder: &Feeder, forest: &Forest, darkening: &Darkening, bus: BusId) -> Self {
        let line = forest.uplink[bus].map(|uplink| (uplink.line, &feeder.lines[uplink.line]));
        Self {
            uplink: line.filter(|(_, line)| line.switch_at_from && line.switch_at_to).map(|(id, _)| id),
            zone: darkening[bus].filter(|_| line.is_none_or(|(_, line)| line.has_switch())),
        }
    }

    pub fn lines(self) -> impl Iterator<Item = LineId> {
        self.uplink.into_iter().chain(self.zone)
    }
}

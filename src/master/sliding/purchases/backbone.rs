//! The segments on loops or on the way to something that can supply them, as chains between junctions.

use index_vec::{IndexVec, index_vec};

use crate::master::segments::{End, Laterals, SegmentId, Segments};
use crate::master::sliding::worth::Holding;
use crate::network::{ChainId, Forest, Outage};
use crate::scenario::{Bus, BusId, LineId};

pub struct Backbone {
    /// Each has a substation, a generator or a site, or else not exactly two joints of the backbone.
    pub junctions: Vec<SegmentId>,
    pub chains: IndexVec<ChainId, Chain>,
    /// The chain of each joint and of each inner segment, with its place there.
    pub joints: IndexVec<LineId, Option<(ChainId, usize)>>,
    pub inner: IndexVec<SegmentId, Option<(ChainId, usize)>>,
}

/// Joint `i` leads from segment `i` to segment `i + 1`. Only the first and last segments are junctions.
pub struct Chain {
    pub segments: Vec<SegmentId>,
    pub joints: Vec<End>,
}

impl Backbone {
    /// With all else as laterals.
    ///
    /// **Claim.** A switch on a lateral helps only by keeping damage out. *Proof:* nothing beyond it gives active power, so to open
    /// it sheds all its load, then and before. With no flow each of its buses can keep the voltage of the one before.
    pub fn new(segments: &Segments, at_buses: &IndexVec<BusId, Holding>) -> (Self, Laterals) {
        let whole = segments.scenario.as_built(&segments.scenario.offers().collect());
        let (feeder, count) = (&whole.feeder, segments.buses.len());
        let forest = Forest::switched(feeder, &Outage::default(), feeder.lines.indices());
        let mut is_junction = index_vec![false; count];
        let supplied = at_buses.indices().filter(|&bus| at_buses[bus].has_terminal());
        let generators = feeder.sources.iter().filter(|source| source.p_max_kw > 0.0).map(|source| source.bus);
        let offered = segments.scenario.catalogue.generators.values().map(|source| source.bus);
        for bus in supplied.chain(generators).chain(offered).chain(forest.trees().map(|tree| tree[0])) {
            is_junction[segments.of_bus[bus]] = true;
        }
        let is_idle = |(id, bus): (BusId, &Bus)| {
            let before = forest.uplink[id].map_or(bus, |uplink| &feeder.buses[uplink.parent]);
            let follows = bus.min_pu <= before.min_pu && before.max_pu <= bus.max_pu;
            follows
                && (bus.p_kw > 0.0 || !bus.has_load())
                && at_buses[id].offers.is_empty()
                && !is_junction[segments.of_bus[id]]
        };
        let mut is_dead_end = index_vec![false; feeder.lines.len()];
        let idle = feeder.buses.iter_enumerated().map(is_idle).collect();
        forest.dead_ends(feeder, idle, forest.chords(feeder)).for_each(|line| is_dead_end[line] = true);
        let laterals = Laterals::new(segments, &forest, |line| is_dead_end[line], &[]);

        let on_it = |ends: &Vec<End>| ends.iter().copied().filter(|end| !is_dead_end[end.line]).collect();
        let exits: IndexVec<SegmentId, Vec<End>> = segments.joints.iter().map(on_it).collect();
        for segment in exits.indices().filter(|&segment| laterals.entering[segment].is_none()) {
            is_junction[segment] |= exits[segment].len() != 2;
        }
        let junctions = exits.indices().filter(|&segment| is_junction[segment]).collect();
        let (joints, inner) = (index_vec![None; feeder.lines.len()], index_vec![None; count]);
        let mut backbone = Self { junctions, chains: IndexVec::new(), joints, inner };
        for &first in backbone.junctions.clone().iter().flat_map(|&junction| &exits[junction]) {
            if backbone.joints[first.line].is_none() {
                let onward = |&end: &End| {
                    let reached = Some(segments.of_bus[segments.beyond(end).bus]).filter(|&next| !is_junction[next])?;
                    exits[reached].iter().copied().find(|exit| exit.line != end.line)
                };
                backbone.add_chain(segments, std::iter::successors(Some(first), onward).collect());
            }
        }
        (backbone, laterals)
    }

    fn add_chain(&mut self, all: &Segments, joints: Vec<End>) {
        let ends = joints.iter().copied().chain(joints.last().map(|&last| all.beyond(last)));
        let (id, segments): (_, Vec<SegmentId>) =
            (self.chains.next_idx(), ends.map(|end| all.of_bus[end.bus]).collect());
        for (place, joint) in joints.iter().enumerate() {
            self.joints[joint.line] = Some((id, place));
            if place > 0 {
                self.inner[segments[place]] = Some((id, place));
            }
        }
        self.chains.push(Chain { segments, joints });
    }
}

impl Chain {
    /// Its joints from one side, each by its nearer end. `side` is 0 or 1.
    pub fn inwards(&self, segments: &Segments, side: usize) -> Vec<End> {
        if side == 0 {
            self.joints.clone()
        } else {
            self.joints.iter().rev().map(|&end| segments.beyond(end)).collect()
        }
    }

    pub fn junction(&self, side: usize) -> SegmentId {
        self.segments[side * self.joints.len()]
    }
}

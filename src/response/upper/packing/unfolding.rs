//! A damaged feeder, unfolded into trees as far as the feeds of its junctions are decided.
//!
//! **Claim.** Any switching with these feeds is a dispatch of the unfolded feeder. *Proof:* a chain that feeds no junction
//! is open somewhere, so it appears once from each end and a load may draw on either copy. Junctions that are not fed yet
//! form copper plates, and every copy has the widest voltage limits of any bus, since it may stand for one that is not there.

use std::collections::{BTreeMap, VecDeque};

use index_vec::{IndexVec, index_vec};

use crate::network::{self, Forest, Outage, Pair};
use crate::scenario::{Bus, BusId, Feeder, Line, LineBits, LineId, Source};

/// The lines that are left at each bus, and the buses where loops meet.
pub struct Meshes<'a> {
    feeder: &'a Feeder,
    outage: &'a Outage,
    lines_at: IndexVec<BusId, Vec<LineId>>,
    is_junction: IndexVec<BusId, bool>,
    forest: Forest,
    /// The lines that lead to no junction and no loop.
    spurs: LineBits,
}

/// A junction, and a line to it.
pub type Feed = (BusId, LineId);

/// The lines that feed their junctions, and lines that do not.
#[derive(Clone, Default)]
pub struct Feeds {
    pub fed: Vec<Feed>,
    pub banned: Vec<Feed>,
}

impl Feeds {
    /// With `feed` feeding its junction, and with it not doing so.
    pub fn decided(&self, feed: Feed) -> [Self; 2] {
        let (mut fed, mut banned) = (self.clone(), self.clone());
        fed.fed.push(feed);
        banned.banned.push(feed);
        [fed, banned]
    }
}

pub struct Unfolding {
    /// Every line points away from the root of its tree.
    pub trees: Feeder,
    /// For each bus of the real feeder, the nearer first.
    pub copies: IndexVec<BusId, [Option<BusId>; 2]>,
    /// Each undecided feed, with its line in `trees` and the plate beyond it.
    pub ports: Vec<(Feed, LineId, BusId)>,
    band_pu: (f64, f64),
}

impl<'a> Meshes<'a> {
    /// The buses that are `also` junctions need not lie on a loop.
    pub fn new(feeder: &'a Feeder, outage: &'a Outage, also: impl IntoIterator<Item = BusId>) -> Self {
        let mut is_junction = index_vec![false; feeder.buses.len()];
        feeder.substation_buses().chain(also).for_each(|bus| is_junction[bus] = true);
        let forest = Forest::spanning(feeder, outage.usable_lines(feeder));
        let chords = outage.usable_lines(feeder).filter(|&line| !forest.closes(line));
        // No spur holds a junction, so a bus appears no more than twice.
        let spurs: LineBits = forest.dead_ends(feeder, is_junction.iter().map(|is| !is).collect(), chords).collect();
        let lines_at = network::lines_at(feeder, |line| !outage.lost.contains(line));
        let branches = |lines: &Vec<LineId>| lines.iter().filter(|&&line| !spurs.contains(line)).count();
        is_junction.iter_mut().zip(&lines_at).for_each(|(is_junction, lines)| *is_junction |= branches(lines) > 2);
        Self { feeder, outage, lines_at, is_junction, forest, spurs }
    }

    /// Along the lines that are on no loop and no spur, adds a junction wherever loads worth `least` have been passed.
    pub fn with_side_loads(mut self, mut worth: IndexVec<BusId, f64>, least: f64) -> Self {
        let on_loop = self.forest.lines_on_loops(self.feeder, |line| !self.outage.lost.contains(line));
        for (bus, uplink) in self.forest.uplinks().rev().filter(|(_, uplink)| !on_loop[uplink.line]) {
            self.is_junction[bus] |= !self.spurs.contains(uplink.line) && worth[bus] >= least;
            worth[uplink.parent] += if self.is_junction[bus] { 0.0 } else { worth[bus] };
        }
        self
    }

    /// The buses that a tree without a substation could join to one of the `suppliers`.
    pub fn reached(&self, suppliers: impl Iterator<Item = BusId>, feeds: &Feeds) -> IndexVec<BusId, bool> {
        let (is_fed, mut is_reached) = (self.is_fed(feeds), index_vec![false; self.lines_at.len()]);
        let mut waiting: Vec<BusId> = suppliers.filter(|bus| !self.outage.dark.contains(bus)).collect();
        while let Some(bus) = waiting.pop() {
            if !is_fed[bus] && !std::mem::replace(&mut is_reached[bus], true) {
                waiting.extend(self.lines_at[bus].iter().map(|&line| self.feeder.lines[line].other_end(bus)));
            }
        }
        is_reached
    }

    fn is_fed(&self, feeds: &Feeds) -> IndexVec<BusId, bool> {
        let mut is_fed = index_vec![false; self.lines_at.len()];
        self.feeder.substation_buses().chain(feeds.fed.iter().map(|feed| feed.0)).for_each(|bus| is_fed[bus] = true);
        is_fed
    }

    pub fn unfold(&self, feeds: &Feeds) -> Unfolding {
        let (feeder, (buses, lines, sources)) = (self.feeder, Default::default());
        let is_fed = self.is_fed(feeds);
        let (trees, copies) = (Feeder { buses, lines, sources, ..*feeder }, index_vec![[None; 2]; is_fed.len()]);
        let mut unfolding = Unfolding { trees, copies, ports: Vec::new(), band_pu: feeder.widest_band_pu() };
        // Breadth first, so that a bus's first copy is the nearer one.
        let (mut queue, mut undecided) = (VecDeque::new(), Vec::new());
        for source in feeder.substations() {
            let (root, copy) = unfolding.add_tree([source.p_max_kw, source.q_max_kvar]);
            unfolding.trees.sources.push(Source { bus: root, ..source.clone() });
            queue.push_back((source.bus, None, copy));
        }
        while let Some((bus, came_by, copy)) = queue.pop_front() {
            unfolding.add_copy(bus, copy);
            for &line in self.lines_at[bus].iter().filter(|&&line| Some(line) != came_by) {
                let feed = (feeder.lines[line].other_end(bus), line);
                if !self.is_junction[feed.0] || feeds.fed.contains(&feed) {
                    queue.push_back((feed.0, Some(line), unfolding.add_line(copy, &feeder.lines[line])));
                } else if !is_fed[feed.0] && !feeds.banned.contains(&feed) {
                    undecided.push((feed, unfolding.trees.lines.next_idx()));
                    unfolding.add_line(copy, &feeder.lines[line]);
                }
            }
        }
        let is_unfed = |line: &Line| !is_fed[line.from] && !is_fed[line.to];
        let group =
            network::components(feeder, |line| !self.outage.lost.contains(line) && is_unfed(&feeder.lines[line]));
        let mut plates = BTreeMap::new();
        for (feed, line) in undecided {
            let plate = *plates.entry(group[feed.0]).or_insert_with(|| unfolding.add_tree([0.0; 2]).1);
            unfolding.ports.push((feed, line, plate));
        }
        let on_plates = group.iter_enumerated().filter_map(|(bus, group)| Some((bus, *plates.get(group)?)));
        on_plates.for_each(|(bus, plate)| unfolding.add_copy(bus, plate));
        unfolding
    }
}

impl Unfolding {
    fn add_copy(&mut self, bus: BusId, copy: BusId) {
        let copies = &mut self.copies[bus];
        copies[usize::from(copies[0].is_some())] = Some(copy);
    }

    fn add_bus(&mut self) -> BusId {
        self.trees.buses.push(Bus { min_pu: self.band_pu.0, max_pu: self.band_pu.1, ..Bus::default() })
    }

    /// Returns its far end.
    fn add_line(&mut self, from: BusId, like: &Line) -> BusId {
        let to = self.add_bus();
        self.trees.lines.push(Line { name: String::new(), from, to, ..*like });
        to
    }

    /// A root, and a bus that can draw `supply` from it at no loss of voltage.
    fn add_tree(&mut self, supply: Pair) -> (BusId, BusId) {
        let root = self.add_bus();
        (root, self.add_line(root, &Line { p_max_kw: supply[0], q_max_kvar: supply[1], ..Line::default() }))
    }
}

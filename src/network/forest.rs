//! Forests and loops of a feeder. All substations count as one bus, since no closed path may join two.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::Outage;
use crate::scenario::{BusId, Feeder, LineId, LineSet};

/// The closed line from a bus towards the root of its tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uplink {
    pub line: LineId,
    pub parent: BusId,
}

/// A legal switching: closed lines that form trees, each rooted at its substation if it has one.
#[derive(Clone, Debug, PartialEq)]
pub struct Forest {
    /// Tree by tree, every bus after its parent.
    pub order: Vec<BusId>,
    pub uplink: IndexVec<BusId, Option<Uplink>>,
    closed: IndexVec<LineId, bool>,
    /// In order: the buses of dark zones, each a tree on its own.
    dark: Vec<BusId>,
}

impl Forest {
    /// Closes each of the `preferred` lines in turn, unless it would make a loop.
    pub fn spanning(feeder: &Feeder, preferred: impl IntoIterator<Item = LineId>) -> Self {
        Self::rooted(feeder, preferred, [])
    }

    /// The same, with each tree that has no substation rooted at the first of the `roots` in it.
    pub fn rooted(
        feeder: &Feeder,
        preferred: impl IntoIterator<Item = LineId>,
        roots: impl IntoIterator<Item = BusId>,
    ) -> Self {
        let mut joined = substations_joined(feeder);
        let mut closed = index_vec![false; feeder.lines.len()];
        // Each bus's closed lines as a linked list, which saves an allocation for each bus in this hot path.
        let mut first: IndexVec<BusId, Option<u32>> = index_vec![None; feeder.buses.len()];
        let mut links: Vec<(LineId, BusId, Option<u32>)> = Vec::with_capacity(2 * feeder.buses.len());
        for id in preferred {
            let line = &feeder.lines[id];
            if !line.is_unbuilt && joined.union(line.from.raw(), line.to.raw()) {
                closed[id] = true;
                for (bus, neighbour) in [(line.from, line.to), (line.to, line.from)] {
                    let next = first[bus].replace(links.len() as u32);
                    links.push((id, neighbour, next));
                }
            }
        }
        let mut order = Vec::with_capacity(feeder.buses.len());
        let mut uplink: IndexVec<BusId, Option<Uplink>> = index_vec![None; feeder.buses.len()];
        let mut seen: IndexVec<BusId, bool> = index_vec![false; feeder.buses.len()];
        for root in feeder.substation_buses().chain(roots).chain(feeder.buses.indices()) {
            let mut next = order.len();
            if !std::mem::replace(&mut seen[root], true) {
                order.push(root);
            }
            while let Some(&parent) = order.get(next) {
                let mut link = first[parent];
                while let Some((line, bus, rest)) = link.map(|link| links[link as usize]) {
                    if !std::mem::replace(&mut seen[bus], true) {
                        uplink[bus] = Some(Uplink { line, parent });
                        order.push(bus);
                    }
                    link = rest;
                }
                next += 1;
            }
        }
        Self { order, uplink, closed, dark: Vec::new() }
    }

    /// A switching after an outage: the lines without a switch, then as many of the `preferred` as make no loop.
    pub fn switched(feeder: &Feeder, outage: &Outage, preferred: impl IntoIterator<Item = LineId>) -> Self {
        let unswitched = feeder.lines.indices().filter(|&line| !feeder.lines[line].has_switch());
        let forest = Self::spanning(feeder, unswitched.chain(preferred).filter(|&line| !outage.lost.contains(line)));
        Self { dark: outage.dark.clone(), ..forest }
    }

    pub fn is_dark(&self, bus: BusId) -> bool {
        self.dark.binary_search(&bus).is_ok()
    }

    /// Turns each bus's own amount into that of all at and below it.
    pub fn carry<T: Copy>(&self, amounts: &mut IndexVec<BusId, T>, add: impl Fn(T, T) -> T) {
        self.uplinks()
            .rev()
            .for_each(|(bus, uplink)| amounts[uplink.parent] = add(amounts[uplink.parent], amounts[bus]));
    }

    /// The lines that lead to nothing but buses that are `idle`, at none of which one of the `chords` ends.
    pub fn dead_ends(
        &self,
        feeder: &Feeder,
        mut idle: IndexVec<BusId, bool>,
        chords: impl IntoIterator<Item = LineId>,
    ) -> impl Iterator<Item = LineId> {
        for chord in chords.into_iter().map(|chord| &feeder.lines[chord]) {
            (idle[chord.from], idle[chord.to]) = (false, false);
        }
        self.carry(&mut idle, |above, below| above && below);
        self.uplinks().filter(move |&(bus, _)| idle[bus]).map(|(_, uplink)| uplink.line)
    }

    pub fn closes(&self, line: LineId) -> bool {
        self.closed[line]
    }

    /// The feeder's lines that it leaves open.
    pub fn chords<'a>(&'a self, feeder: &'a Feeder) -> impl Iterator<Item = LineId> + 'a {
        self.closed.indices().filter(|&line| !self.closed[line] && !feeder.lines[line].is_unbuilt)
    }

    pub fn closed_lines(&self) -> impl Iterator<Item = LineId> + '_ {
        self.closed.indices().filter(|&line| self.closed[line])
    }

    /// Every bus but the roots with its uplink, parents first.
    pub fn uplinks(&self) -> impl DoubleEndedIterator<Item = (BusId, Uplink)> + '_ {
        self.order.iter().filter_map(|&bus| Some((bus, self.uplink[bus]?)))
    }

    /// The buses of each tree, root first. The substations' trees come first, in their order.
    pub fn trees(&self) -> impl Iterator<Item = &[BusId]> {
        self.order.chunk_by(|_, &next| self.uplink[next].is_some())
    }

    /// The root of each bus's tree.
    pub fn roots(&self) -> IndexVec<BusId, BusId> {
        let mut roots: IndexVec<BusId, BusId> = self.uplink.indices().collect();
        self.uplinks().for_each(|(bus, uplink)| roots[bus] = roots[uplink.parent]);
        roots
    }

    /// From each of two buses upwards, the buses below the first that they share. If they share none, those end at the roots.
    pub fn sides(&self, ends: [BusId; 2]) -> [SmallVec<[BusId; 32]>; 2] {
        let mut sides: [SmallVec<_>; 2] =
            ends.map(|end| std::iter::successors(Some(end), |&bus| Some(self.uplink[bus]?.parent)).collect());
        while !sides[0].is_empty() && sides[0].last() == sides[1].last() {
            sides.iter_mut().for_each(|side| _ = side.pop());
        }
        sides
    }

    /// The lines from one bus to another of its tree, each with the bus that it leads to.
    pub fn path(&self, from: BusId, to: BusId) -> impl Iterator<Item = (LineId, BusId)> {
        let [up, down] = self.sides([from, to]);
        let ascent = up.into_iter().filter_map(|bus| self.uplink[bus].map(|uplink| (uplink.line, uplink.parent)));
        ascent.chain(down.into_iter().rev().filter_map(|bus| Some((self.uplink[bus]?.line, bus))))
    }

    /// The loop that closing `chord` would make, the chord included.
    pub fn loop_of(&self, feeder: &Feeder, chord: LineId) -> LineSet {
        self.path(feeder.lines[chord].from, feeder.lines[chord].to).map(|(line, _)| line).chain([chord]).collect()
    }

    /// Which lines lie on a loop of the `usable` lines, which this forest must span.
    pub fn lines_on_loops(&self, feeder: &Feeder, usable: impl Fn(LineId) -> bool) -> IndexVec<LineId, bool> {
        // Each chord marks its way up from both ends, skipping what is marked already, so no line is passed twice.
        let (mut on_loop, mut depth) = (index_vec![false; feeder.lines.len()], index_vec![0; self.uplink.len()]);
        self.uplinks().for_each(|(bus, uplink)| depth[bus] = depth[uplink.parent] + 1);
        let (mut merged, mut top): (_, IndexVec<BusId, BusId>) =
            (UnionFind::new(depth.len()), depth.indices().collect());
        for chord in self.chords(feeder).filter(|&line| usable(line)) {
            on_loop[chord] = true;
            loop {
                let [a, b] =
                    [feeder.lines[chord].from, feeder.lines[chord].to].map(|end| top[merged.find_mut(end.index())]);
                let lower = if depth[a] < depth[b] { b } else { a };
                let Some(uplink) = self.uplink[lower].filter(|_| a != b) else { break };
                let above = top[merged.find_mut(uplink.parent.index())];
                on_loop[uplink.line] = true;
                merged.union(lower.index(), above.index());
                top[merged.find_mut(lower.index())] = above;
            }
        }
        on_loop
    }
}

fn substations_joined(feeder: &Feeder) -> UnionFind<u32> {
    let mut joined = UnionFind::new(feeder.buses.len());
    for (a, b) in feeder.substation_buses().tuple_windows() {
        joined.union(a.raw(), b.raw());
    }
    joined
}

/// Every simple loop of the forest and its `chords`. Each is the symmetric difference of some chords' loops.
pub fn simple_loops(feeder: &Feeder, forest: &Forest, chords: &[LineId]) -> Vec<Vec<LineId>> {
    let basis: Vec<LineSet> = chords.iter().map(|&chord| forest.loop_of(feeder, chord)).collect();
    let is_simple = |lines: &LineSet| {
        let mut joined = substations_joined(feeder);
        lines.iter().filter(|&&line| !joined.union(feeder.lines[line].from.raw(), feeder.lines[line].to.raw())).count()
            == 1
    };
    (basis.iter().powerset())
        .map(|loops| loops.into_iter().fold(LineSet::new(), |lines, other| &lines ^ other))
        .filter(is_simple)
        .map(|lines| lines.into_iter().collect())
        .collect()
}

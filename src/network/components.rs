//! Which buses some lines join.

use index_vec::{IndexVec, index_vec};
use petgraph::unionfind::UnionFind;

use crate::scenario::{BusId, Feeder, LineId};

/// For each bus, one bus of the group that the lines that `join` put it in.
pub fn components(feeder: &Feeder, join: impl Fn(LineId) -> bool) -> IndexVec<BusId, BusId> {
    joined_by(feeder, feeder.built_lines().filter(|&id| join(id)))
}

/// The same for these very lines, even if they are ties that only some plans build.
pub fn joined_by(feeder: &Feeder, lines: impl Iterator<Item = LineId>) -> IndexVec<BusId, BusId> {
    let links = lines.map(|id| [feeder.lines[id].from.raw(), feeder.lines[id].to.raw()]);
    groups(feeder.buses.len(), links).into_iter().map(BusId::from_raw).collect()
}

/// For each of so many things, one of the group that the `links` put it in.
pub fn groups(count: usize, links: impl Iterator<Item = [u32; 2]>) -> Vec<u32> {
    let mut joined = UnionFind::new(count);
    links.for_each(|[a, b]| _ = joined.union(a, b));
    joined.into_labeling()
}

/// The `usable` lines at each bus.
pub fn lines_at(feeder: &Feeder, usable: impl Fn(LineId) -> bool) -> IndexVec<BusId, Vec<LineId>> {
    let mut lines_at = index_vec![Vec::new(); feeder.buses.len()];
    for (id, line) in feeder.lines.iter_enumerated().filter(|(id, line)| !line.is_unbuilt && usable(*id)) {
        [line.from, line.to].into_iter().for_each(|bus| lines_at[bus].push(id));
    }
    lines_at
}

/// The buses at the ends of the lines that are `marked`, with repeats.
pub fn ends_of(feeder: &Feeder, marked: &IndexVec<LineId, bool>) -> impl Iterator<Item = BusId> {
    feeder.lines.iter().zip(marked).filter(|(_, marked)| **marked).flat_map(|(line, _)| [line.from, line.to])
}

//! Many lines as a few paths, which is how a planner reads them: a trunk, and the branches off it.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scenario::{BusId, Feeder, LineId, LineSet};

/// Up to this many lines are easier to read one by one.
pub const MOST_SINGLE_LINES: usize = 12;

/// Lines that follow each other from one bus to another.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub from: BusId,
    pub to: BusId,
    /// In order, and never empty.
    pub lines: Vec<LineId>,
}

/// A bus that a walk has reached, and the line by which it came from an earlier visit.
struct Visit {
    bus: BusId,
    way: Option<(LineId, usize)>,
}

impl Stretch {
    /// Each of `lines` in exactly one stretch, the dearest stretch first. At a fork, the longest way goes on.
    pub fn group(feeder: &Feeder, lines: &LineSet) -> Vec<Self> {
        let ends = |&id: &LineId| [(feeder.lines[id].from, id), (feeder.lines[id].to, id)];
        let mut lines_at: FxHashMap<BusId, Vec<LineId>> = FxHashMap::default();
        lines.iter().flat_map(ends).for_each(|(bus, line)| lines_at.entry(bus).or_default().push(line));
        let substations: FxHashSet<BusId> = feeder.substation_buses().collect();
        let (mut stretches, mut taken) = (Vec::new(), FxHashSet::default());
        for &line in lines {
            // A line that closes a loop is left over by the first walk that meets it.
            while !taken.contains(&line) {
                let reached = walk(feeder, &lines_at, &taken, feeder.lines[line].from);
                let root = reached.iter().find(|visit| substations.contains(&visit.bus)).or(reached.last());
                let tree = root.map(|root| walk(feeder, &lines_at, &taken, root.bus)).unwrap_or_default();
                taken.extend(tree.iter().filter_map(|visit| Some(visit.way?.0)));
                stretches
                    .extend(longest_paths(&tree).into_iter().map(|path| path.along_the_file(feeder, &substations)));
            }
        }
        let priced = stretches.into_iter().map(|stretch| (stretch.cost(feeder), stretch));
        priced.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, stretch)| stretch).collect()
    }

    pub fn cost(&self, feeder: &Feeder) -> f64 {
        self.lines.iter().filter_map(|&line| feeder.lines[line].hardening_cost).sum()
    }

    /// Files mostly list a line from its supply side, which is the way to read a stretch.
    fn along_the_file(self, feeder: &Feeder, substations: &FxHashSet<BusId>) -> Self {
        if feeder.lines[self.lines[0]].from == self.from || substations.contains(&self.from) {
            return self;
        }
        Self { from: self.to, to: self.from, lines: self.lines.into_iter().rev().collect() }
    }
}

/// The length of `lines`, unless one of them has none.
pub fn length_km<'a>(feeder: &Feeder, lines: impl IntoIterator<Item = &'a LineId>) -> Option<f64> {
    lines.into_iter().map(|&line| feeder.lines[line].length_km).sum()
}

/// Breadth first, so the last visit is the furthest.
fn walk(
    feeder: &Feeder,
    lines_at: &FxHashMap<BusId, Vec<LineId>>,
    taken: &FxHashSet<LineId>,
    root: BusId,
) -> Vec<Visit> {
    let (mut visits, mut seen) = (vec![Visit { bus: root, way: None }], FxHashSet::from_iter([root]));
    let mut next = 0;
    while let Some(&Visit { bus, .. }) = visits.get(next) {
        let ways = lines_at[&bus].iter().filter(|line| !taken.contains(line));
        let onward = ways.map(|&line| Visit { bus: feeder.lines[line].other_end(bus), way: Some((line, next)) });
        visits.extend(onward.filter(|visit| seen.insert(visit.bus)));
        next += 1;
    }
    visits
}

/// From the leaves up: each visit carries on the longest of the paths that reach it, and the others end there.
fn longest_paths(tree: &[Visit]) -> Vec<Stretch> {
    let mut carried: Vec<Option<Stretch>> = vec![None; tree.len()];
    let mut ended = Vec::new();
    for (position, visit) in tree.iter().enumerate().rev() {
        let mut path =
            carried[position].take().unwrap_or(Stretch { from: visit.bus, to: visit.bus, lines: Vec::new() });
        let Some((line, parent)) = visit.way else {
            ended.push(path);
            continue;
        };
        path.from = tree[parent].bus;
        path.lines.push(line);
        match &mut carried[parent] {
            Some(longest) if longest.lines.len() > path.lines.len() => ended.push(path),
            shorter => ended.extend(shorter.replace(path)),
        }
    }
    ended.iter_mut().for_each(|path| path.lines.reverse());
    ended
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;
    use crate::testing::cases;

    #[test]
    fn a_trunk_runs_on_through_its_forks() {
        let scenario = Scenario::load("bus14").unwrap();
        let lines = cases::lines(&scenario, ["1-2", "2-3", "3-4", "4-5", "2-9", "9-10", "7-8"]);
        let name = |bus: BusId| scenario.feeder.buses[bus].name.as_str();
        let stretches = Stretch::group(&scenario.feeder, &lines);
        let found = stretches.iter().map(|each| (name(each.from), name(each.to), each.lines.len())).sorted();
        assert_eq!(found.collect_vec(), [("1", "5", 4), ("2", "10", 2), ("7", "8", 1)]);
    }

    #[test]
    fn any_lines_fall_into_unbroken_paths_that_hold_each_once() {
        let (feeder, mut random) = (Scenario::load("bus56").unwrap().feeder, fastrand::Rng::with_seed(1));
        for share in (0..=40).map(|step| f64::from(step) / 40.0) {
            let lines: LineSet = feeder.lines.indices().filter(|_| random.f64() < share).collect();
            let stretches = Stretch::group(&feeder, &lines);
            assert!(stretches.iter().flat_map(|stretch| &stretch.lines).sorted().eq(&lines));
            for stretch in stretches {
                let step = |bus, &line: &LineId| {
                    let line = &feeder.lines[line];
                    [line.from, line.to].contains(&bus).then(|| line.other_end(bus))
                };
                assert_eq!(stretch.lines.iter().try_fold(stretch.from, step), Some(stretch.to));
            }
        }
    }
}

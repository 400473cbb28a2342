//! Which lines of an outline to branch on together. Any would do, but neighbours on a chain cost the bound least.

use index_vec::IndexVec;
use itertools::Itertools;

use super::reduction::Reduction;
use crate::network;
use crate::scenario::{BusId, Feeder, LineBits, LineId, Scenario};

/// At a bus between two lines of a chain: those lines, and what the bus and all that hangs from it are worth.
pub struct Series(IndexVec<BusId, Option<([LineId; 2], f64)>>);

impl Series {
    /// For an outline with these of the feeder's buses and lines.
    pub fn new(
        scenario: &Scenario,
        reduction: &Reduction,
        buses: &IndexVec<BusId, BusId>,
        real: &IndexVec<LineId, LineId>,
        with_trucks: bool,
    ) -> Self {
        let feeder = &scenario.feeder;
        // Infinite where it holds a supply, and where a mesh is entered.
        let mut hanging: IndexVec<BusId, f64> = reduction.loads.buses.iter().map(|load| load.worth).collect();
        network::supply_buses(scenario, with_trucks)
            .chain(reduction.forest.trees().map(|tree| tree[0]))
            .for_each(|bus| hanging[bus] = f64::INFINITY);
        for (bus, uplink) in reduction.forest.uplinks().rev().filter(|(_, uplink)| !reduction.on_loop[uplink.line]) {
            hanging[uplink.parent] += std::mem::replace(&mut hanging[bus], f64::INFINITY);
        }
        let ends = real.iter_enumerated().filter(|(_, line)| reduction.on_loop[**line]);
        let has_both_switches = |lines: &&Vec<LineId>| {
            lines.iter().all(|&line| feeder.lines[real[line]].unswitched_ends().next().is_none())
        };
        let lines_at =
            ends.flat_map(|(id, &line)| [(feeder.lines[line].from, id), (feeder.lines[line].to, id)]).into_group_map();
        let series = |bus: BusId| {
            Some((lines_at.get(&bus).filter(has_both_switches)?.iter().copied().collect_array()?, hanging[bus]))
        };
        Self(buses.iter().copied().map(series).collect())
    }

    /// The `exposed` lines in series with `line`, as far as the buses between them are worth `most` in all. They come in
    /// order, each with its place along the chain, measured in worth.
    pub fn stretch(&self, feeder: &Feeder, line: LineId, exposed: &LineBits, most: f64) -> Vec<(LineId, f64)> {
        let (mut stretch, mut left) = (vec![(line, 0.0)], most);
        for (sign, start) in [(1.0, feeder.lines[line].to), (-1.0, feeder.lines[line].from)] {
            let (mut last, mut bus, mut passed, room) = (line, start, 0.0, left);
            while let Some((lines, hanging)) =
                self.0[bus].filter(|series| series.0.contains(&last) && passed + series.1 <= room)
            {
                (last, passed) = (if lines[0] == last { lines[1] } else { lines[0] }, passed + hanging);
                bus = feeder.lines[last].other_end(bus);
                if exposed.contains(last) {
                    stretch.push((last, sign * passed));
                    left = room - passed;
                }
            }
            stretch.reverse();
        }
        stretch
    }
}

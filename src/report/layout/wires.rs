//! The way that each line takes between its buses.

use index_vec::IndexVec;
use itertools::Itertools;

use super::grid::{Point, arms_along};
use super::placement::Placement;
use super::route::Canvas;
use crate::scenario::{BusId, Feeder, LineId};

/// Lays `lines` on a canvas that has its buses, and gives the cells of each from its `from` end, ends included.
pub fn lay(
    canvas: &mut Canvas,
    feeder: &Feeder,
    placement: &Placement,
    buses: &IndexVec<BusId, Point>,
    lines: impl Iterator<Item = LineId>,
) -> Vec<(LineId, Vec<Point>)> {
    let ends = lines.map(|line| (line, buses[feeder.lines[line].from], buses[feeder.lines[line].to]));
    // Short lines go first, since they have the fewest ways to go.
    let order = |&(line, from, to): &(LineId, Point, Point)| {
        (!placement.is_elbow(line), feeder.lines[line].tie, from.distance(to))
    };
    let lay = |(line, from, to)| {
        let path = if placement.is_elbow(line) { elbow(from, to) } else { canvas.route(from, to) };
        arms_along(&path).for_each(|(cell, arms)| canvas.lay_wire(cell, arms));
        (line, path)
    };
    ends.sorted_by_key(order).map(lay).collect()
}

/// A line of the tree, which leaves the parent, on the left, by its riser.
pub fn elbow(from: Point, to: Point) -> Vec<Point> {
    if from.x <= to.x {
        return from.elbow_to(to).collect();
    }
    to.elbow_to(from).collect_vec().into_iter().rev().collect()
}

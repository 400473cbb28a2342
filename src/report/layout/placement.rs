//! Where the buses lie, in units of about one line's length, before the size of the screen is known.

use index_vec::IndexVec;
use itertools::Itertools;

use super::grid::Point;
use super::tree;
use crate::network::Forest;
use crate::response::lower::normal_forest;
use crate::scenario::{BusId, Feeder, LineId, Scenario};

/// Columns and rows for each unit: beyond this, lines only get longer.
const WIDEST_PITCH: [f64; 2] = [22.0, 11.0];
const ZOOM_STEP: f64 = 1.5;
/// In units, across and down.
const SHORTEST_LINE: [f64; 2] = [0.7, 1.0];
/// A larger feeder has so many short lines that making room for them all would distort it.
const MOST_STRETCHED_BUSES: usize = 1000;

pub struct Placement {
    /// From zero, with y downwards.
    pub spots: IndexVec<BusId, [f64; 2]>,
    pub extent: [f64; 2],
    /// The tree whose lines are drawn as elbows. Without one, the spots are the scenario's coordinates.
    pub tree: Option<Forest>,
}

/// How a placement is spread over cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// Columns and rows for each unit.
    pub pitch: [f64; 2],
    /// Too tight for a wire to each bus, so the lines are drawn in dots.
    pub sketch: bool,
}

impl Placement {
    pub fn schematic(feeder: &Feeder) -> Self {
        let forest = normal_forest(feeder, &[]);
        let places = tree::lay_out(feeder, &forest);
        Self::new(places.iter().map(|place| [place.x, place.y].map(f64::from)).collect(), Some(forest))
    }

    /// From the coordinates, if most buses have them and they tell the buses apart. The rest go beside a neighbour.
    pub fn geographic(Scenario { feeder, register, .. }: &Scenario) -> Option<Self> {
        let given = feeder.buses.iter().filter_map(|bus| bus.xy).collect_vec();
        if 2 * given.iter().map(|xy| xy.map(f64::to_bits)).unique().count() <= feeder.buses.len() {
            return None;
        }
        let unit = typical_length(feeder, &given)?;
        // A degree of longitude is shorter away from the equator.
        let across = if register.is_in_degrees() { given.first()?[1].to_radians().cos().max(0.1) } else { 1.0 };
        let mut spots: IndexVec<BusId, _> =
            feeder.buses.iter().map(|bus| bus.xy.map(|[x, y]| [across * x / unit, -y / unit])).collect();
        let beside = |spot: Option<[f64; 2]>| spot.map(|[x, y]| [x + 0.5, y + 0.5]);
        let forest = normal_forest(feeder, &[]);
        for (bus, uplink) in forest.uplinks().rev() {
            spots[uplink.parent] = spots[uplink.parent].or(beside(spots[bus]));
        }
        for (bus, uplink) in forest.uplinks() {
            spots[bus] = spots[bus].or(beside(spots[uplink.parent]));
        }
        let stray = beside(spots.iter().find_map(|&spot| spot))?;
        let mut spots = spots.iter().map(|spot| spot.unwrap_or(stray)).collect();
        if feeder.buses.len() <= MOST_STRETCHED_BUSES {
            [0, 1].into_iter().for_each(|axis| lengthen_short_lines(feeder, &mut spots, axis));
        }
        Some(Self::new(spots, None))
    }

    fn new(mut spots: IndexVec<BusId, [f64; 2]>, tree: Option<Forest>) -> Self {
        let [(left, right), (top, bottom)] = [0, 1].map(|axis| range(spots.iter().map(|spot| spot[axis])));
        spots.iter_mut().for_each(|spot| *spot = [spot[0] - left, spot[1] - top]);
        Self { spots, extent: [right - left, bottom - top], tree }
    }

    pub fn is_elbow(&self, line: LineId) -> bool {
        self.tree.as_ref().is_some_and(|tree| tree.closes(line))
    }

    /// The scale that fits `room`, enlarged by `zoom` steps.
    pub fn scale(&self, room: Point, zoom: i32) -> Scale {
        let fit = |axis: usize, cells: i32, least_margin: f64, margin_units: f64| {
            let (cells, extent) = (f64::from(cells - 1).max(1.0), self.extent[axis].max(1e-9));
            let (tight, roomy) = ((cells - least_margin).max(1.0) / extent, (cells + 1.0) / (extent + margin_units));
            // Margins for labels are given up before the wires are.
            tight.min(roomy.max([5.0, 1.0][axis])).min(WIDEST_PITCH[axis])
        };
        let (mut x, mut y) = (fit(0, room.x, 5.0, 0.9), fit(1, room.y, 0.0, 1.0));
        if self.tree.is_none() {
            // Coordinates may be stretched to fill the panel, but not out of recognition.
            (x, y) = (x.min(5.0 * y), y.min(x));
        }
        let y = (y * ZOOM_STEP.powi(zoom)).min(WIDEST_PITCH[1]);
        // A tall tree grows in height first.
        let x = (x * ZOOM_STEP.powi(zoom)).min(WIDEST_PITCH[0]).min(x.max(6.0 * y));
        match self.tree {
            Some(_) if x >= 3.0 && y >= 1.0 => {
                let whole = if zoom == 0 { f64::floor } else { f64::round };
                Scale { pitch: [whole(x), whole(y.min(x * 0.7))], sketch: false }
            }
            Some(_) => Scale { pitch: [x, y.min(2.0)], sketch: true },
            None => Scale { pitch: [x, y], sketch: x < 4.0 || y < 1.9 },
        }
    }

    pub fn can_zoom_past(&self, room: Point, zoom: i32) -> bool {
        self.scale(room, zoom) != self.scale(room, zoom + 2)
    }
}

/// Stretches the map along `axis` wherever a line, such as a switch, is too short to draw. Order and alignment are kept.
fn lengthen_short_lines(feeder: &Feeder, spots: &mut IndexVec<BusId, [f64; 2]>, axis: usize) {
    let stops = spots.iter().map(|spot| spot[axis]).sorted_by(f64::total_cmp).dedup().collect_vec();
    let stop_of = |spot: &[f64; 2]| stops.partition_point(|&stop| stop < spot[axis]);
    let mut gaps = stops.iter().tuple_windows().map(|(near, far)| far - near).collect_vec();
    for (from, to) in feeder.lines.iter().map(|line| (spots[line.from], spots[line.to])) {
        let [along, across] = [axis, 1 - axis].map(|axis| (from[axis] - to[axis]).abs());
        if across < along && along < SHORTEST_LINE[axis] {
            let spanned = &mut gaps[stop_of(&from).min(stop_of(&to))..stop_of(&from).max(stop_of(&to))];
            let (lacking, count) = (SHORTEST_LINE[axis] - spanned.iter().sum::<f64>(), spanned.len() as f64);
            spanned.iter_mut().for_each(|gap| *gap += lacking.max(0.0) / count);
        }
    }
    let sum_so_far = |sum: &mut f64, gap: f64| Some(std::mem::replace(sum, *sum + gap));
    let stretched = gaps.into_iter().chain([0.0]).scan(0.0, sum_so_far).collect_vec();
    spots.iter_mut().for_each(|spot| spot[axis] = stretched[stop_of(spot)]);
}

/// The median line's length, but no less than keeps one far-off bus from making the canvas enormous.
fn typical_length(feeder: &Feeder, given: &[[f64; 2]]) -> Option<f64> {
    let ends = feeder.lines.iter().filter_map(|line| feeder.buses[line.from].xy.zip(feeder.buses[line.to].xy));
    let lengths = ends.map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1])).sorted_by(f64::total_cmp).collect_vec();
    let [width, height] = [0, 1].map(|axis| range(given.iter().map(|xy| xy[axis]))).map(|(low, high)| high - low);
    let least = width.max(height) / (10.0 * (given.len() as f64).sqrt());
    Some(lengths.get(lengths.len() / 2)?.max(least)).filter(|&unit| unit > 0.0)
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.minmax().into_option().unwrap_or_default()
}

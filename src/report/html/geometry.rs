//! Where the page draws each bus and line, in pixels.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::markup::px;
use crate::report::layout::grid::{Point, point};
use crate::report::layout::placement::Placement;
use crate::report::layout::route::{Canvas, Taken};
use crate::report::layout::wires;
use crate::scenario::{BusId, Feeder, LineId, Scenario};

/// Cells between neighbouring buses, and around the whole, where ties can run.
const PITCH: Point = point(4, 3);
const MARGIN: Point = point(3, 2);
/// The size of a cell. A feeder with few columns gets wider ones, up to the page's width.
const CELL_HEIGHT: f64 = 21.0;
const CELL_WIDTHS: (f64, f64) = (12.0, 28.0);
const PAGE_WIDTH: f64 = 980.0;
/// A larger feeder is sketched to fit the page, by its coordinates if it has them.
const MOST_NAMED_BUSES: usize = 300;
const SKETCH_HEIGHT: f64 = 680.0;
const SKETCH_MARGIN: f64 = 40.0;
const SKETCH_NAME_WIDTH: f64 = 110.0;

pub const LETTER_WIDTH: f64 = 6.6;

pub type Pixel = [f64; 2];

pub struct Geometry {
    pub size: Pixel,
    pub buses: IndexVec<BusId, Pixel>,
    /// The corners of each line, from its `from` end.
    pub wires: IndexVec<LineId, Vec<Pixel>>,
    pub name_width: f64,
    /// Too tight to show every bus.
    pub is_sketch: bool,
}

impl Geometry {
    pub fn new(scenario: &Scenario) -> Self {
        let feeder = &scenario.feeder;
        match feeder.buses.len() {
            ..=MOST_NAMED_BUSES => Self::wired(feeder, &Placement::schematic(feeder)),
            _ => {
                Self::sketched(feeder, &Placement::geographic(scenario).unwrap_or_else(|| Placement::schematic(feeder)))
            }
        }
    }

    /// A sketch has room only for its landmarks.
    pub fn shown_buses(&self, Scenario { feeder, fleet, .. }: &Scenario) -> Vec<BusId> {
        let landmarks = feeder.sources.iter().map(|source| source.bus).chain(fleet.sites.iter().map(|site| site.bus));
        if self.is_sketch { landmarks.unique().collect() } else { feeder.buses.indices().collect() }
    }

    /// Of the line's last leg, which no other line of the tree shares.
    pub fn middle(&self, line: LineId) -> Pixel {
        let right_end = |&(from, to): &(&Pixel, &Pixel)| from[0] + to[0];
        let leg = self.wires[line].iter().tuple_windows().max_by(|a, b| right_end(a).total_cmp(&right_end(b)));
        leg.map_or_else(Pixel::default, |(from, to)| [0, 1].map(|axis| px((from[axis] + to[axis]) / 2.0)))
    }

    /// Above a bus and to its left, where the sign of a new generator goes.
    pub fn corner(&self, bus: BusId) -> Pixel {
        self.buses[bus].map(|along| along - 13.0)
    }

    /// Just clear of the bus at one end of the line. In a sketch, at that bus.
    pub fn near_end(&self, line: LineId, is_from: bool) -> Pixel {
        const CLEAR: f64 = 17.0;
        let wire = &self.wires[line];
        let leg = if is_from { wire.iter().next_tuple() } else { wire.iter().rev().next_tuple() };
        leg.map_or_else(Pixel::default, |(end, next): (&Pixel, &Pixel)| {
            let share =
                if self.is_sketch { 0.0 } else { (CLEAR / (next[0] - end[0]).hypot(next[1] - end[1])).min(1.0) };
            [0, 1].map(|axis| end[axis] + share * (next[axis] - end[axis]))
        })
    }

    fn wired(feeder: &Feeder, placement: &Placement) -> Self {
        let spread = |spot: &[f64; 2]| point(spot[0] as i32 * PITCH.x, spot[1] as i32 * PITCH.y) + MARGIN;
        let cells: IndexVec<BusId, Point> = placement.spots.iter().map(spread).collect();
        let mut canvas = Canvas::new(spread(&placement.extent) + MARGIN, cells.len());
        for (bus, &at) in cells.iter_enumerated() {
            canvas.cells.extend([(at, Taken::Bus(bus)), (at + point(1, -1), Taken::Label(bus))]);
        }
        let cell_width = (PAGE_WIDTH / f64::from(canvas.size.x)).clamp(CELL_WIDTHS.0, CELL_WIDTHS.1);
        let place = |cell: Point| [px(f64::from(cell.x) * cell_width), f64::from(cell.y) * CELL_HEIGHT];
        let mut wires = index_vec![Vec::new(); feeder.lines.len()];
        for (line, path) in wires::lay(&mut canvas, feeder, placement, &cells, feeder.lines.indices()) {
            wires[line] = corners(&path).map(place).collect();
        }
        let (buses, name_width) = (cells.into_iter().map(place).collect(), f64::from(PITCH.x) * cell_width - 8.0);
        Self { size: place(canvas.size), buses, wires, name_width, is_sketch: false }
    }

    fn sketched(feeder: &Feeder, placement: &Placement) -> Self {
        let [width, height] = placement.extent.map(|extent| extent.max(1.0));
        let [x, y] = [(PAGE_WIDTH - 2.0 * SKETCH_MARGIN) / width, SKETCH_HEIGHT / height];
        let pitch = if placement.tree.is_some() { [x, y.min(CELL_HEIGHT)] } else { [x.min(y); 2] };
        let origin = [(PAGE_WIDTH - width * pitch[0]) / 2.0, SKETCH_MARGIN];
        let place = |spot: &[f64; 2]| [0, 1].map(|axis| px(origin[axis] + spot[axis] * pitch[axis]));
        let buses: IndexVec<BusId, Pixel> = placement.spots.iter().map(place).collect();
        let wire = |id: LineId| match [feeder.lines[id].from, feeder.lines[id].to].map(|bus| buses[bus]) {
            [from, to] if !placement.is_elbow(id) || from[1] == to[1] => vec![from, to],
            [from, to] if from[0] <= to[0] => vec![from, [from[0], to[1]], to],
            [from, to] => vec![from, [to[0], from[1]], to],
        };
        let (wires, size) =
            (feeder.lines.indices().map(wire).collect(), [PAGE_WIDTH, px(height * pitch[1] + 2.0 * SKETCH_MARGIN)]);
        Self { size, buses, wires, name_width: SKETCH_NAME_WIDTH, is_sketch: true }
    }
}

fn corners(path: &[Point]) -> impl Iterator<Item = Point> {
    let bends = path.windows(3).filter(|trio| trio[1] - trio[0] != trio[2] - trio[1]).map(|trio| trio[1]);
    path.first().copied().into_iter().chain(bends).chain(path.last().copied())
}

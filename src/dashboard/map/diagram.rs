//! The feeder drawn at one scale: the cell of each bus, the cells of each line, and where the names go.

use std::cell::RefCell;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::labels;
use crate::dashboard::screen::shorten;
use crate::report::critical::Critical;
use crate::report::layout::grid::{LEVEL, Point, arms_along, point};
use crate::report::layout::placement::{Placement, Scale};
use crate::report::layout::route::{Canvas, Taken};
use crate::report::layout::wires;
use crate::scenario::{BusId, Line, LineId, Scenario, SourceKind};

const LONGEST_NAME: usize = 12;
/// A feeder with more buses is drawn only around the window, and again when that moves on.
const MOST_DRAWN_WHOLE: usize = 1000;

type Road = Rc<[Point]>;

#[derive(Clone, Default)]
pub struct Wire {
    /// From the line's `from` end, each with its arms or, in a sketch, its Braille dots.
    pub cells: Vec<(Point, u8)>,
    /// A cell of this line alone if it has one, for showing its state.
    pub mark: Point,
}

pub struct Diagram {
    pub scale: Scale,
    pub canvas: Canvas,
    /// The corners of the part that is drawn. Beyond it, lines have no cells and buses no names.
    drawn: [Point; 2],
    pub buses: IndexVec<BusId, Point>,
    pub wires: IndexVec<LineId, Wire>,
    /// Absent where there is no room.
    pub names: IndexVec<BusId, Option<(Point, String)>>,
    roads: RefCell<FxHashMap<(BusId, BusId), Road>>,
}

/// Where a placement lies on a canvas at least as large as the window, with the feeder in its middle.
#[derive(Clone, Copy)]
pub struct Spread {
    scale: Scale,
    pub size: Point,
    origin: [f64; 2],
}

impl Spread {
    pub fn new(placement: &Placement, room: Point, zoom: i32) -> Self {
        let scale = placement.scale(room, zoom);
        let content = Point::rounded([0, 1].map(|axis| placement.extent[axis] * scale.pitch[axis])) + point(1, 1);
        let margin = if zoom > 0 { point(16, 6) } else { Point::default() };
        let size = point(room.x.max(content.x + margin.x), room.y.max(content.y + margin.y));
        // Names hang to the right of their buses.
        Self { scale, size, origin: [(size.x - content.x - 2).max(0) / 2, (size.y - content.y) / 2].map(f64::from) }
    }

    /// On the canvas.
    pub fn place(&self, spot: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.origin[axis] + spot[axis] * self.scale.pitch[axis])
    }
}

impl Diagram {
    /// For a window of the size `room` at `offset`.
    pub fn new(scenario: &Scenario, placement: &Placement, spread: Spread, offset: Point, room: Point) -> Self {
        let (feeder, Spread { scale, size, .. }) = (&scenario.feeder, spread);
        let spots: IndexVec<BusId, [f64; 2]> = placement.spots.iter().map(|&spot| spread.place(spot)).collect();
        let reach = if spots.len() > MOST_DRAWN_WHOLE { point(room.x / 2, room.y / 2) } else { size };
        let mut diagram = Self {
            scale,
            canvas: Canvas::new(size, spots.len()),
            drawn: [offset - reach, offset + room + reach],
            buses: spots.iter().map(|&spot| Point::rounded(spot)).collect(),
            wires: IndexVec::new(),
            names: index_vec![None; feeder.buses.len()],
            roads: RefCell::default(),
        };
        let unlaid = |line: &Line| {
            let sum = diagram.buses[line.from] + diagram.buses[line.to];
            Wire { cells: Vec::new(), mark: point(sum.x / 2, sum.y / 2) }
        };
        diagram.wires = feeder.lines.iter().map(unlaid).collect();
        if scale.sketch {
            diagram.sketch(scenario, placement, &spots);
        } else {
            diagram.seat_buses();
            if placement.tree.is_some() && scale.pitch[1] < 3.0 {
                diagram.name_in_line(scenario);
            }
            diagram.wire(scenario, placement);
        }
        diagram.name_beside(scenario);
        diagram.choose_marks();
        diagram
    }

    pub fn covers(&self, first: Point, last: Point) -> bool {
        self.touches(first, first) && self.touches(last, last)
    }

    /// Whether the box with these corners reaches into the part that is drawn.
    fn touches(&self, a: Point, b: Point) -> bool {
        let [first, last] = self.drawn;
        a.x.max(b.x) >= first.x && a.x.min(b.x) <= last.x && a.y.max(b.y) >= first.y && a.y.min(b.y) <= last.y
    }

    fn drawn_buses(&self) -> Vec<BusId> {
        self.buses.iter_enumerated().filter(|&(_, &at)| self.touches(at, at)).map(|(bus, _)| bus).collect()
    }

    fn drawn_lines(&self, scenario: &Scenario) -> Vec<LineId> {
        let lines = scenario.feeder.lines.iter_enumerated();
        lines.filter(|(_, line)| self.touches(self.buses[line.from], self.buses[line.to])).map(|(id, _)| id).collect()
    }

    /// The way that a truck is drawn to take between two buses.
    pub fn road(&self, from: BusId, to: BusId) -> Road {
        let route = || self.canvas.route(self.buses[from], self.buses[to]).into();
        self.roads.borrow_mut().entry((from, to)).or_insert_with(route).clone()
    }

    /// Moves a bus aside if it would touch another, so that every line has a cell to show its state in.
    fn seat_buses(&mut self) {
        for bus in self.drawn_buses() {
            let (canvas, at) = (&self.canvas, &mut self.buses[bus]);
            let is_clear = |cell: &Point| {
                let rows = if self.scale.pitch[1] < 1.5 { 0 } else { 1 };
                let near = [point(-1, 0), point(1, 0), point(0, -rows), point(0, rows)];
                canvas.is_free(*cell) && near.iter().all(|&step| !canvas.cells.contains_key(&(*cell + step)))
            };
            if !is_clear(at) {
                // Up or down first, since rows are what is scarce, and a line that runs that way stays straight.
                let nudges = [point(0, 1), point(0, -1)].map(|nudge| *at + nudge);
                *at = nudges.into_iter().chain(labels::around(*at, 1, 8)).find(is_clear).unwrap_or(*at);
            }
            self.canvas.cells.insert(*at, Taken::Bus(bus));
        }
    }

    /// With no spare rows, a name interrupts the wire just after its bus.
    fn name_in_line(&mut self, scenario: &Scenario) {
        let starred = starred(scenario);
        for bus in self.drawn_buses() {
            let (start, name) = (self.buses[bus] + point(1, 0), &scenario.feeder.buses[bus].name);
            let fits = |name: &String| {
                let width = labels::width(name);
                f64::from(width + 2) <= self.scale.pitch[0] && start.span(width).all(|cell| self.canvas.is_free(cell))
            };
            let names = starred.contains(&bus).then(|| format!("{name}★")).into_iter().chain([name.clone()]);
            if let Some(name) = names.into_iter().find(fits) {
                self.put_name(bus, start, name);
            }
        }
    }

    fn wire(&mut self, scenario: &Scenario, placement: &Placement) {
        let lines = self.drawn_lines(scenario).into_iter();
        for (line, path) in wires::lay(&mut self.canvas, &scenario.feeder, placement, &self.buses, lines) {
            self.wires[line] = Wire { cells: arms_along(&path).collect(), mark: path[0] };
        }
    }

    fn sketch(&mut self, scenario: &Scenario, placement: &Placement, spots: &IndexVec<BusId, [f64; 2]>) {
        const BRAILLE: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
        let dot = |bus: BusId| point((2.0 * spots[bus][0] + 1.0) as i32, (4.0 * spots[bus][1] + 2.0) as i32);
        for id in self.drawn_lines(scenario) {
            let line = &scenario.feeder.lines[id];
            let (from, to) = (dot(line.from), dot(line.to));
            let dots = match placement.is_elbow(id) {
                true => wires::elbow(from, to),
                false => from.straight_to(to).step_by(if line.tie { 2 } else { 1 }).collect(),
            };
            let cells = dots.iter().map(|dot| {
                (point(dot.x / 2, dot.y / 4), BRAILLE[dot.x.rem_euclid(2) as usize][dot.y.rem_euclid(4) as usize])
            });
            let cells = cells.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 | b.1)) } else { Err((a, b)) });
            self.wires[id] = Wire { cells: cells.collect(), mark: self.buses[line.from] };
            self.wires[id].cells.iter().for_each(|&(cell, _)| self.canvas.lay_wire(cell, 0));
        }
        for bus in landmarks(scenario) {
            self.canvas.cells.insert(self.buses[bus], Taken::Bus(bus));
        }
    }

    /// Sources and sites choose first. A sketch names no others.
    fn name_beside(&mut self, scenario: &Scenario) {
        let others = if self.scale.sketch { Vec::new() } else { self.drawn_buses() };
        let starred = starred(scenario);
        for bus in landmarks(scenario).chain(others) {
            if self.names[bus].is_some() {
                continue;
            }
            let name = shorten(&scenario.feeder.buses[bus].name, LONGEST_NAME)
                + if starred.contains(&bus) { "★" } else { "" };
            let (at, width) = (self.buses[bus], labels::width(&name));
            let starts =
                itertools::chain!(labels::above(at, width), labels::level(at, width), labels::below(at, width));
            let is_text = |cell| match self.canvas.cells.get(&cell) {
                Some(Taken::Label(_) | Taken::Bus(_)) => cell != at,
                _ => false,
            };
            if let Some(start) = labels::find_room(starts, width, |cell| self.canvas.is_free(cell), is_text) {
                self.put_name(bus, start, name);
            }
        }
    }

    fn put_name(&mut self, bus: BusId, start: Point, name: String) {
        self.canvas.cells.extend(start.span(labels::width(&name)).map(|cell| (cell, Taken::Label(bus))));
        self.names[bus] = Some((start, name));
    }

    /// The middle of the part that a line has to itself, and of its level part if it has one.
    fn choose_marks(&mut self) {
        let users = self.wires.iter().flat_map(|wire| &wire.cells).map(|&(cell, _)| cell).counts();
        let mut marked = FxHashSet::default();
        for wire in self.wires.iter_mut().filter(|wire| !wire.cells.is_empty()).sorted_by_key(|wire| wire.cells.len()) {
            let merit = |&(cell, arms): &(Point, u8)| {
                let is_visible = matches!(self.canvas.cells.get(&cell), Some(Taken::Wire(_)));
                (is_visible && !marked.contains(&cell), users[&cell] == 1, arms == LEVEL && !self.scale.sketch)
            };
            let best = wire.cells.iter().copied().max_set_by_key(merit);
            wire.mark = best.get(best.len() / 2).map_or(wire.mark, |&(cell, _)| cell);
            marked.insert(wire.mark);
        }
    }
}

/// The buses that matter most: those with a source or a site.
pub fn landmarks(scenario: &Scenario) -> impl Iterator<Item = BusId> {
    scenario
        .feeder
        .sources
        .iter()
        .filter(|source| source.kind != SourceKind::Capacitor)
        .map(|source| source.bus)
        .chain(scenario.fleet.sites.iter().map(|site| site.bus))
}

/// The critical loads whose bus has the sign of a source or a site, and so gets its star after its name.
fn starred(scenario: &Scenario) -> FxHashSet<BusId> {
    let critical = Critical::of(&scenario.feeder);
    landmarks(scenario).filter(|&bus| critical.includes(&scenario.feeder.buses[bus])).collect()
}

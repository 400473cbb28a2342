//! The window onto the diagram, and the selection.

use itertools::Itertools;
use ratatui::layout::{Position, Rect};

use super::diagram::{Diagram, Spread};
use crate::report::layout::grid::{Heading, Point, point};
use crate::report::layout::placement::Placement;
use crate::report::layout::route;
use crate::scenario::{BusId, Feeder, LineId, Scenario};
use crate::study::stretch::Stretch;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Bus(BusId),
    Line(LineId),
}

pub struct Map {
    geographic: Option<Placement>,
    /// Laid out when first needed.
    schematic: Option<Placement>,
    prefers_schematic: bool,
    zoom: i32,
    /// A place on the canvas, as shares of its size, and the cell of the window where it is to appear.
    anchor: Option<([f64; 2], Point)>,
    /// The window on screen; empty when the view has no map.
    pub(super) area: Rect,
    /// The canvas's cell in the window's top left corner.
    pub(super) offset: Point,
    /// With the window size and zoom that it was made for.
    diagram: Option<(Diagram, Point, i32)>,
    pub selected: Option<Item>,
    /// The cell at which that was chosen, while the diagram stays as it is.
    chosen_at: Option<Point>,
    pub stretch: Option<Stretch>,
    /// Buses to bring into view at the next frame.
    wanted: Vec<BusId>,
}

/// What is gone to may fill this share of the window.
const FILL: f64 = 0.7;

impl Map {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            geographic: Placement::geographic(scenario),
            schematic: None,
            prefers_schematic: false,
            zoom: 0,
            anchor: None,
            area: Rect::ZERO,
            offset: Point::default(),
            diagram: None,
            selected: None,
            chosen_at: None,
            stretch: None,
            wanted: Vec::new(),
        }
    }

    /// Fits the diagram to the window that it is about to be drawn in.
    pub fn prepare(&mut self, scenario: &Scenario, area: Rect) {
        let middle = self.anchor_at(self.middle());
        self.area = area;
        let room = self.room();
        let made = self.diagram.as_ref().filter(|made| (made.1, made.2) == (room, self.zoom) && self.wanted.is_empty());
        if area.is_empty() || made.is_some_and(|made| made.0.covers(self.offset, self.offset + room)) {
            return;
        }
        let placement = match &self.geographic {
            Some(geographic) if !self.prefers_schematic => geographic,
            _ => self.schematic.get_or_insert_with(|| Placement::schematic(&scenario.feeder)),
        };
        let wanted = close_up(placement, &std::mem::take(&mut self.wanted), room);
        self.zoom = wanted.map_or(self.zoom, |(zoom, _)| zoom);
        let spread = Spread::new(placement, room, self.zoom);
        if made.is_none() {
            let ([x, y], cell) = self.anchor.take().unwrap_or((middle.0, point(room.x / 2, room.y / 2)));
            let (place, cell) = match wanted {
                Some((_, centre)) => (spread.place(centre), point(room.x / 2, room.y / 2)),
                None => ([x * f64::from(spread.size.x), y * f64::from(spread.size.y)], cell),
            };
            self.offset = at_most(Point::rounded(place) - cell, spread.size - room);
        }
        (self.chosen_at, self.diagram) =
            (None, Some((Diagram::new(scenario, placement, spread, self.offset, room), room, self.zoom)));
    }

    /// Selects it, and zooms to it.
    pub fn go_to(&mut self, feeder: &Feeder, item: Item) {
        (self.selected, self.stretch) = (Some(item), None);
        self.wanted = match item {
            Item::Bus(bus) => vec![bus],
            Item::Line(line) => vec![feeder.lines[line].from, feeder.lines[line].to],
        };
    }

    /// Marks it, and zooms to it.
    pub fn go_to_stretch(&mut self, feeder: &Feeder, stretch: Stretch) {
        self.wanted = stretch.lines.iter().flat_map(|&line| [feeder.lines[line].from, feeder.lines[line].to]).collect();
        (self.selected, self.stretch) = (None, Some(stretch));
    }

    pub fn contains(&self, position: Position) -> bool {
        self.area.contains(position)
    }

    /// How far the map is zoomed in, and the headings in which there is more of it.
    pub fn extent(&self) -> (i32, Vec<Heading>) {
        let (first, last) = (self.offset, self.canvas_size() - self.room() - self.offset);
        let beyond = Heading::ALL.into_iter().zip([first.y, last.x, last.y, first.x]);
        (self.zoom, beyond.filter(|&(_, cells)| cells > 0).map(|(heading, _)| heading).collect())
    }

    pub fn is_sketch(&self) -> bool {
        self.diagram().is_some_and(|diagram| diagram.scale.sketch)
    }

    /// Zooms about the pointer, or else towards the selection or the middle.
    pub fn zoom(&mut self, by: i32, pointer: Option<Position>) {
        let placement = self.geographic.as_ref().filter(|_| !self.prefers_schematic).or(self.schematic.as_ref());
        if by > 0 && placement.is_none_or(|placement| !placement.can_zoom_past(self.room(), self.zoom)) {
            return;
        }
        let selected = self.selected.and_then(|item| self.place_of(item));
        self.anchor = Some(match (pointer, selected) {
            (Some(pointer), _) => self.anchor_at(self.in_window(pointer)),
            (None, Some(place)) => (self.anchor_at(place - self.offset).0, self.middle()),
            (None, None) => self.anchor_at(self.middle()),
        });
        self.zoom = (self.zoom + by).max(0);
    }

    pub fn fit(&mut self) {
        self.zoom = 0;
    }

    pub fn toggle_schematic(&mut self) -> Result<(), String> {
        self.geographic.as_ref().ok_or("This scenario gives no coordinates, so the map is always schematic.")?;
        (self.prefers_schematic, self.zoom, self.diagram) = (!self.prefers_schematic, 0, None);
        Ok(())
    }

    pub fn pan(&mut self, columns: i32, rows: i32) {
        self.offset = at_most(self.offset + point(columns, rows), self.canvas_size() - self.room());
    }

    pub fn pan_towards(&mut self, heading: Heading) {
        self.pan(heading.step().x * self.room().x / 4, heading.step().y * self.room().y / 4);
    }

    /// Selects the next bus or line that way, or to begin with the one in the middle, and brings it into view.
    pub fn select_towards(&mut self, heading: Heading) {
        let (from, step) = (self.selected.and_then(|item| self.place_of(item)), heading.step());
        let remoteness = |place: Point| {
            let Some(way) = from.map(|from| place - from) else {
                return Some(place.distance(self.offset + self.middle()));
            };
            let (ahead, aside) = (way.x * step.x + 2 * way.y * step.y, way.x * step.y + 2 * way.y * step.x);
            (ahead > 0).then_some(ahead + 3 * aside.abs())
        };
        let candidates = self.items().filter_map(|(item, place)| Some((remoteness(place)?, item, place)));
        let Some((_, item, place)) = candidates.min_by_key(|&(remoteness, ..)| remoteness) else { return };
        (self.selected, self.chosen_at) = (Some(item), Some(place));
        let (seen, room) = (place - self.offset, self.room());
        let overshoot = |at: i32, cells: i32| (at - cells / 6).min(0) + (at - (cells - 1 - cells / 6)).max(0);
        self.pan(overshoot(seen.x, room.x), overshoot(seen.y, room.y));
    }

    /// Selects what is under the pointer or close to it, and otherwise nothing.
    pub fn select_at(&mut self, pointer: Position) {
        const REACH: i32 = 3;
        let (Some(diagram), at) = (self.diagram(), self.offset + self.in_window(pointer)) else { return };
        let near = self.items().chain(self.wire_cells()).filter(|(_, cell)| cell.distance(at) <= REACH);
        let nearest = near.min_by_key(|(_, cell)| cell.distance(at));
        match (diagram.canvas.cells.get(&at), nearest) {
            (Some(&route::Taken::Label(bus)), _) => (self.selected, self.chosen_at) = (Some(Item::Bus(bus)), None),
            (_, Some((_, cell))) if self.selected.is_some() && self.chosen_at == Some(cell) => {
                _ = self.select_another()
            }
            _ => (self.selected, self.chosen_at) = nearest.unzip(),
        }
    }

    /// Selects the next of the lines and buses that share the selection's cell. False if it has that to itself.
    pub fn select_another(&mut self) -> bool {
        let (Some(diagram), Some(selected)) = (self.diagram(), self.selected) else { return false };
        let Some(at) = self.chosen_at.or(self.place_of(selected)) else { return false };
        let buses = diagram.buses.iter_enumerated().map(|(bus, &cell)| (Item::Bus(bus), cell));
        let here = self.items().chain(self.wire_cells()).chain(buses).filter(|&(_, cell)| cell == at);
        let here = here.map(|(item, _)| item).unique().collect_vec();
        let next = here.iter().position(|&item| item == selected).map_or(0, |place| (place + 1) % here.len());
        (self.selected, self.chosen_at) = (here.get(next).copied().or(self.selected), Some(at));
        self.selected != Some(selected)
    }

    fn wire_cells(&self) -> impl Iterator<Item = (Item, Point)> {
        let wires = self.diagram().into_iter().flat_map(|diagram| diagram.wires.iter_enumerated());
        wires.flat_map(|(line, wire)| wire.cells.iter().map(move |&(cell, _)| (Item::Line(line), cell)))
    }

    pub(super) fn diagram(&self) -> Option<&Diagram> {
        self.diagram.as_ref().map(|(diagram, ..)| diagram)
    }

    /// A sketch shows few of its buses, and the others would hide the lines.
    fn items(&self) -> impl Iterator<Item = (Item, Point)> {
        self.diagram().into_iter().flat_map(|diagram| {
            let is_shown = |&(bus, cell): &(BusId, &Point)| {
                !diagram.scale.sketch
                    || matches!(diagram.canvas.cells.get(cell), Some(&route::Taken::Bus(own)) if own == bus)
            };
            let buses = diagram.buses.iter_enumerated().filter(is_shown).map(|(bus, &cell)| (Item::Bus(bus), cell));
            buses.chain(diagram.wires.iter_enumerated().map(|(line, wire)| (Item::Line(line), wire.mark)))
        })
    }

    pub(super) fn place_of(&self, item: Item) -> Option<Point> {
        self.diagram().map(|diagram| match item {
            Item::Bus(bus) => diagram.buses[bus],
            Item::Line(line) => diagram.wires[line].mark,
        })
    }

    pub(super) fn room(&self) -> Point {
        point(self.area.width.into(), self.area.height.into())
    }

    fn middle(&self) -> Point {
        point(self.room().x / 2, self.room().y / 2)
    }

    fn canvas_size(&self) -> Point {
        self.diagram().map_or(point(1, 1), |diagram| diagram.canvas.size)
    }

    fn in_window(&self, position: Position) -> Point {
        point(position.x.into(), position.y.into()) - point(self.area.x.into(), self.area.y.into())
    }

    fn anchor_at(&self, cell: Point) -> ([f64; 2], Point) {
        let (place, size) = (self.offset + cell, self.canvas_size());
        ([f64::from(place.x) / f64::from(size.x), f64::from(place.y) / f64::from(size.y)], cell)
    }
}

/// The least zoom that shows each line, unless the `buses` would not fit at that, with their middle.
fn close_up(placement: &Placement, buses: &[BusId], room: Point) -> Option<(i32, [f64; 2])> {
    let range = |axis: usize| buses.iter().map(|&bus| placement.spots[bus][axis]).minmax().into_option();
    let ranges = [range(0)?, range(1)?];
    let fits = |zoom: i32| {
        let pitch = placement.scale(room, zoom).pitch;
        [room.x, room.y]
            .into_iter()
            .enumerate()
            .all(|(axis, cells)| (ranges[axis].1 - ranges[axis].0) * pitch[axis] <= FILL * f64::from(cells))
    };
    let goes_on =
        |&zoom: &i32| placement.scale(room, zoom).sketch && placement.can_zoom_past(room, zoom) && fits(zoom + 1);
    Some(((0..).find(|zoom| !goes_on(zoom))?, ranges.map(|(low, high)| low.midpoint(high))))
}

fn at_most(offset: Point, most: Point) -> Point {
    point(offset.x.min(most.x).max(0), offset.y.min(most.y).max(0))
}

//! Square-cornered paths that keep clear of what is already on the canvas.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::grid::{Arms, Heading, Point};
use crate::scenario::BusId;

const BEND: i32 = 8;
const BESIDE: i32 = 2;
const CROSSING: i32 = 16;
const OVERLAP: i32 = 40;
const THROUGH_LABEL: i32 = 150;
const THROUGH_BUS: i32 = 400;
/// Past this many cells a search gives way to a plain elbow, which keeps the largest maps responsive.
const MOST_VISITS: usize = 60_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Taken {
    Bus(BusId),
    Label(BusId),
    Wire(Arms),
}

/// The cells in use.
pub struct Canvas {
    pub size: Point,
    /// Above zero, routes are found sooner but are less neat.
    haste: i32,
    /// For all searches together.
    visits_left: Cell<usize>,
    pub cells: FxHashMap<Point, Taken>,
}

impl Canvas {
    /// The more buses, the less effort goes into each route, so that no key waits for a map.
    pub fn new(size: Point, buses: usize) -> Self {
        let (haste, visits) = match buses {
            ..=150 => (0, 3_000_000),
            151..=1000 => (5, 3_000_000),
            _ => (8, 200_000),
        };
        Self { size, haste, visits_left: Cell::new(visits), cells: FxHashMap::default() }
    }

    pub fn is_free(&self, cell: Point) -> bool {
        cell.is_within(self.size) && !self.cells.contains_key(&cell)
    }

    pub fn lay_wire(&mut self, cell: Point, arms: Arms) {
        if let Taken::Wire(laid) = self.cells.entry(cell).or_insert(Taken::Wire(0)) {
            *laid |= arms;
        }
    }

    /// The cheapest path, ends included, by A* over cells and headings.
    pub fn route(&self, from: Point, to: Point) -> Vec<Point> {
        let mut came_from = FxHashMap::default();
        let mut open: BinaryHeap<_> = Heading::ALL.map(|heading| (Reverse(0), 0, (from, heading), None)).into();
        while let Some((_, cost, state @ (at, heading), previous)) = open.pop() {
            if came_from.contains_key(&state) {
                continue;
            }
            came_from.insert(state, previous);
            if at == to {
                let back = std::iter::successors(Some(state), |state| came_from[state]);
                return back.map(|(cell, _)| cell).collect::<Vec<_>>().into_iter().rev().collect();
            }
            if came_from.len() > MOST_VISITS || self.visits_left.replace(self.visits_left.get().saturating_sub(1)) == 0
            {
                break;
            }
            for turn in Heading::ALL.into_iter().filter(|&turn| turn != heading.reversed()) {
                let next = at + turn.step();
                // A line between neighbouring buses goes round, or there would be nothing of it to see.
                let is_hidden = (at, next) == (from, to);
                if next.is_within(self.size) && !is_hidden && !came_from.contains_key(&(next, turn)) {
                    let cost = cost + self.turn_cost(at, turn != heading) + self.step_cost(next, turn, [from, to]);
                    open.push((Reverse(cost + (2 + self.haste) * next.distance(to)), cost, (next, turn), Some(state)));
                }
            }
        }
        from.elbow_to(to).collect()
    }

    fn turn_cost(&self, cell: Point, turns: bool) -> i32 {
        match (turns, self.cells.get(&cell)) {
            (false, _) => 0,
            (true, Some(Taken::Wire(_))) => BEND + OVERLAP,
            (true, Some(Taken::Label(_))) => BEND + THROUGH_LABEL,
            (true, _) => BEND,
        }
    }

    fn step_cost(&self, cell: Point, heading: Heading, ends: [Point; 2]) -> i32 {
        let is_end = |bus| ends.iter().any(|end| self.cells.get(end) == Some(&Taken::Bus(bus)));
        let obstacle = match self.cells.get(&cell) {
            _ if cell == ends[1] => 0,
            Some(Taken::Bus(_)) => THROUGH_BUS,
            // A wire may leave its own bus from behind the name.
            Some(&Taken::Label(bus)) if is_end(bus) && ends.iter().any(|end| end.y == cell.y) => 0,
            Some(Taken::Label(_)) => THROUGH_LABEL,
            Some(Taken::Wire(arms)) if arms & heading.axis() == 0 => CROSSING,
            Some(Taken::Wire(_)) => OVERLAP,
            None => {
                let sides = Heading::ALL.into_iter().filter(|side| side.axis() != heading.axis());
                BESIDE * sides.filter(|side| self.cells.contains_key(&(cell + side.step()))).count() as i32
            }
        };
        2 * cell.distance(cell + heading.step()) + obstacle
    }
}

//! The course of a study, for the charts, in bounded memory.

use itertools::Itertools;

/// Several for each column of the widest chart.
pub const MOST_POINTS: usize = 2048;
/// The axes are compared on a chart of this many columns.
const COLUMNS: f64 = 40.0;
/// As a share of an axis.
const OPENING: f64 = 0.05;
/// Plans are what the paper counts, so time must show this many times as many moves.
const PREFERENCE_FOR_PLANS: usize = 2;

/// On the least cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: Option<f64>,
}

/// How a study stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Standing {
    pub seconds: f64,
    pub iteration: usize,
    pub bounds: Bounds,
    pub open_nodes: usize,
    pub own_cuts: usize,
}

/// What a chart runs along.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Plans,
    Time,
}

#[derive(Default)]
pub struct Trace {
    /// Oldest first.
    pub points: Vec<Standing>,
}

impl Bounds {
    pub fn gap(self) -> Option<f64> {
        self.upper.map(|upper| if upper > 0.0 { (1.0 - self.lower / upper).max(0.0) } else { 0.0 })
    }
}

impl Axis {
    pub fn of(self, point: &Standing) -> f64 {
        if self == Self::Plans { point.iteration as f64 } else { point.seconds }
    }
}

impl Trace {
    /// When it is full, it keeps the last point of each short stretch of either axis.
    pub fn push(&mut self, now: Standing) {
        if self.points.len() >= MOST_POINTS {
            let slots = (MOST_POINTS / 4) as f64;
            let slot = |point: &Standing| [Axis::Plans, Axis::Time].map(|axis| column(axis, point, &now, slots));
            self.points.reverse();
            self.points.dedup_by_key(|point| slot(point));
            self.points.reverse();
        }
        self.points.push(now);
    }

    /// The last point at or before `place`.
    pub fn at(&self, axis: Axis, place: f64) -> Option<&Standing> {
        self.points[..self.points.partition_point(|point| axis.of(point) <= place)].last()
    }

    /// The points that set a chart's scale. Bounds often leap in its first columns, which would dwarf all later moves.
    pub fn without_its_opening(&self, axis: Axis) -> &[Standing] {
        let opening = OPENING * self.points.last().map_or(0.0, |last| axis.of(last));
        &self.points[self.points.partition_point(|point| axis.of(point) <= opening).saturating_sub(1)..]
    }

    /// The axis along which the bounds are seen to move in more columns.
    pub fn clearest_axis(&self) -> Axis {
        let Some(last) = self.points.last() else { return Axis::Plans };
        let moves = self.points.iter().dedup_by(|a, b| a.bounds == b.bounds);
        let columns = |axis| moves.clone().map(|point| column(axis, point, last, COLUMNS)).dedup().count();
        if columns(Axis::Time) >= PREFERENCE_FOR_PLANS * columns(Axis::Plans) { Axis::Time } else { Axis::Plans }
    }
}

fn column(axis: Axis, point: &Standing, last: &Standing, columns: f64) -> usize {
    (axis.of(point) / axis.of(last) * columns).ceil() as usize
}

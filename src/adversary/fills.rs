//! The lowest fills that a storm can choose.
//!
//! More hydrogen never hurts, so only these matter: trucks without a guarantee at their least fill, and the guaranteed
//! ones sharing exactly their guarantee. That is a slice through a box, and cutting the box cuts it into cells.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::scenario::{Fills, Fleet, TruckId};

/// The corners multiply with each truck whose fill can vary: eight have up to 280.
const MAX_TRUCKS_FOR_CORNERS: usize = 8;
/// Fills that differ by less, and amounts of hydrogen, differ by rounding.
pub const SAME_FILL: f64 = 1e-11;
const ROUNDING_KG: f64 = 1e-10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FillCell {
    ranges: Vec<Range>,
    /// Held in all, over every truck's least fill in this cell.
    spare_kg: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Range {
    truck: TruckId,
    tank_kg: f64,
    min: f64,
    max: f64,
}

impl Range {
    fn width_kg(&self) -> f64 {
        (self.max - self.min) * self.tank_kg
    }
}

impl FillCell {
    pub fn lowest(fleet: &Fleet, rented: impl Iterator<Item = TruckId>) -> Self {
        let range = |truck: TruckId| {
            let max = if fleet.trucks[truck].guaranteed { 1.0 } else { fleet.least_fill(truck) };
            Range { truck, tank_kg: fleet.trucks[truck].tank_kg, min: fleet.least_fill(truck), max }
        };
        let ranges = rented.map(range).collect_vec();
        let guaranteed_kg: f64 =
            ranges.iter().filter(|range| fleet.trucks[range.truck].guaranteed).map(|range| range.tank_kg).sum();
        Self { ranges, spare_kg: guaranteed_kg * (fleet.guaranteed_fill - fleet.min_fill).max(0.0) }.tightened()
    }

    /// Shrinks the box to the slice.
    fn tightened(mut self) -> Self {
        let (spare_kg, room_kg) = (self.spare_kg, self.ranges.iter().map(Range::width_kg).sum::<f64>());
        for range in self.ranges.iter_mut().filter(|range| range.tank_kg > 0.0) {
            let forced_kg = (spare_kg - (room_kg - range.width_kg())).clamp(0.0, range.width_kg());
            range.max = range.max.min(range.min + spare_kg / range.tank_kg);
            range.min = range.max.min(range.min + forced_kg / range.tank_kg);
            self.spare_kg = (self.spare_kg - forced_kg).max(0.0);
        }
        self
    }

    /// The largest range of one truck's fill.
    pub fn width(&self) -> f64 {
        self.ranges.iter().map(|range| range.max - range.min).fold(0.0, f64::max)
    }

    /// No fill in the cell is lower. These are not legal fills together, unless the cell is a point.
    pub fn floor(&self) -> Fills {
        self.ranges.iter().map(|range| (range.truck, range.min)).collect()
    }

    pub fn centre(&self) -> Fills {
        let room_kg: f64 = self.ranges.iter().map(Range::width_kg).sum();
        let along = if room_kg > 0.0 { (self.spare_kg / room_kg).min(1.0) } else { 0.0 };
        self.ranges.iter().map(|range| (range.truck, range.min + along * (range.max - range.min))).collect()
    }

    /// The corner at which the trucks are filled in this order.
    pub fn corner(&self, order: impl Iterator<Item = TruckId>) -> Fills {
        let (mut fills, mut left_kg) = (self.floor(), self.spare_kg);
        for range in order.filter_map(|truck| self.ranges.iter().find(|range| range.truck == truck)) {
            let added_kg = range.width_kg().min(left_kg);
            fills.insert(range.truck, range.min + added_kg / range.tank_kg);
            left_kg -= added_kg;
        }
        fills
    }

    /// One corner for each truck: the one where it is filled first, and then those after it.
    pub fn some_corners(&self) -> Vec<Fills> {
        let from = |first: usize| self.ranges[first..].iter().chain(&self.ranges[..first]).map(|range| range.truck);
        (0..self.ranges.len()).map(|first| self.corner(from(first))).dedup().collect()
    }

    /// At a corner, every truck but one is at an end of its range. `None` if there are too many to list.
    pub fn corners(&self) -> Option<Vec<Fills>> {
        let free = self.ranges.iter().filter(|range| range.max - range.min > SAME_FILL).collect_vec();
        if free.len() > MAX_TRUCKS_FOR_CORNERS {
            return None;
        }
        let mut corners: Vec<Fills> = Vec::new();
        for (index, partial) in free.iter().enumerate() {
            let mut choices = vec![(self.floor(), self.spare_kg)];
            for other in free[..index].iter().chain(&free[index + 1..]) {
                let mut filled =
                    choices.iter().filter(|choice| choice.1 >= other.width_kg() - ROUNDING_KG).cloned().collect_vec();
                filled.iter_mut().for_each(|(fills, left_kg)| {
                    (_, *left_kg) = (fills.insert(other.truck, other.max), *left_kg - other.width_kg())
                });
                choices.extend(filled);
            }
            for (mut fills, left_kg) in
                choices.into_iter().filter(|choice| choice.1 <= partial.width_kg() + ROUNDING_KG)
            {
                fills.insert(partial.truck, (partial.min + left_kg / partial.tank_kg).clamp(partial.min, partial.max));
                if !corners
                    .iter()
                    .any(|known| known.values().zip(fills.values()).all(|(a, b)| (a - b).abs() < SAME_FILL))
                {
                    corners.push(fills);
                }
            }
        }
        Some(if corners.is_empty() { vec![self.centre()] } else { corners })
    }

    /// Cuts at the first of the `preferred` fills that lies inside its truck's range, or else halves the widest range.
    pub fn split(&self, preferred: impl IntoIterator<Item = (TruckId, f64)>) -> [Self; 2] {
        let inside = |(truck, fill): (TruckId, f64)| {
            let index = self.ranges.iter().position(|range| {
                range.truck == truck && range.min + SAME_FILL < fill && fill < range.max - SAME_FILL
            })?;
            Some((index, fill))
        };
        let (index, fill) = preferred.into_iter().find_map(inside).unwrap_or_else(|| {
            let widest = self.ranges.iter().position_max_by(|a, b| a.width_kg().total_cmp(&b.width_kg())).unwrap_or(0);
            (widest, (self.ranges[widest].min + self.ranges[widest].max) / 2.0)
        });
        let (mut below, mut above) = (self.clone(), self.clone());
        below.ranges[index].max = fill;
        above.ranges[index].min = fill;
        above.spare_kg = (self.spare_kg - (fill - self.ranges[index].min) * self.ranges[index].tank_kg).max(0.0);
        [below.tightened(), above.tightened()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;

    fn corners(cell: &FillCell) -> Vec<Vec<i64>> {
        let thousandths = |fills: Fills| fills.values().map(|fill| (fill * 1000.0).round() as i64).collect_vec();
        cell.corners().unwrap().into_iter().map(thousandths).sorted().collect()
    }

    #[test]
    fn the_guarantee_is_shared_by_tank_size() {
        // Tanks of 30 and 45 kg may lack 7.5 kg together; the truck without a guarantee sits at 70%.
        let scenario = Scenario::load("bus14").unwrap();
        let cell = |names: &[&str]| {
            FillCell::lowest(&scenario.fleet, names.iter().map(|name| scenario.truck_named(name).unwrap()))
        };
        assert_eq!(corners(&cell(&["M2", "M4", "M5"])), [[700, 750, 1000], [700, 1000, 833]]);
        assert_eq!(corners(&cell(&["M1", "M5"])), [[700, 900]]);
        // With 13.5 kg missing in all, the smallest tank reaches 70% first.
        assert_eq!(
            corners(&cell(&["M4", "M5", "M6"])),
            [[700, 900, 1000], [700, 1000, 925], [1000, 700, 1000], [1000, 1000, 775]]
        );
        let three = cell(&["M4", "M5", "M6"]);
        let is_corner = |fills: &Fills| {
            three
                .corners()
                .unwrap()
                .iter()
                .any(|corner| corner.iter().all(|(truck, fill)| (fills[truck] - fill).abs() < 1e-9))
        };
        assert!(three.some_corners().iter().all(is_corner));
        let [below, above] = cell(&["M4", "M5"]).split([(scenario.truck_named("M4").unwrap(), 0.9)]);
        assert_eq!(
            (corners(&below), corners(&above)),
            (vec![vec![750, 1000], vec![900, 900]], vec![vec![900, 900], vec![1000, 833]])
        );
    }
}

//! The loads and the own supply of one island, and the schedule that serves them in order of weight.
//!
//! Loads are stacked, the most important at the bottom, and each period serves the stack up to a *level* that never
//! falls.
//!
//! **Claim.** Where the loads share one profile, some best schedule has this form. *Proof:* keep each period's total, which
//! never falls as a level, and give it to the loads in order of weight. That scores no less, and no share falls.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::scenario::BusId;

/// What rounding leaves in a sum of outputs.
const ROUNDING_KW: f64 = 1e-10;

/// A value for each period.
pub type Series = SmallVec<[f64; 8]>;

/// Loads of one weight and one profile.
pub struct LoadClass {
    pub buses: Vec<BusId>,
    pub p_kw: f64,
    pub profile: Arc<[f64]>,
    /// The score of one kW for one period.
    pub worth: f64,
}

pub struct Stack {
    /// By falling weight.
    pub classes: Vec<LoadClass>,
    pub supply_kw: f64,
    /// The kW that one unit of level takes in each period.
    pub shape: Series,
    /// Each class's part of the stack, enough to cover its demand in every period.
    pub heights: Vec<f64>,
    pub has_one_profile: bool,
}

impl LoadClass {
    pub fn demand_kw(&self, period: usize) -> f64 {
        self.p_kw * self.profile[period]
    }
}

impl Stack {
    pub fn new(classes: Vec<LoadClass>, supply_kw: f64) -> Self {
        let periods = classes[0].profile.len();
        let nominal_kw: f64 = classes.iter().map(|class| class.p_kw).sum();
        let shape: Series =
            (0..periods).map(|t| classes.iter().map(|class| class.demand_kw(t)).sum::<f64>() / nominal_kw).collect();
        let height = |class: &LoadClass| (0..periods).map(|t| class.demand_kw(t) / shape[t]).fold(0.0, f64::max);
        let has_one_profile = classes.iter().all(|class| Arc::ptr_eq(&class.profile, &classes[0].profile));
        Self { heights: classes.iter().map(height).collect(), has_one_profile, classes, supply_kw, shape }
    }

    pub fn own_supply(&self) -> Series {
        smallvec![self.supply_kw; self.shape.len()]
    }

    /// The highest levels that `supply_kw` sustains to the end.
    fn levels(&self, supply_kw: &[f64]) -> Series {
        let mut levels: Series = supply_kw.iter().zip(&self.shape).map(|(kw, shape)| kw / shape).collect();
        let mut lowest = self.heights.iter().sum::<f64>();
        for level in levels.iter_mut().rev() {
            lowest = lowest.min(*level);
            *level = lowest;
        }
        levels
    }

    /// Calls `serve` with each class, period and served share.
    pub fn serve(&self, supply_kw: &[f64], mut serve: impl FnMut(&LoadClass, usize, f64)) {
        let (levels, mut floor) = (self.levels(supply_kw), 0.0);
        for (class, height) in self.classes.iter().zip(&self.heights) {
            for (period, level) in levels.iter().enumerate() {
                serve(class, period, ((level - floor) / height).clamp(0.0, 1.0));
            }
            floor += height;
        }
    }

    pub fn loss_with(&self, supply_kw: &[f64]) -> f64 {
        let mut loss = 0.0;
        self.serve(supply_kw, |class, period, share| loss += class.worth * class.demand_kw(period) * (1.0 - share));
        loss
    }

    /// Adds one truck's output to `supply_kw`, raising the lowest levels from `arrival` on as evenly as it can. With
    /// flat loads, pouring in the trucks from the last to arrive to the first gives their best schedule.
    pub fn pour(&self, supply_kw: &mut [f64], arrival: usize, energy: f64, p_max_kw: f64) {
        let (supply_kw, shape) = (&mut supply_kw[arrival..], &self.shape[arrival..]);
        let mut room_kw: Series = smallvec![0.0; shape.len()];
        let mut ceiling = self.heights.iter().sum::<f64>();
        for t in (0..shape.len()).rev() {
            ceiling = ceiling.min((supply_kw[t] + p_max_kw) / shape[t]);
            room_kw[t] = (ceiling * shape[t] - supply_kw[t]).max(0.0);
        }
        let level = if room_kw.iter().sum::<f64>() <= energy {
            f64::INFINITY
        } else {
            level_for(energy, supply_kw, shape, &room_kw)
        };
        for t in 0..shape.len() {
            supply_kw[t] += (level * shape[t] - supply_kw[t]).clamp(0.0, room_kw[t]);
        }
    }
}

/// The level that uses up `energy`. Solves without the limits, pegs the side that is broken more, and repeats.
fn level_for(mut energy: f64, supply_kw: &[f64], shape: &[f64], room_kw: &[f64]) -> f64 {
    let mut free: SmallVec<[usize; 24]> = (0..shape.len()).filter(|&t| room_kw[t] > 0.0).collect();
    let mut level = 0.0;
    while !free.is_empty() {
        level =
            (energy + free.iter().map(|&t| supply_kw[t]).sum::<f64>()) / free.iter().map(|&t| shape[t]).sum::<f64>();
        let output = |t: usize| level * shape[t] - supply_kw[t];
        let excess: f64 = free.iter().map(|&t| output(t).clamp(0.0, room_kw[t]) - output(t)).sum();
        if excess > ROUNDING_KW {
            free.retain(|t| output(*t) > 0.0);
        } else if excess < -ROUNDING_KW {
            energy -= free.iter().filter(|&&t| output(t) >= room_kw[t]).map(|&t| room_kw[t]).sum::<f64>();
            free.retain(|t| output(*t) < room_kw[*t]);
        } else {
            break;
        }
    }
    level
}

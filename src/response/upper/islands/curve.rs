//! An upper bound on what an island gains from truck energy, whatever the trucks' power.
//!
//! **Claim.** No schedule gains more with so much energy. *Proof:* with one profile, some best schedule serves the stack, and
//! so each slice of it from some period to the end. The hull of those choices bounds each slice, and taking the steps of all
//! slices in order of price bounds their sum. With several profiles, load may also be dropped again, which only relaxes.

use itertools::Itertools;

use super::stack::Stack;

/// Prices that differ by a smaller share of themselves differ by rounding.
pub const SAME_PRICE: f64 = 1e-12;

/// Concave: its steps come in order of falling gain for each unit of energy.
#[derive(Default)]
pub struct Curve {
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub energy: f64,
    pub price: f64,
}

impl Curve {
    pub fn new(stack: &Stack, first_period: usize) -> Self {
        let mut curve = Self::default();
        if stack.has_one_profile {
            curve.add_slices(stack, first_period);
        } else {
            for period in first_period..stack.shape.len() {
                curve.steps.extend(unserved(stack, period));
            }
        }
        curve.steps.sort_by(|a, b| b.price.total_cmp(&a.price));
        curve.steps.dedup_by(|next, kept| {
            let same = kept.price - next.price <= SAME_PRICE * kept.price;
            kept.energy += if same { next.energy } else { 0.0 };
            same
        });
        curve
    }

    pub fn gain(&self, mut energy: f64) -> f64 {
        let mut gain = 0.0;
        for step in &self.steps {
            gain += step.price * step.energy.min(energy);
            energy = (energy - step.energy).max(0.0);
        }
        gain
    }

    /// The most gain less the cost of the energy, if energy is bought at `price`.
    pub fn profit(&self, price: f64) -> f64 {
        let worthwhile = self.steps.iter().take_while(|step| step.price > price);
        worthwhile.map(|step| (step.price - price) * step.energy).sum::<f64>()
    }

    /// Cuts the stack into slices of one weight that the island's own supply covers in the same periods. A slice is
    /// served from some period to the end, and takes truck energy in those of them that the supply does not cover.
    fn add_slices(&mut self, stack: &Stack, first_period: usize) {
        let own_levels = stack.shape.iter().map(|shape| stack.supply_kw / shape).collect_vec();
        let cuts = own_levels.iter().copied().sorted_by(f64::total_cmp).dedup().collect_vec();
        let mut floor = 0.0;
        for (class, height) in stack.classes.iter().zip(&stack.heights) {
            let inside = cuts.iter().copied().filter(|&level| floor < level && level < floor + height);
            for (bottom, top) in [floor].into_iter().chain(inside).chain([floor + height]).tuple_windows() {
                let periods =
                    (0..own_levels.len()).rev().map(|t| (t, stack.shape[t] * (top - bottom), own_levels[t] >= top));
                let reachable = periods
                    .skip_while(|&(.., covered)| covered)
                    .take_while(|&(t, _, covered)| covered || t >= first_period);
                self.add_slice(class.worth, reachable.map(|(_, kw, covered)| (kw, covered)));
            }
            floor += height;
        }
    }

    /// Adds the concave hull of starting the slice earlier and earlier.
    fn add_slice(&mut self, worth: f64, periods_backwards: impl Iterator<Item = (f64, bool)>) {
        let mut hull: Vec<(f64, f64)> = Vec::new();
        for (kw, covered) in periods_backwards {
            let (mut energy, mut gain) = (if covered { 0.0 } else { kw }, worth * kw);
            while let Some((last_energy, last_gain)) = hull.pop_if(|last| gain * last.0 >= last.1 * energy) {
                (energy, gain) = (energy + last_energy, gain + last_gain);
            }
            hull.push((energy, gain));
        }
        self.steps.extend(
            hull.into_iter().filter(|step| step.0 > 0.0).map(|(energy, gain)| Step { energy, price: gain / energy }),
        );
    }
}

/// The least loss without trucks if restored load could be dropped again.
pub fn loss_period_by_period(stack: &Stack) -> f64 {
    (0..stack.shape.len()).flat_map(|period| unserved(stack, period)).map(|step| step.price * step.energy).sum()
}

/// What the island's own supply leaves unserved in one period.
fn unserved(stack: &Stack, period: usize) -> impl Iterator<Item = Step> + '_ {
    let mut left_kw = stack.supply_kw;
    stack.classes.iter().filter_map(move |class| {
        let short_kw = class.demand_kw(period) - left_kw;
        left_kw = (-short_kw).max(0.0);
        (short_kw > 0.0).then_some(Step { energy: short_kw, price: class.worth })
    })
}

//! The variables and rows of the relay search's LP.

use itertools::Itertools;

use super::stack::LoadClass;
use super::{BlockGraph, Island, Split};
use crate::lp::{Column, Lp};
use crate::response::instance::RentedTruck;

/// By island and period: one truck's output as a share of its capacity, and that capacity in kW.
pub type Outputs = Vec<Vec<Option<(Column, f64)>>>;

/// Adds the island's load variables, and takes what they can serve out of `base`.
///
/// **Claim.** With one profile, a class that the island's own supply covers at the peak, with all of more weight, needs none.
/// *Proof:* moving power to it from a class of less weight, in all periods alike, never lowers the score.
pub fn add_loads(lp: &mut Lp, island: &Island, base: &mut f64) -> Vec<Vec<Column>> {
    let peak = island.stack.shape.iter().copied().fold(0.0, f64::max);
    let mut top = 0.0;
    *base += island.loss_at_least;
    let add_class = |(class, height): (&LoadClass, &f64)| {
        top += height;
        if island.stack.has_one_profile && top * peak <= island.stack.supply_kw {
            return Vec::new();
        }
        let worth_from =
            |first: usize| class.worth * (first..island.stack.shape.len()).map(|t| class.demand_kw(t)).sum::<f64>();
        *base -= worth_from(0);
        (0..island.stack.shape.len()).map(|first| lp.variable(0.0, 1.0, worth_from(first))).collect()
    };
    island.stack.classes.iter().zip(&island.stack.heights).map(add_class).collect()
}

pub fn add_outputs(lp: &mut Lp, blocks: &BlockGraph, member: &RentedTruck, split: &Split) -> Outputs {
    let mut add_island = |island: &Island| {
        let (arrival, energy) = island.arrival(member).unwrap_or((blocks.periods, 0.0));
        let mut add_period = |t: usize| {
            let short_kw =
                island.stack.classes.iter().map(|class| class.demand_kw(t)).sum::<f64>() - island.stack.supply_kw;
            let capacity_kw = member.p_max_kw.min(energy).min(short_kw);
            (t >= arrival && capacity_kw > 0.0).then(|| (lp.variable(0.0, 1.0, 0.0), capacity_kw))
        };
        (0..blocks.periods).map(&mut add_period).collect()
    };
    split.needy.iter().map(|island| add_island(island)).collect()
}

pub fn add_balances<D: Iterator<Item = (Column, f64)>>(
    lp: &mut Lp,
    island: &Island,
    restored: &[Vec<Column>],
    deliveries: impl Fn(usize) -> D,
) {
    for steps in restored.iter().filter(|steps| !steps.is_empty()) {
        lp.row(0.0, steps.iter().map(|&step| (step, 1.0)).collect(), 1.0);
    }
    for t in 0..island.stack.shape.len() {
        let demand_kw: f64 = island.stack.classes.iter().map(|class| class.demand_kw(t)).sum();
        if demand_kw > island.stack.supply_kw {
            let mut spare_kw = island.stack.supply_kw;
            let mut terms = deliveries(t).map(|(output, kw)| (output, -kw / demand_kw)).collect_vec();
            for (class, steps) in island.stack.classes.iter().zip(restored) {
                spare_kw -= if steps.is_empty() { class.demand_kw(t) } else { 0.0 };
                terms.extend(steps.iter().take(t + 1).map(|&step| (step, class.demand_kw(t) / demand_kw)));
            }
            lp.row(f64::NEG_INFINITY, terms, spare_kw.max(0.0) / demand_kw);
        }
    }
}

/// `endings` say how much of each truck is in the island at the end.
///
/// **Claim.** If it holds a truck, its first class that is not always served gets more than its own share only with a whole
/// truck there. *Proof:* without one, the last period serves the stack to the island's own level, and no period serves more.
pub fn add_holding(lp: &mut Lp, island: &Island, restored: &[Vec<Column>], endings: impl Iterator<Item = Column>) {
    let Some(class) = restored.iter().position(|steps| !steps.is_empty()) else { return };
    if island.holds_a_truck && island.stack.has_one_profile {
        let own_level = island.stack.supply_kw / island.stack.shape[island.stack.shape.len() - 1];
        let own_share = ((own_level - island.stack.heights[..class].iter().sum::<f64>()) / island.stack.heights[class])
            .clamp(0.0, 1.0);
        let terms =
            restored[class].iter().map(|&step| (step, 1.0)).chain(endings.map(|ending| (ending, own_share - 1.0)));
        lp.row(f64::NEG_INFINITY, terms.collect(), own_share);
    }
}

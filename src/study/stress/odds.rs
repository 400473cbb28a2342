//! The figures of many storms, with their intervals.

use itertools::Itertools;

use super::storms::mean_damage;
use crate::scenario::{Plan, Scenario};
use crate::study::losses::Losses;

/// Each storm's share is bracketed this closely, if there is time.
pub const PRECISION: f64 = 1e-3;
/// Half a 95% interval, in standard errors.
const Z_95: f64 = 1.96;

/// A storm whose share is known only by its bounds counts with their middle, and widens the error by their half.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Odds {
    pub samples: usize,
    pub mean_served: f64,
    pub mean_served_error: f64,
    /// The share of storms in which the target is proved to be met, and of those in which it may be.
    pub meets_target: f64,
    pub meets_target_at_most: f64,
    /// One storm in twenty leaves less.
    pub served_p05: f64,
    /// The mean, before weights, over the loads that have one.
    pub unserved_kwh: f64,
    /// Each is `None` if the scenario lacks its input.
    pub customers_out: Option<Mean>,
    pub customer_minutes: Option<Mean>,
    pub outage_cost: Option<Mean>,
    pub repair_cost: Option<Mean>,
    /// The outage and repair cost that is saved, beside no plan in the same storms.
    pub benefit: Option<Mean>,
    pub customer_minutes_saved: Option<Mean>,
    /// Storms whose bounds stayed further apart than the precision.
    pub unsettled: usize,
    pub by_damage: Vec<Damage>,
}

/// The storms that damage this many lines.
#[derive(Clone, Debug, PartialEq)]
pub struct Damage {
    pub lines: usize,
    pub probability: f64,
    pub mean_served: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mean {
    pub value: f64,
    /// Half a 95% interval.
    pub error: f64,
}

/// What the best response found makes of one storm.
#[derive(Clone, Copy)]
pub struct Sample {
    pub served: f64,
    pub served_at_most: f64,
    pub losses: Losses,
    pub customers_out: f64,
}

/// With the number of lines that it damages.
type Counted = (usize, Sample);

impl Sample {
    fn middle(&self) -> f64 {
        (self.served + self.served_at_most) / 2.0
    }

    /// One of its losses, and how much of that a better response might save, in proportion to the score.
    fn with_doubt(&self, loss: f64) -> [f64; 2] {
        [loss, loss * (self.served_at_most - self.served) / (1.0 - self.served).max(f64::MIN_POSITIVE)]
    }
}

impl Mean {
    /// Of figures that each come with their own doubt. Storms too rare to be drawn could move it by `unseen`.
    fn of(figures: impl Iterator<Item = [f64; 2]> + Clone, unseen: f64) -> Self {
        let count = figures.clone().count() as f64;
        let [value, doubt] = [0, 1].map(|part| figures.clone().map(|figure| figure[part]).sum::<f64>() / count);
        let spread = figures.map(|[figure, _]| (figure - value).powi(2)).sum::<f64>() / count;
        Self { value, error: (Z_95 * (spread / (count - 1.0).max(1.0)).sqrt()).hypot(unseen) + doubt }
    }

    pub fn over(self, divisor: f64) -> Option<Self> {
        (divisor > 0.0).then(|| Self { value: self.value / divisor, error: self.error / divisor })
    }
}

impl Odds {
    /// `bare` has the same storms with no plan.
    pub fn of(scenario: &Scenario, plan: &Plan, storms: &[Counted], bare: &[Counted]) -> Self {
        if storms.is_empty() {
            return Self::default();
        }
        let (register, passing, count) = (&scenario.register, scenario.goal.passing_share(), storms.len() as f64);
        let samples = storms.iter().map(|(_, sample)| sample);
        let mean = |figure: &dyn Fn(&Sample) -> f64| samples.clone().map(figure).sum::<f64>() / count;
        // By the rule of three, 3 in n storms could be of a kind that n draws miss. Each must damage a line.
        let [rare, rare_with_no_plan] =
            [plan, &Plan::default()].map(|plan| (3.0 / count).min(mean_damage(scenario, plan).unwrap_or(1.0)).min(1.0));
        let shares = samples.clone().map(|sample| [sample.middle(), sample.middle() - sample.served]);
        let (least, most) = samples.clone().map(Sample::middle).minmax().into_option().unwrap_or_default();
        let served = Mean::of(shares, if most - least > 1e-9 { 0.0 } else { rare });
        let loss = |figure: fn(&Sample) -> f64, most: f64| {
            Mean::of(samples.clone().map(|sample| sample.with_doubt(figure(sample))), rare * most)
        };
        let all = Losses::of(scenario, None);
        let repairs = |cost: f64| Mean::of(storms.iter().map(|&(lines, _)| [cost * lines as f64, 0.0]), rare * cost);
        let group = |(lines, group): (usize, Vec<Sample>)| {
            let mean_served = group.iter().map(Sample::middle).sum::<f64>() / group.len() as f64;
            Damage { lines, probability: group.len() as f64 / count, mean_served }
        };
        let repair_cost = register.repair_cost.or(register.has_outage_costs().then_some(0.0));
        let middles = samples.clone().map(Sample::middle);
        Self {
            samples: storms.len(),
            mean_served: served.value,
            mean_served_error: served.error,
            meets_target: mean(&|sample| f64::from(sample.served >= passing)),
            meets_target_at_most: mean(&|sample| f64::from(sample.served_at_most >= passing)),
            served_p05: middles.sorted_by(f64::total_cmp).nth(storms.len() / 20).unwrap_or(0.0),
            unserved_kwh: mean(&|sample| sample.losses.unserved_kwh),
            customers_out: register.customers().map(|customers| loss(|sample| sample.customers_out, customers)),
            customer_minutes: register
                .customers()
                .map(|_| loss(|sample| sample.losses.customer_minutes, all.customer_minutes)),
            outage_cost: register.has_outage_costs().then(|| loss(|sample| sample.losses.outage_cost, all.outage_cost)),
            repair_cost: register.repair_cost.map(repairs),
            benefit: repair_cost.map(|repair_cost| {
                saved(
                    storms,
                    bare,
                    |losses| losses.outage_cost,
                    repair_cost,
                    rare_with_no_plan * (all.outage_cost + repair_cost),
                )
            }),
            customer_minutes_saved: register.customers().map(|_| {
                saved(storms, bare, |losses| losses.customer_minutes, 0.0, rare_with_no_plan * all.customer_minutes)
            }),
            unsettled: samples
                .clone()
                .filter(|sample| sample.served_at_most - sample.served > PRECISION * 1.001)
                .count(),
            by_damage: storms
                .iter()
                .copied()
                .into_group_map()
                .into_iter()
                .sorted_by_key(|group| group.0)
                .map(group)
                .collect(),
        }
    }
}

/// How much less of one loss, and of `for_each_line` damaged. Storm by storm gives a far closer interval than two means would.
fn saved(storms: &[Counted], bare: &[Counted], loss: fn(&Losses) -> f64, for_each_line: f64, unseen: f64) -> Mean {
    let lost = |(lines, sample): &Counted| {
        let [lost, doubt] = sample.with_doubt(loss(&sample.losses));
        [lost + for_each_line * *lines as f64, doubt]
    };
    let pairs = storms.iter().map(lost).zip(bare.iter().map(lost));
    Mean::of(pairs.map(|(with, without)| [without[0] - with[0], with[1].max(without[1])]), unseen)
}

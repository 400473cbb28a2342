//! Why each part of a plan is there: what a storm does once it is left out.

use std::time::Duration;

use super::assess::{Assessment, assess};
use super::settings::Settings;
use super::stretch::{MOST_SINGLE_LINES, Stretch};
use crate::scenario::{Plan, Scenario, TruckId};
use crate::watch::Watch;

/// Without a time limit of their own, the parts share this long.
const SHARED_TIME: Duration = Duration::from_secs(40);
/// What one part then gets at least, while the time lasts, and at most.
const FAIR_TIME: (Duration, Duration) = (Duration::from_millis(300), Duration::from_secs(20));
/// Responses are kept, to be drawn, while they hold no more than this many buses and periods in all.
const MOST_KEPT_STATES: usize = 200_000;

/// Something that a plan pays for.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Stretch(Stretch),
    Truck(TruckId),
}

pub struct Reason {
    pub part: Part,
    /// The worst storm found without it, if that decides whether the rest holds.
    pub storm: Option<Assessment>,
}

impl Part {
    /// A few lines are each a part; many are grouped.
    pub fn all_of(scenario: &Scenario, plan: &Plan) -> Vec<Self> {
        let stretches = match plan.hardened.len() {
            ..=MOST_SINGLE_LINES => plan.hardened.iter().map(|&line| Stretch::single(&scenario.feeder, line)).collect(),
            _ => Stretch::group(&scenario.feeder, &plan.hardened),
        };
        stretches.into_iter().map(Self::Stretch).chain(plan.rented().map(Self::Truck)).collect()
    }

    pub fn cost(&self, scenario: &Scenario) -> f64 {
        match self {
            Self::Stretch(stretch) => stretch.cost(&scenario.feeder),
            Self::Truck(truck) => scenario.fleet.rental_cost(*truck),
        }
    }

    pub fn left_out_of(&self, plan: &Plan) -> Plan {
        let mut rest = plan.clone();
        match self {
            Self::Stretch(stretch) => stretch.lines.iter().for_each(|line| _ = rest.hardened.remove(line)),
            Self::Truck(truck) => _ = rest.trucks.remove(truck),
        }
        rest
    }
}

impl Reason {
    /// One for each part. Those that `watch` or the shared time leaves no room for have no storm.
    pub fn find_all(
        scenario: &Scenario,
        plan: &Plan,
        time_for_each: Option<Duration>,
        watch: &Watch,
        mut announce: impl FnMut(&Part, usize, usize),
    ) -> Result<Vec<Self>, String> {
        let mut reasons: Vec<_> =
            Part::all_of(scenario, plan).into_iter().map(|part| Self { part, storm: None }).collect();
        let (count, watch) = (reasons.len(), watch.for_at_most(time_for_each.map_or(SHARED_TIME, |_| Duration::MAX)));
        let keeps_responses = count * scenario.feeder.buses.len() * scenario.horizon.periods <= MOST_KEPT_STATES;
        // The trucks come last in a plan, and must not be the ones that time runs out on.
        let trucks = plan.trucks.len();
        for done in (0..count).take_while(|_| watch.check().is_ok()) {
            let reason = &mut reasons[(done + count - trucks) % count];
            announce(&reason.part, done + 1, count);
            let fair = (watch.remaining().unwrap_or_default() / (count - done) as u32).clamp(FAIR_TIME.0, FAIR_TIME.1);
            let watch = watch.for_at_most(time_for_each.unwrap_or(fair));
            let mut worst = assess(scenario, &reason.part.left_out_of(plan), Settings::default(), &watch)?;
            worst.answer.response = worst.answer.response.filter(|_| keeps_responses);
            reason.storm = Some(worst).filter(|worst| worst.meets_target.is_some());
        }
        Ok(reasons)
    }
}

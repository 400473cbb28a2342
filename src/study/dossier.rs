//! What a report works out about a plan: its projects, what each adds, and why each is there.

use std::time::Duration;

use itertools::Itertools;

use super::assess::{Assessment, assess};
use super::outcome::ProvedPlan;
use super::projects::Projects;
use super::settings::Settings;
use super::stress::Stress;
use crate::scenario::{Plan, Scenario};
use crate::watch::Watch;

/// Without a time limit of their own, the plans of one question share this long.
const SHARED_TIME: Duration = Duration::from_secs(12);
/// What one plan then gets at least, while the time lasts.
const LEAST_TIME: Duration = Duration::from_millis(300);
/// Responses are kept, to be drawn, while they hold no more than this many buses and periods in all.
const MOST_KEPT_STATES: usize = 200_000;

pub struct Dossier {
    pub projects: Projects,
    /// After each project: what every storm is proved to leave, and what some storm leaves at most.
    pub guarantees: Vec<(f64, f64)>,
    /// The worst storm found without each project, if that decides whether the rest holds.
    pub reasons: Vec<Option<Assessment>>,
    /// Its stages are the plans after each project but the last.
    pub stress: Option<Stress>,
}

/// The worst storms of several plans.
pub struct Assessor<'a> {
    pub scenario: &'a Scenario,
    pub time_for_each: Option<Duration>,
    pub watch: &'a Watch,
}

impl Assessor<'_> {
    pub fn guarantees(
        &self,
        held: &ProvedPlan,
        projects: &Projects,
        announce: impl FnMut(usize),
    ) -> Result<Vec<(f64, f64)>, String> {
        let bounds =
            |_: &Plan, worst: Assessment| Ok((worst.served_at_least.unwrap_or(0.0), worst.answer.served_at_most));
        let found = self.each(&projects.stages(), announce, bounds)?;
        let mut guarantees = found.into_iter().map(|bounds| bounds.unwrap_or((0.0, 1.0))).collect_vec();
        if let Some((least, most)) = guarantees.last_mut() {
            (*least, *most) = (least.max(held.proof.served_at_least), most.min(held.proof.served_at_most));
        }
        // No guarantee falls with hardening or a purchase. One more truck can lower it.
        let hardening = (1..guarantees.len()).filter(|&stage| projects.all[stage].trucks.is_empty()).collect_vec();
        for &stage in &hardening {
            guarantees[stage].0 = guarantees[stage].0.max(guarantees[stage - 1].0);
        }
        for &stage in hardening.iter().rev() {
            guarantees[stage - 1].1 = guarantees[stage - 1].1.min(guarantees[stage].1);
        }
        Ok(guarantees)
    }

    pub fn reasons(
        &self,
        plan: &Plan,
        projects: &Projects,
        announce: impl FnMut(usize),
    ) -> Result<Vec<Option<Assessment>>, String> {
        let Scenario { feeder, horizon, .. } = self.scenario;
        let keeps_responses = projects.all.len() * feeder.buses.len() * horizon.periods <= MOST_KEPT_STATES;
        let keep = |rest: &Plan, mut worst: Assessment| {
            worst.answer.response = worst.answer.response.filter(|_| keeps_responses);
            worst.with_sensible_response(self.scenario, rest)
        };
        let found =
            self.each(&projects.all.iter().map(|project| plan.without(project)).collect_vec(), announce, keep)?;
        Ok(found.into_iter().map(|worst| worst.filter(|worst| worst.meets_target.is_some())).collect())
    }

    /// `None` for the plans that the time leaves no room for.
    fn each<T>(
        &self,
        plans: &[Plan],
        mut announce: impl FnMut(usize),
        keep: impl Fn(&Plan, Assessment) -> Result<T, String>,
    ) -> Result<Vec<Option<T>>, String> {
        let watch = self.watch.for_at_most(self.time_for_each.map_or(SHARED_TIME, |_| Duration::MAX));
        let one = |(done, plan): (usize, &Plan)| {
            announce(done + 1);
            // Most need less than their share, so each may take that of two.
            let share = watch.remaining().unwrap_or_default() / (plans.len() - done).div_ceil(2) as u32;
            let own_time = watch.for_at_most(self.time_for_each.unwrap_or(share.max(LEAST_TIME)));
            keep(plan, assess(self.scenario, plan, Settings::default(), &own_time)?).map(Some)
        };
        let in_time = plans.iter().enumerate().take_while(|_| watch.check().is_ok());
        in_time.map(one).pad_using(plans.len(), |_| Ok(None)).collect()
    }
}

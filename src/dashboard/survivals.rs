//! Storms that a plan survives, with its response to each, sought on a thread of their own.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use itertools::Itertools;

use super::action::moved;
use super::journal::{Journal, What};
use super::scene::Scene;
use super::updates;
use crate::response::{self, Answer};
use crate::scenario::{LineSet, Plan, Scenario, Storm, TruckId};
use crate::watch::Watch;

const MOST_KEPT: usize = 30;
/// Fewer are kept where their responses would hold more buses and periods than this.
const KEPT_STATES: usize = 2_000_000;
const MOST_KNOWN_TRIED: usize = 200;
/// If no truck drives in a known storm, this many others near them are tried.
const MOST_VARIED_TRIED: usize = 600;
const SEARCH_TIME: Duration = Duration::from_secs(10);

pub struct Survival {
    pub scene: Scene,
    pub answer: Arc<Answer>,
    /// The trucks that leave their starting site.
    pub driving: Vec<TruckId>,
}

/// Dropping this ends the search.
pub struct Survivals {
    pub all: Vec<Survival>,
    pub position: usize,
    /// Until the user chooses, the first storm in which a truck drives is shown.
    is_chosen: bool,
    pub arrivals: Option<Receiver<Survival>>,
    watch: Watch,
}

impl Survivals {
    /// Starts from the best plan's worst storm, and from those that defeated other plans.
    pub fn seek(journal: &Journal) -> Option<Self> {
        let (scenario, Scene { plan, storm }) = (journal.scenario.clone(), journal.best_plan()?.scene());
        let of_cuts = journal.cuts.iter().rev().filter_map(|moment| match &moment.what {
            What::Cut { cut, .. } => Some(cut.damage_under(&plan, &scenario)),
            _ => None,
        });
        let known = itertools::chain([storm.damaged.clone()], of_cuts).unique().take(MOST_KNOWN_TRIED).collect_vec();
        let ((outbox, arrivals), watch) = (crossbeam_channel::unbounded(), Watch::new(Some(SEARCH_TIME)));
        let search = Search { scenario, worst: Scene { plan, storm }, watch: watch.clone(), outbox };
        crate::parallel::spawn(move || search.run(&known)).ok()?;
        Some(Self { all: Vec::new(), position: 0, is_chosen: false, arrivals: Some(arrivals), watch })
    }

    pub fn shown(&self) -> Option<&Survival> {
        self.all.get(self.position)
    }

    pub fn step(&mut self, by: isize) {
        (self.position, self.is_chosen) = (moved(self.position, by, self.all.len().max(1)), true);
    }

    /// Takes in what has been found. True if there was anything.
    pub fn collect(&mut self) -> bool {
        let before = self.all.len();
        updates::take(&mut self.arrivals, |survival| self.all.push(survival));
        if !self.is_chosen {
            self.position = self.all.iter().position(|survival| !survival.driving.is_empty()).unwrap_or(0);
        }
        self.all.len() > before
    }
}

impl Drop for Survivals {
    fn drop(&mut self) {
        self.watch.interrupt();
    }
}

struct Search {
    scenario: Arc<Scenario>,
    worst: Scene,
    watch: Watch,
    outbox: Sender<Survival>,
}

impl Search {
    fn run(&self, known: &[LineSet]) {
        let (scenario, plan) = (&*self.scenario, &*self.worst.plan);
        let most = (KEPT_STATES / (scenario.feeder.buses.len() * scenario.horizon.periods)).clamp(2, MOST_KEPT);
        let (exposed, mut random) = (plan.exposed_lines(scenario).collect_vec(), fastrand::Rng::with_seed(1));
        let vary = |damaged: &LineSet| {
            let mut lines = damaged.iter().copied().collect_vec();
            random.shuffle(&mut lines);
            lines.truncate(scenario.goal.k.saturating_sub(2).min(lines.len()));
            let more = (lines.len()..scenario.goal.k.min(exposed.len())).filter_map(|_| random.choice(&exposed));
            more.copied().collect_vec().into_iter().chain(lines).collect()
        };
        let varied = known.iter().cycle().take(if plan.trucks.is_empty() { 0 } else { MOST_VARIED_TRIED }).map(vary);
        let (mut parked, mut driven) = (0, 0);
        for (tried, damaged) in known.iter().cloned().chain(varied).unique().enumerate() {
            if self.watch.check().is_err() || parked + driven == most || (tried >= known.len() && driven > 0) {
                return;
            }
            let Some(survival) = self.survive(damaged) else { continue };
            let kept = if survival.driving.is_empty() { &mut parked } else { &mut driven };
            // Half the room is for storms in which a truck drives.
            if *kept < most / 2 {
                *kept += 1;
                let _ = self.outbox.send(survival);
            }
        }
    }

    fn survive(&self, damaged: LineSet) -> Option<Survival> {
        let (plan, storm) = (self.worst.plan.clone(), Storm { damaged, fills: self.worst.storm.fills.clone() });
        let answer = response::quick(&self.scenario, &plan, &storm, &self.watch).ok()?;
        (answer.served >= self.scenario.goal.passing_share()).then_some(())?;
        let answer = response::sensible(&self.scenario, &plan, &storm, answer, &self.watch).ok()?;
        let driving = driving(&plan, &answer)?;
        Some(Survival { scene: Scene { plan, storm }, answer: Arc::new(answer), driving })
    }
}

fn driving(plan: &Plan, answer: &Answer) -> Option<Vec<TruckId>> {
    let periods = &answer.response.as_ref()?.periods;
    let leaves = |truck: &TruckId| {
        periods.iter().filter_map(|period| period.trucks.get(truck)).any(|state| state.site != Some(plan.trucks[truck]))
    };
    Some(plan.rented().filter(leaves).collect())
}

//! What a finished study's plan comes to: its odds in likely storms and its projects, worked out on a thread of their own.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;

use super::journal::Journal;
use super::updates;
use crate::parallel;
use crate::scenario::{Goal, Plan};
use crate::study::projects::{Anchor, Projects};
use crate::study::shown::headline_chance;
use crate::study::stress::Chance;
use crate::watch::Watch;

const TIME_FOR_ODDS: Duration = Duration::from_secs(3);

pub enum Update {
    Chance(Option<Chance>),
    Projects(Projects),
}

/// Dropping this ends the work.
pub struct Digest {
    pub plan: Arc<Plan>,
    goal: Goal,
    pub chance: Option<Chance>,
    pub projects: Option<Projects>,
    /// The number of each project but the trucks, and where the map puts it.
    pub numbers: Vec<(usize, Anchor)>,
    pub updates: Option<Receiver<Update>>,
    watch: Watch,
}

impl Digest {
    /// Of the best plan, if there is one.
    pub fn start(journal: &Journal) -> Option<Self> {
        let (scenario, plan) = (journal.scenario.clone(), journal.best_plan()?.plan.clone());
        let ((outbox, updates), watch) = (crossbeam_channel::unbounded(), Watch::new(None));
        let (goal, own_plan, own_watch) = (scenario.goal, plan.clone(), watch.clone());
        let work = move || {
            let _ = outbox.send(Update::Chance(headline_chance(
                &scenario,
                &own_plan,
                1,
                &own_watch.for_at_most(TIME_FOR_ODDS),
            )));
            let _ = outbox.send(Update::Projects(Projects::of(&scenario, &own_plan, &own_watch)));
        };
        let updates = parallel::spawn(work).ok().map(|_| updates);
        Some(Self { plan, goal, chance: None, projects: None, numbers: Vec::new(), updates, watch })
    }

    pub fn is_for(&self, journal: &Journal) -> bool {
        journal.has_as_best(self.goal, &self.plan)
    }

    /// True if there is news.
    pub fn collect(&mut self, journal: &Journal) -> bool {
        updates::take(&mut self.updates, |update| match update {
            Update::Chance(chance) => self.chance = chance,
            Update::Projects(projects) => {
                self.numbers = projects.anchors(&journal.scenario.feeder);
                self.projects = Some(projects);
            }
        })
    }
}

impl Drop for Digest {
    fn drop(&mut self) {
        self.watch.interrupt();
    }
}

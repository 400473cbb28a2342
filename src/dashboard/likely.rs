//! The stress test behind the Odds view, on a thread of its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::journal::Journal;
use super::updates;
use crate::parallel;
use crate::scenario::{Goal, Plan};
use crate::study::Status;
use crate::study::stress::{Sampling, Stress, Tally, stress};
use crate::watch::Watch;

pub const SAMPLES: usize = 1000;
const BETWEEN_UPDATES: Duration = Duration::from_millis(150);

/// Dropping this ends the test.
pub struct LikelyStorms {
    pub plan: Arc<Plan>,
    goal: Goal,
    /// Of the storms so far, or why there can be none.
    pub found: Option<Result<Stress, String>>,
    pub updates: Option<Receiver<Result<Stress, String>>>,
    watch: Watch,
}

impl LikelyStorms {
    /// On the best plan, once there is one.
    pub fn draw(journal: &Journal, threads: usize) -> Option<Self> {
        let (scenario, plan) = (journal.scenario.clone(), journal.best_plan()?.plan.clone());
        let ((outbox, updates), watch) = (crossbeam_channel::unbounded(), Watch::new(None));
        let test =
            Self { plan: plan.clone(), goal: scenario.goal, found: None, updates: Some(updates), watch: watch.clone() };
        let work = move || {
            let mut due = Instant::now();
            let update = |tally: &Tally| {
                if Instant::now() >= due {
                    due = Instant::now() + BETWEEN_UPDATES;
                    let _ = outbox.send(Ok(tally.summary(Status::Interrupted)));
                }
            };
            let _ = outbox.send(stress(
                &scenario,
                &plan,
                &[],
                Sampling { samples: SAMPLES, seed: 1, threads },
                &watch,
                update,
            ));
        };
        parallel::spawn(work).ok().map(|_| test)
    }

    pub fn is_for(&self, journal: &Journal) -> bool {
        journal.has_as_best(self.goal, &self.plan)
    }

    /// True if there is news.
    pub fn collect(&mut self) -> bool {
        updates::take(&mut self.updates, |found| self.found = Some(found))
    }
}

impl Drop for LikelyStorms {
    fn drop(&mut self) {
        self.watch.interrupt();
    }
}

//! The worst storm of a plan that the user has changed, sought on a thread of its own.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;

use super::updates;
use crate::parallel;
use crate::response::Answer;
use crate::scenario::{Goal, Measures, Plan, Scenario, Storm};
use crate::study::{Assessment, Settings, Status, assess};
use crate::watch::Watch;

pub const TIME_LIMIT: Duration = Duration::from_secs(60);

/// Dropping this ends the search.
pub struct WorstStorm {
    pub plan: Arc<Plan>,
    /// Whether the map shows its storm. It does until the user changes the damage.
    pub is_shown: bool,
    pub found: Option<Result<Found, String>>,
    pub updates: Option<Receiver<Result<Assessment, String>>>,
    watch: Watch,
}

pub struct Found {
    pub storm: Storm,
    pub answer: Arc<Answer>,
    pub holds: Option<bool>,
    /// Whether no storm is worse.
    pub is_worst: bool,
}

impl WorstStorm {
    /// The verdict comes first, since the worst share can take far longer.
    pub fn seek(scenario: &Scenario, plan: Arc<Plan>, threads: usize) -> Self {
        // A what-if may use measures that the study leaves out.
        let scenario = Scenario { goal: Goal { measures: Measures::Both, ..scenario.goal }, ..scenario.clone() };
        let ((outbox, updates), watch) = (crossbeam_channel::unbounded(), Watch::new(Some(TIME_LIMIT)));
        let mut this =
            Self { plan: plan.clone(), is_shown: true, found: None, updates: Some(updates), watch: watch.clone() };
        let work = move || {
            for gap in [1.0, 0.0].into_iter().take_while(|_| watch.check().is_ok()) {
                let worst = assess(&scenario, &plan, Settings { gap, threads, ..Settings::default() }, &watch);
                let _ = outbox.send(worst.and_then(|worst| worst.with_sensible_response(&scenario, &plan)));
            }
        };
        this.found = parallel::spawn(work).err().map(|error| Err(error.to_string()));
        this
    }

    pub fn holds(&self) -> Option<bool> {
        self.found.as_ref()?.as_ref().ok()?.holds
    }

    /// True if there is news. A search that was cut short does not undo a verdict.
    pub fn collect(&mut self) -> bool {
        updates::take(&mut self.updates, |update| match (update, &self.found) {
            (Ok(Assessment { meets_target: None, .. }), Some(Ok(Found { holds: Some(_), .. }))) => {}
            (found, _) => self.found = Some(found.map(Found::from)),
        })
    }
}

impl From<Assessment> for Found {
    fn from(Assessment { status, storm, answer, meets_target, .. }: Assessment) -> Self {
        Self { storm, answer: Arc::new(answer), holds: meets_target, is_worst: status == Status::Optimal }
    }
}

impl Drop for WorstStorm {
    fn drop(&mut self) {
        self.watch.interrupt();
    }
}

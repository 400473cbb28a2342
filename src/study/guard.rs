//! Ends a study in time even if one of its steps does not look at the clock, as on a feeder at the limits of size.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::event::Event;
use super::knowledge::Knowledge;
use super::outcome::{Outcome, Status};
use crate::scenario::Scenario;
use crate::watch::{Halt, Watch};

/// How long a study has to stop by itself.
const GRACE: Duration = Duration::from_millis(800);
/// And to save its searches as well, which leaves time to end within two seconds.
const GRACE_WITH_A_CHECKPOINT: Duration = Duration::from_millis(1500);

/// What the study has reported, until either it or the guard takes the right to conclude.
#[derive(Clone)]
pub struct Guard {
    scenario: Arc<Scenario>,
    reported: Arc<Mutex<Option<Knowledge>>>,
    is_saving: Arc<AtomicBool>,
}

impl Guard {
    pub fn new(scenario: Arc<Scenario>, knowledge: &Knowledge) -> Self {
        let (cheapest_held, inner_iterations) = (knowledge.cheapest_held.clone(), knowledge.inner_iterations.clone());
        let reported = Knowledge { cuts: Vec::new(), cheapest_held, inner_iterations, ..*knowledge };
        Self { scenario, reported: Arc::new(Mutex::new(Some(reported))), is_saving: Arc::default() }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Knowledge>> {
        self.reported.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `send`, unless the study has been concluded without it.
    pub fn report(&self, event: Event, send: impl FnOnce(Event)) {
        if let Some(reported) = &mut *self.lock() {
            if !matches!(event, Event::Cut(_)) {
                reported.absorb(&self.scenario, &event);
            }
            send(event);
        }
    }

    pub fn allow_for_a_checkpoint(&self) {
        self.is_saving.store(true, Relaxed);
    }

    /// The study has stopped by itself, and reports no more.
    pub fn dismiss(&self) {
        self.lock().take();
    }

    /// The outcome so far, if the study is still at work though it should have stopped more than a moment ago.
    pub fn overdue(&self, watch: &Watch, halt: &Halt, late_by: Duration) -> Option<Outcome> {
        let status = match halt {
            Halt::Interrupted => Status::Interrupted,
            Halt::TimeLimit => Status::TimeLimit,
            Halt::Switched | Halt::Failed(_) => return None,
        };
        let grace = if self.is_saving.load(Relaxed) { GRACE_WITH_A_CHECKPOINT } else { GRACE };
        let reported = self.lock().take_if(|_| late_by >= grace)?;
        Some(reported.outcome(&self.scenario, status, watch.elapsed().as_secs_f64(), watch.milp_calls()))
    }
}

//! The ways to start a worker: on a study, on the search for the most that a budget buys, or on a record.

use std::sync::Arc;

use super::control::{Control, Stride};
use super::event::Event;
use super::most;
use super::outcome::Outcome;
use super::record::Record;
use super::settings::Settings;
use super::start::Start;
use super::thread::Ends;
pub use super::thread::Worker;
use crate::scenario::Scenario;

impl Worker {
    pub fn spawn(scenario: Arc<Scenario>, settings: Settings, start: Start) -> std::io::Result<Self> {
        if !settings.seeks_most {
            return Self::spawn_nested(scenario, settings, start, Outcome::with_sensible_response);
        }
        let (models, tally) = (start.models.clone(), start.tally.clone());
        let beginning = Start { paused: start.paused, pace: start.pace, models, tally, ..Start::default() };
        Self::run(None, &beginning, move |ends| most::search(&scenario, settings, start, ends))
    }

    /// Sends a record's events as if they were new, and solves nothing. Stopping it skips to the end.
    pub fn replay(record: Record, start: &Start) -> std::io::Result<Self> {
        Self::run(None, start, move |Ends { commands, events, watch }| {
            let mut control = Control::new(commands, events.clone(), watch, record.enhancements);
            let outcome = record.outcome();
            for stamped in record.into_steps() {
                let stride = match stamped.event {
                    Event::Started(_) | Event::Cut(_) | Event::Held(_) | Event::SetAside(_) => Some(Stride::Outer),
                    Event::Switched(_) | Event::Aimed { .. } => None,
                    ref event => event.is_a_step().then_some(Stride::Inner),
                };
                control.note(&stamped.event);
                events.send(stamped).map_err(|_| "nobody is watching")?;
                let _ = stride.map(|stride| control.boundary(stride));
            }
            Ok(outcome)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adversary::{Cut, CutKind};
    use crate::scenario::{Plan, SiteId, Storm, TruckId};
    use crate::study::Knowledge;

    #[test]
    fn a_panic_in_the_solver_ends_the_events_and_keeps_those_before() {
        // A cut about a truck that does not exist makes the master index out of range.
        let plan = Plan { trucks: [(TruckId::new(99), SiteId::new(0))].into(), ..Plan::default() };
        let (storm, ranking) = (Storm::default(), Vec::new());
        let cut = Cut { kind: CutKind::Fixed, plan, storm, served_at_most: 0.0, ranking, objective: None };
        let start = Start { knowledge: Knowledge { cuts: vec![cut], ..Knowledge::default() }, ..Start::default() };
        let worker = Worker::spawn(Arc::new(Scenario::load("bus14").unwrap()), Settings::default(), start).unwrap();
        let mut held = false;
        let failure = worker.finish(|stamped| held |= matches!(stamped.event, Event::Held(_))).unwrap_err();
        assert!(held && failure.starts_with("internal error"), "{failure}");
    }
}

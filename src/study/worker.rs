//! The thread that owns the solver.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::control::Control;
use super::nested::Study;
use super::record::Record;
use super::{Command, Event, Knowledge, Outcome, Settings, Stamped, Stride};
use crate::scenario::Scenario;
use crate::watch::Watch;

/// A reader that falls this far behind holds the solver up, which bounds the memory in between.
const EVENT_BACKLOG: usize = 4096;

/// The state in which a study begins.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub paused: bool,
    pub pace: Duration,
    /// What is already proved about this very study.
    pub knowledge: Knowledge,
}

/// A running study. Dropping this stops it.
pub struct Worker {
    commands: Sender<Command>,
    events: Receiver<Stamped>,
    watch: Watch,
}

impl Worker {
    /// The thread's name, by which a panic hook can tell that the panic will arrive as an event.
    pub const THREAD_NAME: &str = "stormhold-solver";

    pub fn spawn(scenario: Arc<Scenario>, settings: Settings, start: Start) -> std::io::Result<Self> {
        let (commands, command_queue) = crossbeam_channel::unbounded();
        let (event_queue, events) = crossbeam_channel::bounded(EVENT_BACKLOG);
        let progress_queue = event_queue.clone();
        let watch = Watch::with_listener(settings.time_limit, move |elapsed, progress| {
            let _ = progress_queue.send(Stamped { seconds: elapsed.as_secs_f64(), event: Event::Solving(progress) });
        });
        let worker = Self { commands, events, watch: watch.clone() };
        worker.begin(&start);
        std::thread::Builder::new().name(Self::THREAD_NAME.into()).stack_size(64 << 20).spawn(move || {
            let mut control = Control::new(command_queue, event_queue, watch.clone(), settings.enhancements);
            let run = || Study::new(&scenario, settings, start.knowledge, &mut control, &watch).run();
            let last = match catch_unwind(AssertUnwindSafe(run)) {
                Ok(Ok(outcome)) => Event::Finished(Box::new(outcome)),
                Ok(Err(message)) => Event::Failed(message),
                Err(panic) => Event::Failed(format!("internal error: {}", panic_message(panic.as_ref()))),
            };
            control.emit(last);
        })?;
        Ok(worker)
    }

    /// Sends a record's events as if they were new, and solves nothing. Stopping it skips to the end.
    pub fn replay(record: Record, start: &Start) -> std::io::Result<Self> {
        let (commands, command_queue) = crossbeam_channel::unbounded();
        let (event_queue, events) = crossbeam_channel::bounded(EVENT_BACKLOG);
        let worker = Self { commands, events, watch: Watch::new(None) };
        worker.begin(start);
        let mut control = Control::new(command_queue, event_queue.clone(), worker.watch.clone(), record.enhancements);
        let outcome = record.outcome();
        let ending = Stamped { seconds: outcome.seconds, event: Event::Finished(Box::new(outcome)) };
        std::thread::Builder::new().spawn(move || {
            record.into_steps().chain([ending]).try_for_each(|stamped| {
                let stride = match stamped.event {
                    Event::Started(_) | Event::Cut(_) | Event::Held(_) => Some(Stride::Outer),
                    Event::Proposed { .. } | Event::Tried(_) => Some(Stride::Inner),
                    _ => None,
                };
                event_queue.send(stamped).ok().map(|()| drop(stride.map(|stride| control.boundary(stride))))
            })
        })?;
        Ok(worker)
    }

    fn begin(&self, start: &Start) {
        self.send(Command::Pace(start.pace));
        if start.paused {
            self.send(Command::Pause);
        }
    }

    pub fn send(&self, command: Command) {
        // The solver reads commands between steps only, so these two also raise a flag that it polls.
        match command {
            Command::Stop => self.watch.interrupt(),
            Command::Switch { at_once: true, .. } => self.watch.set_switched(true),
            _ => {}
        }
        // A finished study takes no commands.
        let _ = self.commands.send(command);
    }

    /// Ends with `Finished` or `Failed`.
    pub fn events(&self) -> &Receiver<Stamped> {
        &self.events
    }

    /// Shows each event to `observe` until the study ends.
    pub fn finish(&self, mut observe: impl FnMut(&mut Stamped)) -> Result<Outcome, String> {
        for mut stamped in &self.events {
            observe(&mut stamped);
            match stamped.event {
                Event::Finished(outcome) => return Ok(*outcome),
                Event::Failed(message) => return Err(message),
                _ => {}
            }
        }
        Err("the solver ended without a result".into())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.send(Command::Stop);
    }
}

fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adversary::{Cut, CutKind};
    use crate::scenario::{Plan, SiteId, Storm, TruckId};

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

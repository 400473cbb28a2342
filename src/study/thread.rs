//! The thread that owns the solver.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::control::{Command, Control};
use super::event::{Event, Stamped};
use super::guard::Guard;
use super::nested::Study;
use super::outcome::Outcome;
use super::settings::Settings;
use super::start::Start;
use crate::parallel;
use crate::scenario::Scenario;
use crate::watch::{Halt, Watch};

/// A reader that falls this far behind holds the solver up, which bounds the memory in between.
const EVENT_BACKLOG: usize = 4096;

/// A running study. Dropping this stops it.
pub struct Worker {
    commands: Sender<Command>,
    events: Receiver<Stamped>,
    watch: Watch,
}

/// The thread's side of a worker.
pub(super) struct Ends {
    pub commands: Receiver<Command>,
    pub events: Sender<Stamped>,
    pub watch: Watch,
}

impl Worker {
    /// An ordinary study of the scenario's own target. Its outcome goes through `finish`.
    pub(super) fn spawn_nested(
        scenario: Arc<Scenario>,
        settings: Settings,
        mut start: Start,
        finish: fn(Outcome, &Scenario) -> Result<Outcome, String>,
    ) -> std::io::Result<Self> {
        let (mut knowledge, checkpoint, is_recorded) =
            (std::mem::take(&mut start.knowledge), start.checkpoint.take(), start.is_recorded);
        let hints = std::mem::take(&mut start.hints);
        Self::run(settings.time_limit, &start, move |Ends { commands, events, watch }| {
            knowledge.cheapest_held = knowledge.cheapest_held.and_then(|held| held.with_response(&scenario));
            let (guard, own_watch) = (Guard::new(scenario.clone(), &knowledge), watch.clone());
            let mut control = Control::new(commands, events, watch.clone(), settings.enhancements);
            control.guard = Some(guard.clone());
            let own_scenario = scenario.clone();
            let study = move || {
                let scenario = own_scenario;
                let searches =
                    checkpoint.and_then(|saved| saved.searches(knowledge.progress(&scenario))).unwrap_or_default();
                let mut study = Study::new(&scenario, settings, knowledge, searches, &mut control, &own_watch);
                study.hints = hints;
                study.run(is_recorded)
            };
            let overdue = |halt: &Halt, late_by| guard.overdue(&watch, halt, late_by).map(Ok);
            let outcome = parallel::abandonable(study, &watch, overdue);
            finish(outcome.map_err(|error| format!("cannot start the solver: {error}"))??, &scenario)
        })
    }

    /// Does `work` on a new thread, and sends its result, or its panic, as the last event.
    pub(super) fn run(
        time_limit: Option<Duration>,
        start: &Start,
        work: impl FnOnce(Ends) -> Result<Outcome, String> + Send + 'static,
    ) -> std::io::Result<Self> {
        let (commands, command_queue) = crossbeam_channel::unbounded();
        let (event_queue, events) = crossbeam_channel::bounded(EVENT_BACKLOG);
        let progress_queue = event_queue.clone();
        let mut watch = Watch::with_listener(time_limit, start.tally.clone(), move |elapsed, progress| {
            let _ = progress_queue.send(Stamped { seconds: elapsed.as_secs_f64(), event: Event::Solving(progress) });
        });
        watch.models = start.models.clone();
        let worker = Self { commands, events, watch: watch.clone() };
        worker.send(Command::Pace(start.pace));
        if start.paused {
            worker.send(Command::Pause);
        }
        parallel::spawn(move || {
            let ends = Ends { commands: command_queue, events: event_queue.clone(), watch: watch.clone() };
            let failed = |message| (watch.elapsed().as_secs_f64(), Event::Failed(message));
            let (seconds, event) = match catch_unwind(AssertUnwindSafe(|| work(ends))) {
                Ok(Ok(outcome)) => (outcome.seconds, Event::Finished(Box::new(outcome))),
                Ok(Err(message)) => failed(message),
                Err(panic) => failed(format!("internal error: {}", panic_message(panic.as_ref()))),
            };
            let _ = event_queue.send(Stamped { seconds, event });
        })?;
        Ok(worker)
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

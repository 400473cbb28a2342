//! The study's end of its two channels: obeying commands between steps, and sending events.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::event::{Event, Stamped};
use super::guard::Guard;
use crate::enhancements::Enhancements;
use crate::master::MasterStep;
use crate::watch::{Halt, Watch};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Wait before the next step.
    Pause,
    Resume,
    /// Run until one more step is shown, or until the next verdict on a plan, and then pause.
    Step(Stride),
    /// The least time between two steps.
    Pace(Duration),
    /// Use these enhancements from the next step on. `at_once` abandons the step under way.
    Switch {
        enhancements: Enhancements,
        at_once: bool,
    },
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stride {
    Inner,
    Outer,
}

#[derive(Clone, Copy)]
enum PauseAt {
    AnyBoundary,
    After(Stride),
}

/// At full pace the master's steps are a tenth of the time so far apart, within these limits.
const BETWEEN_MASTER_STEPS: (Duration, Duration) = (Duration::from_millis(1), Duration::from_millis(250));

pub struct Control {
    commands: Receiver<Command>,
    events: Sender<Stamped>,
    watch: Watch,
    enhancements: Enhancements,
    pause_at: Option<PauseAt>,
    paused: bool,
    pace: Duration,
    last_step: Instant,
    /// Whether anything has been shown since the last boundary. If not, there is nothing to wait on.
    has_shown: Cell<bool>,
    /// Whether a plan has had its verdict since the study was last told how far to run.
    has_ruled: Cell<bool>,
    /// In solver time.
    last_master_step: Duration,
    pub guard: Option<Guard>,
}

impl Control {
    pub fn new(commands: Receiver<Command>, events: Sender<Stamped>, watch: Watch, enhancements: Enhancements) -> Self {
        let (pace, last_step) = (Duration::ZERO, Instant::now());
        Self {
            commands,
            events,
            watch,
            enhancements,
            pause_at: None,
            paused: false,
            pace,
            last_step,
            has_shown: Cell::new(false),
            has_ruled: Cell::new(false),
            last_master_step: Duration::ZERO,
            guard: None,
        }
    }

    pub fn enhancements(&self) -> Enhancements {
        self.enhancements
    }

    /// Whether it is time to show the master at work: always while someone steps or sets a pace, and otherwise now and then.
    pub fn wants_master_step(&self) -> bool {
        let (now, (least, most)) = (self.watch.elapsed(), BETWEEN_MASTER_STEPS);
        self.pause_at.is_some() || !self.pace.is_zero() || now >= self.last_master_step + (now / 10).clamp(least, most)
    }

    pub fn emit_master_step(&mut self, step: MasterStep) {
        self.last_master_step = self.watch.elapsed();
        self.emit(Event::Searched(step));
    }

    /// Takes account of an event that is being sent.
    pub fn note(&self, event: &Event) {
        self.has_shown.set(self.has_shown.get() || event.is_a_step());
        self.has_ruled
            .set(self.has_ruled.get() || matches!(event, Event::Cut(_) | Event::Held(_) | Event::SetAside(_)));
    }

    pub fn emit(&self, event: Event) {
        self.note(&event);
        match &self.guard {
            Some(guard) => guard.report(event, |event| self.send(event)),
            None => self.send(event),
        }
    }

    fn send(&self, event: Event) {
        if self.events.send(Stamped { seconds: self.watch.elapsed().as_secs_f64(), event }).is_err() {
            // Nobody is listening any more.
            self.watch.interrupt();
        }
    }

    /// A step of `stride` has ended: obeys the commands, waits for a pause or the pace, and fails if the study must end.
    pub fn boundary(&mut self, stride: Stride) -> Result<(), Halt> {
        self.obey_waiting();
        let is_paced = self.has_shown.get();
        let has_arrived = |at: PauseAt| match at {
            PauseAt::AnyBoundary => true,
            PauseAt::After(Stride::Inner) => is_paced,
            PauseAt::After(Stride::Outer) => stride == Stride::Outer && self.has_ruled.get(),
        };
        if self.pause_at.is_some_and(has_arrived) {
            self.set_paused(true);
        }
        while self.must_end().is_ok()
            && (self.paused || (is_paced && self.pause_at.is_none() && self.last_step.elapsed() < self.pace))
        {
            let command = self.watch.waiting(|| match self.paused {
                true => self.commands.recv().map_err(|_| RecvTimeoutError::Disconnected),
                false => self.commands.recv_deadline(self.last_step + self.pace),
            });
            match command {
                Ok(Command::Pause) => self.set_paused(true),
                Ok(command) => self.obey(command),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => self.watch.interrupt(),
            }
        }
        if self.has_shown.take() {
            self.last_step = Instant::now();
        }
        self.must_end()
    }

    /// Between steps there is nothing to abandon, so a switch ends nothing.
    fn must_end(&self) -> Result<(), Halt> {
        self.watch.check().or_else(|halt| if halt == Halt::Switched { Ok(()) } else { Err(halt) })
    }

    /// Obeys the commands that have arrived, without waiting for more.
    pub fn obey_waiting(&mut self) {
        self.watch.set_switched(false);
        while let Ok(command) = self.commands.try_recv() {
            self.obey(command);
        }
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Pause => self.pause_at = Some(PauseAt::AnyBoundary),
            Command::Resume => self.run_until(None),
            Command::Step(stride) => self.run_until(Some(stride)),
            Command::Pace(pace) => self.pace = pace,
            Command::Switch { enhancements, .. } => {
                self.watch.set_switched(false);
                if std::mem::replace(&mut self.enhancements, enhancements) != enhancements {
                    self.emit(Event::Switched(enhancements));
                }
            }
            Command::Stop => self.watch.interrupt(),
        }
    }

    fn run_until(&mut self, pause_at: Option<Stride>) {
        self.pause_at = pause_at.map(PauseAt::After);
        self.has_ruled.set(false);
        self.set_paused(false);
    }

    fn set_paused(&mut self, paused: bool) {
        if std::mem::replace(&mut self.paused, paused) != paused {
            self.emit(if paused { Event::Paused } else { Event::Resumed });
        }
    }
}

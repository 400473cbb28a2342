//! The study's end of its two channels: obeying commands between steps, and sending events.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::event::{Event, Stamped};
use super::guard::Guard;
use crate::enhancements::Enhancements;
use crate::watch::{Halt, Watch};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Wait before the next step.
    Pause,
    Resume,
    /// Run to the end of one iteration, then pause.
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

pub struct Control {
    commands: Receiver<Command>,
    events: Sender<Stamped>,
    watch: Watch,
    enhancements: Enhancements,
    /// Pause at the next boundary of this stride or a longer one.
    pause_at: Option<Stride>,
    paused: bool,
    pace: Duration,
    last_step: Instant,
    /// Whether the step under way has shown a plan or a storm. One that has not is not worth waiting on.
    has_shown: Cell<bool>,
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
            guard: None,
        }
    }

    pub fn enhancements(&self) -> Enhancements {
        self.enhancements
    }

    pub fn emit(&self, event: Event) {
        if !matches!(event, Event::Bounds { .. } | Event::Paused | Event::Resumed) {
            self.has_shown.set(true);
        }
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
        if self.pause_at.is_some_and(|at| at <= stride) {
            self.set_paused(true);
        }
        let is_paced = self.has_shown.take();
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
        self.last_step = Instant::now();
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
            Command::Pause => self.pause_at = Some(Stride::Inner),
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
        self.pause_at = pause_at;
        self.set_paused(false);
    }

    fn set_paused(&mut self, paused: bool) {
        if std::mem::replace(&mut self.paused, paused) != paused {
            self.emit(if paused { Event::Paused } else { Event::Resumed });
        }
    }
}

//! One run of a study: its journal and, while it is being solved, its worker.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, TryRecvError};

use super::journal::Journal;
use super::pace::Pace;
use crate::scenario::Scenario;
use crate::study::{Command, Event, Settings, Stamped, Start, Worker};

/// Reading events for longer than this at a stretch would keep keys waiting.
const READING_TIME: Duration = Duration::from_millis(15);

pub struct Run {
    /// Counts from 1.
    pub number: usize,
    pub journal: Journal,
    /// The time spent paused or keeping the pace.
    pub waited_seconds: f64,
    /// Solver time since the last event.
    silent_seconds: f64,
    /// A pause was asked for, and the step under way has not ended yet.
    pub pausing: bool,
    live: Option<Live>,
}

struct Live {
    worker: Worker,
    started: Instant,
    heard: Instant,
    interval: Duration,
}

impl Run {
    /// A run whose events come from elsewhere.
    pub fn detached(number: usize, journal: Journal) -> Self {
        Self { number, journal, waited_seconds: 0.0, silent_seconds: 0.0, pausing: false, live: None }
    }

    pub fn start(number: usize, scenario: Arc<Scenario>, settings: Settings, start: Start) -> io::Result<Self> {
        let journal = Journal::new(scenario.clone(), settings.enhancements);
        let (interval, pausing, now) = (start.pace, start.paused, Instant::now());
        let live = Live { worker: Worker::spawn(scenario, settings, start)?, started: now, heard: now, interval };
        Ok(Self { live: Some(live), pausing, ..Self::detached(number, journal) })
    }

    pub fn is_over(&self) -> bool {
        self.journal.ending.is_some()
    }

    pub fn is_running(&self) -> bool {
        !self.is_over() && !self.journal.paused
    }

    pub fn solver_seconds(&self) -> f64 {
        self.journal.seconds + self.silent_seconds
    }

    pub fn interval(&self, pace: Pace) -> Duration {
        pace.interval(self.journal.latest.number, self.journal.seconds)
    }

    pub fn events(&self) -> Option<&Receiver<Stamped>> {
        self.live.as_ref().map(|live| live.worker.events())
    }

    pub fn send(&mut self, command: Command) {
        match command {
            Command::Pause => self.pausing = true,
            Command::Resume | Command::Stop => self.pausing = false,
            _ => {}
        }
        self.live.iter().for_each(|live| live.worker.send(command));
    }

    /// Takes in the worker's events and keeps it to `pace`. True if there were any.
    pub fn catch_up(&mut self, pace: Pace, now: Instant) -> bool {
        let Some(mut live) = self.live.take() else { return false };
        let mut heard = false;
        while !self.is_over() && now.elapsed() < READING_TIME {
            self.journal.absorb(match live.worker.events().try_recv() {
                Ok(stamped) => stamped,
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    Stamped { seconds: 0.0, event: Event::Failed("the solver ended without a result".into()) }
                }
            });
            heard = true;
        }
        if heard {
            live.heard = now;
            self.waited_seconds = ((now - live.started).as_secs_f64() - self.journal.seconds).max(0.0);
        }
        let silence = (now - live.heard).saturating_sub(live.interval);
        self.silent_seconds = if self.is_running() { silence.as_secs_f64() } else { 0.0 };
        self.pausing &= self.is_running();
        if std::mem::replace(&mut live.interval, self.interval(pace)) != live.interval {
            live.worker.send(Command::Pace(live.interval));
        }
        self.live = Some(live).filter(|_| !self.is_over());
        heard
    }
}

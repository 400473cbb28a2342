//! One run of a study: its journal and, while it is being solved, its worker.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, TryRecvError};

use super::journal::Journal;
use super::pace::Pace;
use super::trace::Standing;
use crate::scenario::Scenario;
use crate::study::record::{Record, Recorder};
use crate::study::{Command, Event, Settings, Stamped, Start, Worker};
use crate::watch::Tally;

/// Reading events for longer than this at a stretch would keep keys waiting.
const READING_TIME: Duration = Duration::from_millis(15);
/// A small study often ends sooner, whatever its enhancements.
const SLOW_SECONDS: f64 = 5.0;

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
    pub is_replay: bool,
    /// The number of the first run of its race, if it is in one.
    pub race: Option<usize>,
    tally: Tally,
    /// In memory until the run is saved.
    pub recorder: Option<Recorder>,
    /// Solver time before it was resumed.
    earlier_seconds: f64,
    live: Option<Live>,
}

struct Live {
    worker: Worker,
    started: Instant,
    heard: Instant,
    interval: Duration,
}

impl Live {
    fn new(worker: Worker, interval: Duration) -> Self {
        Self { worker, started: Instant::now(), heard: Instant::now(), interval }
    }
}

impl Run {
    /// A run whose events come from elsewhere.
    pub fn detached(number: usize, journal: Journal) -> Self {
        Self {
            number,
            journal,
            waited_seconds: 0.0,
            silent_seconds: 0.0,
            pausing: false,
            is_replay: false,
            race: None,
            tally: Tally::default(),
            recorder: None,
            earlier_seconds: 0.0,
            live: None,
        }
    }

    pub fn start(number: usize, scenario: Arc<Scenario>, settings: Settings, start: Start) -> io::Result<Self> {
        let (pausing, interval, tally) = (start.paused, start.pace, start.tally.clone());
        let live =
            Some(Live::new(Worker::spawn(scenario.clone(), settings, Start { is_recorded: true, ..start })?, interval));
        let recorder = Some(Recorder::new(&scenario, settings));
        Ok(Self {
            live,
            recorder,
            pausing,
            tally,
            ..Self::detached(number, Journal::new(scenario, settings.enhancements, settings.seeks_most))
        })
    }

    /// Goes on from `record`, whose steps are in the history.
    pub fn resume(record: Record, settings: Settings, start: Start) -> io::Result<Self> {
        let start = Start { paused: start.paused, pace: start.pace, ..record.start() };
        let mut run = Self::start(1, record.scenario.clone(), settings, start)?;
        run.journal.storms_tried = record.entries.iter().map(|entry| entry.storms_left_out).sum();
        record.into_steps().for_each(|stamped| run.journal.absorb(stamped));
        run.earlier_seconds = run.journal.seconds;
        Ok(run)
    }

    pub fn replay(record: Record, start: &Start) -> io::Result<Self> {
        let mut journal = Journal::new(record.scenario.clone(), record.enhancements, record.seeks_most);
        journal.distrust = record.distrust;
        let live = Some(Live::new(Worker::replay(record, start)?, start.pace));
        Ok(Self { live, is_replay: true, pausing: start.paused, ..Self::detached(1, journal) })
    }

    /// Stops the study, and takes in what it hands over by `deadline`.
    pub fn wind_up(&mut self, deadline: Instant) {
        self.send(Command::Stop);
        while !self.is_over()
            && let Some(stamped) = self.events().and_then(|events| events.recv_deadline(deadline).ok())
        {
            self.hear(stamped);
        }
        self.recorder.iter_mut().for_each(Recorder::flush);
    }

    fn hear(&mut self, mut stamped: Stamped) {
        self.recorder.iter_mut().for_each(|recorder| recorder.note(&mut stamped));
        match &stamped.event {
            // These are the viewer's doing, and not on the study's clock.
            Event::Paused | Event::Resumed if self.is_replay => stamped.seconds = 0.0,
            // A long record holds only a sample of its storms.
            Event::Finished(outcome) if self.is_replay => {
                self.journal.storms_tried = outcome.inner_iterations.iter().sum()
            }
            _ => {}
        }
        self.journal.absorb(stamped);
    }

    pub fn record_trouble(&self) -> Option<String> {
        self.recorder.as_ref()?.trouble()
    }

    pub fn is_over(&self) -> bool {
        self.journal.ending.is_some()
    }

    pub fn is_running(&self) -> bool {
        !self.is_over() && !self.journal.paused
    }

    /// Whether it is being solved in a way that will take long at this size.
    pub fn is_on_a_slow_path(&self) -> bool {
        let is_small = self.journal.scenario.has_few_lines();
        let is_felt = !is_small || self.solver_seconds() >= SLOW_SECONDS;
        !self.is_over() && !self.is_replay && is_felt && self.journal.enhancements.is_slow(is_small)
    }

    pub fn solver_seconds(&self) -> f64 {
        self.journal.seconds + self.silent_seconds
    }

    pub fn standing(&self) -> Standing {
        Standing { seconds: self.solver_seconds(), ..self.journal.standing() }
    }

    /// In this sitting, once there are any.
    pub fn bounds_computed(&self) -> Option<usize> {
        Some(self.tally.bounds()).filter(|&bounds| bounds > 0)
    }

    /// A racer waits for nobody.
    pub fn pace(&self, chosen: Pace) -> Pace {
        if self.race.is_some() { Pace::Full } else { chosen }
    }

    pub fn interval(&self, pace: Pace) -> Duration {
        self.pace(pace).interval(self.journal.latest.number, self.journal.seconds)
    }

    pub fn events(&self) -> Option<&Receiver<Stamped>> {
        self.live.as_ref().map(|live| live.worker.events())
    }

    pub fn send(&mut self, command: Command) {
        match command {
            Command::Switch { .. } if self.is_replay => return,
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
            self.hear(match live.worker.events().try_recv() {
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
            self.waited_seconds =
                ((now - live.started).as_secs_f64() + self.earlier_seconds - self.journal.seconds).max(0.0);
        }
        let silence = (now - live.heard).saturating_sub(live.interval);
        self.silent_seconds = if self.is_running() && !self.is_replay { silence.as_secs_f64() } else { 0.0 };
        self.pausing &= self.is_running();
        if std::mem::replace(&mut live.interval, self.interval(pace)) != live.interval {
            live.worker.send(Command::Pace(live.interval));
        }
        self.live = Some(live).filter(|_| !self.is_over());
        heard
    }
}

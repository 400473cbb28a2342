//! Running one study to its end without a screen.

use std::sync::Arc;

use crossbeam_channel::{Receiver, select_biased};

use super::exit::Failure;
use super::signals;
use crate::scenario::Scenario;
use crate::study::{Command, Event, Outcome, Settings, Stamped, Start, Worker};

/// Runs studies one after another, and passes on a request to stop.
pub struct Follower {
    stop_requests: Receiver<()>,
    stopped: bool,
}

impl Follower {
    pub fn new() -> Result<Self, Failure> {
        Ok(Self { stop_requests: signals::stop_requests()?, stopped: false })
    }

    pub fn is_stopped(&mut self) -> bool {
        self.stopped |= self.stop_requests.try_recv().is_ok();
        self.stopped
    }

    pub fn solve(
        &mut self,
        scenario: Arc<Scenario>,
        settings: Settings,
        start: Start,
        mut observe: impl FnMut(&mut Stamped),
    ) -> Result<Outcome, String> {
        let worker =
            Worker::spawn(scenario, settings, start).map_err(|error| format!("cannot start the solver: {error}"))?;
        loop {
            select_biased! {
                recv(self.stop_requests) -> _ => {
                    self.stopped = true;
                    worker.send(Command::Stop);
                }
                recv(worker.events()) -> stamped => {
                    let mut stamped = stamped.map_err(|_| "the solver ended without a result")?;
                    observe(&mut stamped);
                    match stamped.event {
                        Event::Finished(outcome) => return Ok(*outcome),
                        Event::Failed(message) => return Err(message),
                        _ => {}
                    }
                }
            }
        }
    }
}

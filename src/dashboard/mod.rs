//! The terminal dashboard.
//!
//! Events are folded into a `Journal`, keys and clicks become `Action`s on the `App`, and each frame is drawn afresh
//! from the `App` by the panels that its view arranges.

mod act;
mod app;
mod bindings;
mod dialogs;
mod event_loop;
mod journal;
mod map;
mod mouse;
mod pace;
mod panels;
mod player;
mod responder;
mod run;
mod scene;
mod screen;
mod story;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod views;

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

pub use journal::Ending;
pub use pace::Pace;
pub use theme::Look;

use crate::report::islands;
use crate::scenario::Scenario;
use crate::study::{Command, Settings, Start};

/// How long quitting waits for a study under way to hand over what it has proved.
const LAST_WORD: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub paused: bool,
    pub pace: Pace,
    pub look: Look,
    pub mouse: bool,
}

/// How things stood when the dashboard closed.
pub struct Parting {
    /// Of the run on screen.
    pub scenario: Arc<Scenario>,
    pub ending: Option<Ending>,
    /// The user quit, as opposed to a message on `stop`.
    pub by_key: bool,
}

/// Solves `scenario` on screen, until the user quits or a message comes on `stop`.
pub fn show(scenario: Scenario, settings: Settings, options: Options, stop: &Receiver<()>) -> io::Result<Parting> {
    let start = Start { paused: options.paused, pace: options.pace.interval(0, 0.0), ..Start::default() };
    let run = run::Run::start(1, Arc::new(scenario), settings, start)?;
    let mut app = app::App::new(run, settings, options.pace);
    let mut takeover = terminal::Takeover::begin(options.mouse)?;
    event_loop::EventLoop::new(&mut app, options.look, stop)?.run(&mut takeover)?;
    drop(takeover);

    let mut run = app.runs.swap_remove(app.shown);
    run.send(Command::Stop);
    let deadline = Instant::now() + LAST_WORD;
    while !run.is_over()
        && let Some(stamped) = run.events().and_then(|events| events.recv_deadline(deadline).ok())
    {
        run.journal.absorb(stamped);
    }
    Ok(Parting { scenario: run.journal.scenario, ending: run.journal.ending, by_key: app.quit })
}

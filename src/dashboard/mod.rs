//! The terminal dashboard.
//!
//! Events are folded into a `Journal`, keys and clicks become `Action`s on the `App`, and each frame is drawn afresh
//! from the `App` by the panels that its view arranges.

mod act;
mod action;
mod app;
mod bindings;
mod curves;
mod dialog;
mod dialogs;
mod digest;
mod event_loop;
mod find;
mod form;
mod formula;
mod journal;
mod likely;
mod map;
mod mouse;
mod pace;
mod panels;
mod picture;
mod player;
mod rerun;
mod responder;
mod run;
mod saving;
mod scene;
mod screen;
mod story;
mod survivals;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod trace;
mod updates;
mod views;
mod worst_storm;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

pub use journal::Ending;
pub use pace::Pace;
pub use terminal::{Request, give_back_terminal_and};
pub use theme::Look;

use self::run::Run;
use crate::report::words;
use crate::scenario::Scenario;
use crate::study::record::{Record, Recorder};
use crate::study::{Settings, Start};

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
    /// The user quit, as opposed to a signal.
    pub by_key: bool,
    /// Where each saved run is, or why its file is incomplete.
    pub records: Vec<Result<PathBuf, String>>,
}

/// What the dashboard opens on.
pub enum Subject {
    /// With its record, if that was asked for from the start.
    New(Arc<Scenario>, Option<Recorder>),
    Resumed(Record, Recorder),
    Replay(Record),
}

/// Shows `subject` until the user quits or a request to stop comes.
pub fn show(
    subject: Subject,
    settings: Settings,
    options: Options,
    requests: &Receiver<Request>,
) -> io::Result<Parting> {
    let start = Start { paused: options.paused, pace: options.pace.interval(0, 0.0), ..Start::default() };
    let (mut run, recorder) = match subject {
        Subject::New(scenario, recorder) => (Run::start(1, scenario, settings, start)?, recorder),
        Subject::Resumed(record, recorder) => (Run::resume(record, settings, start)?, Some(recorder)),
        Subject::Replay(record) => (Run::replay(record, &start)?, None),
    };
    run.recorder = recorder.or(run.recorder);
    let mut app = app::App::new(run, settings, options.pace);
    app.notice = app.journal().distrust.map(|why| format!("Note: {}. It is shown as recorded.", words::distrust(why)));
    let mut takeover = terminal::Takeover::begin(options.mouse)?;
    event_loop::EventLoop::new(&mut app, options.look, requests)?.run(&mut takeover)?;
    drop(takeover);

    let deadline = Instant::now() + LAST_WORD;
    app.runs.iter_mut().for_each(|run| run.wind_up(deadline));
    let saved = |run: &Run| {
        let path = run.recorder.as_ref()?.path()?;
        Some(run.record_trouble().map_or(Ok(path.into()), Err))
    };
    let records = app.runs.iter().filter_map(saved).collect();
    let journal = app.runs.swap_remove(app.shown).journal;
    Ok(Parting { scenario: journal.scenario, ending: journal.ending, by_key: app.quit, records })
}

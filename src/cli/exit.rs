//! How a command ends: its output and its exit status.

use std::io::{ErrorKind, Write};

use crate::scenario::ScenarioError;
use crate::study::Status;
use crate::watch::Halt;

/// The ending of a command that has printed its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Infeasible = 3,
    StoppedEarly = 4,
    Refuted = 5,
}

/// The ending of a command that has no result.
#[derive(Debug)]
pub enum Failure {
    Internal(String),
    Input(String),
    StoppedEarly(String),
}

impl Failure {
    pub fn message(&self) -> &str {
        let (Self::Internal(message) | Self::Input(message) | Self::StoppedEarly(message)) = self;
        message
    }

    /// Returns the exit status.
    pub fn report(self) -> u8 {
        let message = self.message();
        let status = match self {
            Self::Internal(_) => 1,
            Self::Input(_) => 2,
            Self::StoppedEarly(_) => Exit::StoppedEarly as u8,
        };
        let _ = writeln!(std::io::stderr(), "error: {message}");
        status
    }
}

/// Ends the process without tearing down its libraries, since another thread may be inside one. Results are flushed as they
/// are printed.
#[allow(unsafe_code)]
pub fn at_once(status: i32) -> ! {
    // SAFETY: `_exit` takes no pointer, and runs nothing.
    unsafe { libc::_exit(status) }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Optimal | Status::WithinGap => Self::Done,
            Status::Infeasible => Self::Infeasible,
            Status::TimeLimit | Status::Interrupted => Self::StoppedEarly,
        }
    }
}

impl From<ScenarioError> for Failure {
    fn from(error: ScenarioError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Failed(message) => Self::Internal(message),
            stop => Self::StoppedEarly(format!("{stop} before there was a result")),
        }
    }
}

/// Writes a result to stdout. A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match writeln!(stdout, "{}", text.trim_end()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Internal(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(document: &serde_json::Value) -> Result<(), Failure> {
    print(&format!("{document:#}"))
}

//! Arguments and commands.

mod allocate;
mod args;
mod assess;
mod check;
mod command;
mod compare;
mod dashboard;
mod exit;
mod files;
mod follow;
mod import;
mod manual;
mod plan;
mod progress;
mod replay;
mod report;
mod result_head;
mod resume;
mod shelf;
mod signals;
mod solve;
mod stress;
mod sweep;
mod values;
mod verify;

use std::process::ExitCode;
use std::time::Duration;

use crate::parallel;
use exit::Failure;

/// Threads that were told to stop do so within this, unless one is in a long step of SCIP's.
const LAST_MOMENT: Duration = Duration::from_millis(300);

/// Runs the `stormhold` command with this process's arguments. If a solver thread will not stop, it ends the process itself.
pub fn run_command_line() -> ExitCode {
    // The command runs searches too, and so needs a solver's stack.
    let ended = match parallel::spawn(command::run) {
        Ok(command) => command.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Failure::Internal(format!("cannot start a thread: {error}"))),
    };
    let status = ended.map_or_else(Failure::report, |exit| exit as u8);
    if !parallel::all_end_within(LAST_MOMENT) {
        exit::at_once(status.into());
    }
    status.into()
}

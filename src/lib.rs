//! Storm planning for power distribution feeders.
#![allow(dead_code, unused_imports)]

mod adversary;
mod cli;
mod dashboard;
mod enhancements;
mod import;
mod master;
mod milp;
mod parallel;
mod report;
mod response;
mod scenario;
mod study;
#[cfg(test)]
mod testing;
mod watch;

pub use cli::run_command_line;

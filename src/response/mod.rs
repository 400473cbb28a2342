//! The best response to one storm.

pub mod ac;
mod schedule;

pub use schedule::{Period, Power, Response, TruckState};

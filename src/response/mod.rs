//! The best response to one storm.

mod schedule;

pub use schedule::{Period, Power, Response, TruckState};

//! A rented fleet in a storm, which is what every search for a response is about.

use super::instance::RentedFleet;
use super::upper::islands::BlockGraph;
use crate::scenario::{LineId, Scenario};
use crate::watch::Watch;

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub scenario: &'a Scenario,
    pub blocks: &'a BlockGraph,
    pub rented: &'a RentedFleet,
    pub damaged: &'a [LineId],
    pub watch: &'a Watch,
    /// Whether a coarse feeder is searched before the real one.
    pub coarsens: bool,
}

//! Whether given damage is survived under every fill.
//!
//! **Claim.** An itinerary that reaches a share at every corner of a cell of fills reaches it inside too. *Proof:* its
//! score is the optimum of an LP whose right-hand side is linear in the fills, and so is concave in them.

use itertools::Itertools;

use super::fills::FillCell;
use crate::response::instance::RentedFleet;
use crate::response::lower::{self, Dispatcher, Itinerary};
use crate::scenario::Plan;
use crate::watch::Halt;

/// Fills that differ by less are the same to the solver, whose feasibility tolerance this is.
const FILL_RESOLUTION: f64 = 1e-7;
/// Neighbouring cells come one after the other, so only the latest itineraries are tried on the next.
const RECENT_ITINERARIES: usize = 4;

pub struct Cover<'a> {
    pub dispatcher: Dispatcher<'a>,
    pub plan: &'a Plan,
    pub share: f64,
}

impl Cover<'_> {
    /// `survive` gives an itinerary that reaches the share with some fills. Its first failure at legal fills is the result.
    pub fn first_failure<Failure>(
        &self,
        cell: &FillCell,
        mut survive: impl FnMut(&RentedFleet) -> Result<Result<Itinerary, Failure>, Halt>,
    ) -> Result<Option<Failure>, Halt> {
        let Dispatcher { scenario, watch, .. } = self.dispatcher;
        let rented = |fills| RentedFleet::of_plan(scenario, self.plan, fills);
        let (mut cells, mut known) = (vec![cell.clone()], Vec::<Itinerary>::new());
        while let Some(cell) = cells.pop() {
            watch.check()?;
            // With too many corners to list, the floor stands in for them all.
            let listed = cell.corners();
            let corners = listed.clone().unwrap_or_else(|| vec![cell.floor()]).into_iter().map(rented).collect_vec();
            let missed = |itinerary: &Itinerary| corners.iter().find(|corner| !self.reaches(itinerary, corner));
            if known.iter().rev().take(RECENT_ITINERARIES).any(|itinerary| missed(itinerary).is_none()) {
                continue;
            }
            let centre = rented(cell.centre());
            let itinerary = match survive(&centre)? {
                Ok(itinerary) => itinerary,
                Err(failure) => return Ok(Some(failure)),
            };
            if let Some(corner) = (cell.width() >= FILL_RESOLUTION).then(|| missed(&itinerary)).flatten() {
                match listed.map(|_| survive(corner)).transpose()?.transpose() {
                    Ok(other) => known.extend(other),
                    Err(failure) => return Ok(Some(failure)),
                }
                // The dispatch LP declines very large problems; then only a floor can settle a cell.
                if self.reaches(&itinerary, &centre) || survive(&rented(cell.floor()))?.is_err() {
                    // The score jumps at the least fill with which a truck can drive its route.
                    cells.extend(cell.split(lower::road_fills(scenario, self.plan.rented(), &itinerary.routes)));
                }
            }
            known.push(itinerary);
        }
        Ok(None)
    }

    fn reaches(&self, itinerary: &Itinerary, rented: &RentedFleet) -> bool {
        let response = self.dispatcher.best(rented, itinerary, self.share);
        response.is_some_and(|response| response.served(self.dispatcher.scenario) >= self.share)
    }
}

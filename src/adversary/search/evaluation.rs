//! Whether a plan survives given damage under every fill.

use crate::adversary::FillCases;
use crate::response::Effort;
use crate::response::instance::RentedFleet;
use crate::response::lower::{self, Grain, Itinerary};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::response::{Answer, Question, milp};
use crate::scenario::{Fills, LineId, Plan, Storm, TruckId};
use crate::watch::Halt;

/// Fills that differ by less are the same to the solver, whose feasibility tolerance this is.
const FILL_RESOLUTION: f64 = 1e-7;
/// `Effort::Short` gives up after this many cells.
const SHORT_CELLS: usize = 8;

pub enum Ruling {
    Survived,
    Fatal(Fatal),
    /// With the best score found.
    Unsure(f64),
}

/// A storm in which no response reaches the share asked for.
#[derive(Clone, Debug)]
pub struct Fatal {
    pub damaged: Vec<LineId>,
    pub fills: Fills,
    pub served_at_most: f64,
}

/// Rules on storms for one plan and one share.
pub struct Evaluator<'a> {
    pub oracle: Oracle<'a>,
    pub plan: &'a Plan,
    pub fill_cases: &'a FillCases,
    pub share: f64,
    /// Without them, every storm goes to the full MILP.
    pub islands: bool,
}

impl Evaluator<'_> {
    /// Only `Effort::Full` is never unsure.
    pub fn rule(&mut self, damaged: &[LineId], effort: Effort) -> Result<Ruling, Halt> {
        if self.islands {
            let split = self.oracle.split(damaged);
            if let Some(fatal) = self.refute(damaged, &split)? {
                return Ok(Ruling::Fatal(fatal));
            }
            let is_point = self.fill_cases.probes.len() == 1;
            if (effort == Effort::Quick || !is_point)
                && self.floor_survives(&self.fill_cases.floor, damaged, effort.min(Effort::Short))?
            {
                return Ok(Ruling::Survived);
            }
        }
        if effort == Effort::Quick || (!self.islands && effort < Effort::Full) {
            return Ok(Ruling::Unsure(0.0));
        }
        self.cover(damaged, effort)
    }

    /// The storm, if the quick bound on its islands shows it to be fatal.
    pub fn refute(&mut self, damaged: &[LineId], split: &Split) -> Result<Option<Fatal>, Halt> {
        let refuted = self.fill_cases.refute(&mut self.oracle, split, self.share)?;
        Ok(refuted.map(|(probe, served_at_most)| Fatal {
            damaged: damaged.to_vec(),
            fills: self.fill_cases.probes[probe].fills.clone(),
            served_at_most,
        }))
    }

    pub fn answer(
        &mut self,
        rented: &RentedFleet,
        damaged: &[LineId],
        question: Question,
        effort: Effort,
    ) -> Result<Answer, Halt> {
        if self.islands {
            return self.oracle.answer(rented, damaged, question, effort);
        }
        let storm = Storm::new(damaged, rented.fills.clone());
        milp::solve(self.oracle.scenario, self.plan, &storm, question, None, self.oracle.watch)
    }

    pub fn rented(&self, fills: Fills) -> RentedFleet {
        RentedFleet::of_plan(self.oracle.scenario, self.plan, fills)
    }

    fn floor_survives(&mut self, floor: &RentedFleet, damaged: &[LineId], effort: Effort) -> Result<bool, Halt> {
        let answer = self.answer(floor, damaged, Question::reaches(self.share), effort)?;
        Ok(answer.response.is_some() && answer.served >= self.share)
    }

    /// Covers the fills with cells. The score of one itinerary is concave in the fills, so an itinerary that reaches the
    /// share at every corner of a cell reaches it inside too.
    fn cover(&mut self, damaged: &[LineId], effort: Effort) -> Result<Ruling, Halt> {
        let mut itineraries: Vec<Itinerary> = Vec::new();
        let (mut cells, mut visited) = (vec![self.fill_cases.cell.clone()], 0);
        while let Some(cell) = cells.pop() {
            self.oracle.watch.check()?;
            visited += 1;
            if effort == Effort::Short && visited > SHORT_CELLS {
                return Ok(Ruling::Unsure(self.share));
            }
            // With too many corners to list, the floor stands in for them all.
            let (is_boxed, corners) =
                cell.corners().map_or_else(|| (true, vec![cell.floor()]), |corners| (false, corners));
            let corners: Vec<RentedFleet> = corners.into_iter().map(|fills| self.rented(fills)).collect();
            if itineraries
                .iter()
                .rev()
                .take(4)
                .any(|known| corners.iter().all(|corner| self.reaches(known, corner, effort)))
            {
                continue;
            }
            let centre = self.rented(cell.centre());
            let itinerary = match self.survive(&centre, damaged, effort)? {
                Ok(itinerary) => itinerary,
                Err(ruling) => return Ok(ruling),
            };
            let missed = if cell.width() < FILL_RESOLUTION {
                None
            } else {
                corners.iter().find(|corner| !self.reaches(&itinerary, corner, effort))
            };
            if let Some(corner) = missed {
                if !is_boxed {
                    match self.survive(corner, damaged, effort)? {
                        Ok(itinerary) => itineraries.push(itinerary),
                        Err(ruling) => return Ok(ruling),
                    }
                }
                // The dispatch LP declines very large problems; then only a floor can settle a cell.
                if self.reaches(&itinerary, &centre, effort)
                    || !self.floor_survives(&self.rented(cell.floor()), damaged, effort)?
                {
                    cells.extend(cell.split(self.road_fills(&itinerary, &centre)));
                }
            }
            itineraries.push(itinerary);
        }
        Ok(Ruling::Survived)
    }

    /// An itinerary that reaches the share with these fills, or else the ruling on the whole storm.
    fn survive(
        &mut self,
        rented: &RentedFleet,
        damaged: &[LineId],
        effort: Effort,
    ) -> Result<Result<Itinerary, Ruling>, Halt> {
        let Answer { response, served, served_at_most } =
            self.answer(rented, damaged, Question::reaches(self.share), effort)?;
        // SCIP reports a score and a bound to within its own precision.
        let slack = if effort == Effort::Full { Question::PRECISION } else { 0.0 };
        Ok(match response {
            Some(response) if served >= self.share - slack => {
                Ok(Itinerary::of(self.oracle.scenario, &response, damaged))
            }
            _ if served_at_most < self.share + slack => {
                Err(Ruling::Fatal(Fatal { damaged: damaged.to_vec(), fills: rented.fills.clone(), served_at_most }))
            }
            _ if effort == Effort::Full => return Err(Halt::Failed("the full MILP left a storm undecided".into())),
            _ => Err(Ruling::Unsure(served)),
        })
    }

    fn reaches(&self, itinerary: &Itinerary, rented: &RentedFleet, effort: Effort) -> bool {
        let scenario = self.oracle.scenario;
        let response =
            lower::best_dispatch(scenario, rented, itinerary, Grain::Fine, self.share, effort, self.oracle.watch);
        response.is_some_and(|response| response.served(scenario) >= self.share)
    }

    /// The least fill at which each truck can drive its route. The score jumps there, so cells are best cut there.
    fn road_fills(&self, itinerary: &Itinerary, rented: &RentedFleet) -> Vec<(TruckId, f64)> {
        let scenario = self.oracle.scenario;
        let least_fill = |(&id, route): (&TruckId, &Vec<Option<_>>)| {
            let hours = route.iter().filter(|site| site.is_none()).count() as f64 * scenario.horizon.hours_per_period;
            let truck = &scenario.fleet.trucks[id];
            (id, (truck.reserve_kg + hours * truck.travel_kg_per_h) / truck.tank_kg)
        };
        rented.fills.keys().zip(&itinerary.routes).map(least_fill).collect()
    }
}

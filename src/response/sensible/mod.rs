//! Of the responses with one score, one that an operator would choose.
//!
//! In this order, it serves the loads that count for nothing, drives little, switches little, and keeps voltages near the set
//! point. This is a local search. No claim rests on it, and what it finds is judged.

mod drives;
mod switchings;
#[cfg(test)]
mod tests;
mod voltages;

use itertools::Itertools;

use super::instance::RentedFleet;
use super::lower::{self, Dispatcher, Itinerary, Outputs};
use super::upper::islands::BlockGraph;
use super::{Answer, Effort, Question, Response, Scene, quick};
use crate::judge::claims;
use crate::network::Outage;
use crate::scenario::{Plan, SHARE_TOLERANCE, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// The dispatch LPs of one search may have this many buses in all, and number from the first figure to the second.
const DISPATCHED_BUSES: usize = 30_000;
const DISPATCHES: (usize, usize) = (8, 200);
/// Of the least weight, for loads that have none, when a response is sought that serves them too.
const TOKEN_WEIGHT: f64 = 1e-3;

/// `answer` with a more sensible response of the same score. When `watch` stops it, it gives the best so far.
pub fn sensible(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    answer: Answer,
    watch: &Watch,
) -> Result<Answer, Halt> {
    let Answer { response: Some(response), served, served_at_most } = answer else { return Ok(answer) };
    let scenario = &*scenario.as_built(&plan.bought);
    let (blocks, rented) = (BlockGraph::new(scenario, &storm.damaged), RentedFleet::in_storm(scenario, plan, storm));
    let (damaged, passing) = (storm.damaged.iter().copied().collect_vec(), scenario.goal.passing_share());
    let mut search = Search {
        scene: Scene { scenario, blocks: &blocks, rented: &rented, damaged: &damaged, watch, coarsens: false },
        // SCIP's score can be above the LP's by its precision, which must not cost the target.
        least_score: (served - Question::PRECISION).max(if served >= passing { passing } else { 0.0 }),
        dispatches_left: (DISPATCHED_BUSES / scenario.feeder.buses.len()).clamp(DISPATCHES.0, DISPATCHES.1),
        itinerary: Itinerary::of(scenario, &response, &damaged),
        refused: Vec::new(),
        response,
    };
    search.serve_unscored_loads(plan, storm);
    while search.drive_less() || search.switch_less() {}
    let response = voltages::settle(search.scene, &search.itinerary, search.response);
    claims::answer(scenario, plan, storm, &response, served_at_most).map_err(|finding| finding.into_halt(scenario))?;
    Ok(Answer::new(scenario, Some(response), served_at_most))
}

struct Search<'a> {
    scene: Scene<'a>,
    least_score: f64,
    dispatches_left: usize,
    itinerary: Itinerary,
    response: Response,
    /// Those on which no dispatch does as well.
    refused: Vec<Itinerary>,
}

/// The share of the loads that count for nothing that it serves.
fn unscored_share(scenario: &Scenario, response: &Response) -> f64 {
    let served_kva = response.periods.iter().enumerate().flat_map(|(t, period)| {
        scenario
            .feeder
            .buses
            .iter()
            .zip(&period.served_share)
            .map(move |(bus, share)| share * bus.unscored_kva(t..t + 1))
    });
    let all_kva = scenario.unscored_demand_kva();
    if all_kva > 0.0 { served_kva.sum::<f64>() / all_kva } else { 1.0 }
}

impl Search<'_> {
    fn unscored_share(&self) -> f64 {
        unscored_share(self.scene.scenario, &self.response)
    }

    fn serve_unscored_loads(&mut self, plan: &Plan, storm: &Storm) {
        let Scene { scenario, damaged, watch, .. } = self.scene;
        if self.unscored_share() >= 1.0 - SHARE_TOLERANCE {
            return;
        }
        let normal = lower::normal_forest(&scenario.feeder, damaged).into();
        let reconnected = Itinerary::with_one_forest(scenario, self.itinerary.routes.clone(), &normal);
        let weighted = quick(&with_token_weights(scenario), plan, storm, watch).ok().and_then(|found| found.response);
        let weighted = weighted.map(|response| Itinerary::of(scenario, &response, damaged));
        for itinerary in [self.itinerary.clone(), reconnected].into_iter().chain(weighted).dedup() {
            let found = self.feed_from_the_grid(&itinerary).into_iter().collect_vec();
            let is_whole = found.iter().any(|found| unscored_share(scenario, found) >= 1.0 - SHARE_TOLERANCE);
            for response in found.into_iter().chain((!is_whole).then(|| self.dispatch(&itinerary)).flatten()) {
                if unscored_share(scenario, &response) > self.unscored_share() + SHARE_TOLERANCE {
                    (self.itinerary, self.response) = (itinerary.clone(), response);
                }
            }
        }
    }

    /// The same service, and all of each unscored load that is joined to a substation.
    fn feed_from_the_grid(&self, itinerary: &Itinerary) -> Option<Response> {
        let Scene { scenario, rented, .. } = self.scene;
        let mut outputs = self.response.periods.iter().map(Outputs::of).collect_vec();
        let (feeder, mut stays_joined) = (&scenario.feeder, vec![true; scenario.feeder.buses.len()]);
        // From the end, since a load that is served may not be shed later.
        for (outputs, forest) in outputs.iter_mut().zip(&itinerary.forests).rev() {
            for (bus, &root) in forest.roots().iter_enumerated() {
                stays_joined[bus.index()] &= !forest.is_dark(bus) && feeder.substation_buses().contains(&root);
                if stays_joined[bus.index()] && !feeder.buses[bus].is_scored() {
                    outputs.served_share[bus] = 1.0;
                }
            }
        }
        lower::dispatch_locally(scenario, rented, itinerary, &outputs)
    }

    fn drive_less(&mut self) -> bool {
        let Itinerary { routes, forests } = self.itinerary.clone();
        let shorter = drives::shorter_than(self.scene, &routes, &self.response);
        self.take_first(shorter.map(|routes| Itinerary { routes, forests: forests.clone() }))
    }

    fn switch_less(&mut self) -> bool {
        let (feeder, Itinerary { routes, forests }) = (&self.scene.scenario.feeder, self.itinerary.clone());
        let outage = Outage::of(feeder, self.scene.damaged);
        let fewer = switchings::fewer_than(feeder, &outage, &forests, self.scene.watch);
        self.take_first(fewer.map(|forests| Itinerary { routes: routes.clone(), forests }))
    }

    /// Moves to the first of the `itineraries` that serves as much, if there is one.
    fn take_first(&mut self, itineraries: impl Iterator<Item = Itinerary>) -> bool {
        let Scene { scenario, watch, .. } = self.scene;
        for itinerary in itineraries.take_while(|_| watch.check().is_ok()) {
            if self.refused.contains(&itinerary) {
                continue;
            }
            let least_unscored = self.unscored_share() - SHARE_TOLERANCE;
            let found = self.serve_alike(&itinerary).or_else(|| self.dispatch(&itinerary));
            match found.filter(|found| unscored_share(scenario, found) >= least_unscored) {
                Some(response) => {
                    (self.itinerary, self.response) = (itinerary, response);
                    return true;
                }
                None if self.dispatches_left > 0 => self.refused.push(itinerary),
                None => {}
            }
        }
        false
    }

    /// The same shares, from the nearest sources or else from the same ones. It needs no LP.
    fn serve_alike(&self, itinerary: &Itinerary) -> Option<Response> {
        let Scene { scenario, rented, .. } = self.scene;
        let mut outputs = self.response.periods.iter().map(Outputs::of).collect_vec();
        for (period, outputs) in outputs.iter_mut().enumerate() {
            let units = outputs.units.iter_mut().zip(itinerary.units(scenario, rented, period));
            units.filter(|(_, unit)| unit.is_none()).for_each(|(output, _)| *output = [0.0; 2]);
        }
        lower::dispatch_locally(scenario, rented, itinerary, &outputs)
            .or_else(|| itinerary.respond(scenario, rented, outputs))
    }

    fn dispatch(&mut self, itinerary: &Itinerary) -> Option<Response> {
        let Scene { scenario, rented, watch, .. } = self.scene;
        self.dispatches_left = self.dispatches_left.checked_sub(1)?;
        let dispatcher = Dispatcher { scenario, effort: Effort::Thorough, watch };
        let keeps_the_score = |response: &Response| response.served(scenario) >= self.least_score;
        let best = dispatcher.best(rented, itinerary, self.least_score).filter(keeps_the_score)?;
        if unscored_share(scenario, &best) >= 1.0 - SHARE_TOLERANCE {
            return Some(best);
        }
        dispatcher.most_unscored(rented, itinerary, best.served(scenario)).filter(keeps_the_score).or(Some(best))
    }
}

fn with_token_weights(scenario: &Scenario) -> Scenario {
    let mut weighted = scenario.clone();
    let scored = scenario.feeder.buses.iter().filter(|bus| bus.is_scored());
    let token = TOKEN_WEIGHT * scored.map(|bus| bus.weight).fold(f64::INFINITY, f64::min);
    weighted.feeder.buses.iter_mut().for_each(|bus| bus.weight = bus.weight.max(token));
    weighted
}

//! The stages of the cascade that look for a real response.

use std::sync::Arc;

use itertools::Itertools;

use super::instance::RentedFleet;
use super::lower::{self, Balancer, Itinerary, Outputs, Routes};
use super::upper::islands::{Assignment, BlockGraph, Deliveries, RelaySearch, Split};
use super::upper::lagrangian::LagrangianSearch;
use super::{Answer, Effort, Question, Response};
use crate::formulation;
use crate::judge::claims;
use crate::network::Forest;
use crate::scenario::{Bus, LineId, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// One question about one storm.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub scenario: &'a Scenario,
    pub blocks: &'a BlockGraph,
    pub watch: &'a Watch,
    pub rented: &'a RentedFleet,
    pub damaged: &'a [LineId],
    pub split: &'a Split,
    pub question: Question,
    pub effort: Effort,
}

/// A case on its way down the cascade.
struct Cascade<'a> {
    case: Case<'a>,
    answer: Answer,
    /// The least of the upper bounds as they were given. The answer's is never below its own response.
    least_bound: f64,
    /// Whether a copper plate schedule has fallen short on the real network and roads.
    network_binds: bool,
    normal: Option<Arc<Forest>>,
    balanced: Option<Arc<Forest>>,
}

impl Case<'_> {
    /// Starts from the one-move `assignment`, and a bound on all responses.
    pub fn answer(self, assignment: &Assignment, least_bound: f64) -> Result<Answer, Halt> {
        let (answer, network_binds) = (Answer::new(self.scenario, None, least_bound), self.split.needy.is_empty());
        Cascade { case: self, answer, least_bound, network_binds, normal: None, balanced: None }.run(assignment)
    }
}

impl Cascade<'_> {
    fn run(mut self, assignment: &Assignment) -> Result<Answer, Halt> {
        if self.is_open() && self.case.split.served + assignment.gain >= self.case.question.useless {
            self.try_one_move(assignment);
        }
        if self.is_open() && self.case.effort > Effort::Quick {
            self.search_relays()?;
        }
        if self.is_open() && self.is_worth_searching_switchings() {
            self.search_switchings()?;
        }
        if self.is_open() && self.case.effort == Effort::Full && self.is_worth_the_milp() {
            self.solve_milp()?;
        }
        if self.answer.served > self.least_bound {
            let (plan, storm) = (
                self.case.rented.plan().unwrap_or_default(),
                Storm::new(self.case.damaged, self.case.rented.fills.clone()),
            );
            claims::within_bound(&plan, &storm, self.answer.served, self.least_bound)
                .map_err(|finding| finding.into_halt(self.case.scenario))?;
        }
        Ok(self.answer)
    }

    fn is_open(&self) -> bool {
        let Answer { response, served, served_at_most } = &self.answer;
        let is_closed = self.case.question.enough > self.case.question.useless
            && served_at_most - served <= 2.0 * self.case.question.gap;
        *served_at_most >= self.case.question.useless
            && !(response.is_some() && (*served >= self.case.question.enough || is_closed))
    }

    /// Keeps the response if it is the best so far, and returns its score.
    fn offer(&mut self, response: Option<Response>) -> f64 {
        let offered = Answer::new(self.case.scenario, response, self.answer.served_at_most);
        let served = offered.served;
        if offered.response.is_some() && (self.answer.response.is_none() || served > self.answer.served) {
            self.answer = offered;
        }
        served
    }

    fn offer_dispatch(&mut self, itinerary: &Itinerary) -> f64 {
        let Case { scenario, watch, rented, effort, .. } = self.case;
        self.offer(lower::best_dispatch(scenario, rented, itinerary, f64::NEG_INFINITY, effort, watch))
    }

    fn itinerary(&mut self, routes: Routes, balanced: bool) -> Itinerary {
        let Case { scenario, damaged, .. } = self.case;
        let mut forest = &*self.normal.get_or_insert_with(|| Arc::new(lower::normal_forest(&scenario.feeder, damaged)));
        if balanced {
            forest = self.balanced.get_or_insert_with(|| {
                Arc::new(Balancer::new(&scenario.feeder).forest(&scenario.feeder, damaged, Some(forest)))
            });
        }
        Itinerary::with_one_forest(scenario, routes, forest)
    }

    fn try_one_move(&mut self, assignment: &Assignment) {
        let Case { scenario, blocks, rented, split, .. } = self.case;
        let Some(routes) = lower::one_move_routes(scenario, blocks, rented, split, assignment) else { return };
        let (mut outputs, sources) = (self.outputs_without_trucks(), scenario.feeder.sources.len());
        for (index, island) in split.needy.iter().enumerate() {
            let mut supply_kw = island.stack.own_supply();
            let arrivals = assignment
                .members_in(index)
                .filter_map(|member| Some((island.arrival(&rented.members[member])?, member)));
            for ((arrival, energy), member) in
                arrivals.sorted_by_key(|&((arrival, _), member)| std::cmp::Reverse((arrival, member)))
            {
                let before_kw = supply_kw.clone();
                island.stack.pour(&mut supply_kw, arrival, energy, rented.members[member].p_max_kw);
                (0..blocks.periods).for_each(|t| outputs[t].units[sources + member][0] = supply_kw[t] - before_kw[t]);
            }
            island.stack.serve(&supply_kw, |class, t, share| {
                class.buses.iter().for_each(|&bus| outputs[t].served_share[bus] = share)
            });
        }
        self.realise(routes, outputs, split.served + assignment.gain);
    }

    fn search_relays(&mut self) -> Result<(), Halt> {
        let Case { blocks, watch, rented, split, .. } = self.case;
        if split.needy.is_empty() {
            return Ok(());
        }
        let question = self.to_beat(self.case.question);
        let bound = RelaySearch::new(blocks, rented, split, watch).run(
            question,
            self.case.effort.for_relays(),
            &mut |found| self.try_deliveries(found),
        )?;
        self.cap_at(bound);
        Ok(())
    }

    fn try_deliveries(&mut self, deliveries: &Deliveries) -> f64 {
        let Case { scenario, blocks, split, .. } = self.case;
        let wanted = |member: usize, t: usize| {
            deliveries.outputs[member][t].map(|(island, _)| &split.needy[island].access.sites[..])
        };
        let Some(routes) = lower::route_trucks(scenario, blocks, self.case.rented, wanted) else {
            self.network_binds = true;
            return 0.0;
        };
        let mut outputs = self.outputs_without_trucks();
        for (t, outputs) in outputs.iter_mut().enumerate() {
            for (truck, delivered) in outputs.units[scenario.feeder.sources.len()..].iter_mut().zip(&deliveries.outputs)
            {
                truck[0] = delivered[t].map_or(0.0, |(_, kw)| kw);
            }
            for (class, shares) in split
                .needy
                .iter()
                .zip(&deliveries.shares)
                .flat_map(|(island, shares)| island.stack.classes.iter().zip(shares))
            {
                class.buses.iter().for_each(|&bus| outputs.served_share[bus] = shares[t]);
            }
        }
        self.realise(routes, outputs, deliveries.served)
    }

    /// Everything is served that counts, but for what the stranded islands cannot supply.
    fn outputs_without_trucks(&self) -> Vec<Outputs> {
        let Scenario { feeder, horizon, .. } = self.case.scenario;
        let counts = |bus: &Bus| bus.p_kw * bus.weight > 0.0 || !bus.has_load();
        let all_served = Outputs {
            served_share: feeder.buses.iter().map(|bus| if counts(bus) { 1.0 } else { 0.0 }).collect(),
            units: vec![[0.0; 2]; feeder.sources.len() + self.case.rented.members.len()],
        };
        let mut outputs = vec![all_served; horizon.periods];
        for island in &self.case.split.stranded {
            island.stack.serve(&island.stack.own_supply(), |class, t, share| {
                class.buses.iter().for_each(|&bus| outputs[t].served_share[bus] = share)
            });
        }
        outputs
    }

    /// Puts a copper plate schedule that promises the score `promised` on the network, shedding load if it must.
    fn realise(&mut self, routes: Routes, outputs: Vec<Outputs>, promised: f64) -> f64 {
        let Case { scenario, rented, .. } = self.case;
        let mut itinerary = self.itinerary(routes, false);
        let mut response = lower::dispatch_locally(scenario, rented, &itinerary, &outputs);
        if response.is_none() {
            itinerary = self.itinerary(itinerary.routes, true);
            response = lower::dispatch_locally(scenario, rented, &itinerary, &outputs);
        }
        let mut served = self.offer(response);
        // The stack serves loads of mixed profiles less well than the LP.
        let mixed = self.case.split.served < self.case.split.served_at_most;
        let needs_an_lp = |this: &Self, served: f64| {
            this.case.effort.allows_dispatch(scenario)
                && this.is_open()
                && (mixed || served < promised - Question::PRECISION)
        };
        if needs_an_lp(self, served) {
            let steady = lower::steady_dispatch(scenario, rented, &itinerary, self.case.effort, self.case.watch);
            served = served.max(self.offer(steady));
        }
        if needs_an_lp(self, served) {
            served = served.max(self.offer_dispatch(&itinerary));
        }
        self.network_binds |= served < promised - Question::PRECISION;
        served
    }

    fn search_switchings(&mut self) -> Result<(), Halt> {
        let Case { scenario, blocks, watch, rented, .. } = self.case;
        let search = LagrangianSearch::new(
            scenario,
            blocks,
            rented,
            self.case.damaged,
            self.case.effort.for_switchings(),
            watch,
        );
        let served = self.answer.response.as_ref().map_or(f64::NEG_INFINITY, |_| self.answer.served);
        let question = Question { enough: self.enough(), ..self.case.question };
        let bound = search.run(question, served, &mut |itinerary| self.offer_dispatch(itinerary))?;
        self.cap_at(bound);
        Ok(())
    }

    /// The bound so far may be attained, and proving it again could take long.
    fn enough(&self) -> f64 {
        self.case
            .question
            .enough
            .min(self.answer.served_at_most - self.case.question.gap)
            .max(self.case.question.useless)
    }

    /// Only a better response than the best so far is wanted.
    fn to_beat(&self, question: Question) -> Question {
        let beaten = self.answer.response.as_ref().map_or(f64::NEG_INFINITY, |_| self.answer.served + question.gap);
        Question { useless: question.useless.max(beaten.min(question.enough)), ..question }
    }

    fn cap_at(&mut self, bound: f64) {
        self.least_bound = self.least_bound.min(bound);
        self.answer.served_at_most = self.answer.served_at_most.min(bound).max(self.answer.served);
    }

    /// Not if the network has yet to get in the way: then it is the routing that is hard.
    fn is_worth_searching_switchings(&self) -> bool {
        self.case.effort >= Effort::Thorough && self.network_binds
    }

    fn is_worth_the_milp(&self) -> bool {
        let seeks_optimum = self.case.question.enough.is_infinite()
            && self.answer.response.is_some()
            && self.answer.served >= self.case.question.useless;
        self.case.scenario.has_quick_milp()
            || !seeks_optimum
            || self.answer.served_at_most - self.answer.served > Question::TOLERABLE_GAP
    }

    fn solve_milp(&mut self) -> Result<(), Halt> {
        let Case { scenario, watch, rented, damaged, question, .. } = self.case;
        let plan = rented.plan().ok_or_else(|| Halt::Failed("a response was asked of a truck with no site".into()))?;
        let question = self.to_beat(Question { enough: self.enough(), ..question });
        let solved = formulation::solve(scenario, &plan, &Storm::new(damaged, rented.fills.clone()), question, watch)?;
        self.cap_at(solved.served_at_most);
        self.offer(solved.response);
        Ok(())
    }
}

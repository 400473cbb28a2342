//! The stages of the cascade that look for a real response.

use std::sync::Arc;

use itertools::Itertools;

use super::lower::{self, Balancer, Dispatcher, Itinerary, Outputs, Routes};
use super::upper::islands::{Assignment, Deliveries, RelaySearch, Split};
use super::upper::lagrangian::LagrangianSearch;
use super::upper::packing::packing_bounds;
use super::{Answer, Effort, Question, Response, Scene};
use crate::formulation;
use crate::judge::claims;
use crate::network::{Coarse, Forest};
use crate::scenario::{Bus, Scenario, Storm};
use crate::watch::Halt;
use crate::work::Meter;

/// One question on its way down the cascade.
pub struct Cascade<'a> {
    scene: Scene<'a>,
    split: &'a Split,
    question: Question,
    effort: Effort,
    answer: Answer,
    /// The least of the upper bounds as they were given. The answer's is never below its own response.
    least_bound: f64,
    /// Whether a copper plate schedule has fallen short on the real network and roads.
    network_binds: bool,
    normal: Option<Arc<Forest>>,
    balanced: Option<Arc<Forest>>,
    /// With their best scores. The searches often come to the same one.
    dispatched: Vec<(Itinerary, f64)>,
}

impl<'a> Cascade<'a> {
    /// `least_bound` holds for all responses.
    pub fn new(scene: Scene<'a>, split: &'a Split, question: Question, effort: Effort, least_bound: f64) -> Self {
        let (answer, network_binds) = (Answer::new(scene.scenario, None, least_bound), split.needy.is_empty());
        let (normal, balanced, dispatched) = Default::default();
        Self { scene, split, question, effort, answer, least_bound, network_binds, normal, balanced, dispatched }
    }

    pub fn run(mut self, assignment: &Assignment) -> Result<Answer, Halt> {
        if self.is_open() && self.split.served + assignment.gain >= self.question.useless {
            self.try_one_move(assignment);
        }
        if self.is_open() && self.effort > Effort::Quick {
            self.search_relays()?;
        }
        if self.is_open() && self.is_worth_searching_switchings() {
            self.search_network()?;
        }
        if self.is_open() && self.effort == Effort::Full && self.is_worth_the_milp() {
            self.solve_milp()?;
        }
        if self.answer.served > self.least_bound {
            let (plan, storm) = (
                self.scene.rented.plan().unwrap_or_default(),
                Storm::new(self.scene.damaged, self.scene.rented.fills.clone()),
            );
            claims::within_bound(&plan, &storm, self.answer.served, self.least_bound)
                .map_err(|finding| finding.into_halt(self.scene.scenario))?;
        }
        Ok(self.answer)
    }

    fn is_open(&self) -> bool {
        let Answer { response, served, served_at_most } = &self.answer;
        let is_closed =
            self.question.enough > self.question.useless && served_at_most - served <= 2.0 * self.question.gap;
        *served_at_most >= self.question.useless
            && !(response.is_some() && (*served >= self.question.enough || is_closed))
    }

    /// Minus infinity until there is a response.
    fn best_served(&self) -> f64 {
        self.answer.response.as_ref().map_or(f64::NEG_INFINITY, |_| self.answer.served)
    }

    /// Keeps the response if it is the best so far, and returns its score.
    fn offer(&mut self, response: Option<Response>) -> f64 {
        let offered = Answer::new(self.scene.scenario, response, self.answer.served_at_most);
        let served = offered.served;
        if offered.response.is_some() && served > self.best_served() {
            self.answer = offered;
        }
        served
    }

    /// Zero if it serves less than the best so far, or is not tried.
    fn offer_dispatch(&mut self, itinerary: &Itinerary) -> f64 {
        if let Some(&(_, served)) = self.dispatched.iter().find(|(known, _)| known == itinerary) {
            return served;
        }
        let Self { scene: Scene { scenario, watch, rented, .. }, effort, .. } = *self;
        if !Effort::Short.allows_dispatch(scenario) && self.dispatched.len() >= effort.large_dispatches() {
            return 0.0;
        }
        let served = self.offer(Dispatcher { scenario, effort, watch }.best(rented, itinerary, self.best_served()));
        self.dispatched.push((itinerary.clone(), served));
        served
    }

    fn itinerary(&mut self, routes: Routes, balanced: bool) -> Itinerary {
        let Scene { scenario, damaged, .. } = self.scene;
        let mut forest = &*self.normal.get_or_insert_with(|| Arc::new(lower::normal_forest(&scenario.feeder, damaged)));
        if balanced {
            forest = self.balanced.get_or_insert_with(|| {
                Arc::new(Balancer::new(&scenario.feeder).forest(&scenario.feeder, damaged, Some(forest)))
            });
        }
        Itinerary::with_one_forest(scenario, routes, forest)
    }

    fn try_one_move(&mut self, assignment: &Assignment) {
        let Self { scene: Scene { scenario, blocks, rented, .. }, split, .. } = *self;
        let Some(routes) = lower::one_move_routes(self.scene, split, assignment) else { return };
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
        let Self { scene: Scene { blocks, watch, rented, .. }, split, .. } = *self;
        if split.needy.is_empty() {
            return Ok(());
        }
        let question = self.to_beat(self.question);
        let bound =
            RelaySearch::new(blocks, rented, split, watch)
                .run(question, self.effort.for_relays(), &mut |found| self.try_deliveries(found))?;
        self.cap_at(bound);
        Ok(())
    }

    fn try_deliveries(&mut self, deliveries: &Deliveries) -> f64 {
        let Self { scene: Scene { scenario, .. }, split, .. } = *self;
        let wanted = |member: usize, t: usize| {
            deliveries.outputs[member][t].map(|(island, _)| &split.needy[island].access.sites[..])
        };
        let Some(routes) = lower::route_trucks(self.scene, wanted) else {
            self.network_binds = true;
            return 0.0;
        };
        let mut outputs = self.outputs_without_trucks();
        for (t, outputs) in outputs.iter_mut().enumerate() {
            for (truck, delivered) in outputs.units[scenario.feeder.sources.len()..].iter_mut().zip(&deliveries.outputs)
            {
                truck[0] = delivered[t].map_or(0.0, |(_, kw)| kw);
            }
            let classes = split.needy.iter().flat_map(|island| &island.stack.classes);
            for (class, shares) in classes.zip(deliveries.shares.iter().flatten()) {
                class.buses.iter().for_each(|&bus| outputs.served_share[bus] = shares[t]);
            }
        }
        self.realise(routes, outputs, deliveries.served)
    }

    /// Everything is served that counts, but for what the stranded islands cannot supply.
    fn outputs_without_trucks(&self) -> Vec<Outputs> {
        let Scenario { feeder, horizon, .. } = self.scene.scenario;
        let counts = |bus: &Bus| bus.is_scored() || !bus.has_load();
        let all_served = Outputs {
            served_share: feeder.buses.iter().map(|bus| if counts(bus) { 1.0 } else { 0.0 }).collect(),
            units: vec![[0.0; 2]; feeder.sources.len() + self.scene.rented.members.len()],
        };
        let mut outputs = vec![all_served; horizon.periods];
        for island in &self.split.stranded {
            island.stack.serve(&island.stack.own_supply(), |class, t, share| {
                class.buses.iter().for_each(|&bus| outputs[t].served_share[bus] = share)
            });
        }
        outputs
    }

    /// Puts a copper plate schedule that promises the score `promised` on the network, shedding load if it must.
    fn realise(&mut self, routes: Routes, outputs: Vec<Outputs>, promised: f64) -> f64 {
        let Self { scene: Scene { scenario, rented, watch, .. }, effort, .. } = *self;
        let mut itinerary = self.itinerary(routes, false);
        let mut response = lower::dispatch_locally(scenario, rented, &itinerary, &outputs);
        if response.is_none() {
            itinerary = self.itinerary(itinerary.routes, true);
            response = lower::dispatch_locally(scenario, rented, &itinerary, &outputs);
        }
        let mut served = self.offer(response);
        // The stack serves loads of mixed profiles less well than the LP.
        let mixed = self.split.served < self.split.served_at_most;
        let needs_an_lp = |this: &Self, served: f64| {
            this.effort.allows_dispatch(scenario)
                && this.is_open()
                && (mixed || served < promised - Question::PRECISION)
        };
        if needs_an_lp(self, served) {
            served = served.max(self.offer(Dispatcher { scenario, effort, watch }.steady(rented, &itinerary)));
        }
        if needs_an_lp(self, served) {
            served = served.max(self.offer_dispatch(&itinerary));
        }
        self.network_binds |= served < promised - Question::PRECISION;
        served
    }

    /// A coarse feeder comes first. Its bounds hold for the real one, and its itineraries are dispatched there.
    fn search_network(&mut self) -> Result<(), Halt> {
        let Scene { scenario, damaged, coarsens, .. } = self.scene;
        let coarse = coarsens.then(|| Coarse::new(scenario, damaged)).flatten();
        let first = coarse.as_ref().map_or(self.scene, |coarse| Scene {
            scenario: &coarse.scenario,
            damaged: &[],
            ..self.scene
        });
        // Packing is seldom tight, but it refutes far sooner.
        if self.effort >= Effort::Thorough && self.question.useless > 0.0 {
            let meter = &mut self.effort.min(Effort::Deep).for_switchings();
            for bound in packing_bounds(first, self.question.useless, meter)? {
                self.cap_at(bound.served_with(scenario, first.rented));
            }
        }
        if let Some(coarse) = coarse.as_ref().filter(|_| self.is_open()) {
            self.search_switchings(first, |this, Itinerary { routes, forests }| {
                let closed = forests.iter().map(|forest| coarse.closed_lines(forest)).collect_vec();
                this.offer_dispatch(&Itinerary::switched(scenario, routes.clone(), closed.iter(), damaged))
            })?;
        }
        if self.is_open() { self.search_switchings(self.scene, Self::offer_dispatch) } else { Ok(()) }
    }

    fn search_switchings(&mut self, scene: Scene, realise: impl Fn(&mut Self, &Itinerary) -> f64) -> Result<(), Halt> {
        let meter = &mut self.effort.for_switchings();
        let search = LagrangianSearch::new(scene, meter);
        let question = Question { enough: self.enough(), ..self.question };
        let bound = search.run(question, self.best_served(), &mut |itinerary| realise(self, itinerary))?;
        self.cap_at(bound);
        Ok(())
    }

    /// The bound so far may be attained, and proving it again could take long.
    fn enough(&self) -> f64 {
        self.question.enough.min(self.answer.served_at_most - self.question.gap).max(self.question.useless)
    }

    /// Only a better response than the best so far is wanted.
    fn to_beat(&self, question: Question) -> Question {
        let beaten = self.best_served() + question.gap;
        Question { useless: question.useless.max(beaten.min(question.enough)), ..question }
    }

    fn cap_at(&mut self, bound: f64) {
        self.least_bound = self.least_bound.min(bound);
        self.answer.served_at_most = self.answer.served_at_most.min(bound).max(self.answer.served);
    }

    /// Not if the network has yet to get in the way: then it is the routing that is hard.
    fn is_worth_searching_switchings(&self) -> bool {
        let is_quick =
            self.effort == Effort::Short && self.scene.scenario.has_few_lines() && self.question.enough.is_finite();
        (self.effort >= Effort::Thorough || is_quick) && self.network_binds
    }

    fn is_worth_the_milp(&self) -> bool {
        let seeks_optimum = self.question.enough.is_infinite()
            && self.answer.response.is_some()
            && self.answer.served >= self.question.useless;
        self.scene.scenario.has_quick_milp()
            || !seeks_optimum
            || self.answer.served_at_most - self.answer.served > Question::TOLERABLE_GAP
    }

    fn solve_milp(&mut self) -> Result<(), Halt> {
        let Self { scene: Scene { scenario, watch, rented, damaged, .. }, question, .. } = *self;
        let plan = rented.plan().ok_or_else(|| Halt::Failed("a response was asked of a truck with no site".into()))?;
        let question = self.to_beat(Question { enough: self.enough(), ..question });
        let solved = formulation::solve(scenario, &plan, &Storm::new(damaged, rented.fills.clone()), question, watch)?;
        self.cap_at(solved.served_at_most);
        self.offer(solved.response);
        Ok(())
    }
}

/// A bound from a search of the switchings, which stops once it knows on which side of `share` the best response lies. The
/// trucks need not be placed.
pub fn network_bound(scene: Scene, share: f64, meter: &mut Meter) -> Result<f64, Halt> {
    let Scene { scenario, rented, watch, .. } = scene;
    let realise = &mut |itinerary: &Itinerary| {
        let response = Dispatcher { scenario, effort: Effort::Thorough, watch }.best(rented, itinerary, share);
        response.map_or(0.0, |response| response.served(scenario))
    };
    LagrangianSearch::new(scene, meter).run(Question::reaches(share), f64::NEG_INFINITY, realise)
}

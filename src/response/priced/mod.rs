//! An upper bound that sees the network: voltage, ratings, reactive power and switching.
//!
//! The full MILP is slow to prove anything where these bind, because it must search the switchings of all periods at
//! once. Only hydrogen, routes and the rule that load stays restored tie the periods together. Prices on hydrogen and on
//! restored load take them apart (`blend`), each period's switching is then searched alone (`switching`), and routes are
//! branched on where the bound needs it (`whereabouts`). The best switchings found also make good real responses.

mod blend;
mod flows;
mod switching;
mod whereabouts;

use std::sync::Arc;

use itertools::Itertools;

use super::Question;
use super::crew::Crew;
use super::islands::Grid;
use super::network::{Balancer, Itinerary};
use super::topology::Forest;
use crate::scenario::{LineId, Scenario};
use crate::watch::{Halt, Watch};
use blend::{Blend, Phase};
use switching::{Budget, PeriodSearch};
use whereabouts::Whereabouts;

/// The forests that are tried before any search.
const KNOWN_FORESTS: usize = 4;
const MAX_ROUNDS: usize = 200;
/// A dispatch must beat those known by this much to be worth adding.
const IMPROVEMENT: f64 = 1e-8;

pub struct PricedSearch<'a> {
    scenario: &'a Scenario,
    grid: &'a Grid,
    crew: &'a Crew,
    damaged: &'a [LineId],
    question: Question,
    budget: Budget<'a>,
    /// The newest first.
    forests: Vec<Arc<Forest>>,
    /// The best score of a real response.
    served: f64,
}

/// Takes an itinerary, and returns the best score that it achieves.
pub type Realise<'a> = dyn FnMut(&Itinerary) -> f64 + 'a;

impl<'a> PricedSearch<'a> {
    /// The search gives up after `nodes` switchings, which take some ten microseconds each on a small feeder.
    pub fn new(
        scenario: &'a Scenario,
        grid: &'a Grid,
        crew: &'a Crew,
        damaged: &'a [LineId],
        nodes: usize,
        watch: &'a Watch,
    ) -> Self {
        let forest = Balancer::new(&scenario.feeder).forest(&scenario.feeder, damaged, None);
        let (budget, forests) = (Budget { nodes, watch }, vec![Arc::new(forest)]);
        Self { scenario, grid, crew, damaged, question: Question::OPTIMUM, budget, forests, served: f64::NEG_INFINITY }
    }

    /// An upper bound, which answers `question` unless a real response does or the search falls short.
    pub fn run(mut self, question: Question, served: f64, realise: &mut Realise) -> Result<f64, Halt> {
        (self.question, self.served) = (question, served);
        let mut open = vec![self.crew.members.iter().map(Whereabouts::at_the_start).collect_vec()];
        let mut bound = 0.0_f64;
        while let Some(routes) = open.pop() {
            match self.explore(&routes, realise)? {
                Explored::Bounded(below) => bound = bound.max(below),
                Explored::Branched(children) => open.extend(children.into_iter().rev()),
            }
            if bound >= 1.0 || self.served >= question.enough {
                return Ok(1.0);
            }
        }
        Ok(bound)
    }

    /// Only scores from here up are of interest.
    fn wanted(&self) -> f64 {
        self.question.useless.max((self.served + self.question.gap).min(self.question.enough))
    }

    fn explore(&mut self, routes: &[Whereabouts], realise: &mut Realise) -> Result<Explored, Halt> {
        let Some(mut blend) = Blend::new(self.scenario, self.grid, self.crew, routes) else {
            return Ok(Explored::Bounded(0.0));
        };
        for round in 1..=MAX_ROUNDS {
            blend.solve();
            if round % 25 != 0 && self.add_dispatches_on_known_forests(&mut blend)? {
                continue;
            }
            if blend.served >= self.wanted() {
                for itinerary in blend.itineraries(self.scenario, self.grid, self.crew, &self.forests[0]) {
                    self.served = self.served.max(realise(&itinerary));
                }
            }
            if self.served >= self.question.enough {
                break;
            }
            if blend.served >= self.wanted()
                && let Some(member) =
                    (0..routes.len()).find(|&member| routes[member].is_broken_by(&blend.sites_used(member)))
            {
                let with = |refined| {
                    routes
                        .iter()
                        .enumerate()
                        .map(|(other, route)| if other == member { &refined } else { route }.clone())
                        .collect()
                };
                return Ok(Explored::Branched(
                    routes[member].refinements(self.grid, &self.crew.members[member]).into_iter().map(with).collect(),
                ));
            }
            if blend.served >= self.wanted() && self.crew.plan().is_none() {
                break;
            }
            if blend.served >= self.wanted() && round < MAX_ROUNDS / 2 && blend.watch_falling_shares() {
                continue;
            }
            if let Some(bound) = self.search_every_switching(&mut blend)? {
                return Ok(Explored::Bounded(bound));
            }
        }
        Ok(Explored::Bounded(1.0))
    }

    fn add_dispatches_on_known_forests(&mut self, blend: &mut Blend) -> Result<bool, Halt> {
        let mut added = false;
        for phase in &mut blend.phases {
            let mut to_beat = phase.best_profit + IMPROVEMENT;
            for forest in &self.forests {
                let search = PeriodSearch::on_forest(self.scenario, self.crew, phase, forest);
                if let Some(dispatch) = search.run(to_beat, 0.0, &mut self.budget)?.best {
                    (to_beat, added) = (dispatch.profit + IMPROVEMENT, true);
                    phase.dispatches.push(dispatch);
                }
            }
        }
        Ok(added)
    }

    /// The bound at the blend's prices, unless a better dispatch turns up.
    fn search_every_switching(&mut self, blend: &mut Blend) -> Result<Option<f64>, Halt> {
        let mut bound = blend.worth_of_hydrogen;
        // The further the blend falls short, the less closely each phase need be searched.
        let mut slack = (0.99 * (self.wanted() - blend.served)).max(0.5 * self.question.gap);
        let mut stakes: f64 = blend.phases.iter().map(Phase::stake).sum();
        for phase in blend.phases.iter_mut().sorted_by(|a, b| a.stake().total_cmp(&b.stake())) {
            let allowance = IMPROVEMENT.max(slack * (phase.stake() / stakes).min(1.0));
            let search = PeriodSearch::on_any_forest(self.scenario, self.crew, phase, self.damaged, &self.forests[0]);
            let found = search.run(phase.best_profit + allowance, allowance / 2.0, &mut self.budget)?;
            if found.bound.is_infinite() {
                return Ok(Some(1.0));
            }
            bound += found.bound.max(0.0);
            (slack, stakes) = (slack - (found.bound - phase.best_profit).clamp(0.0, allowance), stakes - phase.stake());
            if let Some(dispatch) = found.best {
                self.forests.retain(|known| *known != dispatch.forest);
                self.forests.insert(0, dispatch.forest.clone());
                self.forests.truncate(KNOWN_FORESTS);
                phase.dispatches.push(dispatch);
                // The prices are about to change, and with them the other phases' bounds.
                return Ok(None);
            }
        }
        Ok(Some(bound))
    }
}

enum Explored {
    Bounded(f64),
    Branched(Vec<Vec<Whereabouts>>),
}

//! An upper bound that sees the network: voltage, ratings, reactive power and switching.
//!
//! The full MILP is slow to prove anything where these bind, because it must search the switchings of all periods at
//! once. Only hydrogen, routes and the rule that load stays restored tie the periods together. Prices on hydrogen and on
//! restored load take them apart (`columns`), each period's switching is then searched alone (`switching`), and routes are
//! branched on where the bound needs it (`positions`). The best switchings found also make good real responses.
//! With the MILP in its place, bus33 is unproved after thirty times its usual time.
//!
//! **Claim.** At any prices that are not negative, no response serves more than the trucks' energy is worth, plus each
//! phase's best profit. *Proof:* this is Lagrange's bound for the rows of energy and of restored load, which every response meets.

mod columns;
mod flows;
mod positions;
mod switching;

use std::sync::Arc;

use itertools::Itertools;

use crate::network::{Forest, Outage};
use crate::response::lower::{Balancer, Itinerary};
use crate::response::{Question, Scene};
use crate::watch::Halt;
use crate::work::Meter;
use columns::{Columns, Phase};
use positions::Positions;
use switching::PeriodSearch;

/// The forests that are tried before any search.
const KNOWN_FORESTS: usize = 4;
/// Column generation tails off, so a node that has not closed by now is left to the MILP.
const MAX_ROUNDS: usize = 200;
/// Known forests may yield ever smaller gains, so every switching is searched this often regardless.
const ROUNDS_BETWEEN_SEARCHES: usize = 25;
/// The phases may be searched this much less closely, which still leaves their sum below what is wanted.
const SHARE_OF_THE_SHORTFALL: f64 = 0.99;
/// A dispatch must beat those known by this much to be worth adding.
const IMPROVEMENT: f64 = 1e-8;

pub struct LagrangianSearch<'a> {
    scene: Scene<'a>,
    outage: Outage,
    question: Question,
    meter: &'a mut Meter,
    /// The newest first.
    forests: Vec<Arc<Forest>>,
    /// The best score of a real response.
    served: f64,
}

/// Takes an itinerary, and returns the best score that it achieves.
pub type Realise<'a> = dyn FnMut(&Itinerary) -> f64 + 'a;

impl<'a> LagrangianSearch<'a> {
    /// The search gives up once the `meter` is spent.
    pub fn new(scene: Scene<'a>, meter: &'a mut Meter) -> Self {
        let (feeder, damaged) = (&scene.scenario.feeder, scene.damaged);
        let (outage, forests) =
            (Outage::of(feeder, damaged), vec![Balancer::new(feeder).forest(feeder, damaged, None).into()]);
        Self { scene, outage, question: Question::OPTIMUM, meter, forests, served: f64::NEG_INFINITY }
    }

    /// An upper bound, which answers `question` unless a real response does or the search falls short. The routes are
    /// searched depth first, since a node gets no bound until it is closed.
    pub fn run(mut self, question: Question, served: f64, realise: &mut Realise) -> Result<f64, Halt> {
        (self.question, self.served) = (question, served);
        let mut open = vec![self.scene.rented.members.iter().map(Positions::at_the_start).collect_vec()];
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

    fn explore(&mut self, routes: &[Positions], realise: &mut Realise) -> Result<Explored, Halt> {
        let Some(mut columns) = Columns::new(self.scene, routes) else {
            return Ok(Explored::Bounded(0.0));
        };
        for round in 1..=MAX_ROUNDS {
            columns.solve();
            if round % ROUNDS_BETWEEN_SEARCHES != 0 && self.add_dispatches_on_known_forests(&mut columns)? {
                continue;
            }
            if columns.served >= self.wanted() {
                for itinerary in columns.itineraries(self.scene, &self.forests[0]) {
                    self.served = self.served.max(realise(&itinerary));
                }
            }
            if self.served >= self.question.enough {
                break;
            }
            if columns.served >= self.wanted()
                && let Some(member) =
                    (0..routes.len()).find(|&member| routes[member].is_broken_by(&columns.sites_used(member)))
            {
                let with = |refined| [&routes[..member], &[refined], &routes[member + 1..]].concat();
                let refinements = routes[member].refinements(self.scene.blocks, &self.scene.rented.members[member]);
                return Ok(Explored::Branched(refinements.into_iter().map(with).collect()));
            }
            if columns.served >= self.wanted() && self.scene.rented.plan().is_none() {
                break;
            }
            if columns.served >= self.wanted() && round < MAX_ROUNDS / 2 && columns.watch_falling_shares() {
                continue;
            }
            if let Some(bound) = self.search_every_switching(&mut columns)? {
                return Ok(Explored::Bounded(bound));
            }
        }
        Ok(Explored::Bounded(1.0))
    }

    fn add_dispatches_on_known_forests(&mut self, columns: &mut Columns) -> Result<bool, Halt> {
        let mut added = false;
        for phase in &mut columns.phases {
            let mut to_beat = phase.best_profit + IMPROVEMENT;
            for forest in &self.forests {
                let search = PeriodSearch::new(self.scene, phase, &self.outage, forest, false);
                if let Some(dispatch) = search.run(to_beat, 0.0, self.meter)?.best {
                    (to_beat, added) = (dispatch.profit + IMPROVEMENT, true);
                    phase.dispatches.push(dispatch);
                }
            }
        }
        Ok(added)
    }

    /// The bound at the restricted master's prices, unless a better dispatch turns up.
    fn search_every_switching(&mut self, columns: &mut Columns) -> Result<Option<f64>, Halt> {
        let mut bound = columns.worth_of_hydrogen;
        // The further the restricted master falls short, the less closely each phase need be searched.
        let mut slack = (SHARE_OF_THE_SHORTFALL * (self.wanted() - columns.served)).max(self.question.gap / 2.0);
        let mut stakes: f64 = columns.phases.iter().map(Phase::stake).sum();
        for phase in columns.phases.iter_mut().sorted_by(|a, b| a.stake().total_cmp(&b.stake())) {
            let tolerance = IMPROVEMENT.max(slack * (phase.stake() / stakes).min(1.0));
            let search = PeriodSearch::new(self.scene, phase, &self.outage, &self.forests[0], true);
            let found = search.run(phase.best_profit + tolerance, tolerance / 2.0, self.meter)?;
            if found.bound.is_infinite() {
                return Ok(Some(1.0));
            }
            bound += found.bound.max(0.0);
            (slack, stakes) = (slack - (found.bound - phase.best_profit).clamp(0.0, tolerance), stakes - phase.stake());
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
    Branched(Vec<Vec<Positions>>),
}

//! Local search for better switches and routes, where the network's limits make the usual ones shed too much.
//!
//! It moves one truck to another site, or one open point along its loop, for as long as more is served.

use std::convert::Infallible;
use std::sync::Arc;

use itertools::Itertools;

use super::recourse::{Habits, Recourse};
use crate::adversary::swap::CLEARLY_WORSE;
use crate::network::{Forest, Outage};
use crate::response::Effort;
use crate::response::lower::interdiction::Service;
use crate::response::lower::{self, Dispatcher, Itinerary, Routes};
use crate::scenario::{LineBits, LineId, SiteId, drop_needless};
use crate::work::Cost;

const MOST_PASSES: usize = 3;
/// A pass is followed by another only if so many more like it would be enough.
const PASSES_AHEAD: f64 = 3.0;
/// How much more the dispatch LP may serve than greedy shedding, and local search than the first LP: with plain loads, and with others.
const GAINS_FROM_LPS: [[f64; 2]; 2] = [[0.03, 0.01], [1.0, 0.1]];
/// A storm gives up lines as long as it keeps all but this share of its shortfall.
const NEEDLESS: f64 = 0.2;
/// By the buses.
const LP: Cost = (50.0, 5.0);

struct Polish<'r, 'a, 'b> {
    recourse: &'r mut Recourse<'a, 'b>,
    /// Each trial is scored by the dispatch LP with this effort, or else by the interdiction bound.
    lps: Option<Effort>,
    outage: Outage,
    /// On the feeder.
    damaged: Vec<LineId>,
    enough: f64,
    served: f64,
    forest: Arc<Forest>,
    routes: Routes,
    service: Option<Service>,
}

impl Recourse<'_, '_> {
    /// Improves the last forest and routes for just this damage, until their bound is `enough`. Returns that bound.
    pub fn polish(&mut self, damaged: &[LineId], enough: f64) -> f64 {
        let served = self.served_as_it_is(0.0);
        let leaves_it_to_lps = self.evaluator.oracle.scenario.has_few_lines() && !self.outline.has_plain_loads();
        let Some(mut polish) = Polish::new(self, damaged, served, enough).filter(|_| !leaves_it_to_lps) else {
            return served;
        };
        polish.search();
        polish.finish()
    }

    /// What the best dispatch serves, if that may be `enough` where shedding has `served` less. On a small feeder it goes on to other
    /// forests and routes.
    pub fn dispatch(&mut self, damaged: &[LineId], served: f64, enough: f64) -> f64 {
        let scenario = self.evaluator.oracle.scenario;
        let [by_lp, by_search] = GAINS_FROM_LPS[usize::from(!self.outline.has_plain_loads())];
        // The LP knows of no light lines.
        let may_help =
            (enough - by_lp..enough).contains(&served) && Effort::Short.allows_dispatch(scenario) && self.light == 0;
        let Some(polish) = may_help.then(|| Polish::new(self, damaged, served, enough)).flatten() else {
            return served;
        };
        let mut polish = Polish { lps: Some(Effort::Short), ..polish };
        polish.offer(polish.forest.clone(), polish.routes.clone());
        if scenario.has_few_lines() && (enough - by_search..enough).contains(&polish.served) {
            polish.try_known_switchings();
            polish.search();
            let switchings = Vec::from_iter(
                goals(&polish.routes).filter(|_| polish.served >= enough).map(|goals| (polish.forest.clone(), goals)),
            );
            polish.recourse.habits.learn(Habits { goals: Vec::new(), switchings });
        }
        polish.finish()
    }

    /// The most that local search finds to serve after `damaged` on the feeder, or else `enough`. Each trial is an LP, however
    /// large the feeder, for as long as a thorough search of the switchings may take.
    pub fn search_by_lps(mut self, damaged: &[LineId], enough: f64) -> f64 {
        let own = self.outline.exposed_among(damaged);
        self.served(&own);
        self.polish(&own, enough);
        self.meter = Effort::Thorough.for_switchings();
        let Some(polish) = Polish::new(&mut self, &own, 0.0, enough) else { return 0.0 };
        let mut polish = Polish { lps: Some(Effort::Thorough), damaged: damaged.to_vec(), ..polish };
        polish.offer(polish.forest.clone(), polish.routes.clone());
        polish.search();
        polish.served
    }

    /// Drops the lines that add little to a storm's shortfall, since each is a way out for the next plan. Some response is
    /// `known` to serve so much in the whole storm. Returns what is served in the rest.
    pub fn shrink(&mut self, damaged: &mut Vec<LineId>, known: f64, share: f64) -> f64 {
        let whole = self.best_served(damaged, share).min(share);
        let (mut served, most) = (whole, whole + NEEDLESS * (share - whole));
        let Ok(()) = drop_needless::<_, Infallible>(damaged, |rest| {
            let less = Some(self.best_served(rest, most)).filter(|&less| less < most);
            Ok(less.inspect(|&less| served = less).is_some())
        });
        (served + (known - whole).max(0.0)).min(share)
    }

    /// The most that it can find to serve after just this damage, or else `enough`.
    pub fn best_served(&mut self, damaged: &[LineId], enough: f64) -> f64 {
        self.served(damaged);
        let served = self.polish(damaged, enough);
        self.dispatch(damaged, served, enough)
    }

    fn served(&mut self, damaged: &[LineId]) -> Option<f64> {
        let nothing = LineBits::default();
        Some(self.respond(damaged, &nothing, false, 0.0)?.single_damage(&nothing).0)
    }

    fn served_as_it_is(&mut self, useless: f64) -> f64 {
        let nothing = LineBits::default();
        self.bound(&nothing, false, useless).map_or(0.0, |bound| bound.single_damage(&nothing).0)
    }
}

fn goals(routes: &Routes) -> Option<Vec<SiteId>> {
    routes.iter().map(|route| *route.last()?).collect()
}

impl<'r, 'a, 'b> Polish<'r, 'a, 'b> {
    fn new(recourse: &'r mut Recourse<'a, 'b>, damaged: &[LineId], served: f64, enough: f64) -> Option<Self> {
        let (outline, forest, routes) = (recourse.outline, recourse.forest.clone()?, recourse.routes.clone());
        let (outage, damaged) = (Outage::of(&outline.feeder, damaged), outline.on_feeder(damaged.iter().copied()));
        let service = recourse.service.clone();
        Some(Self { recourse, lps: None, outage, damaged, enough, served, forest, routes, service })
    }

    fn search(&mut self) {
        for _ in 0..MOST_PASSES {
            let before = self.served;
            self.move_trucks();
            self.move_open_points();
            if self.served >= self.enough || self.served + PASSES_AHEAD * (self.served - before) < self.enough {
                break;
            }
        }
    }

    fn finish(self) -> f64 {
        let Self { recourse, served, forest, routes, service, .. } = self;
        recourse.habits.goals = goals(&routes).unwrap_or_default();
        (recourse.forest, recourse.routes, recourse.service) = (Some(forest), routes, service);
        served
    }

    fn try_known_switchings(&mut self) {
        for (forest, goals) in self.recourse.habits.switchings.clone() {
            let Recourse { evaluator, outline, .. } = &*self.recourse;
            let scene = evaluator.oracle.scene(&evaluator.fill_cases.floor, &self.damaged);
            if let Some(routes) = lower::routes_to(scene, &goals).filter(|_| self.served < self.enough) {
                let closed = forest.closed_lines().chain(self.forest.closed_lines());
                self.offer(Arc::new(Forest::switched(&outline.feeder, &self.outage, closed)), routes);
            }
        }
    }

    /// Zero unless it is more than is served so far.
    fn served_by_lp(&mut self, forest: &Forest, effort: Effort) -> f64 {
        let Recourse { evaluator, outline, routes, meter, service, .. } = &mut *self.recourse;
        if effort > Effort::Short && meter.is_spent() {
            return 0.0;
        }
        let (scenario, watch) = (evaluator.oracle.scenario, evaluator.oracle.watch);
        meter.charge(LP, scenario.feeder.buses.len());
        *service = None;
        let forest = Arc::new(outline.lifted(&scenario.feeder, forest, &self.damaged));
        let itinerary = Itinerary::with_one_forest(scenario, routes.clone(), &forest);
        let best = Dispatcher { scenario, effort, watch }.best(&evaluator.fill_cases.floor, &itinerary, self.served);
        best.map_or(0.0, |response| response.served(scenario))
    }

    /// Whether they serve more, and so are kept.
    fn offer(&mut self, forest: Arc<Forest>, routes: Routes) -> bool {
        (self.recourse.forest, self.recourse.routes) = (Some(forest.clone()), routes);
        let served = match self.lps {
            Some(effort) => self.served_by_lp(&forest, effort),
            None => self.recourse.served_as_it_is(self.served),
        };
        let is_better = served > self.served + CLEARLY_WORSE;
        if is_better {
            (self.served, self.forest, self.routes) = (served, forest, self.recourse.routes.clone());
            self.service = self.recourse.service.take();
        }
        is_better
    }

    fn move_trucks(&mut self) {
        let (floor, blocks) = (&self.recourse.evaluator.fill_cases.floor, self.recourse.evaluator.oracle.blocks);
        for (member, site) in (0..floor.members.len()).rev().cartesian_product(blocks.sites().collect_vec()) {
            let Some(mut goals) = goals(&self.routes).filter(|_| self.served < self.enough) else { return };
            if std::mem::replace(&mut goals[member], site) != site
                && let Some(routes) =
                    lower::routes_to(self.recourse.evaluator.oracle.scene(floor, &self.damaged), &goals)
            {
                (self.recourse.forest, self.recourse.habits.goals) = (Some(self.forest.clone()), goals);
                self.offer(Arc::new(self.recourse.balanced(&self.outage, &routes)), routes);
            }
        }
    }

    fn move_open_points(&mut self) {
        let feeder = &self.recourse.outline.feeder;
        let chords = self.outage.usable_lines(feeder).filter(|&line| !self.forest.closes(line)).collect_vec();
        for chord in chords {
            let sides = self.forest.sides([feeder.lines[chord].from, feeder.lines[chord].to]);
            let switches = sides.map(|side| {
                let lines = side.into_iter().filter_map(|bus| Some(self.forest.uplink[bus]?.line));
                lines.filter(|&line| feeder.lines[line].has_switch()).collect_vec()
            });
            let mut open = chord;
            for side in switches {
                for line in side {
                    if self.served >= self.enough {
                        break;
                    }
                    let closed = self.forest.closed_lines().filter(|&closed| closed != line).chain([open]);
                    match self.offer(Arc::new(Forest::switched(feeder, &self.outage, closed)), self.routes.clone()) {
                        true => open = line,
                        false => break,
                    }
                }
                if open != chord {
                    break;
                }
            }
        }
    }
}

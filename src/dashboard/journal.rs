//! One study as the dashboard knows it: its events folded into bounded memory.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::scene::Scene;
use super::trace::{Bounds, Standing, Trace};
use crate::adversary::{Cut, CutKind, InnerStep};
use crate::enhancements::Enhancements;
use crate::master::{CutRow, Leaning, OwnCut, Purpose, Searcher};
use crate::report::headline;
use crate::response::{Answer, ac};
use crate::scenario::{Goal, LineSet, Plan, Scenario, Storm, TruckId};
use crate::study::record::Distrust;
use crate::study::stretch::{MOST_SINGLE_LINES, Stretch};
use crate::study::{Event, Outcome, Shares, Stamped};
use crate::watch::SolveProgress;

/// The most moments kept, and the most cuts. Older ones are forgotten.
pub const KEPT: usize = 10_000;
/// Fewer are kept where their plans and rankings would hold more lines than this, but never fewer than the least.
const KEPT_LINES: usize = 2_000_000;
const LEAST_KEPT: usize = 100;

/// A step of the study that the user can go back to.
#[derive(Debug)]
pub struct Moment {
    /// Counts from 0, forgotten moments included.
    pub number: usize,
    pub seconds: f64,
    pub iteration: usize,
    pub plan: Arc<Plan>,
    pub bounds: Bounds,
    pub what: What,
    stretches: OnceLock<Vec<Stretch>>,
}

#[derive(Debug)]
pub enum What {
    Opening,
    Aimed {
        target: f64,
        shares: Shares,
    },
    Proposed(Purpose),
    /// The master leans towards the moment's plan.
    Searched(Box<Searched>),
    Picked(InnerStep),
    Tried(InnerStep),
    /// With how many lines its storm had before it was cut down, and its row once the sliding master has made one.
    Cut {
        number: usize,
        cut: Box<Cut>,
        whole_lines: usize,
        row: OnceLock<CutRow>,
    },
    SetAside(Option<Storm>),
    Held {
        storm: Storm,
        served_at_least: f64,
        served_at_most: f64,
    },
    Switched(Enhancements),
    Ended(Storm),
}

#[derive(Debug)]
pub struct Searched {
    pub open_nodes: usize,
    pub own_cuts: usize,
    pub unplaced: Vec<TruckId>,
    /// The master's own.
    pub cut: Option<(Storm, CutRow)>,
}

pub enum Ending {
    Finished(Box<Outcome>),
    Failed(String),
}

pub struct Journal {
    pub scenario: Arc<Scenario>,
    pub enhancements: Enhancements,
    /// Those that the study began with, once it has.
    pub first_enhancements: Option<Enhancements>,
    pub latest: Arc<Moment>,
    /// Oldest first, ending with the latest.
    pub moments: VecDeque<Arc<Moment>>,
    /// Those of the study, and the master's own that were shown.
    pub cuts: VecDeque<Arc<Moment>>,
    /// When the cheapest plan within the budget was proved.
    pub incumbent: Option<Arc<Moment>>,
    pub bounds: Bounds,
    /// If the study seeks the most for its budget. The scenario then has the target under trial.
    pub shares: Option<Shares>,
    pub trace: Trace,
    /// Where enhancements were switched.
    pub switches: Vec<Standing>,
    pub iterations: usize,
    pub storms_tried: usize,
    pub cut_count: usize,
    pub master_steps: usize,
    /// The search whose nodes were last counted.
    pub searcher: Option<Searcher>,
    pub open_nodes: usize,
    pub own_cuts: usize,
    pub solve: Option<SolveProgress>,
    pub solves: usize,
    pub seconds: f64,
    pub paused: bool,
    /// Of a record that is replayed as it stands.
    pub distrust: Option<Distrust>,
    pub ending: Option<Ending>,
    /// The response that the result reports, for the last moment's scene.
    pub final_answer: Option<Arc<Answer>>,
    /// Its AC check, which takes too long to do for each frame.
    pub final_ac: Option<String>,
    /// The inputs that are still assumed. Finding them reads the whole file, which is too much for each frame.
    pub assumed: Option<String>,
    /// The lines in the plans and rankings of all cuts and steps of the master so far.
    lines_kept: usize,
}

impl Moment {
    pub fn storm(&self) -> Option<&Storm> {
        match &self.what {
            What::Searched(searched) => searched.cut.as_ref().map(|(storm, _)| storm),
            What::SetAside(doubt) => doubt.as_ref(),
            What::Cut { cut, .. } => Some(&cut.storm),
            What::Picked(InnerStep { storm, .. })
            | What::Tried(InnerStep { storm, .. })
            | What::Held { storm, .. }
            | What::Ended(storm) => Some(storm),
            What::Opening | What::Aimed { .. } | What::Proposed(_) | What::Switched(_) => None,
        }
    }

    pub fn scene(&self) -> Scene {
        Scene { plan: self.plan.clone(), storm: self.storm().cloned().unwrap_or_default() }
    }

    /// Whether an outer iteration, or the study, ends here.
    pub fn is_verdict(&self) -> bool {
        matches!(self.what, What::Cut { .. } | What::Held { .. } | What::SetAside(_) | What::Ended(_))
    }

    /// The trucks that its plan rents, and that have no site yet.
    pub fn unplaced(&self) -> &[TruckId] {
        if let What::Searched(searched) = &self.what { &searched.unplaced } else { &[] }
    }

    /// Of its plan, with the unplaced trucks.
    pub fn cost(&self, scenario: &Scenario) -> f64 {
        self.unplaced().iter().fold(self.plan.cost(scenario), |cost, &truck| cost + scenario.fleet.rental_cost(truck))
    }

    pub fn is_defeat(&self) -> bool {
        matches!(self.what, What::Cut { .. })
    }

    /// Without the master's figures.
    pub fn standing(&self) -> Standing {
        Standing { seconds: self.seconds, iteration: self.iteration, bounds: self.bounds, ..Standing::default() }
    }
}

impl Journal {
    pub fn new(scenario: Arc<Scenario>, enhancements: Enhancements, seeks_most: bool) -> Self {
        let (plan, bounds, stretches) = Default::default();
        let opening =
            Arc::new(Moment { number: 0, seconds: 0.0, iteration: 0, plan, bounds, what: What::Opening, stretches });
        Self {
            assumed: headline::assumed(&scenario),
            scenario,
            enhancements,
            first_enhancements: None,
            moments: VecDeque::from([opening.clone()]),
            latest: opening,
            cuts: VecDeque::new(),
            incumbent: None,
            bounds,
            shares: seeks_most.then_some(Shares { at_least: 0.0, at_most: 1.0 }),
            trace: Trace { points: vec![Standing::default()] },
            switches: Vec::new(),
            iterations: 0,
            storms_tried: 0,
            cut_count: 0,
            master_steps: 0,
            searcher: None,
            open_nodes: 0,
            own_cuts: 0,
            solve: None,
            solves: 0,
            seconds: 0.0,
            paused: false,
            distrust: None,
            ending: None,
            final_answer: None,
            final_ac: None,
            lines_kept: 0,
        }
    }

    pub fn absorb(&mut self, Stamped { seconds, event }: Stamped) {
        self.seconds = self.seconds.max(seconds);
        let plan = self.latest.plan.clone();
        match event {
            Event::Started(enhancements) => {
                if *self.first_enhancements.get_or_insert(enhancements) != enhancements {
                    self.switches.push(self.standing());
                }
                self.enhancements = enhancements;
            }
            Event::Restarted { .. } => {}
            Event::Aimed { target, shares } => {
                Arc::make_mut(&mut self.scenario).goal.target = target;
                (self.shares, self.trace) = (Some(shares), Trace::default());
                self.move_bounds(Bounds::default());
                let plan = self.incumbent.as_ref().map_or(plan, |best| best.plan.clone());
                self.note(plan, What::Aimed { target, shares });
            }
            Event::Proposed { iteration, plan, purpose } => {
                self.iterations = iteration;
                self.note(Arc::new(plan), What::Proposed(purpose));
            }
            Event::Tried(step) => {
                self.storms_tried += 1;
                self.note(plan, What::Tried(step));
            }
            Event::Searched(step) => {
                (self.open_nodes, self.own_cuts) = (step.open_nodes, step.own_cuts.max(self.own_cuts));
                self.searcher = Some(step.searcher);
                self.trace.push(self.standing());
                step.leaning.into_iter().for_each(|leaning| self.lean(leaning));
            }
            Event::Lifted { damaged, row } => self.attach(&damaged, row),
            Event::Picked(step) => self.note(plan, What::Picked(step)),
            Event::SetAside(doubt) => self.note(plan, What::SetAside(doubt)),
            Event::Cut(cut) => self.defeat(cut),
            Event::Held(held) => self.hold(held.plan, held.proof),
            Event::Bounds { lower, upper } => self.move_bounds(Bounds { lower, upper }),
            Event::Solving(progress) => {
                self.solves += usize::from(progress.finished);
                self.solve = Some(progress);
            }
            Event::Switched(enhancements) => {
                self.enhancements = enhancements;
                self.switches.push(self.standing());
                self.note(plan, What::Switched(enhancements));
            }
            Event::Paused => self.paused = true,
            Event::Resumed => self.paused = false,
            Event::Finished(outcome) => self.finish(outcome),
            Event::Failed(message) => {
                let Scene { plan, storm } = self.incumbent.as_ref().unwrap_or(&self.latest).scene();
                self.end(plan, storm, Ending::Failed(message));
            }
        }
    }

    pub fn standing(&self) -> Standing {
        let Self { seconds, iterations: iteration, bounds, open_nodes, own_cuts, .. } = *self;
        Standing { seconds, iteration, bounds, open_nodes, own_cuts }
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        match &self.ending {
            Some(Ending::Finished(outcome)) => Some(outcome),
            _ => None,
        }
    }

    /// Whether what was worked out for this goal and plan is still about the best plan.
    pub fn has_as_best(&self, goal: Goal, plan: &Arc<Plan>) -> bool {
        self.scenario.goal == goal && self.best_plan().is_some_and(|best| best.plan == *plan)
    }

    /// The cheapest plan within the budget that is proved to hold, in the worst storm found for it.
    pub fn best_plan(&self) -> Option<&Moment> {
        if self.outcome().is_some_and(|outcome| outcome.best.is_some()) {
            Some(&self.latest)
        } else {
            self.incumbent.as_deref()
        }
    }

    /// The moment of the plan that the result is about: the best so far, or the strongest if none holds in the end.
    pub fn result(&self) -> Option<&Moment> {
        let has_plan = self.outcome().is_some_and(|outcome| outcome.best.is_some() || outcome.defeat.is_some());
        if has_plan { Some(&self.latest) } else { self.incumbent.as_deref() }
    }

    /// Those of that plan. A short plan needs no list, and nor does the one that hardens everything.
    pub fn stretches(&self) -> &[Stretch] {
        let Some(moment) = self.result() else { return &[] };
        let lines = &moment.plan.hardened;
        moment.stretches.get_or_init(|| {
            let is_listed = lines.len() > MOST_SINGLE_LINES && lines.len() < self.scenario.hardenable_lines().count();
            if is_listed { Stretch::group(&self.scenario.feeder, lines) } else { Vec::new() }
        })
    }

    /// Whether the plan that is on trial at `moment` is known by now not to hold.
    pub fn has_failed(&self, moment: &Moment) -> bool {
        let later = self.cuts.range(self.cuts.partition_point(|cut| cut.number < moment.number)..).next();
        let is_cut = later.is_some_and(|cut| cut.is_defeat() && Arc::ptr_eq(&cut.plan, &moment.plan));
        let is_on_trial =
            matches!(moment.what, What::Proposed(_) | What::Picked(_) | What::Tried(_) | What::Cut { .. });
        // The bound may be that of a later and higher target.
        let is_too_cheap = self.shares.is_none() && moment.plan.cost(&self.scenario) < self.bounds.lower * (1.0 - 1e-9);
        is_on_trial && (is_cut || is_too_cheap)
    }

    /// The kept moments up to and including `moment`, newest first.
    pub fn back_from(&self, moment: &Moment) -> impl Iterator<Item = &Arc<Moment>> {
        self.moments.range(..self.moments.partition_point(|kept| kept.number <= moment.number)).rev()
    }

    pub fn after(&self, moment: &Moment) -> impl Iterator<Item = &Arc<Moment>> {
        self.moments.range(self.moments.partition_point(|kept| kept.number <= moment.number)..)
    }

    /// The position among the kept cuts of the last one made by `moment`.
    pub fn cut_position(&self, moment: &Moment) -> Option<usize> {
        self.cuts.partition_point(|cut| cut.number <= moment.number).checked_sub(1)
    }

    pub fn numbered(&self, number: usize) -> Option<&Arc<Moment>> {
        [&self.moments, &self.cuts]
            .into_iter()
            .find_map(|kept| kept.get(kept.binary_search_by_key(&number, |moment| moment.number).ok()?))
    }

    fn note(&mut self, plan: Arc<Plan>, what: What) {
        let Self { seconds, iterations: iteration, bounds, .. } = *self;
        let (number, stretches) = (self.latest.number + 1, OnceLock::new());
        self.latest = Arc::new(Moment { number, seconds, iteration, plan, bounds, what, stretches });
        let most = self.most_kept();
        keep(&mut self.moments, self.latest.clone(), most);
    }

    fn lean(&mut self, Leaning { plan, unplaced, cut }: Leaning) {
        let fills = self.scenario.fleet.even_fills(plan.rented());
        let cut = cut.map(|OwnCut { damaged, row }| (Storm { damaged, fills }, row));
        let (has_cut, Self { open_nodes, own_cuts, .. }) = (cut.is_some(), &*self);
        let searched = Searched { open_nodes: *open_nodes, own_cuts: *own_cuts, unplaced, cut };
        (self.master_steps, self.lines_kept) = (self.master_steps + 1, self.lines_kept + plan.hardened.len());
        self.note(Arc::new(plan), What::Searched(Box::new(searched)));
        if has_cut {
            self.keep_cut();
        }
    }

    fn defeat(&mut self, cut: Cut) {
        (self.cut_count, self.lines_kept) =
            (self.cut_count + 1, self.lines_kept + cut.plan.hardened.len() + cut.ranking.len());
        let before = Some(&self.latest).filter(|before| *before.plan == cut.plan);
        let whole =
            before.and_then(|before| before.storm()).filter(|whole| whole.damaged.is_superset(&cut.storm.damaged));
        let whole_lines = whole.unwrap_or(&cut.storm).damaged.len();
        let plan = before.map_or_else(|| Arc::new(cut.plan.clone()), |before| before.plan.clone());
        self.note(plan, What::Cut { number: self.cut_count, cut: Box::new(cut), whole_lines, row: OnceLock::new() });
        self.keep_cut();
    }

    fn keep_cut(&mut self) {
        let most = self.most_kept();
        keep(&mut self.cuts, self.latest.clone(), most);
    }

    /// The master takes cuts in soon after they are made, oldest first.
    fn attach(&mut self, damaged: &LineSet, made: CutRow) {
        const LOOK_BACK: usize = 64;
        let rows = self.cuts.iter().rev().take(LOOK_BACK).filter_map(|moment| match &moment.what {
            What::Cut { cut, row, .. } if cut.kind == CutKind::Sliding && cut.storm.damaged == *damaged => Some(row),
            _ => None,
        });
        let _ = rows.take_while(|row| row.get().is_none()).last().map(|row| row.set(made));
    }

    fn most_kept(&self) -> usize {
        (KEPT_LINES / (1 + self.lines_kept / (self.cut_count + self.master_steps).max(1))).clamp(LEAST_KEPT, KEPT)
    }

    fn hold(&mut self, plan: Plan, proof: crate::adversary::Proof) {
        let cost = plan.cost(&self.scenario);
        let is_best = cost < self.scenario.goal.spending_limit() && self.bounds.upper.is_none_or(|upper| cost <= upper);
        if is_best {
            self.move_bounds(Bounds { upper: Some(cost), ..self.bounds });
        }
        let (served_at_least, served_at_most) = (proof.served_at_least, proof.served_at_most);
        self.note(Arc::new(plan), What::Held { storm: proof.storm, served_at_least, served_at_most });
        if is_best {
            self.incumbent = Some(self.latest.clone());
        }
    }

    fn move_bounds(&mut self, bounds: Bounds) {
        self.bounds = bounds;
        self.trace.push(self.standing());
    }

    fn finish(&mut self, outcome: Box<Outcome>) {
        if let Some(shares) = outcome.shares {
            (Arc::make_mut(&mut self.scenario).goal.target, self.shares) = (shares.at_least, Some(shares));
        }
        let scene = outcome.scene(&self.scenario).map(|(plan, storm, answer)| (plan.clone(), storm.clone(), answer));
        let (plan, storm, answer) =
            scene.map_or_else(Default::default, |(plan, storm, answer)| (plan, storm, Some(answer)));
        let response = answer.as_ref().and_then(|answer| answer.response.as_ref());
        self.final_ac = response.map(|response| ac::check(&self.scenario.as_built(&plan.bought), response).summary());
        self.final_answer = answer.filter(|answer| answer.response.is_some()).map(Arc::new);
        let upper = outcome.best.as_ref().map(|best| best.plan.cost(&self.scenario));
        self.open_nodes = if outcome.status.is_decided() { 0 } else { self.open_nodes };
        self.move_bounds(Bounds { lower: outcome.lower_bound, upper });
        self.end(Arc::new(plan), storm, Ending::Finished(outcome));
    }

    fn end(&mut self, plan: Arc<Plan>, storm: Storm, ending: Ending) {
        self.note(plan, What::Ended(storm));
        self.solve.iter_mut().for_each(|solve| solve.finished = true);
        (self.paused, self.ending) = (false, Some(ending));
    }
}

fn keep(kept: &mut VecDeque<Arc<Moment>>, moment: Arc<Moment>, most: usize) {
    kept.drain(..(kept.len() + 1).saturating_sub(most));
    kept.push_back(moment);
}

//! One study as the dashboard knows it: its events folded into bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use super::scene::Scene;
use crate::adversary::{Cut, InnerStep};
use crate::enhancements::Enhancements;
use crate::master::Purpose;
use crate::response::{Answer, ac};
use crate::scenario::{Plan, Scenario, Storm};
use crate::study::record::Distrust;
use crate::study::{Event, Outcome, Shares, Stamped};
use crate::watch::SolveProgress;

/// The most moments kept, and the most cuts. Older ones are forgotten.
pub const KEPT: usize = 10_000;
/// Fewer are kept where their plans and rankings would hold more lines than this, but never fewer than the least.
const KEPT_LINES: usize = 2_000_000;
const LEAST_KEPT: usize = 100;
/// Several points for each column of the widest chart.
pub const TRACE_POINTS: usize = 2048;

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
}

#[derive(Debug)]
pub enum What {
    Opening,
    Aimed { target: f64, shares: Shares },
    Proposed(Purpose),
    Tried(InnerStep),
    Cut { number: usize, cut: Cut },
    Held { storm: Storm, served_at_least: f64, served_at_most: f64 },
    Switched(Enhancements),
    Ended(Storm),
}

/// On the least cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: Option<f64>,
}

pub enum Ending {
    Finished(Box<Outcome>),
    Failed(String),
}

pub struct Journal {
    pub scenario: Arc<Scenario>,
    pub enhancements: Enhancements,
    pub latest: Arc<Moment>,
    /// Oldest first, ending with the latest.
    pub moments: VecDeque<Arc<Moment>>,
    pub cuts: VecDeque<Arc<Moment>>,
    /// When the cheapest plan within the budget was proved.
    pub incumbent: Option<Arc<Moment>>,
    pub bounds: Bounds,
    /// If the study seeks the most for its budget. The scenario then has the target under trial.
    pub shares: Option<Shares>,
    /// The bounds after each outer iteration that moved them, thinned evenly.
    pub trace: Vec<(usize, Bounds)>,
    trace_grain: usize,
    /// The outer iterations in which enhancements were switched.
    pub switches: Vec<usize>,
    pub iterations: usize,
    pub storms_tried: usize,
    pub cut_count: usize,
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
    /// The lines in the plans and rankings of all cuts so far.
    lines_in_cuts: usize,
}

impl Bounds {
    pub fn gap(self) -> Option<f64> {
        self.upper.map(|upper| if upper > 0.0 { (1.0 - self.lower / upper).max(0.0) } else { 0.0 })
    }
}

impl Moment {
    pub fn storm(&self) -> Option<&Storm> {
        match &self.what {
            What::Tried(InnerStep { storm, .. })
            | What::Cut { cut: Cut { storm, .. }, .. }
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
        matches!(self.what, What::Cut { .. } | What::Held { .. } | What::Ended(_))
    }
}

impl Journal {
    pub fn new(scenario: Arc<Scenario>, enhancements: Enhancements, seeks_most: bool) -> Self {
        let (plan, bounds) = Default::default();
        let opening = Arc::new(Moment { number: 0, seconds: 0.0, iteration: 0, plan, bounds, what: What::Opening });
        Self {
            scenario,
            enhancements,
            moments: VecDeque::from([opening.clone()]),
            latest: opening,
            cuts: VecDeque::new(),
            incumbent: None,
            bounds,
            shares: seeks_most.then_some(Shares { at_least: 0.0, at_most: 1.0 }),
            trace: vec![(0, bounds)],
            trace_grain: 1,
            switches: Vec::new(),
            iterations: 0,
            storms_tried: 0,
            cut_count: 0,
            solve: None,
            solves: 0,
            seconds: 0.0,
            paused: false,
            distrust: None,
            ending: None,
            final_answer: None,
            final_ac: None,
            lines_in_cuts: 0,
        }
    }

    pub fn absorb(&mut self, Stamped { seconds, event }: Stamped) {
        self.seconds = self.seconds.max(seconds);
        let plan = self.latest.plan.clone();
        match event {
            Event::Started(enhancements) => self.enhancements = enhancements,
            Event::Restarted { .. } => {}
            Event::Aimed { target, shares } => {
                Arc::make_mut(&mut self.scenario).goal.target = target;
                (self.shares, self.trace) = (Some(shares), Vec::new());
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
            Event::Cut(cut) => {
                self.cut_count += 1;
                self.lines_in_cuts += cut.plan.hardened.len() + cut.ranking.len();
                let plan = if *plan == cut.plan { plan } else { Arc::new(cut.plan.clone()) };
                self.note(plan, What::Cut { number: self.cut_count, cut });
                let most = self.most_kept();
                keep(&mut self.cuts, self.latest.clone(), most);
            }
            Event::Held(held) => self.hold(held.plan, held.proof),
            Event::Bounds { lower, upper } => self.move_bounds(Bounds { lower, upper }),
            Event::Solving(progress) => {
                self.solves += usize::from(progress.finished);
                self.solve = Some(progress);
            }
            Event::Switched(enhancements) => {
                self.enhancements = enhancements;
                if self.switches.last() != Some(&self.iterations) {
                    self.switches.push(self.iterations);
                }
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

    pub fn outcome(&self) -> Option<&Outcome> {
        match &self.ending {
            Some(Ending::Finished(outcome)) => Some(outcome),
            _ => None,
        }
    }

    /// The cheapest plan within the budget that is proved to hold, in the worst storm found for it.
    pub fn best_plan(&self) -> Option<&Moment> {
        if self.outcome().is_some_and(|outcome| outcome.best.is_some()) {
            Some(&self.latest)
        } else {
            self.incumbent.as_deref()
        }
    }

    /// Whether the plan that is on trial at `moment` is known by now not to hold.
    pub fn has_failed(&self, moment: &Moment) -> bool {
        let later = self.cuts.range(self.cuts.partition_point(|cut| cut.number < moment.number)..).next();
        let is_cut = later.is_some_and(|cut| Arc::ptr_eq(&cut.plan, &moment.plan));
        let is_on_trial = matches!(moment.what, What::Proposed(_) | What::Tried(_) | What::Cut { .. });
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
        self.latest = Arc::new(Moment { number: self.latest.number + 1, seconds, iteration, plan, bounds, what });
        let most = self.most_kept();
        keep(&mut self.moments, self.latest.clone(), most);
    }

    fn most_kept(&self) -> usize {
        (KEPT_LINES / (1 + self.lines_in_cuts / self.cut_count.max(1))).clamp(LEAST_KEPT, KEPT)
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
        if self.trace.len() >= TRACE_POINTS {
            self.trace_grain *= 2;
            self.trace.dedup_by_key(|(iteration, _)| *iteration / self.trace_grain);
        }
        let slot = self.iterations / self.trace_grain;
        self.trace.pop_if(|(iteration, _)| *iteration / self.trace_grain == slot);
        self.trace.push((self.iterations, bounds));
    }

    fn finish(&mut self, outcome: Box<Outcome>) {
        if let Some(shares) = outcome.shares {
            (Arc::make_mut(&mut self.scenario).goal.target, self.shares) = (shares.at_least, Some(shares));
        }
        let scene = outcome.scene(&self.scenario).map(|(plan, storm, answer)| (plan.clone(), storm.clone(), answer));
        let (plan, storm, answer) =
            scene.map_or_else(Default::default, |(plan, storm, answer)| (plan, storm, Some(answer)));
        let response = answer.as_ref().and_then(|answer| answer.response.as_ref());
        self.final_ac = response.map(|response| ac::check(&self.scenario, response).summary());
        self.final_answer = answer.filter(|answer| answer.response.is_some()).map(Arc::new);
        let upper = outcome.best.as_ref().map(|best| best.plan.cost(&self.scenario));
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

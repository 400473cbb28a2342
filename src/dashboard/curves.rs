//! The sweep behind the Costs view: the least cost around the study's own k and target, one study at a time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use itertools::{Itertools, iproduct};

use crate::scenario::{Goal, Measure, Measures, Scenario};
use crate::study::{Event, Lessons, Outcome, Settings, Stamped, Start, Status, Worker};

/// The study's own k, and those just below it.
const CURVES: usize = 3;
const TARGETS: [f64; 7] = [0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0];
/// One hard study must not hold up the others.
const TIME_FOR_EACH: Duration = Duration::from_secs(20);
/// Reading events for longer than this at a stretch would keep keys waiting.
const READING_TIME: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cost {
    Pending,
    Least(f64),
    Infeasible,
    /// Time ran out, or the solver failed, with this lower bound and the cost of any plan that holds.
    AtLeast(f64, Option<f64>),
}

pub struct Curves {
    scenario: Arc<Scenario>,
    pub ks: Vec<usize>,
    pub targets: Vec<f64>,
    /// The position in `ks` of the curve that is set against hardening alone.
    pub chosen: usize,
    /// In the order of solving: those that tell what each kind of measure saves, and then the easiest first.
    pub studies: Vec<(Goal, Cost)>,
    lessons: Lessons,
    under_way: Option<Worker>,
}

/// The kinds of measure whose savings are shown. None unless something is for sale, since the curves then tell as much.
fn kinds(scenario: &Scenario) -> Vec<Measure> {
    let trucks = (!scenario.fleet.trucks.is_empty()).then_some(Measure::Mobile);
    let usual = [Measure::Hardening].into_iter().chain(trucks).filter(|_| scenario.has_anything_for_sale());
    usual.chain(scenario.kinds_for_sale()).collect()
}

fn all_but(kind: Measure) -> Measures {
    Measures::of(Measure::ALL.into_iter().filter(|&other| other != kind)).unwrap_or_default()
}

impl Curves {
    /// Nothing is solved until `advance` is called.
    pub fn new(scenario: Arc<Scenario>) -> Self {
        let Goal { k, target, .. } = scenario.goal;
        let ks = (k.saturating_sub(CURVES - 1).max(k.min(1))..=k).collect_vec();
        let targets = TARGETS.into_iter().chain([target]).sorted_by(f64::total_cmp).dedup().collect_vec();
        let grid = iproduct!(&targets, &ks, [Measures::Hardening, Measures::Both]);
        let each_kind = kinds(&scenario).into_iter().map(all_but);
        let own =
            each_kind.clone().take(1).map(|_| Measures::Both).chain(each_kind).map(|measures| (&target, &k, measures));
        let goals = own.chain(grid).unique_by(|&(target, k, measures)| (target.to_bits(), k, measures));
        let studies = goals.map(|(&target, &k, measures)| (Goal { k, target, budget: None, measures }, Cost::Pending));
        let (studies, chosen) = (studies.collect(), ks.len() - 1);
        Self { scenario, ks, targets, chosen, studies, lessons: Lessons::default(), under_way: None }
    }

    pub fn is_around(&self, goal: Goal) -> bool {
        (self.scenario.goal.k, self.scenario.goal.target) == (goal.k, goal.target)
    }

    pub fn cost(&self, k: usize, target: f64, measures: Measures) -> Cost {
        let goal = Goal { k, target, budget: None, measures };
        self.studies.iter().find(|(each, _)| *each == goal).map_or(Cost::Pending, |&(_, cost)| cost)
    }

    /// At the study's own k and target: the least cost with all measures, and without each kind.
    pub fn without_each_kind(&self) -> (Cost, Vec<(Measure, Cost)>) {
        let cost = |measures| self.cost(self.scenario.goal.k, self.scenario.goal.target, measures);
        (cost(Measures::Both), kinds(&self.scenario).into_iter().map(|kind| (kind, cost(all_but(kind)))).collect())
    }

    pub fn done(&self) -> usize {
        self.studies.iter().take_while(|(_, cost)| *cost != Cost::Pending).count()
    }

    pub fn choose(&mut self, by: isize) {
        self.chosen = self.chosen.saturating_add_signed(by).min(self.ks.len() - 1);
    }

    pub fn events(&self) -> Option<&Receiver<Stamped>> {
        self.under_way.as_ref().map(Worker::events)
    }

    /// Takes in the study under way, and starts the next if more are `wanted`. True if a cost came in.
    pub fn advance(&mut self, wanted: bool) -> bool {
        let done = self.done();
        if let Some(cost) = self.listen() {
            self.studies[done].1 = cost;
            self.under_way = None;
        }
        while wanted && self.under_way.is_none() && self.done() < self.studies.len() {
            let (next, study) = (self.done(), self.next_study());
            let start = Start { knowledge: self.lessons.head_start(&study), ..Start::default() };
            let settings = Settings { time_limit: Some(TIME_FOR_EACH), threads: 1, ..Settings::default() };
            self.lessons.begin(&study);
            match Worker::spawn(Arc::new(study), settings, start) {
                Ok(worker) => self.under_way = Some(worker),
                Err(_) => self.studies[next].1 = Cost::AtLeast(0.0, None),
            }
        }
        self.done() > done
    }

    fn next_study(&self) -> Scenario {
        Scenario { goal: self.studies[self.done()].0, ..(*self.scenario).clone() }
    }

    fn listen(&mut self) -> Option<Cost> {
        let (worker, began) = (self.under_way.as_ref()?, Instant::now());
        while began.elapsed() < READING_TIME {
            match worker.events().try_recv().ok()?.event {
                Event::Finished(outcome) => return Some(Cost::of(&self.scenario, &outcome)),
                Event::Failed(_) => return Some(Cost::AtLeast(0.0, None)),
                event => self.lessons.absorb(&event),
            }
        }
        None
    }
}

impl Cost {
    fn of(scenario: &Scenario, outcome: &Outcome) -> Self {
        match (outcome.status, &outcome.best) {
            (Status::Optimal, Some(best)) => Self::Least(best.plan.cost(scenario)),
            (Status::Infeasible, _) => Self::Infeasible,
            (_, best) => Self::AtLeast(outcome.lower_bound, best.as_ref().map(|best| best.plan.cost(scenario))),
        }
    }

    /// Infinite where no plan is known to hold.
    pub fn bounds(self) -> Option<(f64, f64)> {
        match self {
            Self::Pending => None,
            Self::Least(cost) => Some((cost, cost)),
            Self::Infeasible => Some((f64::INFINITY, f64::INFINITY)),
            Self::AtLeast(lower, upper) => Some((lower, upper.unwrap_or(f64::INFINITY))),
        }
    }

    pub fn least(self) -> Option<f64> {
        if let Self::Least(cost) = self { Some(cost) } else { None }
    }
}

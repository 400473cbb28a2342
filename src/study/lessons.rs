//! What one study proves about another of the same feeder and fleet.

use super::event::Event;
use super::knowledge::Knowledge;
use super::outcome::{ProvedPlan, Shares};
use crate::adversary::Cut;
use crate::scenario::{Goal, Scenario, passing_share};

/// Each holds a whole response, and a study's plans only get better.
const KEPT_PLANS: usize = 8;

/// What a series of studies has found out.
#[derive(Clone, Debug, Default)]
pub struct Lessons(Vec<Lesson>);

/// What one study found out for itself. All of it stands however that study ends, and none depends on a budget.
#[derive(Clone, Debug)]
struct Lesson {
    goal: Goal,
    rental_ratio: f64,
    cuts: Vec<Cut>,
    held: Vec<ProvedPlan>,
    lower_bound: f64,
}

impl Lessons {
    /// The events from now on are those of a study of `scenario`.
    pub fn begin(&mut self, scenario: &Scenario) {
        self.0.push(Lesson::new(scenario.goal, scenario.fleet.rental_ratio));
    }

    pub fn absorb(&mut self, event: &Event) {
        let Some(lesson) = self.0.last_mut() else { return };
        if let &Event::Aimed { target, .. } = event {
            let next = Lesson::new(Goal { target, ..lesson.goal }, lesson.rental_ratio);
            self.0.push(next);
        } else {
            lesson.absorb(event);
        }
    }

    /// All that they prove about `scenario`.
    pub fn head_start(&self, scenario: &Scenario) -> Knowledge {
        let held = self.0.iter().flat_map(|lesson| lesson.plans_for(scenario, scenario.goal));
        let bounds = self.0.iter().filter_map(|lesson| lesson.bound_for(scenario, scenario.goal));
        Knowledge {
            cuts: self.0.iter().flat_map(|lesson| lesson.cuts_for(scenario)).collect(),
            lower_bound: bounds.fold(0.0, f64::max),
            // Of two proofs of one plan, the later says more.
            cheapest_held: held.rev().min_by(|a, b| a.plan.cost(scenario).total_cmp(&b.plan.cost(scenario))).cloned(),
            ..Knowledge::default()
        }
    }

    /// What they prove about the highest target that the scenario's budget can meet.
    pub fn shares(&self, scenario: &Scenario) -> Shares {
        let (limit, at) = (scenario.goal.spending_limit(), |target| Goal { target, ..scenario.goal });
        let held = self.0.iter().flat_map(|lesson| lesson.plans_for(scenario, at(0.0)));
        let affordable = held.filter(|held| held.plan.cost(scenario) < limit);
        let at_least = affordable.map(|held| highest_target(held.proof.served_at_least)).fold(0.0, f64::max);
        let is_too_dear = |lesson: &&Lesson| lesson.bound_for(scenario, at(1.0)).is_some_and(|bound| bound >= limit);
        let at_most = self.0.iter().filter(is_too_dear).map(|lesson| lesson.goal.target).fold(1.0, f64::min);
        Shares { at_least, at_most: at_most.max(at_least) }
    }
}

/// The highest target of six decimals that `served` meets.
pub fn highest_target(served: f64) -> f64 {
    let millionths = (served * 1e6).round() + 1.0;
    let mut targets = [0.0, 1.0, 2.0].into_iter().map(|less| ((millionths - less) / 1e6).clamp(0.0, 1.0));
    targets.find(|&target| served >= passing_share(target)).unwrap_or(0.0)
}

impl Lesson {
    fn new(goal: Goal, rental_ratio: f64) -> Self {
        Self { goal, rental_ratio, cuts: Vec::new(), held: Vec::new(), lower_bound: 0.0 }
    }

    fn absorb(&mut self, event: &Event) {
        match event {
            Event::Cut(cut) => self.cuts.push(cut.portable()),
            Event::Held(held) => {
                self.held.drain(..(self.held.len() + 1).saturating_sub(KEPT_PLANS));
                self.held.push((**held).clone());
            }
            Event::Bounds { lower, .. } => self.lower_bound = self.lower_bound.max(*lower),
            _ => {}
        }
    }

    /// What a storm leaves of the load depends on no price, target or k, so it is fatal wherever it can occur.
    fn cuts_for(&self, scenario: &Scenario) -> impl Iterator<Item = Cut> {
        let goal = scenario.goal;
        let is_fatal = move |cut: &Cut| goal.target >= self.goal.target || cut.served_at_most < goal.passing_share();
        let can_occur = move |cut: &Cut| cut.storm.damaged.len() <= goal.k && cut.plan.is_allowed_by(scenario);
        self.cuts.iter().filter(move |cut| is_fatal(cut) && can_occur(cut)).cloned()
    }

    /// A proof covers every smaller k. The result shows its storm, though, so that must still be a legal one.
    fn plans_for(&self, scenario: &Scenario, goal: Goal) -> impl DoubleEndedIterator<Item = &ProvedPlan> {
        self.held.iter().filter(move |ProvedPlan { plan, proof }| {
            (proof.storm.damaged.len()..=self.goal.k).contains(&goal.k)
                && proof.served_at_least >= goal.passing_share()
                && plan.is_allowed_by(scenario)
        })
    }

    /// A bound carries to a study that asks no less, with no more measures, at no lower rent.
    fn bound_for(&self, scenario: &Scenario, goal: Goal) -> Option<f64> {
        let asks_no_less = goal.k >= self.goal.k && goal.target >= self.goal.target;
        let has_no_more = goal.measures.kinds().all(|kind| self.goal.measures.allow(kind));
        let pays_no_less = !goal.measures.allow_trucks() || scenario.fleet.rental_ratio >= self.rental_ratio;
        (asks_no_less && has_no_more && pays_no_less).then_some(self.lower_bound)
    }
}

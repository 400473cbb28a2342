//! What one study proves about another of the same feeder and fleet.

use crate::adversary::{Cut, CutKind};
use crate::scenario::{Goal, Measures, Scenario};
use crate::study::{Event, Knowledge, ProvedPlan};

/// What one study found out for itself. All of it stands however that study ends, and none depends on a budget.
pub struct Lesson {
    goal: Goal,
    rental_ratio: f64,
    cuts: Vec<Cut>,
    held: Vec<ProvedPlan>,
    lower_bound: f64,
}

/// All that the lessons prove about `scenario`.
pub fn head_start(lessons: &[Lesson], scenario: &Scenario) -> Knowledge {
    let held = lessons.iter().flat_map(|lesson| lesson.plans_for(scenario));
    Knowledge {
        cuts: lessons.iter().flat_map(|lesson| lesson.cuts_for(scenario)).collect(),
        lower_bound: lessons.iter().filter_map(|lesson| lesson.bound_for(scenario)).fold(0.0, f64::max),
        cheapest_held: held.min_by(|a, b| a.plan.cost(scenario).total_cmp(&b.plan.cost(scenario))).cloned(),
        inner_iterations: Vec::new(),
    }
}

impl Lesson {
    pub fn new(scenario: &Scenario) -> Self {
        let (goal, rental_ratio) = (scenario.goal, scenario.fleet.rental_ratio);
        Self { goal, rental_ratio, cuts: Vec::new(), held: Vec::new(), lower_bound: 0.0 }
    }

    pub fn absorb(&mut self, event: &Event) {
        match event {
            Event::Cut(cut) => self.cuts.push(portable(cut)),
            Event::Held(held) => self.held.push((**held).clone()),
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
    fn plans_for(&self, scenario: &Scenario) -> impl Iterator<Item = &ProvedPlan> {
        let goal = scenario.goal;
        self.held.iter().filter(move |ProvedPlan { plan, proof }| {
            (proof.storm.damaged.len()..=self.goal.k).contains(&goal.k)
                && proof.served_at_least >= goal.passing_share()
                && plan.is_allowed_by(scenario)
        })
    }

    /// A bound carries to a study that asks no less, with no more measures, at no lower rent.
    fn bound_for(&self, scenario: &Scenario) -> Option<f64> {
        let goal = scenario.goal;
        let asks_no_less = goal.k >= self.goal.k && goal.target >= self.goal.target;
        let has_no_more = [Measures::Both, goal.measures].contains(&self.goal.measures);
        let pays_no_less = !goal.measures.allow_trucks() || scenario.fleet.rental_ratio >= self.rental_ratio;
        (asks_no_less && has_no_more && pays_no_less).then_some(self.lower_bound)
    }
}

/// An optimality cut was corrected for one k and one target. Its storm alone is good for any.
fn portable(cut: &Cut) -> Cut {
    if cut.kind != CutKind::Optimality {
        return cut.clone();
    }
    Cut { kind: CutKind::Fixed, ranking: cut.storm.damaged.iter().copied().collect(), objective: None, ..cut.clone() }
}

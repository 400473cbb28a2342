//! The one nested loop: a master proposes plans, an adversary attacks them.

use std::time::Duration;

use super::checkpoint::{Checkpoint, Searches};
use super::control::{Control, Stride};
use super::guard::Guard;
use super::{Cause, Event, Hints, Knowledge, Outcome, ProvedPlan, Settings, Status, defeat};
use crate::adversary::{Attack, CutKind, InnerStep, Stage, Undecided, Verdict};
use crate::master::{Brief, Next, Proposal, Purpose};
use crate::response::{self, Answer, Question};
use crate::scenario::{Plan, Scenario};
use crate::watch::{Halt, Watch};

pub struct Study<'a> {
    scenario: &'a Scenario,
    threads: usize,
    gap: f64,
    control: &'a mut Control,
    watch: &'a Watch,
    knowledge: Knowledge,
    searches: Searches,
    pub hints: Hints,
    undecided: Vec<Undecided>,
    exhausted: bool,
}

impl<'a> Study<'a> {
    pub fn new(
        scenario: &'a Scenario,
        Settings { threads, gap, .. }: Settings,
        knowledge: Knowledge,
        searches: Searches,
        control: &'a mut Control,
        watch: &'a Watch,
    ) -> Self {
        let (hints, undecided) = Default::default();
        Self { scenario, threads, gap, control, watch, knowledge, searches, hints, undecided, exhausted: false }
    }

    /// A study that `is_recorded` leaves a checkpoint if it is cut short.
    pub fn run(mut self, is_recorded: bool) -> Result<Outcome, String> {
        self.control.emit(Event::Started(self.control.enhancements()));
        let mut step = self.begin();
        let stopped = loop {
            match step {
                Err(Halt::Failed(message)) => return Err(message),
                _ if self.is_decided() => break None,
                Ok(()) if self.knowledge.is_within(self.gap, self.scenario) => break Some(Status::WithinGap),
                Ok(()) => {}
                Err(Halt::Switched) => self.control.obey_waiting(),
                Err(Halt::TimeLimit) => break Some(Status::TimeLimit),
                Err(Halt::Interrupted) => break Some(Status::Interrupted),
            }
            step = if self.searches.proposal.is_none() { self.propose() } else { self.attack() };
        };
        self.conclude(stopped, is_recorded).map_err(|halt| halt.to_string())
    }

    fn begin(&mut self) -> Result<(), Halt> {
        self.emit_bounds(self.knowledge.lower_bound)?;
        if let Some(Proposal { plan, purpose, .. }) = &self.searches.proposal {
            self.announce(plan.clone(), *purpose)?;
        }
        self.control.boundary(Stride::Outer)
    }

    fn is_decided(&self) -> bool {
        self.exhausted || self.knowledge.lower_bound >= self.knowledge.ceiling(self.scenario)
    }

    fn propose(&mut self) -> Result<(), Halt> {
        self.watch.models.iter().for_each(|models| models.begin(self.knowledge.inner_iterations.len() + 1));
        let ceiling = self.knowledge.ceiling(self.scenario);
        let brief = Brief {
            scenario: self.scenario,
            enhancements: self.control.enhancements(),
            cuts: &self.knowledge.cuts,
            undecided: &self.undecided,
            best: self.knowledge.cheapest_held.as_ref().map(|held| &held.plan),
            adversary: &self.searches.adversary,
            threads: self.threads,
            lower_bound: self.knowledge.lower_bound,
            ceiling,
            watch: self.watch,
        };
        let hinted = self.hints.next(&brief)?;
        let is_hinted = hinted.is_some();
        let next = hinted.map_or_else(|| self.searches.master.propose(&brief), Ok)?;
        next.lower_bound().map_or(Ok(()), |bound| self.raise_lower_bound(bound))?;
        if !is_hinted {
            self.show_the_master(&next);
        }
        match next {
            Next::Plan(proposal) => {
                self.announce(proposal.plan.clone(), proposal.purpose)?;
                self.searches.proposal = Some(proposal);
            }
            Next::Cut(cut) => {
                self.announce(cut.plan.clone(), Purpose::Incumbent)?;
                self.end_a_part_of_a_step();
                self.record(Event::Cut(cut))?;
                return self.control.boundary(Stride::Outer);
            }
            Next::Bound(_) => {}
            Next::Exhausted => {
                self.exhausted = true;
                // The ceiling is then the budget, and no plan within it holds.
                if ceiling.is_finite() && self.knowledge.incumbent(self.scenario).is_none() {
                    self.raise_lower_bound(ceiling)?;
                }
                return Ok(());
            }
        }
        self.control.boundary(Stride::Inner)
    }

    fn show_the_master(&mut self, next: &Next) {
        let master = &mut self.searches.master;
        master.take_rows().into_iter().for_each(|(damaged, row)| self.control.emit(Event::Lifted { damaged, row }));
        if let Some(step) = self.control.wants_master_step().then(|| master.step(next)).flatten() {
            self.control.emit_master_step(step);
            self.end_a_part_of_a_step();
        }
    }

    /// A stop waits until the step's own boundary, so that its result is not lost.
    fn end_a_part_of_a_step(&mut self) {
        let _ = self.control.boundary(Stride::Inner);
    }

    fn announce(&mut self, plan: Plan, purpose: Purpose) -> Result<(), Halt> {
        self.record(Event::Proposed { iteration: self.knowledge.inner_iterations.len() + 1, plan, purpose })
    }

    fn attack(&mut self) -> Result<(), Halt> {
        let Some(proposal) = &self.searches.proposal else { return Ok(()) };
        let (enhancements, control) = (self.control.enhancements(), &mut *self.control);
        let mut steps = self.knowledge.inner_iterations.last_mut();
        let mut on_step = |step: InnerStep| {
            if step.stage == Stage::Picked {
                control.emit(Event::Picked(step));
            } else {
                steps.iter_mut().for_each(|steps| **steps += 1);
                control.emit(Event::Tried(step));
            }
            control.boundary(Stride::Inner)?;
            if control.enhancements() == enhancements { Ok(()) } else { Err(Halt::Switched) }
        };
        let Proposal { plan, responses, allowance, .. } = proposal;
        let attack = Attack::new(self.scenario, plan, enhancements, self.watch, &mut on_step);
        let (cuts, threads) = (&self.knowledge.cuts, self.threads);
        let mut attack = Attack { allowance: *allowance, cuts, responses, threads, ..attack };
        match self.searches.adversary.attack(&mut attack)? {
            Verdict::Undecided(undecided) => {
                self.control.emit(Event::SetAside(undecided.storms(self.scenario).next()));
                self.undecided.push(undecided);
            }
            Verdict::Fails(mut cut) => {
                cut.kind = if proposal.slides { CutKind::Sliding } else { cut.kind };
                let shaped = self.searches.adversary.shape_cut(&mut attack, &mut cut);
                self.searches.proposal = None;
                self.record(Event::Cut(cut))?;
                shaped?;
            }
            Verdict::Holds(proof) => {
                self.record(Event::Held(Box::new(ProvedPlan { plan: proposal.plan.clone(), proof })))?;
                self.emit_bounds(self.knowledge.lower_bound)?;
            }
        }
        self.searches.proposal = None;
        self.control.boundary(Stride::Outer)
    }

    fn judge(&self, event: &Event) -> Result<(), Halt> {
        self.knowledge.judge(self.scenario, event).map_err(|finding| finding.into_halt(self.scenario))
    }

    fn record(&mut self, event: Event) -> Result<(), Halt> {
        self.judge(&event)?;
        self.knowledge.absorb(self.scenario, &event);
        self.control.emit(event);
        Ok(())
    }

    fn raise_lower_bound(&mut self, bound: f64) -> Result<(), Halt> {
        if bound > self.knowledge.lower_bound { self.emit_bounds(bound) } else { Ok(()) }
    }

    fn emit_bounds(&mut self, lower: f64) -> Result<(), Halt> {
        let upper = self.knowledge.upper_bound(self.scenario);
        // Once the judge has seen it, whatever passes the upper bound is rounding.
        self.judge(&Event::Bounds { lower, upper })?;
        self.record(Event::Bounds { lower: upper.map_or(lower, |upper| lower.min(upper)), upper })
    }

    fn conclude(mut self, stopped: Option<Status>, is_recorded: bool) -> Result<Outcome, Halt> {
        let scenario = self.scenario;
        let mut best = self.knowledge.incumbent(scenario).cloned();
        let over_budget = self.knowledge.lower_bound >= scenario.goal.spending_limit();
        let status = match (stopped, &best) {
            (None, Some(_)) => Status::Optimal,
            (Some(status), _) if !over_budget => status,
            _ => Status::Infeasible,
        };
        if let (Status::Optimal, Some(best)) = (status, &mut best) {
            self.raise_lower_bound(best.plan.cost(scenario))?;
            self.perfect_response(best)?;
        }
        let cause = match (self.knowledge.held_cost(scenario), stopped) {
            (Some(holds_at), _) => Cause::Budget { holds_at },
            (None, None) => Cause::Measures,
            (None, Some(_)) => Cause::Undecided,
        };
        let defeat = match status {
            Status::Infeasible => defeat::explain(scenario, &self.knowledge.cuts, cause, self.threads, self.watch)
                .map_err(Halt::Failed)?,
            _ => None,
        };
        let seconds = self.watch.elapsed().as_secs_f64();
        let checkpoint = (is_recorded && !status.is_decided()).then(|| {
            self.control.guard.iter().for_each(Guard::allow_for_a_checkpoint);
            Checkpoint::of(self.searches, self.knowledge.progress(scenario))
        });
        self.control.guard.iter().for_each(Guard::dismiss);
        Ok(Outcome {
            best,
            defeat,
            checkpoint: checkpoint.flatten(),
            ..self.knowledge.outcome(scenario, status, seconds, self.watch.milp_calls())
        })
    }

    /// The proof only needed a response that meets the target; the result shows the best one, unless that takes long
    /// beside the study itself.
    fn perfect_response(&self, ProvedPlan { plan, proof }: &mut ProvedPlan) -> Result<(), Halt> {
        let watch = self.watch.for_at_most((self.watch.elapsed() / 4).max(Duration::from_secs(5)));
        match response::best(self.scenario, plan, &proof.storm, &watch) {
            Ok(Answer { response, served, served_at_most }) => {
                proof.served_at_most = served_at_most;
                let is_as_good = served >= proof.response.served(self.scenario) - Question::PRECISION;
                response.into_iter().filter(|_| is_as_good).for_each(|response| proof.response = response);
            }
            Err(failed @ Halt::Failed(_)) => return Err(failed),
            Err(_) => {}
        }
        proof.judge(self.scenario, plan).map_err(|finding| finding.into_halt(self.scenario))
    }
}

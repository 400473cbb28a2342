//! Has one storm settled by a judge, and asks the finders for what the judges need.

use std::time::Duration;

use itertools::Itertools;

use crate::adversary::{Adversary, Allowance, Attack, Cut, Verdict};
use crate::enhancements::Preset;
use crate::judge;
use crate::response::instance::RentedFleet;
use crate::response::oracle::Oracle;
use crate::response::oracles::{Base, Oracles};
use crate::response::{self, Effort, Question};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// One step of a check may take this share of the time limit, so that a few hard ones do not take it all.
const SHARE_FOR_A_STEP: f64 = 0.05;
/// The full MILP is left alone once it has run out of time this much more often than it has answered.
const MILP_PATIENCE: usize = 3;
/// The first level of allowance that goes as far as the full MILP.
const LAST_LEVEL: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ruling {
    /// By a response with this score.
    Survived(f64),
    Fatal,
    Undecided,
}

pub struct Sceptic<'a> {
    pub scenario: &'a Scenario,
    pub watch: &'a Watch,
    time_for_a_step: Duration,
    adversary: Adversary,
    oracles: Oracles,
    /// How many more times the full MILP may run out of time.
    milp_credit: usize,
}

impl<'a> Sceptic<'a> {
    pub fn new(scenario: &'a Scenario, watch: &'a Watch) -> Self {
        let time_for_a_step = watch.remaining().map_or(Duration::MAX, |left| left.mul_f64(SHARE_FOR_A_STEP));
        let (adversary, oracles) = Default::default();
        Self { scenario, watch, time_for_a_step, adversary, oracles, milp_credit: MILP_PATIENCE }
    }

    /// `None` if the step runs out of its own time.
    fn step<T>(&mut self, step: impl FnOnce(&mut Self, &Watch) -> Result<T, Halt>) -> Result<Option<T>, Halt> {
        let watch = self.watch.for_at_most(self.time_for_a_step);
        match step(self, &watch) {
            Err(Halt::TimeLimit) => self.watch.check().map(|()| None),
            other => other.map(Some),
        }
    }

    fn oracle<'b>(&'b mut self, plan: &Plan, watch: &'b Watch) -> Oracle<'b> {
        let (scenario, blocks) = (self.scenario, self.adversary.blocks(self.scenario));
        self.oracles.on(Base { scenario, blocks, watch, coarsens: true }, &plan.bought)
    }

    /// A finder's guess at what `storm` leaves without trucks.
    pub fn estimate(&mut self, plan: &Plan, storm: &Storm) -> f64 {
        let watch = self.watch;
        self.oracle(plan, watch).split(&storm.damaged.iter().copied().collect_vec()).served
    }

    /// A finder's bound on what `storm` leaves, to show beside a judge's ruling.
    pub fn at_most(&mut self, plan: &Plan, storm: &Storm) -> Option<f64> {
        let best = self.step(|this, watch| response::best(this.scenario, plan, storm, watch));
        best.ok().flatten().map(|best| best.served_at_most)
    }

    /// The allowances to give the adversary in turn. On a large feeder the later ones can take minutes.
    pub fn allowances(&self) -> impl Iterator<Item = Allowance> + use<> {
        (if self.scenario.has_few_lines() { LAST_LEVEL } else { 0 }..=LAST_LEVEL).map(Allowance::at_level)
    }

    /// What the adversary makes of `plan`, which is a suggestion only.
    pub fn attack(&mut self, plan: &Plan, cuts: &[Cut], allowance: Allowance) -> Result<Option<Verdict>, Halt> {
        let (scenario, enhancements) = (self.scenario, Preset::Fast.enhancements());
        // It is made once, and must not be cut short by one step's time.
        self.adversary.reduction(scenario, self.watch);
        self.step(|this, watch| {
            let on_step = &mut |_| Ok(());
            this.adversary.attack(&mut Attack {
                cuts,
                allowance,
                ..Attack::new(scenario, plan, enhancements, watch, on_step)
            })
        })
    }

    /// Whether some response reaches `share`, where that is likely.
    pub fn rule(&mut self, plan: &Plan, storm: &Storm, share: f64) -> Result<Ruling, Halt> {
        match self.survive(plan, storm, share)? {
            Some(served) => Ok(Ruling::Survived(served)),
            None => self.rule_by_milp(plan, storm, share, true),
        }
    }

    /// The score of a response that a finder suggests and the judge confirms, if that reaches `share`.
    pub fn survive(&mut self, plan: &Plan, storm: &Storm, share: f64) -> Result<Option<f64>, Halt> {
        let (scenario, damaged) = (self.scenario, storm.damaged.iter().copied().collect_vec());
        let rented = RentedFleet::of_plan(scenario, plan, storm.fills.clone());
        let found = self.step(|this, watch| {
            for effort in [Effort::Short, Effort::Thorough, Effort::Deep] {
                let answer = this.oracle(plan, watch).answer(&rented, &damaged, Question::reaches(share), effort)?;
                if answer.reaches(share, effort).is_some() {
                    return Ok(answer.response);
                }
            }
            Ok(None)
        })?;
        let served = found.flatten().and_then(|response| judge::response::score(scenario, plan, storm, &response).ok());
        Ok(served.filter(|&served| served >= share))
    }

    /// The same, with no finder. A storm that `may_refute` the record is always worth the full MILP.
    pub fn rule_by_milp(&mut self, plan: &Plan, storm: &Storm, share: f64, may_refute: bool) -> Result<Ruling, Halt> {
        let scenario = self.scenario;
        let on_plates = self.step(|_, watch| judge::storm::is_fatal_on_plates(scenario, plan, storm, share, watch))?;
        if on_plates == Some(true) {
            return Ok(Ruling::Fatal);
        } else if self.milp_credit == 0 && !may_refute {
            return Ok(Ruling::Undecided);
        }
        let served = self.step(|_, watch| judge::storm::survival(scenario, plan, storm, share, watch))?;
        self.milp_credit = if served.is_some() { self.milp_credit + 1 } else { self.milp_credit.saturating_sub(1) };
        Ok(served.map_or(Ruling::Undecided, |served| served.map_or(Ruling::Fatal, Ruling::Survived)))
    }
}

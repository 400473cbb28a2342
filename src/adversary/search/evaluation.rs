//! Whether a plan survives given damage under every fill.

use std::cmp::Ordering;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::adversary::FillCases;
use crate::adversary::cover::Cover;
use crate::formulation;
use crate::response::Effort;
use crate::response::instance::RentedFleet;
use crate::response::lower::{Dispatcher, Itinerary};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::response::{Answer, Question};
use crate::scenario::{Fills, LineId, Plan, Storm};
use crate::watch::Halt;

/// `Effort::Short` gives up on a storm after trying this many fills.
const MOST_FILLS_WHEN_SHORT: usize = 16;

pub enum Ruling {
    Survived,
    Fatal(Fatal),
    /// With the best score found.
    Unsure(f64),
}

/// An itinerary that reaches the share with some fills, or else the ruling on the whole storm.
type Survival = Result<Itinerary, Ruling>;

/// A storm in which no response reaches the share asked for.
#[derive(Clone, Debug)]
pub struct Fatal {
    pub damaged: Vec<LineId>,
    pub fills: Fills,
    pub served_at_most: f64,
}

/// Damage with the score that it is estimated to leave.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Suspect {
    pub damaged: Vec<LineId>,
    pub estimate: f64,
}

impl Suspect {
    pub fn worst_first(a: &Self, b: &Self) -> Ordering {
        a.estimate.total_cmp(&b.estimate)
    }

    /// The worst first, and each damage once.
    pub fn ranked(suspects: Vec<Self>) -> impl Iterator<Item = Self> {
        suspects.into_iter().sorted_by(Self::worst_first).unique_by(|suspect| suspect.damaged.clone())
    }
}

/// Rules on storms for one plan and one share.
pub struct Evaluator<'a> {
    pub oracle: Oracle<'a>,
    pub plan: &'a Plan,
    pub fill_cases: &'a FillCases,
    pub share: f64,
    /// Without them, every storm goes to the full MILP.
    pub islands: bool,
}

impl Evaluator<'_> {
    /// Only `Effort::Full` is never unsure.
    pub fn rule(&mut self, damaged: &[LineId], effort: Effort) -> Result<Ruling, Halt> {
        if self.islands {
            let split = self.oracle.split(damaged);
            if let Some(fatal) = self.refute(damaged, &split)? {
                return Ok(Ruling::Fatal(fatal));
            }
        } else if effort < Effort::Full {
            return Ok(Ruling::Unsure(0.0));
        }
        let Self { oracle: Oracle { scenario, watch, .. }, plan, share, fill_cases, .. } = *self;
        let mut tries = 0;
        let survive = |rented: &RentedFleet| {
            tries += 1;
            let is_spent = effort == Effort::Short && tries > MOST_FILLS_WHEN_SHORT;
            if is_spent { Ok(Err(Ruling::Unsure(share))) } else { self.survive(rented, damaged, effort) }
        };
        let cover = Cover { dispatcher: Dispatcher { scenario, effort, watch }, plan, share };
        Ok(cover.first_failure(&fill_cases.cell, survive)?.unwrap_or(Ruling::Survived))
    }

    /// The storm, if the quick bound on its islands shows it to be fatal.
    pub fn refute(&mut self, damaged: &[LineId], split: &Split) -> Result<Option<Fatal>, Halt> {
        let refuted = self.fill_cases.refute(&mut self.oracle, split, self.share)?;
        let fills = |probe: usize| self.fill_cases.probes[probe].fills.clone();
        Ok(refuted.map(|(probe, bound)| Fatal {
            damaged: damaged.to_vec(),
            fills: fills(probe),
            served_at_most: bound,
        }))
    }

    pub fn answer(
        &mut self,
        rented: &RentedFleet,
        damaged: &[LineId],
        question: Question,
        effort: Effort,
    ) -> Result<Answer, Halt> {
        if self.islands {
            return self.oracle.answer(rented, damaged, question, effort);
        }
        let storm = Storm::new(damaged, rented.fills.clone());
        formulation::solve(self.oracle.scenario, self.plan, &storm, question, self.oracle.watch)
    }

    pub fn rented(&self, fills: Fills) -> RentedFleet {
        RentedFleet::of_plan(self.oracle.scenario, self.plan, fills)
    }

    fn survive(&mut self, rented: &RentedFleet, damaged: &[LineId], effort: Effort) -> Result<Survival, Halt> {
        let answer = self.answer(rented, damaged, Question::reaches(self.share), effort)?;
        let Answer { ref response, served, served_at_most } = answer;
        Ok(match (answer.reaches(self.share, effort), response) {
            (Some(true), Some(response)) => Ok(Itinerary::of(self.oracle.scenario, response, damaged)),
            (Some(false), _) => {
                Err(Ruling::Fatal(Fatal { damaged: damaged.to_vec(), fills: rented.fills.clone(), served_at_most }))
            }
            _ if effort == Effort::Full => return Err(Halt::Failed("the full MILP left a storm undecided".into())),
            _ => Err(Ruling::Unsure(served)),
        })
    }
}

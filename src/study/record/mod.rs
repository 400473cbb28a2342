//! A study on disk: a header that stands alone, then its events, one to a line, appended as it runs.

mod format;
mod read;
mod soundness;
#[cfg(test)]
mod tests;
mod thinning;
mod write;

use std::path::PathBuf;
use std::sync::Arc;

pub use format::{Entry, is_record};
pub use write::Recorder;

use super::{Event, Hints, Knowledge, Lessons, Outcome, Stamped, Start, Status};
use crate::enhancements::Enhancements;
use crate::scenario::Scenario;

/// A record that has been read, and found to fit its scenario.
pub struct Record {
    pub path: PathBuf,
    /// With the study's own options applied. If it seeks the most for its budget, the target is the one reached.
    pub scenario: Arc<Scenario>,
    pub seeks_most: bool,
    /// As the study last had them.
    pub enhancements: Enhancements,
    /// Since the study was last restarted.
    pub entries: Vec<Entry>,
    /// Why its proofs are not to be trusted, if they are not.
    pub distrust: Option<Distrust>,
    /// What was wrong with the file, and left out.
    pub warnings: Vec<String>,
    /// The size of the file as it was read.
    read_bytes: u64,
    /// The size without an entry that was cut short.
    whole_bytes: u64,
    /// How many of the last entries are not in the file.
    unsaved_entries: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distrust {
    EarlierRelease,
    /// A judge ended one of its sittings, and any bound before that may be the wrong one.
    FailedCheck,
}

impl Record {
    /// The record to go on from: itself if it is trusted, and else one that keeps only its plans and storms, as hints.
    pub fn for_resuming(self) -> Self {
        if self.distrust.is_none() {
            return self;
        }
        let hints = hints_of(self.entries.iter().map(|entry| &entry.event));
        let event = Event::Restarted { format: format::FORMAT, hints };
        let entries = vec![Entry { seconds: 0.0, storms_left_out: 0, solves_left_out: 0, event }];
        Self { entries, distrust: None, unsaved_entries: 1, ..self }
    }

    pub fn knowledge(&self) -> Knowledge {
        let mut knowledge = Knowledge::default();
        for entry in &self.entries {
            knowledge.inner_iterations.last_mut().into_iter().for_each(|steps| *steps += entry.storms_left_out);
            knowledge.absorb(&self.scenario, &entry.event);
        }
        if self.seeks_most {
            return Knowledge {
                inner_iterations: knowledge.inner_iterations,
                ..self.lessons().head_start(&self.scenario)
            };
        }
        knowledge
    }

    /// From which to go on, once it has been through `for_resuming`.
    pub fn start(&self) -> Start {
        let lessons = if self.seeks_most { self.lessons() } else { Lessons::default() };
        let checkpoint = self.entries.iter().rev().find_map(|entry| match &entry.event {
            Event::Finished(outcome) => outcome.checkpoint.clone(),
            _ => None,
        });
        let hints = match self.entries.first().map(|entry| &entry.event) {
            Some(Event::Restarted { hints, .. }) => hints.clone(),
            _ => Hints::default(),
        };
        Start { knowledge: self.knowledge(), lessons, hints, checkpoint, is_recorded: true, ..Start::default() }
    }

    fn lessons(&self) -> Lessons {
        let mut lessons = Lessons::default();
        lessons.begin(&self.scenario);
        self.entries.iter().for_each(|entry| lessons.absorb(&entry.event));
        lessons
    }

    /// How the last sitting ended, unless it was killed or failed.
    pub fn ending(&self) -> Option<&Outcome> {
        match &self.entries.last()?.event {
            Event::Finished(outcome) => Some(outcome),
            _ => None,
        }
    }

    /// The outcome, if there is nothing left to solve.
    pub fn decision(&self) -> Option<&Outcome> {
        self.ending().filter(|outcome| outcome.status.is_decided())
    }

    /// A study with no ending counts as interrupted, with what it had proved.
    pub fn outcome(&self) -> Outcome {
        self.ending().cloned().unwrap_or_else(|| {
            let outcome =
                self.knowledge().outcome(&self.scenario, Status::Interrupted, self.seconds(), self.milp_calls());
            Outcome {
                best: outcome.best.and_then(|held| held.with_response(&self.scenario)),
                shares: self.seeks_most.then(|| self.lessons().shares(&self.scenario)),
                ..outcome
            }
        })
    }

    /// The events of all sittings, without their endings.
    pub fn into_steps(self) -> impl Iterator<Item = Stamped> {
        let steps =
            self.entries.into_iter().filter(|entry| !matches!(entry.event, Event::Finished(_) | Event::Failed(_)));
        steps.map(|Entry { seconds, event, .. }| Stamped { seconds, event })
    }

    fn seconds(&self) -> f64 {
        self.entries.last().map_or(0.0, |entry| entry.seconds)
    }

    fn milp_calls(&self) -> u64 {
        let solved = |entry: &Entry| matches!(entry.event, Event::Solving(solve) if solve.ends_a_milp_call());
        self.entries.iter().map(|entry| entry.solves_left_out as u64 + u64::from(solved(entry))).sum()
    }
}

fn hints_of<'a>(events: impl Iterator<Item = &'a Event>) -> Hints {
    /// A study's plans only get better, and each can take seconds to prove.
    const KEPT_PLANS: usize = 3;
    let (mut plans, mut cuts) = (Vec::new(), Vec::new());
    for event in events {
        match event {
            Event::Held(held) if plans.last() != Some(&held.plan) => plans.push(held.plan.clone()),
            Event::Cut(cut) => cuts.push(cut.portable()),
            Event::Restarted { hints, .. } => {
                (plans, cuts) = (hints.plans.clone(), hints.cuts.iter().rev().cloned().collect())
            }
            _ => {}
        }
    }
    cuts.reverse();
    Hints { plans: plans.split_off(plans.len().saturating_sub(KEPT_PLANS)), cuts }
}

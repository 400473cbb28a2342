//! The proof in rounds of fixed size, which make the result the same on any number of threads.

use index_vec::IndexVec;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::doubts;
use super::evaluation::{Evaluator, Fatal, Suspect};
use super::proof::{Exploration, Explorer};
use super::recourse::Recourse;
use super::rulings::{Ending, MOST_DOUBTS, Rulings};
use crate::adversary::storm_tree::Node;
use crate::adversary::{Aim, Stage};
use crate::enhancements::Enhancement;
use crate::parallel;
use crate::response::Effort;
use crate::scenario::{LineBits, LineId, Plan};
use crate::watch::Halt;
use crate::work::Work;

/// A round explores so many subtrees, each for so much work.
const TASKS_IN_A_ROUND: usize = 32;
const WORK_IN_A_TASK: Work = 1e4;
/// Unsure storms wait until the cheap part of the proof has found nothing, unless there are this many.
const MAX_WAITING: usize = 20_000;
/// The worst few do not wait, since one of them often ends the proof.
const EARLY_RULINGS: usize = 4;
/// A proof is reported once it has covered this much more, or after so many rounds.
const REPORT_EVERY: (f64, usize) = (0.1, 16);

/// What is left of a proof. Each storm is below an open node, or waits for a ruling, or is survived.
#[derive(Default, Serialize, Deserialize)]
pub struct Progress {
    /// The plan, and the lines of its outline with those that are exposed.
    subject: Option<(Plan, IndexVec<LineId, LineId>, LineBits)>,
    open: Vec<Node>,
    unsure: Vec<Suspect>,
    /// Those that the effort so far has not settled.
    postponed: Vec<Suspect>,
    /// A bound on the storms that are below no open node.
    settled_at_least: f64,
    rounds: usize,
    /// Whether some storms with light lines are not covered, whatever the rulings say.
    is_too_coarse: bool,
}

/// Goes on with the proof of the same plan, if one was broken off.
pub fn prove(rulings: &mut Rulings, unfinished: &mut Option<Progress>, unsure: Vec<Suspect>) -> Result<Ending, Halt> {
    let open = Node::roots(rulings.outline, rulings.attack.scenario.goal.k);
    let subject = Some((rulings.attack.plan.clone(), rulings.outline.lines.clone(), rulings.outline.exposed.clone()));
    let is_of_target = rulings.attack.aim == Aim::Target;
    let begun = unfinished.take().filter(|progress| is_of_target && progress.subject == subject);
    let afresh = || Progress { subject, open, unsure, settled_at_least: rulings.share, ..Progress::default() };
    let mut progress = begun.unwrap_or_else(afresh);
    run_rounds(rulings, &mut progress).inspect_err(|_| *unfinished = is_of_target.then_some(progress))
}

fn run_rounds(rulings: &mut Rulings, progress: &mut Progress) -> Result<Ending, Halt> {
    let mut reported = 0.0;
    loop {
        let worst_before = rulings.worst.estimate;
        if let Some(fatal) = explore(rulings, progress)? {
            // That round is only partly taken in, so a halt during the report must leave nothing to go on with.
            progress.subject = None;
            return rulings.report_fatal(Stage::Proof, fatal);
        }
        let Progress { open, unsure, postponed, settled_at_least, rounds, .. } = progress;
        let (ripe, most) = if open.is_empty() || unsure.len() > MAX_WAITING || rulings.most_effort == Effort::Short {
            unsure.append(postponed);
            (unsure.len(), rulings.most_effort)
        } else {
            unsure.sort_by(|a, b| Suspect::worst_first(b, a));
            let worst = unsure.iter().rev().take(EARLY_RULINGS);
            (worst.take_while(|suspect| suspect.estimate < rulings.share).count(), Effort::Short)
        };
        let waiting = unsure.len() - ripe;
        if let Some(fatal) = rulings.settle(unsure[waiting..].to_vec(), most, Stage::Proof, postponed)? {
            return Ok(fatal);
        }
        unsure.truncate(waiting);
        let is_stuck = most == rulings.most_effort && !postponed.is_empty();
        if is_stuck || (rulings.memory.meter.is_spent() && !open.is_empty()) {
            // Rulings were passed over, so this proof must never be taken up again.
            progress.subject = None;
            return doubts::give_up(rulings, postponed.clone());
        }
        rulings.lower =
            rulings.lower.max(open.iter().map(|node| node.served_at_least).fold(*settled_at_least, f64::min));
        let covered = 1.0 - open.iter().map(|node| node.weight).sum::<f64>();
        if open.is_empty() {
            return Ok(if progress.is_too_coarse { Ending::TooCoarse } else { Ending::AllSurvived });
        } else if rulings.worst.estimate < worst_before
            || covered > reported + REPORT_EVERY.0
            || *rounds % REPORT_EVERY.1 == 0
        {
            reported = covered;
            rulings.report(Stage::Proof, &rulings.worst.clone(), Some(covered.max(0.0)))?;
        }
    }
}

/// One round, which a halt leaves undone. The first rounds are small, since most plans fail in them.
fn explore(rulings: &mut Rulings, progress: &mut Progress) -> Result<Option<Fatal>, Halt> {
    let most_unsure = if rulings.most_effort == Effort::Short { MOST_DOUBTS / 2 } else { usize::MAX };
    let tasks = progress.open.iter().rev().take(TASKS_IN_A_ROUND.min(progress.rounds + 1)).collect_vec();
    let (outline, has_stretches) = (rulings.outline, rulings.has(Enhancement::Sections));
    let (habits, survived) = (rulings.habits.clone(), rulings.survived());
    let explore = move |evaluator: &mut Evaluator, &node: &&Node| {
        let mut explorer = Explorer::new(Recourse::new(evaluator, outline, &habits), has_stretches);
        explorer.survived = survived.clone();
        explorer.explore(node.clone(), WORK_IN_A_TASK, most_unsure)
    };
    let is_final = |found: &Result<Exploration, Halt>| !found.as_ref().is_ok_and(|found| found.fatal.is_none());
    let explored: Vec<_> =
        parallel::map_until(&mut rulings.evaluators(), &tasks, explore, is_final).into_iter().try_collect()?;
    progress.open.truncate(progress.open.len() - explored.len());
    progress.rounds += 1;
    for found in explored.into_iter().rev() {
        rulings.memory.meter.add(found.work);
        found.survived.into_iter().for_each(|damaged| rulings.remember(damaged));
        if found.fatal.is_some() {
            return Ok(found.fatal);
        }
        progress.is_too_coarse |= found.is_too_coarse;
        rulings.habits.learn(found.habits);
        progress.open.extend(found.open);
        progress.unsure.extend(found.unsure);
        progress.settled_at_least = found.unsure_bounds.into_iter().fold(progress.settled_at_least, f64::min);
        let witnesses = rulings.witness.take().into_iter().chain(found.witness);
        rulings.witness = witnesses.min_by(|a, b| Suspect::worst_first(&a.storm, &b.storm));
        found.worst.into_iter().for_each(|worst| rulings.note(worst));
    }
    Ok(None)
}

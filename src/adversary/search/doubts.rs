//! Ends an attack that has an allowance, with the worst storms that it cannot settle.

use itertools::Itertools;

use super::evaluation::Suspect;
use super::recourse::Recourse;
use super::rulings::{Ending, MOST_DOUBTS, Rulings};
use crate::adversary::{Doubt, Stage, Undecided};
use crate::parallel;
use crate::response::Effort;
use crate::scenario::LineId;
use crate::watch::Halt;

/// Local search starts from this many storms at a time.
const STARTS: usize = 4;

/// Tries the neighbours of the storms that were last in doubt, which often spares the proof.
pub fn recall(rulings: &mut Rulings) -> Result<Option<Ending>, Halt> {
    let afresh = Suspect { damaged: Vec::new(), estimate: 1.0 };
    let recent = [afresh].into_iter().chain(rulings.memory.doubted.iter().rev().cloned()).collect_vec();
    let (worst, mut unsettled) = (worsened(rulings, &recent), Vec::new());
    let fatal = rulings.settle(worst, Effort::Short, Stage::Swap, &mut unsettled)?;
    Ok(fatal.or((!unsettled.is_empty()).then_some(Ending::GaveUp(unsettled))))
}

/// Gives up with these storms and the worse ones near them, unless one of those is fatal.
pub fn give_up(rulings: &mut Rulings, mut unsettled: Vec<Suspect>) -> Result<Ending, Halt> {
    unsettled.sort_by(Suspect::worst_first);
    let worse = worsened(rulings, &unsettled);
    Ok(rulings.settle(worse, Effort::Short, Stage::Swap, &mut unsettled)?.unwrap_or(Ending::GaveUp(unsettled)))
}

/// The storms that local search reaches from the first few of these, where they seem to be fatal.
fn worsened(rulings: &mut Rulings, suspects: &[Suspect]) -> Vec<Suspect> {
    let (outline, k, share) = (rulings.outline, rulings.attack.scenario.goal.k, rulings.share);
    let starts =
        suspects.iter().map(|suspect| outline.exposed_among(&suspect.damaged)).unique().take(STARTS).collect_vec();
    let habits = rulings.habits.clone();
    let worsen = |evaluator: &mut _, start: &Vec<LineId>| {
        let mut recourse = Recourse::new(evaluator, outline, &habits);
        let (damaged, mut estimate) = recourse.worsen(start, k.min(outline.exposed.len()));
        if estimate < share {
            estimate = recourse.best_served(&damaged, share);
        }
        (Suspect { damaged: outline.on_feeder(damaged), estimate }, recourse.meter.spent(), recourse.habits)
    };
    let found = parallel::map_until(&mut rulings.evaluators(), &starts, worsen, |_| false);
    let take_in = |(suspect, work, habits)| {
        rulings.memory.meter.add(work);
        rulings.habits.learn(habits);
        suspect
    };
    let fatal = found.into_iter().map(take_in).filter(|suspect: &Suspect| suspect.estimate < share);
    fatal.unique_by(|suspect| suspect.damaged.clone()).collect()
}

pub fn undecided(rulings: &mut Rulings, doubts: Vec<Suspect>) -> Undecided {
    let doubts = Suspect::ranked(doubts).take(MOST_DOUBTS).collect_vec();
    let is_subtle = doubts.first().is_some_and(|worst| rulings.is_subtle(&worst.damaged));
    rulings.memory.subtle_doubts += usize::from(is_subtle);
    // Those of the attack before stay as starts, so that the search does not keep to one corner of the feeder.
    let doubted = &mut rulings.memory.doubted;
    doubted.drain(..doubted.len().saturating_sub(STARTS / 2));
    doubted.extend(doubts.iter().take(STARTS / 2).cloned());
    let (outline, share, habits) = (rulings.outline, rulings.share, rulings.habits.clone());
    let mut evaluator = rulings.evaluator();
    let mut recourse = Recourse::new(&mut evaluator, outline, &habits);
    let doubt = |Suspect { damaged, estimate }| {
        let mut own = outline.exposed_among(&damaged);
        if own.len() < damaged.len() {
            return Doubt { damaged: damaged.into_iter().collect(), served: estimate.min(share) };
        }
        let served = recourse.shrink(&mut own, estimate, share);
        Doubt { damaged: outline.on_feeder(own).into_iter().collect(), served }
    };
    let doubts = doubts.into_iter().map(doubt).unique_by(|doubt| doubt.damaged.clone()).collect();
    let work = recourse.meter.spent();
    rulings.memory.meter.add(work);
    Undecided { doubts, plan: rulings.attack.plan.clone() }
}

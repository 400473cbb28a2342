//! Ends an attack that has an allowance, with the worst storms that it cannot settle.

use itertools::Itertools;

use super::evaluation::Fatal;
use super::proof::Suspect;
use super::recourse::Recourse;
use super::separation::Separation;
use crate::adversary::{Doubt, Stage, Undecided};
use crate::parallel;
use crate::response::Effort;
use crate::scenario::LineId;
use crate::watch::Halt;

/// Local search starts from this many storms at a time.
const STARTS: usize = 4;
/// An attack reports no more storms than this.
pub const MOST_DOUBTS: usize = 8;

impl Separation<'_, '_> {
    /// Adds the storms that local search reaches from the first few of these, where they seem to be fatal.
    pub fn worsened(&mut self, suspects: &[Suspect]) -> Vec<Suspect> {
        let (outline, k, share) = (self.outline, self.attack.scenario.goal.k, self.share);
        let starts =
            suspects.iter().map(|suspect| outline.exposed_among(&suspect.damaged)).unique().take(STARTS).collect_vec();
        let (mut evaluators, loads) = self.evaluators();
        let worsen = |evaluator: &mut _, start: &Vec<LineId>| {
            let mut recourse = Recourse::new(evaluator, loads, outline);
            let (damaged, estimate) = recourse.worsen(start, k.min(outline.exposed.len()));
            (Suspect { damaged: recourse.on_feeder(damaged), estimate }, recourse.work)
        };
        let (worst, work): (Vec<_>, Vec<f64>) =
            parallel::map_until(&mut evaluators, &starts, worsen, |_| false).into_iter().unzip();
        self.search.work += work.iter().sum::<f64>();
        worst
            .into_iter()
            .filter(|suspect| suspect.estimate < share)
            .unique_by(|suspect| suspect.damaged.clone())
            .collect()
    }

    /// Tries the neighbours of the storms that were last in doubt, which often spares the proof.
    pub fn recall_doubts(&mut self) -> Result<Option<Fatal>, Halt> {
        let afresh = Suspect { damaged: Vec::new(), estimate: 1.0 };
        let recent = [afresh].into_iter().chain(self.search.doubted.iter().rev().cloned()).collect_vec();
        let (worst, mut unsettled) = (self.worsened(&recent), Vec::new());
        let fatal = self.settle(worst, Effort::Short, Stage::Swap, &mut unsettled)?;
        self.doubts = Some(unsettled).filter(|unsettled| !unsettled.is_empty());
        Ok(fatal)
    }

    /// Gives up, with these storms and the worse ones near them.
    pub fn give_up(&mut self, mut unsettled: Vec<Suspect>) -> Result<Option<Fatal>, Halt> {
        unsettled.sort_by(Suspect::worst_first);
        let worse = self.worsened(&unsettled);
        let fatal = self.settle(worse, Effort::Short, Stage::Swap, &mut unsettled)?;
        self.doubts = Some(unsettled);
        Ok(fatal)
    }

    pub fn undecided(&mut self, doubts: Vec<Suspect>) -> Undecided {
        let doubts = doubts
            .into_iter()
            .sorted_by(Suspect::worst_first)
            .unique_by(|doubt| doubt.damaged.clone())
            .take(MOST_DOUBTS)
            .collect_vec();
        let outline = self.outline;
        // Those of the attack before stay as starts, so that the search does not keep to one corner of the feeder.
        let kept = self.search.doubted.len().saturating_sub(STARTS / 2);
        self.search.doubted =
            self.search.doubted.drain(kept..).chain(doubts.iter().take(STARTS / 2).cloned()).collect();
        let (mut evaluators, loads) = self.evaluators();
        let mut recourse = Recourse::new(&mut evaluators[0], loads, outline);
        let share = recourse.evaluator.share;
        let doubt = |Suspect { damaged, estimate }| {
            let mut damaged = outline.exposed_among(&damaged);
            let served = (estimate + recourse.shrink(&mut damaged, share)).min(share);
            Doubt { damaged: recourse.on_feeder(damaged).into_iter().collect(), served }
        };
        let (doubts, work) =
            (doubts.into_iter().map(doubt).unique_by(|doubt| doubt.damaged.clone()).collect(), recourse.work);
        self.search.work += work;
        Undecided { doubts, plan: self.attack.plan.clone() }
    }
}

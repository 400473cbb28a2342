//! Turns the end of a separation into a cut or a proof.

use itertools::Itertools;

use super::evaluation::{Fatal, Ruling};
use super::proof::Witness;
use super::separation::Separation;
use crate::adversary::attack::most_tried;
use crate::adversary::{Aim, Cut, CutKind, InnerStep, Proof, Stage, Undecided, Verdict};
use crate::enhancements::Enhancement;
use crate::response::Effort;
use crate::response::{Answer, Question};
use crate::scenario::{Fills, LineId, Storm};
use crate::watch::Halt;

/// The first step by which worse fills are sought. It is about one point of the score, and quartered down to the precision.
const FIRST_DRAIN: f64 = 256.0 * Aim::WORST_PRECISION;
/// A ranking holds this many lines for each of a storm's. Those further down were seldom tried.
const RANKED_PER_LINE: usize = 3;

impl Separation<'_, '_> {
    pub fn decide_target(&mut self) -> Result<Result<Verdict, Undecided>, Halt> {
        Ok(match (self.run()?, self.doubts.take()) {
            (Some(fatal), _) => Ok(Verdict::Fails(self.cut(fatal)?)),
            (None, None) => Ok(Verdict::Holds(self.proof()?)),
            (None, Some(doubts)) => Err(self.undecided(doubts)),
        })
    }

    /// Separates again just below each storm that it finds, until there is none.
    pub fn find_worst(&mut self) -> Result<Proof, Halt> {
        let (damaged, fills) = self.worst_met()?;
        let mut worst = self.score(&damaged, fills)?;
        loop {
            worst = self.drain_tanks(worst)?;
            self.share = worst.response.served(self.attack.scenario) - Aim::WORST_PRECISION;
            match if self.share > 0.0 { self.run()? } else { None } {
                Some(fatal) => worst = self.score_fatal(fatal)?,
                None => return Ok(Proof { served_at_least: self.share.max(0.0), ..worst }),
            }
        }
    }

    /// Looks for worse fills under the same damage, in steps that shrink, since each separation starts from the root.
    fn drain_tanks(&mut self, mut worst: Proof) -> Result<Proof, Halt> {
        let damaged = worst.storm.damaged.iter().copied().collect_vec();
        let mut step = FIRST_DRAIN;
        while step >= Aim::WORST_PRECISION && self.fill_cases.probes.len() > 1 {
            self.share = worst.response.served(self.attack.scenario) - step;
            match self.evaluator().rule(&damaged, Effort::Full)? {
                Ruling::Fatal(fatal) => worst = self.score_fatal(fatal)?,
                _ => step /= 4.0,
            }
        }
        Ok(worst)
    }

    /// A bound that is wrong would otherwise bring the same storm back for ever.
    fn score_fatal(&mut self, fatal: Fatal) -> Result<Proof, Halt> {
        let worse = self.score(&fatal.damaged, fatal.fills)?;
        match worse.response.served(self.attack.scenario) < self.share + Aim::WORST_PRECISION / 2.0 {
            true => Ok(worse),
            false => Err(Halt::Failed("a response beats the bound on its own storm".into())),
        }
    }

    fn score(&mut self, damaged: &[LineId], fills: Fills) -> Result<Proof, Halt> {
        let mut evaluator = self.evaluator();
        let answer = evaluator.answer(&evaluator.rented(fills.clone()), damaged, Question::OPTIMUM, Effort::Full)?;
        proof_of(damaged, fills, answer, 0.0)
    }

    /// The worst storm met, made as bad as local search can, with the fills that seem to suit it least.
    fn worst_met(&mut self) -> Result<(Vec<LineId>, Fills), Halt> {
        if let Some(Witness { storm, .. }) = self.witness.clone() {
            let suspect = self.evaluator().suspect(storm.damaged);
            self.note(suspect);
        }
        let (start, exposed, k) = (self.worst.clone(), self.exposed.clone(), self.attack.scenario.goal.k);
        let mut evaluator = self.evaluator();
        let worst = evaluator.worsen(start, &exposed, k)?;
        let split = evaluator.oracle.split(&worst.damaged);
        let estimates = evaluator.fill_cases.probes.iter().map(|rented| evaluator.oracle.estimate(rented, &split));
        let weakest = estimates.position_min_by(f64::total_cmp).unwrap_or(0);
        self.worst = worst.clone();
        Ok((worst.damaged, self.fill_cases.probes[weakest].fills.clone()))
    }

    fn proof(&mut self) -> Result<Proof, Halt> {
        let ((mut damaged, fills), share) = (self.worst_met()?, self.share);
        let (scenario, witness) = (self.attack.scenario, self.witness.take());
        let rented = self.evaluator().rented(fills.clone());
        let mut answer = self.evaluator().answer(&rented, &damaged, Question::OPTIMUM, Effort::Short)?;
        let falls_short = |answer: &Answer| answer.response.is_none() || answer.served < share;
        // The cascade may miss the response by which a storm was proved to be survived.
        if let Some(Witness { storm, forest, routes, service }) = witness.filter(|_| falls_short(&answer)) {
            let response =
                self.outline.response(scenario, self.reduction, &rented, (&forest, routes, &service), &storm.damaged);
            let mut oracle = self.evaluator().oracle;
            let split = oracle.split(&storm.damaged);
            (damaged, answer) = (storm.damaged, Answer::new(scenario, response, oracle.quick_bound(&rented, &split).1));
        }
        if falls_short(&answer) {
            answer = self.evaluator().answer(
                &rented,
                &damaged,
                Question { enough: share, ..Question::OPTIMUM },
                Effort::Full,
            )?;
        }
        let (served, upper) = (answer.served, self.upper.min(answer.served_at_most));
        let proof = proof_of(&damaged, fills, answer, share.max(0.0))?;
        let (stage, storm, lower) = (Stage::Proof, proof.storm.clone(), proof.served_at_least);
        (self.attack.on_step)(InnerStep { stage, storm, served, lower, upper, covered: Some(1.0) })?;
        Ok(proof)
    }

    fn cut(&mut self, whole: Fatal) -> Result<Cut, Halt> {
        let core = if self.has(Enhancement::Islands) { self.evaluator().shrink(whole.clone())? } else { whole.clone() };
        let mut ranking = core.damaged.clone();
        let kind = if self.has(Enhancement::RankedCuts) {
            let lines = ranking.iter().chain(&whole.damaged).copied().chain(most_tried(self.tried.iter()));
            ranking = lines.unique().take(RANKED_PER_LINE * self.attack.scenario.goal.k).collect();
            CutKind::Ranked
        } else {
            CutKind::Fixed
        };
        let storm = Storm::new(&core.damaged, core.fills);
        Ok(Cut {
            kind,
            plan: self.attack.plan.clone(),
            storm,
            served_at_most: core.served_at_most,
            ranking,
            objective: None,
        })
    }
}

fn proof_of(damaged: &[LineId], fills: Fills, answer: Answer, served_at_least: f64) -> Result<Proof, Halt> {
    let response = answer.response.ok_or_else(|| Halt::Failed("no response was found".into()))?;
    let storm = Storm::new(damaged, fills);
    Ok(Proof { served_at_least, storm, response, served_at_most: answer.served_at_most })
}

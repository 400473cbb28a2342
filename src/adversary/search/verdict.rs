//! Turns the end of a separation into a cut or a proof.

use itertools::Itertools;

use super::evaluation::{Fatal, Ruling};
use super::proof::Witness;
use super::rulings::{Ending, Rulings};
use super::separation::separate;
use crate::adversary::attack::most_tried;
use crate::adversary::{Aim, Cut, CutKind, InnerStep, Proof, Stage};
use crate::enhancements::Enhancement;
use crate::response::Effort;
use crate::response::{Answer, Question};
use crate::scenario::{Fills, LineId, Storm};
use crate::watch::Halt;

/// The first step by which worse fills are sought. It is about one point of the score, and quartered down to the precision.
const FIRST_DRAIN: f64 = 256.0 * Aim::WORST_PRECISION;
/// A ranking holds this many lines for each of a storm's. Those further down were seldom tried.
const RANKED_PER_LINE: usize = 3;

/// Separates again just below each storm that it finds, until there is none. `None` if the outline is too coarse for that.
pub fn find_worst(rulings: &mut Rulings) -> Result<Option<Proof>, Halt> {
    let (damaged, fills) = worst_met(rulings)?;
    let mut worst = score(rulings, &damaged, fills)?;
    loop {
        worst = drain_tanks(rulings, worst)?;
        rulings.share = worst.response.served(rulings.attack.scenario) - Aim::WORST_PRECISION;
        match if rulings.share > 0.0 { separate(rulings, &mut None)? } else { Ending::AllSurvived } {
            Ending::Fatal(fatal) => worst = score_fatal(rulings, fatal)?,
            Ending::AllSurvived => return Ok(Some(Proof { served_at_least: rulings.share.max(0.0), ..worst })),
            Ending::TooCoarse => return Ok(None),
            Ending::GaveUp(_) => return Err(Halt::Failed("an attack without an allowance gave up".into())),
        }
    }
}

/// Looks for worse fills under the same damage, in steps that shrink, since each separation starts from the root.
fn drain_tanks(rulings: &mut Rulings, mut worst: Proof) -> Result<Proof, Halt> {
    let damaged = worst.storm.damaged.iter().copied().collect_vec();
    let mut step = FIRST_DRAIN;
    while step >= Aim::WORST_PRECISION && rulings.fill_cases.probes.len() > 1 {
        rulings.share = worst.response.served(rulings.attack.scenario) - step;
        match rulings.evaluator().rule(&damaged, Effort::Full)? {
            Ruling::Fatal(fatal) => worst = score_fatal(rulings, fatal)?,
            _ => step /= 4.0,
        }
    }
    Ok(worst)
}

/// A bound that is wrong would otherwise bring the same storm back for ever.
fn score_fatal(rulings: &mut Rulings, fatal: Fatal) -> Result<Proof, Halt> {
    let worse = score(rulings, &fatal.damaged, fatal.fills)?;
    match worse.response.served(rulings.attack.scenario) < rulings.share + Aim::WORST_PRECISION / 2.0 {
        true => Ok(worse),
        false => Err(Halt::Failed("a response beats the bound on its own storm".into())),
    }
}

fn score(rulings: &mut Rulings, damaged: &[LineId], fills: Fills) -> Result<Proof, Halt> {
    let mut evaluator = rulings.evaluator();
    let answer = evaluator.answer(&evaluator.rented(fills.clone()), damaged, Question::OPTIMUM, Effort::Full)?;
    proof_of(damaged, fills, answer, 0.0)
}

/// The worst storm met, made as bad as local search can, with the fills that seem to suit it least.
fn worst_met(rulings: &mut Rulings) -> Result<(Vec<LineId>, Fills), Halt> {
    if let Some(Witness { storm, .. }) = rulings.witness.clone() {
        let suspect = rulings.evaluator().suspect(storm.damaged);
        rulings.note(suspect);
    }
    let (start, exposed) = (rulings.worst.clone(), rulings.exposed.clone());
    let mut evaluator = rulings.evaluator();
    let worst = evaluator.worsen(start, &exposed)?;
    let split = evaluator.oracle.split(&worst.damaged);
    let estimates = evaluator.fill_cases.probes.iter().map(|rented| evaluator.oracle.estimate(rented, &split));
    let weakest = estimates.position_min_by(f64::total_cmp).unwrap_or(0);
    rulings.worst = worst.clone();
    Ok((worst.damaged, rulings.fill_cases.probes[weakest].fills.clone()))
}

pub fn proof(rulings: &mut Rulings) -> Result<Proof, Halt> {
    let ((mut damaged, fills), share) = (worst_met(rulings)?, rulings.share);
    let (scenario, witness) = (rulings.attack.scenario, rulings.witness.take());
    let rented = rulings.evaluator().rented(fills.clone());
    let mut answer = rulings.evaluator().answer(&rented, &damaged, Question::OPTIMUM, Effort::Short)?;
    let falls_short = |answer: &Answer| answer.response.is_none() || answer.served < share;
    // The cascade may miss the response by which a storm was proved to be survived.
    if let Some(Witness { storm, forest, routes, service }) = witness.filter(|_| falls_short(&answer)) {
        let response = rulings.outline.response(scenario, (&forest, &rented, &routes), &service, &storm.damaged);
        let mut oracle = rulings.evaluator().oracle;
        let split = oracle.split(&storm.damaged);
        (damaged, answer) = (storm.damaged, Answer::new(scenario, response, oracle.quick_bound(&rented, &split).1));
    }
    if falls_short(&answer) {
        let question = Question { enough: share, ..Question::OPTIMUM };
        answer = rulings.evaluator().answer(&rented, &damaged, question, Effort::Full)?;
    }
    let (served, upper) = (answer.served, rulings.upper.min(answer.served_at_most));
    let proof = proof_of(&damaged, fills, answer, share.max(0.0))?;
    let (stage, storm, lower) = (Stage::Proof, proof.storm.clone(), proof.served_at_least);
    (rulings.attack.on_step)(InnerStep { stage, storm, served, lower, upper, covered: Some(1.0) })?;
    Ok(proof)
}

pub fn cut(rulings: &mut Rulings, whole: Fatal) -> Result<Cut, Halt> {
    let core =
        if rulings.has(Enhancement::Islands) { rulings.evaluator().shrink(whole.clone())? } else { whole.clone() };
    let mut ranking = core.damaged.clone();
    let kind = if rulings.has(Enhancement::RankedCuts) {
        let lines = ranking.iter().chain(&whole.damaged).copied().chain(most_tried(rulings.tried.iter()));
        ranking = lines.unique().take(RANKED_PER_LINE * rulings.attack.scenario.goal.k).collect();
        CutKind::Ranked
    } else {
        CutKind::Fixed
    };
    let storm = Storm::new(&core.damaged, core.fills);
    Ok(Cut { kind, ranking, ..Cut::fixed(rulings.attack.plan.clone(), storm, core.served_at_most) })
}

fn proof_of(damaged: &[LineId], fills: Fills, answer: Answer, served_at_least: f64) -> Result<Proof, Halt> {
    let response = answer.response.ok_or_else(|| Halt::Failed("no response was found".into()))?;
    let storm = Storm::new(damaged, fills);
    Ok(Proof { served_at_least, storm, response, served_at_most: answer.served_at_most })
}

//! Looks for a storm that leaves less than a given share, by ever dearer means, until it finds one or has proved that there is none.

use itertools::Itertools;

use super::doubts;
use super::evaluation::{Ruling, Suspect};
use super::proof::Explorer;
use super::recourse::{Habits, Recourse};
use super::rounds::{self, Progress};
use super::rulings::{Ending, Rulings};
use crate::adversary::storm_tree::Node;
use crate::adversary::{Attack, Cut, Stage};
use crate::enhancements::Enhancement;
use crate::response::Effort;
use crate::scenario::LineId;
use crate::watch::Halt;
use crate::work::Cost;

/// How many of the latest cuts are tried first.
const RECENT_CUTS: usize = 24;
/// The lines of the worst few known storms count towards a cut's ranking.
const RANKED_KNOWN_STORMS: usize = 4;
/// By the buses, and by the buses times the lines that local search tries.
const FIRM_BOUND: Cost = (0.0, 1.0);
const SWAPS: Cost = (0.0, 0.05);

/// `unfinished` keeps a proof that a halt breaks off.
pub fn separate(rulings: &mut Rulings, unfinished: &mut Option<Progress>) -> Result<Ending, Halt> {
    let (Attack { scenario, plan, .. }, outline) = (&*rulings.attack, rulings.outline);
    let (plan, buses, roots) = (*plan, scenario.feeder.buses.len(), Node::roots(outline, scenario.goal.k));
    let mut evaluator = rulings.evaluator();
    let mut explorer = Explorer::new(Recourse::new(&mut evaluator, outline, &Habits::default()), false);
    let firm_share = roots.iter().map(|root| explorer.firm_share(root)).fold(1.0, f64::min);
    let witness = explorer.found.witness.filter(|_| firm_share >= rulings.share);
    (rulings.lower, rulings.witness) = (firm_share.min(rulings.share), witness);
    rulings.memory.meter.charge(FIRM_BOUND, buses);
    rulings.memory.meter.charge(SWAPS, buses * rulings.exposed.len());
    if rulings.witness.is_some() {
        return Ok(Ending::AllSurvived);
    }
    recall_known_storms(rulings)?;
    let mut unsure = Vec::new();
    if let Some(fatal) = try_swaps(rulings, &mut unsure)? {
        return Ok(fatal);
    }
    let can_occur = |damaged: &&Vec<LineId>| !damaged.iter().any(|line| plan.hardened.contains(line));
    let subtle = rulings.memory.subtle.iter().rev().filter(can_occur).take(RECENT_CUTS);
    let subtle = subtle.map(|damaged| Suspect { damaged: damaged.clone(), estimate: 1.0 }).collect();
    if let Some(fatal) =
        rulings.settle(subtle, Effort::Thorough.min(rulings.most_effort), Stage::Known, &mut Vec::new())?
    {
        return Ok(fatal);
    }
    if rulings.most_effort == Effort::Short
        && !rulings.memory.meter.is_spent()
        && let Some(ending) = doubts::recall(rulings)?
    {
        return Ok(ending);
    }
    rounds::prove(rulings, unfinished, unsure)
}

fn recall_known_storms(rulings: &mut Rulings) -> Result<(), Halt> {
    let (Attack { scenario, plan, .. }, ranked) = (&*rulings.attack, rulings.has(Enhancement::RankedCuts));
    let damage = |cut: &Cut| {
        let damaged = if ranked { &cut.damage_under(plan, scenario) } else { &cut.storm.damaged };
        damaged.iter().copied().filter(|&line| plan.exposes(scenario, line)).collect_vec()
    };
    let known = rulings.attack.cuts.iter().rev().take(RECENT_CUTS).map(damage).unique().collect_vec();
    let mut evaluator = rulings.evaluator();
    let suspects =
        known.into_iter().map(|damaged| evaluator.suspect(damaged)).sorted_by(Suspect::worst_first).collect_vec();
    rulings.tried.extend(suspects.iter().take(RANKED_KNOWN_STORMS).flat_map(|suspect| &suspect.damaged));
    match suspects.into_iter().next() {
        Some(worst) => {
            rulings.note(worst.clone());
            rulings.report(Stage::Known, &worst, None)
        }
        None => Ok(()),
    }
}

/// Even a known storm that is fatal is made worse first: its cut then rules out many more placements.
fn try_swaps(rulings: &mut Rulings, unsure: &mut Vec<Suspect>) -> Result<Option<Ending>, Halt> {
    let (start, exposed) = (rulings.worst.clone(), rulings.exposed.clone());
    let mut suspect = rulings.evaluator().worsen(start, &exposed)?;
    suspect.damaged.sort_unstable();
    rulings.note(suspect.clone());
    let effort = if rulings.has(Enhancement::Islands) { Effort::Short } else { Effort::Full };
    let ruling = if suspect.estimate < rulings.share {
        rulings.evaluator().rule(&suspect.damaged, effort)?
    } else {
        Ruling::Survived
    };
    match ruling {
        Ruling::Fatal(fatal) => return rulings.report_fatal(Stage::Swap, fatal).map(Some),
        Ruling::Unsure(_) => unsure.push(suspect.clone()),
        Ruling::Survived => {}
    }
    rulings.report(Stage::Swap, &suspect, None)?;
    Ok(None)
}

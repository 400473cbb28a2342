//! Looks for a storm that leaves less than a given share, until it finds one or has proved that there is none.

use itertools::Itertools;

use super::Search;
use super::doubts::MOST_DOUBTS;
use super::evaluation::{Evaluator, Fatal, Ruling};
use super::proof::{Explorer, Node, Suspect, Witness};
use super::recourse::Recourse;
use crate::adversary::{Aim, Allowance, Attack, Cut, FillCases, InnerStep, Stage};
use crate::enhancements::Enhancement;
use crate::parallel;
use crate::response::Effort;
use crate::response::lower::interdiction::{Loads, Outline, Reduction};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineId, Storm};
use crate::watch::Halt;

/// How many of the latest cuts are tried first.
const RECENT_CUTS: usize = 24;
/// A round of rulings takes some tenths of a second at most: short ones, or thorough and deep ones.
const RULINGS_IN_A_ROUND: usize = 256;
const DEAR_RULINGS_IN_A_ROUND: [usize; 2] = [16, 4];
/// The lines of the worst few known storms count towards a cut's ranking.
const RANKED_KNOWN_STORMS: usize = 4;
/// For each line and bus, roughly in microseconds.
const WORK_OF_A_SWAP_STEP: f64 = 0.05;

pub struct Separation<'a, 'b> {
    pub search: &'a mut Search,
    pub attack: &'a mut Attack<'b>,
    blocks: &'a BlockGraph,
    pub reduction: &'a Reduction,
    pub fill_cases: &'a FillCases,
    pub outline: &'a Outline,
    /// The lines that local search tries.
    pub exposed: Vec<LineId>,
    /// The most effort on one storm, and the adversary's work at which the attack gives up.
    pub most_effort: Effort,
    pub last_work: f64,
    /// `Some` once it has given up: the storms that it could not settle.
    pub doubts: Option<Vec<Suspect>>,
    /// Of the least bound that closed a node.
    pub witness: Option<Witness>,
    pub share: f64,
    /// The worst storm met so far.
    pub worst: Suspect,
    /// Every storm leaves this much.
    pub lower: f64,
    /// Some storm leaves no more than this.
    pub upper: f64,
    /// The lines of the storms tried, with repeats.
    pub tried: Vec<LineId>,
}

impl<'a, 'b> Separation<'a, 'b> {
    pub fn new(
        search: &'a mut Search,
        attack: &'a mut Attack<'b>,
        (blocks, reduction): (&'a BlockGraph, &'a Reduction),
        fill_cases: &'a FillCases,
        outline: &'a Outline,
        allowance: Option<Allowance>,
    ) -> Self {
        let can_swap =
            outline.exposed.len() * attack.scenario.feeder.buses.len() <= attack.scenario.thresholds.swap_steps;
        // Without the islands nothing short of the full MILP settles a storm.
        let allowance = allowance.filter(|_| attack.enhancements.has(Enhancement::Islands));
        Self {
            exposed: outline.exposed.iter().filter(|_| can_swap).map(|line| outline.lines[line]).collect(),
            most_effort: allowance.map_or(Effort::Full, |allowance| allowance.effort),
            last_work: allowance.map_or(f64::INFINITY, |allowance| search.work + allowance.work),
            doubts: None,
            witness: None,
            share: attack.scenario.goal.passing_share(),
            worst: Suspect { damaged: Vec::new(), estimate: f64::INFINITY },
            lower: 0.0,
            upper: 1.0,
            tried: Vec::new(),
            search,
            attack,
            blocks,
            reduction,
            fill_cases,
            outline,
        }
    }

    pub fn has(&self, enhancement: Enhancement) -> bool {
        self.attack.enhancements.has(enhancement)
    }

    /// One evaluator for each thread.
    pub fn evaluators(&mut self) -> (Vec<Evaluator<'_>>, &Loads) {
        let (islands, Attack { scenario, plan, watch, .. }) = (self.has(Enhancement::Islands), &*self.attack);
        let (blocks, fill_cases, share) = (self.blocks, self.fill_cases, self.share);
        let evaluator =
            |caches| Evaluator { oracle: Oracle { scenario, blocks, watch, caches }, plan, fill_cases, share, islands };
        (self.search.caches.iter_mut().map(evaluator).collect(), &self.reduction.loads)
    }

    pub fn evaluator(&mut self) -> Evaluator<'_> {
        self.evaluators().0.swap_remove(0)
    }

    pub fn run(&mut self) -> Result<Option<Fatal>, Halt> {
        let mut unsure = Vec::new();
        let (outline, root) = (self.outline, Node::root(self.outline, self.attack.scenario.goal.k));
        let (mut evaluators, loads) = self.evaluators();
        let mut explorer = Explorer::new(Recourse::new(&mut evaluators[0], loads, outline), false);
        let (firm_share, witness) = (explorer.firm_share(&root), explorer.found.witness);
        (self.lower, self.witness) = (firm_share.min(self.share), witness);
        self.search.work +=
            self.attack.scenario.feeder.buses.len() as f64 * (1.0 + WORK_OF_A_SWAP_STEP * self.exposed.len() as f64);
        if self.witness.is_some() {
            return Ok(None);
        }
        self.recall_known_storms()?;
        if let Some(fatal) = self.try_swaps(&mut unsure)? {
            return Ok(Some(fatal));
        }
        let plan = self.attack.plan;
        let subtle =
            self.search.subtle.iter().rev().filter(|damaged| !damaged.iter().any(|line| plan.hardened.contains(line)));
        let subtle =
            subtle.take(RECENT_CUTS).map(|damaged| Suspect { damaged: damaged.clone(), estimate: 1.0 }).collect();
        if let Some(fatal) =
            self.settle(subtle, Effort::Thorough.min(self.most_effort), Stage::Known, &mut Vec::new())?
        {
            return Ok(Some(fatal));
        }
        if self.most_effort == Effort::Short && self.search.work < self.last_work {
            let fatal = self.recall_doubts()?;
            if fatal.is_some() || self.doubts.is_some() {
                return Ok(fatal);
            }
        }
        self.prove(root, unsure)
    }

    fn recall_known_storms(&mut self) -> Result<(), Halt> {
        let (plan, k, ranked) = (self.attack.plan, self.attack.scenario.goal.k, self.has(Enhancement::RankedCuts));
        let damage = |cut: &Cut| match ranked {
            true => cut.damage_under(plan, k).into_iter().collect_vec(),
            false => cut.storm.damaged.difference(&plan.hardened).copied().collect(),
        };
        let known = self.attack.cuts.iter().rev().take(RECENT_CUTS).map(damage).unique().collect_vec();
        let mut evaluator = self.evaluator();
        let suspects =
            known.into_iter().map(|damaged| evaluator.suspect(damaged)).sorted_by(Suspect::worst_first).collect_vec();
        self.tried.extend(suspects.iter().take(RANKED_KNOWN_STORMS).flat_map(|suspect| &suspect.damaged));
        match suspects.into_iter().next() {
            Some(worst) => {
                self.note(worst.clone());
                self.report(Stage::Known, &worst, None)
            }
            None => Ok(()),
        }
    }

    /// Even a known storm that is fatal is made worse first: its cut then rules out many more placements.
    fn try_swaps(&mut self, unsure: &mut Vec<Suspect>) -> Result<Option<Fatal>, Halt> {
        let (start, exposed, k) = (self.worst.clone(), self.exposed.clone(), self.attack.scenario.goal.k);
        let mut suspect = self.evaluator().worsen(start, &exposed, k)?;
        suspect.damaged.sort_unstable();
        self.note(suspect.clone());
        let effort = if self.has(Enhancement::Islands) { Effort::Short } else { Effort::Full };
        let ruling = if suspect.estimate < self.share {
            self.evaluator().rule(&suspect.damaged, effort)?
        } else {
            Ruling::Survived
        };
        match ruling {
            Ruling::Fatal(fatal) => return self.report_fatal(Stage::Swap, fatal),
            Ruling::Unsure(_) => unsure.push(suspect.clone()),
            Ruling::Survived => {}
        }
        self.report(Stage::Swap, &suspect, None)?;
        Ok(None)
    }

    /// Rules on every storm, the likeliest to be fatal first, and spends more effort only where less will not do.
    pub fn settle(
        &mut self,
        mut unsure: Vec<Suspect>,
        most: Effort,
        stage: Stage,
        left_over: &mut Vec<Suspect>,
    ) -> Result<Option<Fatal>, Halt> {
        let remember = self.has(Enhancement::WarmStart) && self.attack.aim == Aim::Target;
        let placement = &self.attack.plan.trucks;
        if let Some(survived) = self.search.survived.get(placement).filter(|_| remember) {
            unsure.retain(|suspect| !survived.contains(&suspect.damaged));
        }
        let efforts = [
            (Effort::Short, if self.most_effort == Effort::Short { MOST_DOUBTS } else { RULINGS_IN_A_ROUND }),
            (Effort::Thorough, DEAR_RULINGS_IN_A_ROUND[0]),
            (self.most_effort.max(Effort::Deep), DEAR_RULINGS_IN_A_ROUND[1]),
        ];
        for (effort, round) in efforts.into_iter().filter(|&(effort, _)| effort <= most) {
            unsure.sort_by(Suspect::worst_first);
            for (index, suspects) in std::mem::take(&mut unsure).chunks(round).enumerate() {
                if effort == self.most_effort
                    && (!unsure.is_empty() || (index > 0 && self.search.work > self.last_work))
                {
                    if unsure.is_empty() {
                        unsure = suspects.to_vec();
                    }
                    break;
                }
                self.search.work += suspects.len() as f64 * effort.work(self.attack.scenario);
                let rule = |evaluator: &mut Evaluator, suspect: &Suspect| evaluator.rule(&suspect.damaged, effort);
                let is_final = |ruling: &Result<Ruling, Halt>| matches!(ruling, Err(_) | Ok(Ruling::Fatal(_)));
                for (suspect, ruling) in
                    suspects.iter().zip(parallel::map_until(&mut self.evaluators().0, suspects, rule, is_final))
                {
                    match ruling? {
                        Ruling::Fatal(fatal) => return self.report_subtle(stage, fatal),
                        Ruling::Unsure(estimate) => unsure.push(Suspect { estimate, ..suspect.clone() }),
                        Ruling::Survived if remember => {
                            self.search.survived.entry(placement.clone()).or_default().insert(suspect.damaged.clone());
                        }
                        Ruling::Survived => {}
                    }
                }
                self.report(stage, &suspects[0], None)?;
            }
        }
        left_over.append(&mut unsure);
        Ok(None)
    }

    pub fn note(&mut self, suspect: Suspect) {
        if suspect.estimate < self.worst.estimate {
            self.tried.extend(&suspect.damaged);
            self.worst = suspect;
        }
    }

    pub fn report(&mut self, stage: Stage, suspect: &Suspect, covered: Option<f64>) -> Result<(), Halt> {
        let storm = Storm::new(&suspect.damaged, self.fill_cases.probes[0].fills.clone());
        let mut evaluator = self.evaluator();
        let (rented, split) = (&evaluator.fill_cases.probes[0], evaluator.oracle.split(&suspect.damaged));
        let (served, at_most) = evaluator.oracle.quick_bound(rented, &split);
        self.upper = self.upper.min(at_most);
        (self.attack.on_step)(InnerStep { stage, storm, served, lower: self.lower, upper: self.upper, covered })
    }

    fn report_subtle(&mut self, stage: Stage, fatal: Fatal) -> Result<Option<Fatal>, Halt> {
        if self.evaluator().suspect(fatal.damaged.clone()).estimate >= self.share {
            self.search.subtle.retain(|known| *known != fatal.damaged);
            self.search.subtle.push(fatal.damaged.clone());
        }
        self.report_fatal(stage, fatal)
    }

    pub fn report_fatal(&mut self, stage: Stage, fatal: Fatal) -> Result<Option<Fatal>, Halt> {
        let storm = Storm::new(&fatal.damaged, fatal.fills.clone());
        self.upper = self.upper.min(fatal.served_at_most);
        (self.attack.on_step)(InnerStep {
            stage,
            storm,
            served: fatal.served_at_most,
            lower: self.lower,
            upper: self.upper,
            covered: None,
        })?;
        Ok(Some(fatal))
    }
}

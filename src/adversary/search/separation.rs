//! Looks for a storm that leaves less than a given share, until it finds one or has proved that there is none.

use itertools::Itertools;

use super::Search;
use super::evaluation::{Evaluator, Fatal, Ruling};
use super::proof::{self, Node, Suspect};
use crate::adversary::{Aim, Attack, Cut, FillCases, InnerStep, Stage};
use crate::enhancements::Enhancement;
use crate::parallel;
use crate::response::lower::interdiction::Loads;
use crate::response::oracle::{Effort, Oracle};
use crate::scenario::{LineId, Storm};
use crate::watch::Halt;

/// How many of the latest cuts are tried first.
const RECENT_CUTS: usize = 24;
/// The proof runs in rounds of so many subtrees, each for so many nodes. Fixed sizes make the result the same on any
/// number of threads.
const TASKS_IN_A_ROUND: usize = 32;
const NODES_IN_A_TASK: usize = 128;
/// Unsure storms wait until the cheap part of the proof has found nothing, unless there are this many.
const MAX_WAITING: usize = 20_000;
/// The worst few do not wait, since one of them often ends the proof.
const EARLY_RULINGS: usize = 4;
const RULINGS_IN_A_ROUND: usize = 256;

pub struct Separation<'a, 'b> {
    pub search: &'a mut Search,
    pub attack: &'a mut Attack<'b>,
    pub fill_cases: &'a FillCases,
    pub exposed: Vec<LineId>,
    pub share: f64,
    /// The worst storm met so far.
    pub worst: Suspect,
    /// Every storm leaves this much.
    lower: f64,
    /// Some storm leaves no more than this.
    pub upper: f64,
    /// The lines of the storms tried, with repeats.
    pub tried: Vec<LineId>,
}

impl<'a, 'b> Separation<'a, 'b> {
    pub fn new(search: &'a mut Search, attack: &'a mut Attack<'b>, fill_cases: &'a FillCases) -> Self {
        let exposed = attack.plan.exposed_lines(attack.scenario).collect();
        let (share, worst) =
            (attack.scenario.goal.passing_share(), Suspect { damaged: Vec::new(), estimate: f64::INFINITY });
        Self { search, attack, fill_cases, exposed, share, worst, lower: 0.0, upper: 1.0, tried: Vec::new() }
    }

    pub fn has(&self, enhancement: Enhancement) -> bool {
        self.attack.enhancements.has(enhancement)
    }

    /// One evaluator for each thread.
    fn evaluators(&mut self) -> (Vec<Evaluator<'_>>, &Loads) {
        let (islands, Attack { scenario, plan, watch, .. }) = (self.has(Enhancement::Islands), &*self.attack);
        let (blocks, fill_cases, share) = (&self.search.blocks, self.fill_cases, self.share);
        let evaluator =
            |caches| Evaluator { oracle: Oracle { scenario, blocks, watch, caches }, plan, fill_cases, share, islands };
        (self.search.caches.iter_mut().map(evaluator).collect(), &self.search.loads)
    }

    pub fn evaluator(&mut self) -> Evaluator<'_> {
        self.evaluators().0.swap_remove(0)
    }

    pub fn run(&mut self) -> Result<Option<Fatal>, Halt> {
        let mut unsure = Vec::new();
        let root = Node::root(&self.exposed, self.attack.scenario.goal.k);
        let (mut evaluators, loads) = self.evaluators();
        self.lower = proof::guaranteed_share(&mut evaluators[0], loads, &root).min(self.share);
        self.recall_known_storms()?;
        if let Some(fatal) = self.try_swaps(&mut unsure)? {
            return Ok(Some(fatal));
        }
        let plan = self.attack.plan;
        let subtle =
            self.search.subtle.iter().rev().filter(|damaged| !damaged.iter().any(|line| plan.hardened.contains(line)));
        let subtle =
            subtle.take(RECENT_CUTS).map(|damaged| Suspect { damaged: damaged.clone(), estimate: 1.0 }).collect();
        if let Some(fatal) = self.settle(subtle, Effort::Thorough, Stage::Known, &mut Vec::new())? {
            return Ok(Some(fatal));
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
        self.tried.extend(suspects.iter().take(4).flat_map(|suspect| &suspect.damaged));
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

    fn prove(&mut self, root: Node, mut unsure: Vec<Suspect>) -> Result<Option<Fatal>, Halt> {
        let mut open = vec![root];
        let mut settled_at_least = self.share;
        let (mut round, mut reported) = (0usize, 0.0);
        let mut postponed = Vec::new();
        while !open.is_empty() {
            round += 1;
            let tasks = open.drain(open.len().saturating_sub(round.min(TASKS_IN_A_ROUND))..).rev().collect_vec();
            let (mut evaluators, loads) = self.evaluators();
            let explore = |evaluator: &mut Evaluator, node: &Node| {
                proof::explore(evaluator, loads, node.clone(), NODES_IN_A_TASK)
            };
            let is_final =
                |found: &Result<proof::Exploration, Halt>| !found.as_ref().is_ok_and(|found| found.fatal.is_none());
            let (explored, worst_before) =
                (parallel::map_until(&mut evaluators, &tasks, explore, is_final), self.worst.estimate);
            for found in explored.into_iter().rev() {
                let found = found?;
                if let Some(fatal) = found.fatal {
                    return self.report_fatal(Stage::Proof, fatal);
                }
                open.extend(found.open);
                unsure.extend(found.unsure);
                settled_at_least = found.unsure_bounds.into_iter().fold(settled_at_least, f64::min);
                found.worst.into_iter().for_each(|worst| self.note(worst));
            }
            let (ripe, most) = if open.is_empty() || unsure.len() > MAX_WAITING {
                (unsure.drain(..).chain(postponed.drain(..)).collect(), Effort::Full)
            } else {
                unsure.sort_by(|a, b| Suspect::worst_first(b, a));
                let short =
                    unsure.iter().rev().take(EARLY_RULINGS).take_while(|suspect| suspect.estimate < self.share).count();
                (unsure.split_off(unsure.len() - short), Effort::Short)
            };
            if let Some(fatal) = self.settle(ripe, most, Stage::Proof, &mut postponed)? {
                return Ok(Some(fatal));
            }
            self.lower = self.lower.max(open.iter().map(|node| node.served_at_least).fold(settled_at_least, f64::min));
            let covered = 1.0 - open.iter().map(|node| node.weight).sum::<f64>();
            if !open.is_empty() && (self.worst.estimate < worst_before || covered > reported + 0.1 || round % 16 == 0) {
                reported = covered;
                self.report(Stage::Proof, &self.worst.clone(), Some(covered.max(0.0)))?;
            }
        }
        Ok(None)
    }

    /// Rules on every storm, the likeliest to be fatal first, and spends more effort only where less will not do.
    fn settle(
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
        let efforts = [(Effort::Short, RULINGS_IN_A_ROUND), (Effort::Thorough, 16), (Effort::Full, 4)];
        for (effort, round) in efforts.into_iter().filter(|&(effort, _)| effort <= most) {
            unsure.sort_by(Suspect::worst_first);
            for suspects in std::mem::take(&mut unsure).chunks(round) {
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

    fn note(&mut self, suspect: Suspect) {
        if suspect.estimate < self.worst.estimate {
            self.tried.extend(&suspect.damaged);
            self.worst = suspect;
        }
    }

    fn report(&mut self, stage: Stage, suspect: &Suspect, covered: Option<f64>) -> Result<(), Halt> {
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

    fn report_fatal(&mut self, stage: Stage, fatal: Fatal) -> Result<Option<Fatal>, Halt> {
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

//! What one attack has found out so far, and the rulings on storms by which it finds out more.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::evaluation::{Evaluator, Fatal, Ruling, Suspect};
use super::proof::{Survived, Witness};
use super::recourse::{Habits, Recourse};
use crate::adversary::{Aim, Allowance, Attack, FillCases, InnerStep, Stage};
use crate::enhancements::Enhancement;
use crate::parallel;
use crate::response::Effort;
use crate::response::lower::interdiction::Outline;
use crate::response::oracle::{Caches, Oracle};
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{Feeder, LineId, SiteId, Storm, TruckId};
use crate::watch::Halt;
use crate::work::Meter;

/// A batch of rulings takes some tenths of a second at most: short ones, or thorough and deep ones.
const RULINGS_IN_A_BATCH: usize = 256;
const DEAR_RULINGS_IN_A_BATCH: [usize; 2] = [16, 4];
/// Local search by LPs seldom gains more than this share of the score.
const NEAR_MISS: f64 = 0.002;
/// An attack that gives up reports no more storms than this.
pub const MOST_DOUBTS: usize = 8;
/// Beyond this many placements, the storms that they survived are forgotten.
const REMEMBERED_PLACEMENTS: usize = 2000;

/// What outlives an attack.
#[derive(Default, Serialize, Deserialize)]
pub struct Memory {
    /// It is spent when the attack under way must give up.
    pub meter: Meter,
    /// One for each thread.
    #[serde(skip)]
    caches: Vec<Caches>,
    /// The damage to which a placement has a response that meets the target and that was dear to find. Hardening does
    /// not change a response, so `warm-start` carries these from plan to plan.
    survived: FxHashMap<BTreeMap<TruckId, SiteId>, Arc<Survived>>,
    /// Damage that was fatal although the islands' estimate saw no harm in it, the latest last.
    pub subtle: Vec<Vec<LineId>>,
    /// How many attacks gave up on such damage.
    pub subtle_doubts: usize,
    /// The last few storms on which an attack gave up.
    pub doubted: Vec<Suspect>,
}

impl Memory {
    pub fn turn_to(&mut self, feeder: &Feeder) {
        self.caches.iter_mut().for_each(Caches::forget_the_feeder);
        self.survived.clear();
        let storms = self.subtle.iter_mut().chain(self.doubted.iter_mut().map(|doubt| &mut doubt.damaged));
        storms.for_each(|damaged| damaged.retain(|&line| !feeder.lines[line].is_unbuilt));
    }
}

/// How a search for a fatal storm ends.
pub enum Ending {
    Fatal(Fatal),
    AllSurvived,
    /// With the storms that it could not settle.
    GaveUp(Vec<Suspect>),
    /// No storm was fatal, but some with light lines are not covered.
    TooCoarse,
}

pub struct Rulings<'a, 'b> {
    pub memory: &'a mut Memory,
    pub attack: &'a mut Attack<'b>,
    blocks: &'a BlockGraph,
    pub fill_cases: FillCases,
    pub outline: &'a Outline,
    /// The lines that local search tries.
    pub exposed: Vec<LineId>,
    /// On any one storm.
    pub most_effort: Effort,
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
    pub habits: Habits,
}

impl<'a, 'b> Rulings<'a, 'b> {
    pub fn new(
        memory: &'a mut Memory,
        attack: &'a mut Attack<'b>,
        blocks: &'a BlockGraph,
        outline: &'a Outline,
    ) -> Self {
        let Attack { scenario, plan, threads, .. } = *attack;
        // Without the islands nothing short of the full MILP settles a storm.
        let can_give_up = attack.aim == Aim::Target && attack.enhancements.has(Enhancement::Islands);
        let allowance = if can_give_up { attack.allowance } else { Allowance::UNLIMITED };
        memory.meter.allow(allowance.work);
        memory.caches.resize_with(threads.max(1), Caches::default);
        if memory.survived.len() > REMEMBERED_PLACEMENTS {
            memory.survived.clear();
        }
        let mut fill_cases = FillCases::new(scenario, plan.rented());
        fill_cases.place(|truck| plan.trucks.get(&truck).copied());
        let can_swap = outline.exposed.len() * scenario.feeder.buses.len() <= scenario.thresholds.swap_steps;
        Self {
            exposed: outline.on_feeder(outline.exposed.iter().filter(|_| can_swap)),
            most_effort: allowance.effort,
            witness: None,
            share: scenario.goal.passing_share(),
            worst: Suspect { damaged: Vec::new(), estimate: f64::INFINITY },
            lower: 0.0,
            upper: 1.0,
            tried: Vec::new(),
            habits: Habits::default(),
            memory,
            attack,
            blocks,
            fill_cases,
            outline,
        }
    }

    pub fn has(&self, enhancement: Enhancement) -> bool {
        self.attack.enhancements.has(enhancement)
    }

    /// One evaluator for each thread.
    pub fn evaluators(&mut self) -> Vec<Evaluator<'_>> {
        let (islands, Attack { scenario, plan, watch, .. }) = (self.has(Enhancement::Islands), &*self.attack);
        let (blocks, fill_cases, share) = (self.blocks, &self.fill_cases, self.share);
        let coarsens = self.attack.enhancements.has(Enhancement::CoarseFeeders);
        let evaluator = |caches| Evaluator {
            oracle: Oracle { scenario, blocks, watch, caches, coarsens },
            plan,
            fill_cases,
            share,
            islands,
        };
        self.memory.caches.iter_mut().map(evaluator).collect()
    }

    pub fn evaluator(&mut self) -> Evaluator<'_> {
        self.evaluators().swap_remove(0)
    }

    fn remembers(&self) -> bool {
        self.has(Enhancement::WarmStart) && self.attack.aim == Aim::Target
    }

    /// What the plan's trucks are known to survive.
    pub fn survived(&self) -> Arc<Survived> {
        self.memory.survived.get(&self.attack.plan.trucks).filter(|_| self.remembers()).cloned().unwrap_or_default()
    }

    pub fn remember(&mut self, survived: Vec<LineId>) {
        if self.remembers() {
            Arc::make_mut(self.memory.survived.entry(self.attack.plan.trucks.clone()).or_default()).insert(survived);
        }
    }

    /// Rules on every storm, the likeliest to be fatal first, and spends more effort only where less will not do. The storms
    /// that are `left_over` are all that it has not settled, unless `most` is the attack's most effort: then the attack must give up.
    pub fn settle(
        &mut self,
        mut unsure: Vec<Suspect>,
        most: Effort,
        stage: Stage,
        left_over: &mut Vec<Suspect>,
    ) -> Result<Option<Ending>, Halt> {
        let survived = self.survived();
        unsure = Suspect::ranked(unsure).filter(|suspect| !survived.contains(&suspect.damaged)).collect();
        drop(survived);
        let efforts = [
            (Effort::Short, if self.most_effort == Effort::Short { MOST_DOUBTS } else { RULINGS_IN_A_BATCH }),
            (Effort::Thorough, DEAR_RULINGS_IN_A_BATCH[0]),
            (self.most_effort.max(Effort::Deep), DEAR_RULINGS_IN_A_BATCH[1]),
        ];
        for (effort, batch) in efforts.into_iter().filter(|&(effort, _)| effort <= most) {
            unsure.sort_by(Suspect::worst_first);
            for (index, suspects) in std::mem::take(&mut unsure).chunks(batch).enumerate() {
                if effort == self.most_effort && (!unsure.is_empty() || (index > 0 && self.memory.meter.is_spent())) {
                    if unsure.is_empty() {
                        unsure = suspects.to_vec();
                    }
                    break;
                }
                self.memory.meter.charge((0.0, effort.work(self.attack.scenario)), suspects.len());
                let (outline, habits) = (self.outline, self.habits.clone());
                let rule =
                    |evaluator: &mut Evaluator, suspect: &Suspect| rule(evaluator, (outline, &habits), suspect, effort);
                let is_final = |ruling: &Result<Ruling, Halt>| matches!(ruling, Err(_) | Ok(Ruling::Fatal(_)));
                for (suspect, ruling) in
                    suspects.iter().zip(parallel::map_until(&mut self.evaluators(), suspects, rule, is_final))
                {
                    let ruling = ruling?;
                    // Such a ruling has mostly had to search the switchings.
                    if effort == Effort::Short && !matches!(ruling, Ruling::Survived) {
                        self.memory.meter.add(effort.for_switchings().left());
                    }
                    match ruling {
                        Ruling::Fatal(fatal) => return self.report_subtle(stage, fatal).map(Some),
                        // On a large feeder the quick steps may find no response at all, which says nothing of the storm.
                        Ruling::Unsure(0.0) => unsure.push(suspect.clone()),
                        Ruling::Unsure(estimate) => unsure.push(Suspect { estimate, ..suspect.clone() }),
                        Ruling::Survived => self.remember(suspect.damaged.clone()),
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

    /// Whether the islands' estimate sees no harm in the damage.
    pub fn is_subtle(&mut self, damaged: &[LineId]) -> bool {
        self.evaluator().suspect(damaged.to_vec()).estimate >= self.share
    }

    fn report_subtle(&mut self, stage: Stage, fatal: Fatal) -> Result<Ending, Halt> {
        if self.is_subtle(&fatal.damaged) {
            self.memory.subtle.retain(|known| *known != fatal.damaged);
            self.memory.subtle.push(fatal.damaged.clone());
        }
        self.report_fatal(stage, fatal)
    }

    pub fn report_fatal(&mut self, stage: Stage, fatal: Fatal) -> Result<Ending, Halt> {
        let storm = Storm::new(&fatal.damaged, fatal.fills.clone());
        self.upper = self.upper.min(fatal.served_at_most);
        let (served, lower, upper) = (fatal.served_at_most, self.lower, self.upper);
        (self.attack.on_step)(InnerStep { stage, storm, served, lower, upper, covered: None })?;
        Ok(Ending::Fatal(fatal))
    }
}

/// On a large feeder the proof solves no LPs for other switches and routes, so a thorough ruling on a near miss ends with those.
fn rule(
    evaluator: &mut Evaluator,
    (outline, habits): (&Outline, &Habits),
    Suspect { damaged, .. }: &Suspect,
    effort: Effort,
) -> Result<Ruling, Halt> {
    let (share, is_large) = (evaluator.share, !evaluator.oracle.scenario.has_few_lines());
    Ok(match evaluator.rule(damaged, effort)? {
        Ruling::Unsure(found) if effort == Effort::Thorough && is_large && found >= share - NEAR_MISS => {
            let served = Recourse::new(evaluator, outline, habits).search_by_lps(damaged, share);
            if served >= share { Ruling::Survived } else { Ruling::Unsure(found.max(served)) }
        }
        ruling => ruling,
    })
}

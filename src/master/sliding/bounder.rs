//! The search for the lower bound, which runs beside the rest of the study and takes proved cuts only.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::branch_and_cut::{BranchAndCut, Demands, Node, Tree};
use super::cut::{Row, SlidingCut};
use super::lifting::Packing;
use super::relaxation::Relaxation;
use super::space::Space;
use super::strike::Strike;
use super::variables::Point;
use crate::adversary::{Cut, CutKind};
use crate::master::scheduler::{BounderReport, Round};
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineSet, Plan, Purchases, Storm, TruckId};
use crate::watch::{Halt, Watch};
use crate::work::{Meter, Work};

/// One packing bound may take this share of the work so far, but at least this much.
const PACKING_SHARE: f64 = 0.01;
const LEAST_PACKING_WORK: Work = 3e4;
/// One that is cut short is tried again with this many times the work, up to the second figure, while nothing else can raise the bound.
const RETRIES: (f64, Work) = (4.0, 2e6);
/// Older suspects are dropped. They came from plans that the search has left behind.
const MOST_SUSPECTS: usize = 12;

pub struct Bounder {
    watch: Watch,
    space: Arc<Space>,
    blocks: Arc<BlockGraph>,
    search: BranchAndCut,
    /// Every plan that holds meets these.
    pub known: Vec<SlidingCut>,
    /// Storms that may be fatal to their plans because of the network's limits, the most urgent first.
    suspects: VecDeque<(Plan, LineSet)>,
    /// Those whose packing bound was cut short, each with the work for its next try.
    unfinished: Vec<(Plan, LineSet, Work)>,
    /// The trucks, the purchases and the damage whose packing bound stays too high with all the work that it may have.
    unrefuted: FxHashSet<(Vec<TruckId>, Purchases, LineSet)>,
    pub coarsens: bool,
    /// Of the suspects, the one that the last round proved to be most so.
    pub refuted: Option<(Cut, SlidingCut)>,
    pub set_aside: Vec<SetAside>,
    packing: Meter,
    pub halt: Option<Halt>,
}

pub struct Glimpse {
    pub open_nodes: usize,
    pub own_cuts: usize,
    pub point: Point,
    /// If the point broke one since the last glimpse.
    pub cut: Option<SlidingCut>,
}

/// A plan that survives every known cut. Its node waits, and holds the bound down, until the plan is decided.
#[derive(Serialize, Deserialize)]
pub struct SetAside {
    pub node: Node,
    pub plan: Plan,
    /// How often the adversary has been asked.
    pub tries: u32,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Saved {
    tree: Tree,
    set_aside: Vec<SetAside>,
    rows: Vec<Row>,
    known: Vec<SlidingCut>,
    work: Work,
    packing: Meter,
    own_cuts: usize,
}

impl Bounder {
    pub fn new(space: Arc<Space>, blocks: Arc<BlockGraph>, saved: Saved, watch: &Watch) -> Self {
        let Saved { tree, set_aside, rows, known, work, packing, own_cuts } = saved;
        let mut lp = Relaxation::new(space.variables(), watch);
        lp.add_cuts(space.variables(), rows);
        lp.meter.add(work);
        lp.own_cuts = own_cuts;
        let (watch, search, suspects) = (watch.clone(), BranchAndCut { lp, tree }, VecDeque::new());
        Self {
            watch,
            space,
            blocks,
            search,
            known,
            suspects,
            unfinished: Vec::new(),
            unrefuted: FxHashSet::default(),
            coarsens: true,
            refuted: None,
            set_aside,
            packing,
            halt: None,
        }
    }

    pub fn save(&mut self) -> Saved {
        let (tree, rows) = (std::mem::take(&mut self.search.tree), self.search.lp.cut_rows().cloned().collect());
        let (set_aside, known) = (std::mem::take(&mut self.set_aside), std::mem::take(&mut self.known));
        let (work, own_cuts) = (self.search.lp.meter.spent(), self.search.lp.own_cuts);
        Saved { tree, set_aside, rows, known, work, packing: self.packing, own_cuts }
    }

    /// How it stands, to be shown.
    pub fn glimpse(&mut self) -> Glimpse {
        let BranchAndCut { lp, tree } = &mut self.search;
        let (cut, point) =
            lp.last_own_cut.take().map_or_else(|| (None, lp.point.clone()), |(cut, point)| (Some(cut), point));
        Glimpse { open_nodes: tree.open.count() + self.set_aside.len(), own_cuts: lp.own_cuts, point, cut }
    }

    /// No cheaper plan holds.
    pub fn bound(&self) -> f64 {
        self.set_aside.iter().map(|aside| aside.node.bound).fold(self.search.tree.open.bound(), f64::min)
    }

    pub fn report(&self, ceiling: f64) -> BounderReport {
        BounderReport {
            work: self.search.lp.meter.spent(),
            packing_work: self.packing.spent(),
            is_idle: self.is_idle(ceiling),
            retry_work: self.next_retry(ceiling).map_or(0.0, |next| self.unfinished[next].2),
            plans_set_aside: self.set_aside.len(),
            has_new_plan: self.set_aside.last().is_some_and(|aside| aside.tries == 0),
        }
    }

    fn is_idle(&self, ceiling: f64) -> bool {
        let open = self.search.tree.open.bound();
        open > self.bound() || open >= ceiling
    }

    /// The cheapest try on a plan that holds the bound down.
    fn next_retry(&self, ceiling: f64) -> Option<usize> {
        let bound = Some(self.bound()).filter(|_| self.is_idle(ceiling))?;
        let is_lowest =
            |plan: &Plan| self.set_aside.iter().any(|aside| aside.node.bound <= bound && aside.plan == *plan);
        let urgent = self.unfinished.iter().enumerate().filter(|(_, (plan, ..))| is_lowest(plan));
        urgent.min_by(|a, b| a.1.2.total_cmp(&b.1.2)).map(|(index, _)| index)
    }

    /// Only the storms of plans that hold the bound down are urgent.
    pub fn suspect(&mut self, plan: Plan, damaged: LineSet) {
        let is_urgent = self.set_aside.iter().any(|aside| aside.plan == plan);
        self.suspects.insert(if is_urgent { 0 } else { self.suspects.len() }, (plan, damaged));
        self.suspects.truncate(MOST_SUSPECTS);
    }

    /// Works until the round is spent, or it has a new plan for the adversary.
    pub fn advance(&mut self, ceiling: f64, round: Round, is_wanted: &dyn Fn() -> bool) -> Result<(), Halt> {
        self.search.lp.meter.allow(round.work);
        self.packing.allow(round.packing_work.min(round.work));
        if let Some(next) = self.next_retry(ceiling) {
            let (plan, damaged, work) = self.unfinished.remove(next);
            self.refute(plan, damaged, work)?;
        }
        while !self.packing.is_spent()
            && is_wanted()
            && let Some((plan, damaged)) = self.suspects.pop_front()
        {
            self.refute(plan, damaged, LEAST_PACKING_WORK)?;
        }
        let Self { space, known, search, set_aside, watch, .. } = self;
        let is_settled = |SetAside { node, plan, .. }: &mut SetAside| {
            let (point, new_cuts) = (space.point(plan), &known[std::mem::replace(&mut node.cuts_met, known.len())..]);
            space.variables().cost(&point).max(plan.cost(space.scenario())) >= ceiling
                || new_cuts.iter().any(|cut| cut.broken_row(&point, 0.0).is_some())
        };
        search.tree.open.extend(set_aside.extract_if(.., is_settled).map(|aside| aside.node));
        if !search.lp.meter.is_spent() {
            let plan = search.advance(Demands { space, known, margin: 0.0, ceiling, watch }, |_| is_wanted())?;
            set_aside
                .extend(plan.and_then(|plan| Some(SetAside { node: search.tree.open.next.take()?, plan, tries: 0 })));
        }
        Ok(())
    }

    /// Makes cuts of a storm, if the packing bound shows it to be fatal.
    pub fn refute(&mut self, plan: Plan, damaged: LineSet, least_work: Work) -> Result<(), Halt> {
        let case = (plan.rented().collect(), plan.bought.clone(), damaged.clone());
        if self.unrefuted.contains(&case) {
            return Ok(());
        }
        let work = self.search.lp.meter.allowance(PACKING_SHARE, least_work);
        let (mut meter, Self { space, blocks, watch, coarsens, .. }) = (Meter::allowing(work), &*self);
        let cuts = Packing { strike: &Strike::new(space, &plan, &damaged), blocks, coarsens: *coarsens, watch }
            .cuts(&mut meter)?;
        self.unfinished.retain(|(other, ..)| self.set_aside.iter().any(|aside| aside.plan == *other));
        if cuts.is_empty() && meter.is_spent() && work < RETRIES.1 {
            self.unfinished.push((plan.clone(), damaged.clone(), RETRIES.1.min(RETRIES.0 * work)));
        } else if cuts.is_empty() {
            self.unrefuted.insert(case);
        }
        self.search.lp.meter.add(meter.spent());
        self.packing.add(meter.spent());
        for (cut, served_at_most) in cuts {
            self.known.push(cut.clone());
            // Near copies of this storm would give much the same cut.
            self.suspects
                .retain(|(other, lines)| *other != plan || 2 * lines.intersection(&damaged).count() <= damaged.len());
            if self.refuted.as_ref().is_none_or(|(worst, _)| served_at_most < worst.served_at_most) {
                let storm =
                    Storm { damaged: damaged.clone(), fills: self.space.scenario().fleet.even_fills(plan.rented()) };
                let fatal = Cut { kind: CutKind::Sliding, ..Cut::fixed(plan.clone(), storm, served_at_most) };
                self.refuted = Some((fatal, cut));
            }
        }
        Ok(())
    }
}

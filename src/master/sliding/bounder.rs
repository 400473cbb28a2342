//! The search for the lower bound, which runs beside the rest of the study.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;

use super::branch_and_cut::{BranchAndCut, Node, Round};
use super::cut::{LEAST_DEFICIT, SlidingCut};
use super::model::Model;
use super::relaxation::Relaxation;
use super::storms;
use super::variables::Condition;
use crate::adversary::{Cut, CutKind};
use crate::response::instance::{RentedFleet, Start};
use crate::response::upper::packing::packing_bound;
use crate::scenario::{LineSet, Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// What one packing bound may take, roughly in microseconds: this share of the work so far, but at least this much.
const PACKING_SHARE: f64 = 0.01;
const LEAST_PACKING_WORK: f64 = 3e4;
/// Older suspects are dropped. They came from plans that the search has left behind.
const MOST_SUSPECTS: usize = 12;

pub struct Bounder {
    scenario: Scenario,
    model: Arc<Model>,
    pub search: BranchAndCut,
    /// Every plan that holds meets these.
    pub known: Vec<SlidingCut>,
    /// Storms that may be fatal to their plans because of the network's limits, the most urgent first.
    suspects: VecDeque<(Plan, LineSet)>,
    /// Of those, the one that the last round proved to be most so.
    pub refuted: Option<Cut>,
    /// Plans that survive every known cut, with their nodes and how often the adversary has been asked.
    pub set_aside: Vec<(Node, Plan, u32)>,
    packing_work: f64,
    pub halt: Option<Halt>,
}

impl Bounder {
    pub fn new(scenario: &Scenario, model: Arc<Model>) -> Result<Self, Halt> {
        let mut search = BranchAndCut::new(Relaxation::new(scenario, &model)?, false);
        search.restart(Vec::new());
        let (known, suspects, set_aside) = Default::default();
        Ok(Self {
            scenario: scenario.clone(),
            model,
            search,
            known,
            suspects,
            refuted: None,
            set_aside,
            packing_work: 0.0,
            halt: None,
        })
    }

    /// No cheaper plan holds.
    pub fn bound(&self) -> f64 {
        self.set_aside.iter().map(|aside| aside.0.bound).fold(self.search.bound(), f64::min)
    }

    /// Only the storms of plans that hold the bound down are urgent.
    pub fn suspect(&mut self, plan: &Plan, damaged: &LineSet, is_urgent: bool) {
        if is_urgent {
            self.suspects.push_front((plan.clone(), damaged.clone()))
        } else {
            self.suspects.push_back((plan.clone(), damaged.clone()))
        }
        self.suspects.truncate(MOST_SUSPECTS);
    }

    /// Works until it has done `work`, or has a new plan for the adversary.
    pub fn advance(
        &mut self,
        ceiling: f64,
        work: f64,
        watch: &Watch,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        let last_work = self.search.lp.work + work;
        // Packing bounds get half the work, or all of it while the search has nothing to do.
        let is_idle = self.search.bound() > self.bound() || self.search.bound() >= ceiling;
        while self.search.lp.work < last_work
            && (is_idle || 2.0 * self.packing_work <= self.search.lp.work)
            && is_wanted()
            && let Some((plan, damaged)) = self.suspects.pop_front()
        {
            self.refute(plan, damaged, watch)?;
        }
        let Self { model, known, search, set_aside, .. } = self;
        let is_settled = |(node, plan, _): &mut (Node, Plan, u32)| {
            let point = model.point(plan);
            model.variables.cost(&point) >= ceiling
                || known[std::mem::replace(&mut node.cuts_met, known.len())..]
                    .iter()
                    .any(|cut| cut.broken_row(&point, 0.0).is_some())
        };
        set_aside.extract_if(.., is_settled).for_each(|(node, ..)| search.reopen(node));
        while search.lp.work < last_work && search.bound() < ceiling && is_wanted() {
            if let Some(plan) = search.step(Round { model, known, margin: 0.0, ceiling, watch }, last_work)? {
                set_aside.extend(search.set_aside().map(|node| (node, plan, 0)));
                break;
            }
        }
        Ok(())
    }

    /// Makes cuts of a storm if the packing bound shows it to be fatal: one for the plan's trucks or fewer, and one that
    /// lends every fleet the ratings of all the trucks.
    pub fn refute(&mut self, plan: Plan, damaged: LineSet, watch: &Watch) -> Result<(), Halt> {
        let (scenario, model) = (&self.scenario, &*self.model);
        let (lines, work) =
            (damaged.iter().copied().collect_vec(), (PACKING_SHARE * self.search.lp.work).max(LEAST_PACKING_WORK));
        for trucks in [plan.rented().collect_vec(), scenario.rentable_trucks().collect()].into_iter().dedup() {
            let rented = RentedFleet::new(scenario, scenario.fleet.even_fills(trucks.iter().copied()), |_| Start::Best);
            let bound = packing_bound(scenario, &rented, &lines, work, watch)?;
            self.search.lp.work += bound.work;
            self.packing_work += bound.work;
            let served_at_most =
                bound.served + plan.rented().map(|truck| bound.price * model.truck_energy[truck]).sum::<f64>();
            if served_at_most > scenario.goal.passing_share() - 2.0 * LEAST_DEFICIT {
                break;
            }
            let mut cut = storms::sliding(model, &plan, &damaged, scenario.goal.passing_share() - bound.served);
            for truck in scenario.rentable_trucks() {
                let credit =
                    if trucks.contains(&truck) { bound.price * model.truck_energy[truck] } else { storms::VOID };
                cut.credit(Condition::any(&[model.variables.rented[truck]]), credit);
            }
            self.known.push(cut);
            // Near copies of this storm would give much the same cut.
            self.suspects
                .retain(|(other, lines)| *other != plan || 2 * lines.intersection(&damaged).count() <= damaged.len());
            if self.refuted.as_ref().is_none_or(|worst| served_at_most < worst.served_at_most) {
                let storm = Storm { damaged: damaged.clone(), fills: scenario.fleet.even_fills(plan.rented()) };
                self.refuted = Some(Cut {
                    kind: CutKind::Sliding,
                    plan: plan.clone(),
                    storm,
                    served_at_most,
                    ranking: lines.clone(),
                    objective: None,
                });
            }
        }
        Ok(())
    }
}

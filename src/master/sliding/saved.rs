//! The sliding master as a checkpoint holds it: without its model and its LPs, which are made again.

use serde::{Deserialize, Serialize};

use super::Sliding;
use super::branch_and_cut::{Node, Tree};
use super::cut::{Row, SlidingCut};
use super::schedule::Schedule;
use crate::scenario::{Plan, Scenario};
use crate::watch::Halt;

#[derive(Serialize, Deserialize)]
pub struct Saved {
    tree: Tree,
    set_aside: Vec<(Node, Plan, u32)>,
    rows: Vec<Row>,
    /// Of the bounder, and of the improver.
    known: [Vec<SlidingCut>; 2],
    work: [f64; 2],
    neighbourhoods: usize,
    cuts_absorbed: usize,
    schedule: Schedule,
}

impl Sliding {
    pub fn save(self) -> Saved {
        let Self { mut bounder, mut improver, proved, cuts_absorbed, shared_cuts, schedule, .. } = self;
        let bounder = &mut *bounder.wait();
        improver.learn(&bounder.known[shared_cuts..]);
        Saved {
            tree: std::mem::take(&mut bounder.search.tree),
            set_aside: std::mem::take(&mut bounder.set_aside),
            rows: bounder.search.lp.cut_rows().cloned().collect(),
            work: [bounder.search.lp.work, improver.work()],
            known: [bounder.known.drain(..).chain(proved).collect(), improver.known],
            neighbourhoods: improver.neighbourhoods,
            cuts_absorbed,
            schedule,
        }
    }

    pub fn restore(scenario: &Scenario, saved: Saved) -> Result<Self, Halt> {
        let Saved { tree, set_aside, rows, known: [proved, avoided], work, neighbourhoods, cuts_absorbed, schedule } =
            saved;
        let mut this = Self { cuts_absorbed, shared_cuts: proved.len(), schedule, ..Self::new(scenario)? };
        this.improver.go_on(avoided, neighbourhoods, work[1]);
        let mut bounder = this.bounder.wait();
        bounder.search.lp.add_cuts(&this.model, rows)?;
        (bounder.search.tree, bounder.search.lp.work, bounder.set_aside, bounder.known) =
            (tree, work[0], set_aside, proved);
        this.bound = bounder.bound();
        drop(bounder);
        Ok(this)
    }
}

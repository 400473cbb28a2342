//! The cascade of ever dearer ways to bound the best response to a storm.
//!
//! Upper bounds come from the islands. Lower bounds are real responses, feasible on the full network. Where the two
//! leave the question open, the full MILP has the last word.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::cascade::{Cascade, network_bound};
use super::instance::RentedFleet;
use super::lower::{self, Routes};
use super::upper::islands::{self, Assignment, BlockGraph, Fingerprint, OneMove, RelaySearch, Split, Splitter};
use super::{Answer, Effort, Question, Scene};
use crate::scenario::{LineId, Scenario, SiteId, TruckId, drop_needless};
use crate::watch::{Halt, Watch};
use crate::work::{Meter, Work};

const WORK_OF_AN_ASSIGNMENT: Work = 3.0;
/// Most relay searches end long before their allowance does.
const USUAL_SHARE_OF_AN_ALLOWANCE: f64 = 0.1;

/// One thread's view of a scenario. What it caches never changes an answer.
pub struct Oracle<'a> {
    pub scenario: &'a Scenario,
    pub blocks: &'a BlockGraph,
    pub watch: &'a Watch,
    pub caches: &'a mut Caches,
    /// Whether a coarse feeder is searched before the real one.
    pub coarsens: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Caches {
    /// It is the same from run to run only where one thread does all the asking.
    pub meter: Meter,
    #[serde(skip)]
    splitter: Splitter,
    #[serde(skip)]
    one_move: OneMove,
    /// By the needy islands as the rented fleet sees them, the share without trucks and the share asked for.
    #[serde(skip)]
    relay_bounds: FxHashMap<(Vec<Fingerprint>, [u64; 2], Effort), f64>,
}

impl Caches {
    /// They must before they serve another.
    pub fn forget_the_feeder(&mut self) {
        *self = Self { meter: self.meter, ..Self::default() };
    }
}

impl Oracle<'_> {
    pub fn scene<'a>(&'a self, rented: &'a RentedFleet, damaged: &'a [LineId]) -> Scene<'a> {
        let Self { scenario, blocks, watch, coarsens, .. } = *self;
        Scene { scenario, blocks, rented, damaged, watch, coarsens }
    }

    pub fn split(&mut self, damaged: &[LineId]) -> Split {
        self.caches.splitter.split(self.blocks, damaged)
    }

    pub fn assign(&mut self, rented: &RentedFleet, split: &Split) -> Assignment {
        self.caches.meter.add(WORK_OF_AN_ASSIGNMENT);
        self.caches.one_move.assign(rented, split)
    }

    /// The score if each truck moves once and no network limit binds: a guide, and no bound.
    pub fn estimate(&mut self, rented: &RentedFleet, split: &Split) -> f64 {
        split.served + self.assign(rented, split).gain
    }

    /// The estimate, and an upper bound that takes no longer.
    pub fn quick_bound(&mut self, rented: &RentedFleet, split: &Split) -> (f64, f64) {
        let assignment = self.assign(rented, split);
        (split.served + assignment.gain, self.upper_bound(rented, split, &assignment, f64::NEG_INFINITY).min(1.0))
    }

    /// An upper bound on the score that is below `share`, if the islands give one.
    pub fn refute(
        &mut self,
        rented: &RentedFleet,
        split: &Split,
        share: f64,
        effort: Effort,
    ) -> Result<Option<f64>, Halt> {
        if split.served >= share {
            return Ok(None);
        }
        let assignment = self.assign(rented, split);
        if split.served + assignment.gain >= share {
            return Ok(None);
        }
        let mut bound = self.upper_bound(rented, split, &assignment, share);
        if bound >= share && effort > Effort::Quick {
            bound = self.relay_bound(rented, split, share, effort)?;
        }
        Ok((bound < share).then_some(bound))
    }

    fn relay_bound(&mut self, rented: &RentedFleet, split: &Split, share: f64, effort: Effort) -> Result<f64, Halt> {
        let key = (
            split.needy.iter().map(|island| island.fingerprint_with(rented)).collect(),
            [split.served_at_most, share].map(f64::to_bits),
            effort,
        );
        if let Some(&bound) = self.caches.relay_bounds.get(&key) {
            return Ok(bound);
        }
        let search = RelaySearch::new(self.blocks, rented, split, self.watch);
        let bound = search.run(Question::reaches(share), effort.for_relays(), &mut |found| found.served)?;
        self.caches.meter.add(USUAL_SHARE_OF_AN_ALLOWANCE * effort.for_relays().left());
        self.caches.relay_bounds.insert(key, bound);
        Ok(bound)
    }

    /// Drops lines from fatal damage while a quick bound still refutes it, with the last such bound. Lines that are cheap to
    /// harden go first, since what remains must be paid for.
    pub fn shrink(
        &mut self,
        rented: &RentedFleet,
        damaged: &[LineId],
        share: f64,
    ) -> Result<(Vec<LineId>, Option<f64>), Halt> {
        let cost = |line: &LineId| self.scenario.hardening_cost(*line).unwrap_or(f64::INFINITY);
        let mut kept = damaged.to_vec();
        kept.sort_by(|a, b| cost(b).total_cmp(&cost(a)));
        let mut bound = None;
        drop_needless(&mut kept, |rest| {
            let split = self.split(rest);
            Ok::<_, Halt>(
                self.refute(rented, &split, share, Effort::Quick)?.inspect(|&refuted| bound = Some(refuted)).is_some(),
            )
        })?;
        Ok((kept, bound))
    }

    /// Lets each of the `trucks` in turn start anywhere, if a search of the switchings then still shows the damage to be fatal.
    pub fn freed_on_the_network(
        &mut self,
        rented: RentedFleet,
        trucks: impl Iterator<Item = TruckId>,
        damaged: &[LineId],
    ) -> Result<RentedFleet, Halt> {
        rented.freed(trucks, |freer| {
            self.caches.meter.add(Effort::Thorough.work(self.scenario));
            let share = self.scenario.goal.passing_share();
            Ok(network_bound(self.scene(freer, damaged), share, &mut Effort::Thorough.for_switchings())? < share)
        })
    }

    /// Stops tightening once the bound is below `useless`.
    ///
    /// **Claim.** No response serves more. *Proof:* either some truck serves two islands, which `relay_gain` bounds, or none
    /// does, which `gain_at_most` bounds. `pooled_gain` bounds both.
    fn upper_bound(&mut self, rented: &RentedFleet, split: &Split, assignment: &Assignment, useless: f64) -> f64 {
        if rented.members.is_empty() || split.needy.is_empty() {
            return split.served_at_most;
        }
        let with_relays = islands::relay_gain(self.blocks, rented, split);
        let mut gain = with_relays.max(self.caches.one_move.gain_at_most(rented, split, assignment));
        if split.served_at_most + gain >= useless {
            gain = gain.min(islands::pooled_gain(self.blocks, rented, split));
        }
        split.served_at_most + gain
    }

    /// Bounds the best response of a rented fleet that is placed. Only `Effort::Full` is sure to answer `question`.
    pub fn answer(
        &mut self,
        rented: &RentedFleet,
        damaged: &[LineId],
        question: Question,
        effort: Effort,
    ) -> Result<Answer, Halt> {
        let split = self.split(damaged);
        let assignment = self.assign(rented, &split);
        let at_most = self.upper_bound(rented, &split, &assignment, question.useless);
        Cascade::new(self.scene(rented, damaged), &split, question, effort, at_most).run(&assignment)
    }

    /// Real routes on which each truck moves once, to the island where it adds most. The others go to their `goals`, if they
    /// have any and there is room.
    pub fn routes(&mut self, rented: &RentedFleet, damaged: &[LineId], goals: &[SiteId]) -> Option<Routes> {
        let split = self.split(damaged);
        let assignment = self.assign(rented, &split);
        let scene = self.scene(rented, damaged);
        let routes = lower::one_move_routes(scene, &split, &assignment)?;
        let goal = |((route, island), &goal): ((&Vec<_>, &Option<_>), &SiteId)| {
            island.map_or(Some(goal), |_| *route.last()?)
        };
        let goals: Option<Vec<_>> = routes.iter().zip(&assignment.islands).zip(goals).map(goal).collect();
        goals.filter(|goals| !goals.is_empty()).and_then(|goals| lower::routes_to(scene, &goals)).or(Some(routes))
    }
}

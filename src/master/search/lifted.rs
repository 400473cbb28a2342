//! A cut, widened from its own plan to the placements of the same fleet that are no better.
//!
//! **Claim.** Its damage is fatal at each of them. *Proof:* a truck is freed only if a bound that lets it start anywhere is still
//! below the target. The islands' bounds see nothing of a site but the periods to each needy island, and do not rise with them.

use index_vec::IndexVec;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::adversary::Cut;
use crate::master::plan_tree::{Parts, threat};
use crate::master::saviours::Evidence;
use crate::response::Effort;
use crate::response::instance::RentedFleet;
use crate::response::oracle::Oracle;
use crate::scenario::{Scenario, SiteId, TruckId};
use crate::watch::Halt;

/// Damage that is fatal to a fleet whenever each truck starts at one of certain sites.
#[derive(Serialize, Deserialize)]
pub struct LiftedCut {
    pub threat: Parts,
    /// In the order in which the trucks are placed. `None` if the truck may start anywhere.
    sites: Vec<Option<IndexVec<SiteId, bool>>>,
}

impl LiftedCut {
    pub fn of(scenario: &Scenario, cut: &Cut, trucks: &[TruckId]) -> Self {
        let only = |truck| {
            Some(scenario.fleet.sites.indices().map(|site| cut.plan.trucks.get(truck) == Some(&site)).collect())
        };
        let damaged = cut.storm.damaged.iter().copied().collect_vec();
        Self { threat: threat(scenario, &damaged, Evidence::Network), sites: trucks.iter().map(only).collect() }
    }

    /// Frees each truck whose site does not matter.
    pub fn widen(&mut self, cut: &Cut, trucks: &[TruckId], oracle: &mut Oracle) -> Result<(), Halt> {
        let (scenario, damaged) = (oracle.scenario, cut.storm.damaged.iter().copied().collect_vec());
        let (share, rented) =
            (scenario.goal.passing_share(), RentedFleet::of_plan(scenario, &cut.plan, cut.storm.fills.clone()));
        let (split, last_first) = (oracle.split(&damaged), trucks.iter().rev().copied());
        if oracle.estimate(&rented, &split) >= share {
            let rented = oracle.freed_on_the_network(rented, last_first, &damaged)?;
            let is_free = |(_, truck): &(_, &TruckId)| rented.site_of(**truck).is_none();
            self.sites.iter_mut().zip(trucks).filter(is_free).for_each(|(sites, _)| *sites = None);
            return Ok(());
        }
        // The estimate mostly tells which trucks can be freed, and then one search proves it for them all.
        let likely =
            rented.clone().freed(last_first.clone(), |freer| Ok::<_, Halt>(oracle.estimate(freer, &split) < share))?;
        let mut is_fatal =
            |rented: &_| oracle.refute(rented, &split, share, Effort::Thorough).map(|bound| bound.is_some());
        let rented =
            if likely == rented || is_fatal(&likely)? { likely } else { rented.freed(last_first, is_fatal)? };
        if rented.plan().is_some() && oracle.refute(&rented, &split, share, Effort::Short)?.is_none() {
            return Ok(());
        }
        let no_nearer = |&truck: &TruckId| {
            let start = rented.site_of(truck)?;
            Some(scenario.fleet.sites.indices().map(|site| !split.is_nearer(truck, site, start)).collect())
        };
        (self.sites, self.threat) =
            (trucks.iter().map(no_nearer).collect(), threat(scenario, &damaged, Evidence::Plates));
        Ok(())
    }

    /// How many trucks must be placed before it can apply.
    pub fn trucks_that_matter(&self) -> usize {
        self.sites.iter().rposition(Option::is_some).map_or(0, |last| last + 1)
    }

    pub fn applies_to(&self, placed: &[SiteId]) -> bool {
        self.sites.iter().zip(placed).all(|(sites, &site)| sites.as_ref().is_none_or(|sites| sites[site]))
    }
}

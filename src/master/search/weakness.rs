//! A cut, widened from its own plan to the placements of the same fleet that are no better.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::adversary::Cut;
use crate::response::crew::{Crew, Start};
use crate::response::islands::Island;
use crate::response::oracle::{Effort, Oracle};
use crate::scenario::{LineBits, Scenario, SiteId, TruckId};
use crate::watch::Halt;

/// Damage that is fatal to a fleet whenever each truck starts at one of certain sites.
pub struct Weakness {
    pub damaged: LineBits,
    /// In the order in which the trucks are placed. `None` if the truck may start anywhere.
    sites: Vec<Option<IndexVec<SiteId, bool>>>,
}

impl Weakness {
    pub fn of(scenario: &Scenario, cut: &Cut, trucks: &[TruckId]) -> Self {
        let only = |truck| {
            Some(scenario.fleet.sites.indices().map(|site| cut.plan.trucks.get(truck) == Some(&site)).collect())
        };
        Self { damaged: cut.storm.damaged.iter().copied().collect(), sites: trucks.iter().map(only).collect() }
    }

    /// Frees each truck whose site does not matter.
    pub fn widen(&mut self, cut: &Cut, trucks: &[TruckId], oracle: &mut Oracle) -> Result<(), Halt> {
        let (scenario, damaged) = (oracle.scenario, self.damaged.iter().collect_vec());
        let (share, crew) =
            (scenario.goal.passing_share(), Crew::of_plan(scenario, &cut.plan, cut.storm.fills.clone()));
        let split = oracle.split(&damaged);
        if oracle.estimate(&crew, &split) >= share {
            let is_fatal = |crew: &Crew| oracle.network_refutes(crew, &damaged, share, Effort::Thorough);
            let crew = freed(crew, trucks, is_fatal)?;
            self.sites
                .iter_mut()
                .zip(trucks)
                .filter(|(_, truck)| start_of(&crew, **truck).is_none())
                .for_each(|(sites, _)| *sites = None);
            return Ok(());
        }
        let crew = freed(crew, trucks, |crew| Ok(oracle.refute(crew, &split, share, Effort::Thorough)?.is_some()))?;
        if crew.plan().is_some() && oracle.refute(&crew, &split, share, Effort::Quick)?.is_none() {
            return Ok(());
        }
        // The islands' bounds see nothing of a site but how far it is from each needy island.
        let no_nearer = |&truck: &TruckId| {
            let start = start_of(&crew, truck)?;
            let travel = |site: SiteId, island: &Island| island.access.travel[truck][site];
            let is_no_nearer = |site| split.needy.iter().all(|island| travel(site, island) >= travel(start, island));
            Some(scenario.fleet.sites.indices().map(is_no_nearer).collect())
        };
        self.sites = trucks.iter().map(no_nearer).collect();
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

/// Lets each truck, the last first, start anywhere if the storm `is_fatal` even so.
fn freed(
    mut crew: Crew,
    trucks: &[TruckId],
    mut is_fatal: impl FnMut(&Crew) -> Result<bool, Halt>,
) -> Result<Crew, Halt> {
    for truck in trucks.iter().rev() {
        let mut freer = crew.clone();
        freer.members.iter_mut().filter(|member| member.truck == *truck).for_each(|member| member.start = Start::Best);
        if is_fatal(&freer)? {
            crew = freer;
        }
    }
    Ok(crew)
}

fn start_of(crew: &Crew, truck: TruckId) -> Option<SiteId> {
    crew.members.iter().find(|member| member.truck == truck)?.start.site()
}

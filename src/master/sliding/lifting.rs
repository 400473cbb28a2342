//! Lifts a storm that the islands' bounds show to be fatal to as many fleets and sites as they allow.
//!
//! **Claim.** Those bounds do not rise when a truck is left out or starts no nearer to any needy island. *Proof:* they
//! see nothing else of a site, and let a truck idle for free. The storm slides, since a copper plate can shed any load.

use super::cut::{LEAST_DEFICIT, SlidingCut};
use super::model::Model;
use super::storms;
use super::variables::Condition;
use crate::adversary::Cut;
use crate::response::Effort;
use crate::response::instance::{RentedFleet, Start};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::watch::Halt;

pub struct Lifted {
    pub cut: SlidingCut,
    pub depends_on_sites: bool,
}

/// `None` if the islands do not show the storm to be fatal.
pub fn lift(
    model: &Model,
    oracle: &mut Oracle,
    split: &Split,
    Cut { plan, storm, .. }: &Cut,
) -> Result<Option<Lifted>, Halt> {
    let (scenario, variables) = (oracle.scenario, &model.variables);
    let (fleet, passing) = (&scenario.fleet, scenario.goal.passing_share());
    let mut deficit_of = |rented: &RentedFleet, effort| {
        let bound = oracle.refute(rented, split, passing, effort)?;
        Ok::<_, Halt>(bound.map(|bound| passing - bound).filter(|&deficit| deficit > 2.0 * LEAST_DEFICIT))
    };
    let mut rented = RentedFleet::new(scenario, fleet.even_fills(scenario.rentable_trucks()), |_| Start::Best);
    let mut deficit = deficit_of(&rented, Effort::Quick)?;
    if deficit.is_none() {
        rented = RentedFleet::of_plan(scenario, plan, storm.fills.clone());
        deficit = deficit_of(&rented, Effort::Thorough)?;
        for member in (0..rented.members.len()).take_while(|_| deficit.is_some()).collect::<Vec<_>>() {
            let start = std::mem::replace(&mut rented.members[member].start, Start::Best);
            match deficit_of(&rented, Effort::Short)? {
                None => rented.members[member].start = start,
                freed => deficit = freed,
            }
        }
    }
    let Some(deficit) = deficit else { return Ok(None) };

    let unrented = scenario.rentable_trucks().filter(|truck| !rented.fills.contains_key(truck));
    let mut escapes: Vec<_> = unrented.map(|truck| Condition::any(&[variables.rented[truck]])).collect();
    // Uneven fills are legal only for these very guaranteed trucks.
    let has_uneven_fills = rented.fills != fleet.even_fills(rented.fills.keys().copied());
    for member in &rented.members {
        let is_nearer = |site: &_| member.start.site().is_some_and(|start| split.is_nearer(member.truck, *site, start));
        escapes.extend(
            fleet.sites.indices().filter(is_nearer).map(|site| Condition::any(&[variables.parked[member.truck][site]])),
        );
        escapes.extend(
            (has_uneven_fills && fleet.trucks[member.truck].guaranteed)
                .then(|| Condition::not(variables.rented[member.truck])),
        );
    }
    let mut cut = storms::sliding(model, plan, &storm.damaged, deficit);
    escapes.into_iter().for_each(|escape| cut.credit(escape, storms::VOID));
    Ok(Some(Lifted { cut, depends_on_sites: rented.members.iter().any(|member| member.start != Start::Best) }))
}

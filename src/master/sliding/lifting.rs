//! Lifts a fatal storm to as many fleets and sites as its bound allows.
//!
//! Either bound is that of a relaxation in which load can always be shed, so the storm also slides, as `storms` shows.

use itertools::Itertools;

use super::cut::{LEAST_DEFICIT, SlidingCut};
use super::model::Model;
use super::storms;
use super::variables::Condition;
use crate::adversary::Cut;
use crate::response::Effort;
use crate::response::instance::{RentedFleet, Start};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::response::upper::packing::packing_bound;
use crate::scenario::{LineSet, Plan};
use crate::watch::{Halt, Watch};
use crate::work::Meter;

pub struct Lifted {
    pub cut: SlidingCut,
    pub depends_on_sites: bool,
}

/// `None` if the islands do not show the storm to be fatal.
///
/// **Claim.** Their bounds do not rise when a truck is left out or starts no nearer to any needy island. *Proof:* they see
/// nothing else of a site, and let a truck idle for free.
pub fn by_islands(model: &Model, oracle: &mut Oracle, split: &Split, cut: &Cut) -> Result<Option<Lifted>, Halt> {
    let Cut { plan, storm, .. } = cut;
    let (scenario, variables) = (oracle.scenario, &model.variables);
    let (fleet, passing) = (&scenario.fleet, scenario.goal.passing_share());
    let mut deficit_of = |rented: &RentedFleet, effort| {
        let bound = oracle.refute(rented, split, passing, effort)?;
        Ok::<_, Halt>(bound.map(|bound| passing - bound).filter(|&deficit| deficit > 2.0 * LEAST_DEFICIT))
    };
    let mut rented = RentedFleet::unplaced(scenario, scenario.rentable_trucks());
    let mut deficit = deficit_of(&rented, Effort::Quick)?;
    if deficit.is_none() {
        rented = RentedFleet::of_plan(scenario, plan, storm.fills.clone());
        deficit = deficit_of(&rented, Effort::Thorough)?;
        let trucks = deficit.into_iter().flat_map(|_| plan.rented());
        let is_fatal =
            |freer: &_| deficit_of(freer, Effort::Short).map(|less| less.inspect(|_| deficit = less).is_some());
        rented = rented.freed(trucks, is_fatal)?;
    }
    let Some(deficit) = deficit else { return Ok(None) };

    let unrented = scenario.rentable_trucks().filter(|truck| !rented.fills.contains_key(truck));
    let mut escapes: Vec<_> = unrented.map(|truck| Condition::any(&[variables.rented[truck]])).collect();
    // Uneven fills are legal only for these very guaranteed trucks.
    let has_uneven_fills = rented.fills != fleet.even_fills(rented.fills.keys().copied());
    for member in &rented.members {
        let is_nearer = |site: &_| member.start.site().is_some_and(|start| split.is_nearer(member.truck, *site, start));
        let (parked, is_guaranteed) = (&variables.parked[member.truck], fleet.trucks[member.truck].guaranteed);
        escapes.extend(fleet.sites.indices().filter(is_nearer).map(|site| Condition::any(&[parked[site]])));
        escapes.extend((has_uneven_fills && is_guaranteed).then(|| Condition::not(variables.rented[member.truck])));
    }
    let mut cut = storms::sliding(model, plan, &storm.damaged, deficit);
    escapes.into_iter().for_each(|escape| cut.credit(escape, storms::VOID));
    Ok(Some(Lifted { cut, depends_on_sites: rented.members.iter().any(|member| member.start != Start::Best) }))
}

/// Up to two cuts, each with its bound on what `plan` serves: one for the plan's trucks or fewer, and one that lends every
/// fleet the ratings of all the trucks. Each may take what the `meter` has left.
pub fn by_packing(
    model: &Model,
    plan: &Plan,
    damaged: &LineSet,
    meter: &mut Meter,
    watch: &Watch,
) -> Result<Vec<(SlidingCut, f64)>, Halt> {
    let scenario = &model.scenario;
    let (lines, passing) = (damaged.iter().copied().collect_vec(), scenario.goal.passing_share());
    let (mut cuts, work) = (Vec::new(), meter.left());
    for trucks in [plan.rented().collect_vec(), scenario.rentable_trucks().collect()].into_iter().dedup() {
        let rented = RentedFleet::unplaced(scenario, trucks.iter().copied());
        meter.allow(work);
        let bound = packing_bound(scenario, &rented, &lines, meter, watch)?;
        let credit =
            |truck| if trucks.contains(&truck) { bound.price * model.truck_energy[truck] } else { storms::VOID };
        let served_at_most = bound.served + plan.rented().map(credit).sum::<f64>();
        if served_at_most > passing - 2.0 * LEAST_DEFICIT {
            break;
        }
        let mut cut = storms::sliding(model, plan, damaged, passing - bound.served);
        scenario
            .rentable_trucks()
            .for_each(|truck| cut.credit(Condition::any(&[model.variables.rented[truck]]), credit(truck)));
        cuts.push((cut, served_at_most));
    }
    Ok(cuts)
}

//! Lifts a fatal storm to as many fleets and sites as its bound allows.
//!
//! The bound of the islands, and that of packing, is that of a relaxation in which load can always be shed, so the storm also slides, as `storms` shows.

use itertools::Itertools;

use super::cut::{LEAST_DEFICIT, SlidingCut};
use super::model::Model;
use super::storms;
use super::variables::Condition;
use crate::adversary::Cut;
use crate::network::Coarse;
use crate::response::Effort;
use crate::response::instance::{RentedFleet, Start};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::response::upper::packing::{PackingBound, delivered_bound, packing_bound};
use crate::scenario::{LineId, LineSet, Plan, Scenario, TruckId};
use crate::watch::{Halt, Watch};
use crate::work::{Meter, Work};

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

/// The cut of a storm that does not slide, without the sites that make no difference.
///
/// **Claim.** The storm is fatal wherever those trucks start. *Proof:* a bound that lets them start anywhere is below the target.
pub fn by_switchings(model: &Model, oracle: &mut Oracle, Cut { plan, storm, .. }: &Cut) -> Result<SlidingCut, Halt> {
    let rented = RentedFleet::of_plan(oracle.scenario, plan, storm.fills.clone());
    let rented = oracle.freed_on_the_network(rented, plan.rented(), &storm.damaged.iter().copied().collect_vec())?;
    Ok(storms::fixed(model, plan, &storm.damaged, |truck| rented.site_of(truck).is_some()))
}

/// A storm that may be fatal to a plan because of the network's limits.
#[derive(Clone, Copy)]
pub struct Packing<'a> {
    pub model: &'a Model,
    pub plan: &'a Plan,
    pub damaged: &'a LineSet,
    pub coarsens: bool,
    pub watch: &'a Watch,
}

/// A cut, with its bound on what the plan serves.
type Packed = (SlidingCut, f64);

impl Packing<'_> {
    /// Up to two cuts: one for the plan's trucks or fewer, and one for every fleet. Each bound may take what the `meter` has
    /// left, and the meter ends up spent if the last one was cut short.
    pub fn cuts(&self, meter: &mut Meter) -> Result<Vec<Packed>, Halt> {
        let (scenario, lines, work) = (&self.model.scenario, self.damaged.iter().copied().collect_vec(), meter.left());
        // Without loops there is little to search, and the real feeder gives the stronger cut.
        let has_loops = !self.model.kernel.chains.is_empty() || !self.model.zones.holdings.is_empty();
        let coarse = (self.coarsens && has_loops).then(|| Coarse::new(scenario, &lines)).flatten();
        let mut cuts = Vec::new();
        for feeder in coarse.iter().map(|coarse| (&coarse.scenario, &[][..])).chain([(scenario, &lines[..])]) {
            for trucks in [self.plan.rented().collect_vec(), scenario.rentable_trucks().collect()].into_iter().dedup() {
                let Some(cut) = self.cut(feeder, &trucks, work, meter)? else { break };
                cuts.push(cut);
            }
            if !cuts.is_empty() || meter.is_spent() {
                break;
            }
        }
        Ok(cuts)
    }

    /// For these `trucks` or fewer, from the bound on `feeder` with its damage.
    fn cut(
        &self,
        (feeder, lines): (&Scenario, &[LineId]),
        trucks: &[TruckId],
        work: Work,
        meter: &mut Meter,
    ) -> Result<Option<Packed>, Halt> {
        let (Self { model, plan, damaged, watch, .. }, rented) =
            (*self, RentedFleet::unplaced(feeder, trucks.iter().copied()));
        let (scenario, passing) = (&model.scenario, model.scenario.goal.passing_share());
        let with_plan = |bound: &PackingBound| {
            bound.served + bound.price * plan.rented().map(|truck| model.truck_energy[truck]).sum::<f64>()
        };
        let is_fatal = |served: f64| served <= passing - 2.0 * LEAST_DEFICIT;
        meter.allow(work);
        let mut bound = packing_bound(feeder, &rented, lines, meter, watch)?;
        if is_fatal(bound.served) && !is_fatal(with_plan(&bound)) && !meter.is_spent() {
            meter.allow(work);
            bound = PackingBound { served: delivered_bound(feeder, &rented, lines, meter, watch)?, price: 0.0 };
        }
        let served_at_most = with_plan(&bound);
        if !is_fatal(served_at_most) {
            return Ok(None);
        }
        let mut cut = storms::sliding(model, plan, damaged, passing - bound.served);
        for truck in scenario.rentable_trucks() {
            let credit = if trucks.contains(&truck) { bound.price * model.truck_energy[truck] } else { storms::VOID };
            cut.credit(Condition::any(&[model.variables.rented[truck]]), credit);
        }
        Ok(Some((cut, served_at_most)))
    }
}

//! Lifts a fatal storm to as many fleets and sites as its bound allows.
//!
//! The bound of the islands, and that of packing, is that of a relaxation in which load can always be shed, so the storm also slides, as `storms` shows.
//! The Lagrangian bound is not.

use std::cell::LazyCell;

use itertools::Itertools;

use super::cut::{LEAST_DEFICIT, SlidingCut, VOID};
use super::strike::Strike;
use super::variables::Condition;
use crate::adversary::Cut;
use crate::master::saviours::{Evidence, saviours};
use crate::network::Coarse;
use crate::response::instance::{RentedFleet, Start};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::BlockGraph;
use crate::response::upper::packing::{PackingBound, packing_bounds};
use crate::response::{Effort, Scene, network_bound};
use crate::scenario::{LineId, Scenario};
use crate::watch::{Halt, Watch};
use crate::work::{Meter, Work};

/// The Lagrangian bound mostly refutes a storm at once or never.
const WORK_ON_THE_NETWORK: Work = 3e4;

pub struct Lifted {
    pub cut: SlidingCut,
    pub depends_on_sites: bool,
}

/// `None` if the islands do not show the storm to be fatal. The oracle and the damage are those of `Strike::feeder`.
///
/// **Claim.** Their bounds do not rise when a truck is left out or starts no nearer to any needy island. *Proof:* they see
/// nothing else of a site, and let a truck idle for free.
pub fn by_islands(strike: &Strike, oracle: &mut Oracle, damaged: &[LineId], cut: &Cut) -> Result<Option<Lifted>, Halt> {
    let Cut { plan, storm, .. } = cut;
    let (scenario, variables, split) = (oracle.scenario, strike.space.variables(), &oracle.split(damaged));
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
    let mut cut = strike.sliding(deficit, saviours(scenario, damaged, Evidence::Plates));
    escapes.into_iter().for_each(|escape| cut.credit(escape, VOID));
    Ok(Some(Lifted { cut, depends_on_sites: rented.members.iter().any(|member| member.start != Start::Best) }))
}

/// The cut of a storm that does not slide, without the sites that make no difference. The oracle is that of the plan's feeder.
///
/// **Claim.** The storm is fatal wherever those trucks start. *Proof:* a bound that lets them start anywhere is below the target.
pub fn by_switchings(strike: &Strike, oracle: &mut Oracle, Cut { plan, storm, .. }: &Cut) -> Result<SlidingCut, Halt> {
    let rented = RentedFleet::of_plan(oracle.scenario, plan, storm.fills.clone());
    let rented = oracle.freed_on_the_network(rented, plan.rented(), &storm.damaged.iter().copied().collect_vec())?;
    Ok(strike.fixed(|truck| rented.site_of(truck).is_some()))
}

/// A storm that may be fatal to a plan because of the network's limits.
#[derive(Clone, Copy)]
pub struct Packing<'a> {
    pub strike: &'a Strike<'a>,
    /// Only their travel times are used.
    pub blocks: &'a BlockGraph,
    pub coarsens: bool,
    pub watch: &'a Watch,
}

/// A cut, with its bound on what the plan serves.
type Packed = (SlidingCut, f64);

impl Packing<'_> {
    /// Up to two cuts: one for the plan's trucks or fewer, and one for every fleet. Each packing bound may take what the `meter` has
    /// left, and the meter ends up spent if the last one was cut short.
    pub fn cuts(&self, meter: &mut Meter) -> Result<Vec<Packed>, Halt> {
        let ((scenario, lines), model, work) = (self.strike.feeder(), &self.strike.space.model, meter.left());
        let scenario = &*scenario;
        let (real, coarse) = ((scenario, &lines[..]), LazyCell::new(|| Coarse::new(scenario, &lines)));
        let coarse = || self.coarsens.then(|| coarse.as_ref()).flatten().map(|coarse| (&coarse.scenario, &[][..]));
        // Without loops there is little to search, and the real feeder gives the stronger cut.
        let has_loops = !model.kernel.chains.is_empty() || !model.zones.holdings.is_empty();
        for feeder in has_loops.then(coarse).flatten().into_iter().chain([real]) {
            let cuts = self.for_fleets(feeder, |scene| {
                meter.allow(work);
                self.by_packing(scene, meter)
            })?;
            if !cuts.is_empty() || meter.is_spent() {
                return Ok(cuts);
            }
        }
        let mut own = Meter::default();
        let cuts = self.for_fleets(coarse().unwrap_or(real), |scene| {
            own.allow(WORK_ON_THE_NETWORK);
            self.by_network(scene, &mut own)
        })?;
        // This bound is never tried again with more work, so it must not leave the meter spent.
        meter.allow(f64::INFINITY);
        meter.add(own.spent());
        Ok(cuts)
    }

    /// The `cut` on a feeder with its damage for the plan's trucks, and then if there is one for all trucks.
    fn for_fleets(
        &self,
        (scenario, damaged): (&Scenario, &[LineId]),
        mut cut: impl FnMut(Scene) -> Result<Option<Packed>, Halt>,
    ) -> Result<Vec<Packed>, Halt> {
        let (Self { blocks, strike: Strike { plan, .. }, watch, .. }, mut cuts) = (*self, Vec::new());
        for trucks in [plan.rented().collect_vec(), scenario.rentable_trucks().collect()].into_iter().dedup() {
            let rented = &RentedFleet::unplaced(scenario, trucks.into_iter());
            let Some(cut) = cut(Scene { scenario, blocks, rented, damaged, watch, coarsens: false })? else { break };
            cuts.push(cut);
        }
        Ok(cuts)
    }

    /// Of the bounds that show the storm to be fatal to the plan, it takes the one that is least with all the scene's trucks.
    fn by_packing(&self, scene: Scene, meter: &mut Meter) -> Result<Option<Packed>, Halt> {
        let (strike, passing) = (self.strike, scene.scenario.goal.passing_share());
        let (plan, model, variables) = (strike.plan, &strike.space.model, strike.space.variables());
        let with_plan = |bound: &PackingBound| {
            bound.served + bound.price * plan.rented().map(|truck| model.truck_energy[truck]).sum::<f64>()
        };
        let (share, with_all) =
            (passing - 2.0 * LEAST_DEFICIT, |bound: &PackingBound| bound.served_with(scene.scenario, scene.rented));
        let fatal = packing_bounds(scene, share, meter)?.into_iter().filter(|bound| with_plan(bound) < share);
        let Some(bound) = fatal.min_by(|a, b| with_all(a).total_cmp(&with_all(b))) else { return Ok(None) };
        let mut cut = strike.sliding(passing - bound.served, strike.unbought());
        for truck in scene.scenario.rentable_trucks() {
            let is_counted = scene.rented.fills.contains_key(&truck);
            let credit = if is_counted { bound.price * model.truck_energy[truck] } else { VOID };
            cut.credit(Condition::any(&[variables.rented[truck]]), credit);
        }
        Ok(Some((cut, with_plan(&bound))))
    }

    /// From the Lagrangian bound, which sees every limit. Its storm does not slide.
    ///
    /// **Claim.** The storm is fatal to the scene's trucks or fewer, wherever they start. *Proof:* the bound lets each start anywhere,
    /// and idle for free with no parking. The even fill of a truck does not depend on the others.
    fn by_network(&self, scene: Scene, meter: &mut Meter) -> Result<Option<Packed>, Halt> {
        let (variables, passing) = (self.strike.space.variables(), scene.scenario.goal.passing_share());
        let bound = network_bound(scene, passing, meter)?;
        let others = scene.scenario.rentable_trucks().filter(|truck| !scene.rented.fills.contains_key(truck));
        let escapes = others.map(|truck| Condition::any(&[variables.rented[truck]]));
        Ok((bound < passing).then(|| (self.strike.unless(escapes), bound)))
    }
}

//! The plans that a study starts from, so that there is a good upper bound at once.

use index_vec::IndexVec;
use itertools::Itertools;

use super::cores::Cores;
use super::proposal::{Brief, Proposal, Purpose};
use super::tree::MARGIN;
use crate::adversary::Allowance;
use crate::enhancements::Enhancement;
use crate::response::instance::RentedFleet;
use crate::scenario::{Bus, BusId, Plan, Scenario, SourceKind};
use crate::watch::Halt;

/// Each try of a site for a truck is a search of its own. A bus is tried only if it is worth this share of the allowed loss.
const MOST_SITES_TRIED: usize = 48;
/// The first with the full MILP. Further tries would starve the searches.
const LAST_LEVEL: u32 = 3;
const LEAST_BACKED: f64 = 0.05;

/// The plan that is quickest to prove, unless it has failed already. If it has, the same with all that is on offer, and then
/// with the last failed plan's trucks too. No plan with those trucks is stronger, so one storm rules them out whatever is bought.
///
/// With something for sale, one that was left undecided is tried again once a deeper level `is_due`.
pub fn harden_everything(brief: &Brief, is_due: impl Fn(u32) -> bool) -> Option<Proposal> {
    let Brief { scenario, cuts, undecided, .. } = *brief;
    let plain = Plan { hardened: scenario.hardenable_lines().collect(), ..Plan::default() };
    let everything = Plan::with_everything(scenario);
    let failed = cuts.last().filter(|_| scenario.has_offers());
    let with_trucks = failed.map(|cut| Plan { trucks: cut.plan.trucks.clone(), ..everything.clone() });
    let level = |plan: &Plan| 1 + undecided.iter().filter(|each| each.plan == *plan).count() as u32;
    let is_open = |plan: &Plan| {
        cuts.iter().all(|cut| cut.plan != *plan)
            && (level(plan) == 1 || (!plan.bought.is_empty() && level(plan) <= LAST_LEVEL && is_due(level(plan))))
    };
    let plan = [plain, everything].into_iter().chain(with_trucks).find(is_open);
    let plan = plan.filter(|plan| plan.cost(scenario) < brief.ceiling)?;
    let allowance = if brief.enhancements.has(Enhancement::SlidingCuts) {
        Allowance::at_level(level(&plan))
    } else {
        Allowance::UNLIMITED
    };
    Some(Proposal { purpose: Purpose::Incumbent, allowance, ..Proposal::new(scenario, plan, 0.0) })
}

/// The plans to start from, the first last: the cheapest core that holds on the normal forest with the firm shares, and
/// then a cheaper one with parked trucks, if there seems to be one.
///
/// Where there is no other way to serve a load and nothing is shed, no plan that is cheaper than the first holds.
pub fn on_the_tree(brief: &Brief) -> Result<Vec<Proposal>, Halt> {
    let (scenario, cores) = (brief.scenario, Cores::new(brief));
    let Some(worth) = cores.reduction.firm_worth() else { return Ok(Vec::new()) };
    let Some((plain, cost_at_least)) = cores.cheapest(&worth)? else { return Ok(Vec::new()) };
    let feeder = &scenario.feeder;
    let is_only_way = cores.reduction.forest.chords(feeder).next().is_none()
        && scenario.offers().all(|offer| offer.is_switch())
        && feeder.sources.iter().all(|source| source.kind == SourceKind::Substation || source.p_max_kw == 0.0)
        && (scenario.rentable_trucks().next().is_none() || scenario.fleet.sites.is_empty())
        && worth.iter().sum::<f64>() > 1.0 - MARGIN / 2.0;
    let backed =
        if brief.scenario.has_few_lines() { None } else { with_parked_trucks(scenario, plain.clone(), worth, &cores)? };
    let backed =
        backed.map(|plan| Proposal { allowance: Allowance::at_level(0), ..Proposal::new(scenario, plan, 0.0) });
    let plain = Proposal::new(scenario, plain, if is_only_way { cost_at_least } else { 0.0 });
    Ok(backed.into_iter().chain([plain]).collect())
}

/// Parks trucks, the cheapest first, each where carrying its own bus saves most. That bus then needs no line.
fn with_parked_trucks(
    scenario: &Scenario,
    plain: Plan,
    mut worth: IndexVec<BusId, f64>,
    cores: &Cores,
) -> Result<Option<Plan>, Halt> {
    let Scenario { feeder, fleet, .. } = scenario;
    let Some(substation) = feeder.substation_buses().next() else { return Ok(None) };
    let trucks = RentedFleet::unplaced(scenario, scenario.rentable_trucks()).members;
    let (mut plan, mut best, mut tries) = (plain.clone(), plain, MOST_SITES_TRIED);
    for truck in trucks.iter().sorted_by(|a, b| fleet.rental_cost(a.truck).total_cmp(&fleet.rental_cost(b.truck))) {
        let carries = |bus: &Bus| bus.p_kw * bus.peak() <= truck.p_max_kw && bus.energy() <= truck.energy;
        let sites = fleet.sites.iter_enumerated().filter(|(_, site)| {
            site.parking > 0
                && site.bus != substation
                && worth[site.bus] > LEAST_BACKED * (1.0 - scenario.goal.target)
                && carries(&feeder.buses[site.bus])
        });
        let mut options = Vec::new();
        for (id, site) in sites.take(tries) {
            let mut backed = worth.clone();
            backed[substation] += std::mem::take(&mut backed[site.bus]);
            let trucks = plan.trucks.clone().into_iter().chain([(truck.truck, id)]).collect();
            options.extend(cores.cheapest(&backed)?.map(|(core, _)| (Plan { trucks, ..core }, backed)));
        }
        tries -= options.len();
        let Some(cheapest) = options.into_iter().min_by(|a, b| a.0.cost(scenario).total_cmp(&b.0.cost(scenario)))
        else {
            break;
        };
        (plan, worth) = cheapest;
        best = std::cmp::min_by(best, plan.clone(), |a, b| a.cost(scenario).total_cmp(&b.cost(scenario)));
    }
    Ok((!best.trucks.is_empty()).then_some(best))
}

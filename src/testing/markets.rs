//! Feeders with something for sale, and their answers by brute force: each set of purchases is a scenario of its own.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::enumerate;
use super::toy::random_plan;
use crate::scenario::{BusId, Catalogue, LineId, Plan, Purchase, Purchases, Scenario, Source, SourceKind, Storm};

/// With most switches taken away and up to so many of them for sale, and so are some of its ties and generators.
pub fn with_offers(mut scenario: Scenario, seed: u64, most_switches: usize) -> Scenario {
    let (feeder, mut random, mut catalogue) =
        (&mut scenario.feeder, Rng::with_seed(seed ^ 0xb0a7), Catalogue::default());
    let mut zones = UnionFind::new(feeder.buses.len());
    feeder.substation_buses().tuple_windows().for_each(|(a, b)| _ = zones.union(a.index(), b.index()));
    for (id, line) in feeder.lines.iter_mut_enumerated() {
        (line.switch_at_from, line.switch_at_to) = match random.u8(..8) {
            0..5 if !line.tie && zones.union(line.from.index(), line.to.index()) => (false, false),
            5 => (true, false),
            6 if random.bool() => (false, true),
            _ => (true, true),
        };
        line.is_unbuilt = line.tie && line.unswitched_ends().next().is_none() && random.f64() < 0.7;
        catalogue.prices.extend(line.is_unbuilt.then(|| (Purchase::Tie(id), f64::from(100 * random.u32(2..40)))));
    }
    let mut switches = 0;
    for id in random
        .choose_multiple(feeder.lines.indices(), feeder.lines.len())
        .into_iter()
        .sorted_by_cached_key(|_| random.u32(..))
    {
        let (price, ends) = (f64::from(100 * random.u32(1..25)), feeder.lines[id].unswitched_ends().collect_vec());
        if switches + ends.len() <= most_switches && random.f64() < 0.9 {
            switches += ends.len();
            catalogue.prices.extend(ends.into_iter().map(|bus| (Purchase::Switch(id, bus), price)));
        }
    }
    for (id, source) in feeder.sources.iter_mut_enumerated().filter(|(_, source)| source.kind == SourceKind::Generator)
    {
        let of_no_size = Source { p_max_kw: 0.0, q_min_kvar: 0.0, q_max_kvar: 0.0, ..source.clone() };
        catalogue.generators.insert(id, std::mem::replace(source, of_no_size));
        catalogue.prices.insert(Purchase::Generator(id), f64::from(100 * random.u32(2..30)));
    }
    Scenario { catalogue: Arc::new(catalogue), ..scenario }
}

/// The scenario with `bought` and nothing for sale, in which the other ties are not lines at all. With the id that each line had.
pub fn on_its_own(scenario: &Scenario, bought: &Purchases) -> (Scenario, Vec<LineId>) {
    let mut own = Scenario { catalogue: Arc::default(), ..scenario.clone() };
    for (id, line) in own.feeder.lines.iter_mut_enumerated() {
        let has = |bus: BusId| bought.contains(&Purchase::Switch(id, bus));
        (line.switch_at_from, line.switch_at_to) =
            (line.switch_at_from || has(line.from), line.switch_at_to || has(line.to));
        line.is_unbuilt &= !bought.contains(&Purchase::Tie(id));
    }
    let kept = own.feeder.lines.indices().filter(|&id| !own.feeder.lines[id].is_unbuilt).collect_vec();
    own.feeder.lines.retain(|line| !line.is_unbuilt);
    for (&id, source) in
        scenario.catalogue.generators.iter().filter(|(id, _)| bought.contains(&Purchase::Generator(**id)))
    {
        own.feeder.sources[id] = source.clone();
    }
    (own, kept)
}

/// The `score` of a storm, worked out on the plan's own scenario.
pub fn served(scenario: &Scenario, plan: &Plan, storm: &Storm, score: fn(&Scenario, &Plan, &Storm) -> f64) -> f64 {
    let (own, kept) = on_its_own(scenario, &plan.bought);
    let damaged = kept.iter().positions(|line| storm.damaged.contains(line)).map(LineId::new).collect();
    score(&own, &Plan { trucks: plan.trucks.clone(), ..Plan::default() }, &Storm { damaged, ..storm.clone() })
}

/// Exact without guaranteed trucks.
pub fn least_cost(scenario: &Scenario, score: fn(&Scenario, &Plan, &Storm) -> f64) -> Option<f64> {
    let priced =
        |bought: Vec<Purchase>| (bought.iter().map(|each| scenario.catalogue.prices[each]).sum::<f64>(), bought);
    let mut least = f64::INFINITY;
    for (price, bought) in scenario.offers().powerset().map(priced).sorted_by(|a, b| a.0.total_cmp(&b.0)) {
        if price < least {
            let rest = enumerate::least_cost_by_storms(&on_its_own(scenario, &bought.into_iter().collect()).0, score);
            least = least.min(price + rest.unwrap_or(f64::INFINITY));
        }
    }
    least.is_finite().then_some(least)
}

/// Any legal plan. Some have little of everything, and some nearly all.
pub fn any_plan(scenario: &Scenario, random: &mut Rng) -> Plan {
    let (bought_share, hardened_share) = (random.f64(), random.f64().sqrt());
    let bought = scenario.offers().filter(|_| random.f64() < bought_share).collect();
    let hardened = scenario.as_built(&bought).hardenable_lines().filter(|_| random.f64() < hardened_share).collect();
    Plan { hardened, bought, ..random_plan(scenario, random) }
}

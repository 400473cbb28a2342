//! An upper bound that sees voltage and ratings, and in which load can always be shed: so its storm may slide.
//!
//! **Claim.** Take any price p of energy, and split each load that a truck or a generator can reach into its worth up to p and
//! the rest. No response serves more than p times all their energy, plus those rests, plus the best profit of the trees that have a
//! substation, where each kW from a unit costs p.
//!
//! *Proof.* This is Lagrange's bound for the energy. A tree without a substation makes no profit at these prices, so it
//! can be left out. `profit` bounds that of the others, for trucks at any sites and with any fewer of them.
//!
//! The bound is the best over the ways to feed the junctions, which a best-first search grows from the substations.
//!
//! That credits a truck with its whole tank, wherever load is shed. `delivered_bound` is less generous. **Claim.** At a node of the search,
//! only the loads that a unit can reach without passing a fed junction need be split at the price, and the price may be the
//! node's own, if the units are paid for their ratings in every period. *Proof:* a tree without a substation holds no fed junction.
//! Each period may be switched as in another node, so a node must bound any one period by itself, and cannot spread a tank over
//! several. At a price of zero, a truck then earns only what it can deliver.
//!
//! The Lagrangian search over switchings cannot stand in for it: it keeps limits that shedding can break, so its storm may
//! not slide. Without this bound, a 10 s study of Oberrhein ends at a gap of 15% for 2%, and one of case118 at 92% for 64%.

mod periods;
mod profit;
mod unfolding;

use std::cmp::Reverse;

use itertools::Itertools;

use crate::frontier::{Bounded, Frontier};
use crate::network::Outage;
use crate::response::instance::{RentedFleet, RentedTruck};
use crate::scenario::{Bus, BusId, LineId, Scenario, SourceKind};
use crate::watch::{Halt, Watch};
use crate::work::Meter;
use periods::Periods;
use profit::Unit;
use unfolding::{Feed, Feeds, Meshes};

/// A bus on the way to a unit is a junction if this share of a lump's worth hangs from it.
const SIDE_LOAD: f64 = 0.5;
/// No score is higher, whatever the trucks add.
const NO_BOUND: f64 = 1.0;
/// Scores are compared in these steps, so that rounding does not keep the search from diving among equals.
const STEPS_IN_THE_SCORE: f64 = 1e7;

pub struct PackingBound {
    /// What it gives with no energy from any truck.
    pub served: f64,
    /// What each kW·period of the trucks' energy adds.
    pub price: f64,
}

impl PackingBound {
    /// With the energy of these trucks, whose ratings it must allow for.
    pub fn served_with(&self, scenario: &Scenario, rented: &RentedFleet) -> f64 {
        let energy = rented.members.iter().map(|member| member.most_energy(scenario));
        self.served + self.price * energy.sum::<f64>()
    }
}

/// The bound for trucks with the ratings of `rented`. It stops tightening once the `meter` is spent.
pub fn packing_bound(
    scenario: &Scenario,
    rented: &RentedFleet,
    damaged: &[LineId],
    meter: &mut Meter,
    watch: &Watch,
) -> Result<PackingBound, Halt> {
    let (feeder, units, outage) = (&scenario.feeder, units(scenario, rented), Outage::of(&scenario.feeder, damaged));
    let weight = match suppliers(&units).next() {
        Some(_) => median_weight(scenario),
        None => feeder.buses.iter().map(|bus| bus.weight).fold(0.0, f64::max),
    };
    let (meshes, price) = (Meshes::new(feeder, &outage, []), weight / scenario.weighted_demand_kw());
    let (is_split, supply_kw) = (meshes.reached(suppliers(&units), &Feeds::default()), generation_kw(scenario));
    let served = search(scenario, meter, watch, |periods, feeds, meter| {
        let phase = periods.at_price(&units, price, &is_split);
        let (profit, busiest) = profit::solve(&meshes.unfold(feeds), &phase, meter, watch);
        (periods.apart(price, &is_split, supply_kw) + profit, busiest)
    })?;
    Ok(PackingBound { served, price })
}

/// No response serves more with these trucks or some of them, wherever they start.
pub fn delivered_bound(
    scenario: &Scenario,
    rented: &RentedFleet,
    damaged: &[LineId],
    meter: &mut Meter,
    watch: &Watch,
) -> Result<f64, Halt> {
    let (feeder, units, outage) = (&scenario.feeder, units(scenario, rented), Outage::of(&scenario.feeder, damaged));
    let (total, least) = (scenario.weighted_demand_kw(), SIDE_LOAD * scenario.lumped_worth());
    let worth = feeder.buses.iter().map(|bus| bus.weight * bus.energy() / total).collect();
    let meshes = Meshes::new(feeder, &outage, suppliers(&units)).with_side_loads(worth, least);
    let price = median_weight(scenario) / total;
    let supply_kw = generation_kw(scenario) + rented.members.iter().map(RentedTruck::most_kw).sum::<f64>();
    search(scenario, meter, watch, |periods, feeds, meter| {
        let is_split = meshes.reached(suppliers(&units), feeds);
        let [free, priced] = [0.0, price].map(|price| (price, periods.most_apart(price, &is_split, supply_kw)));
        let (price, apart) = if free.1 < priced.1 { free } else { priced };
        let phase = periods.at_price(&units, price, &is_split);
        let (profit, busiest) = profit::solve(&meshes.unfold(feeds), &phase, meter, watch);
        (apart + profit, busiest)
    })
}

/// Sums the best over all feeds for each group of periods. `bound` gives that of one node, and the feed to branch on.
fn search(
    scenario: &Scenario,
    meter: &mut Meter,
    watch: &Watch,
    bound: impl Fn(&Periods, &Feeds, &mut Meter) -> (f64, Option<Feed>),
) -> Result<f64, Halt> {
    let (groups, mut served, start, work) = (Periods::groups(scenario), 0.0, meter.spent(), meter.left());
    for (index, periods) in groups.iter().enumerate() {
        meter.allow(start + work * (index + 1) as f64 / groups.len() as f64 - meter.spent());
        let mut newest = 0;
        let root = Node { profit: NO_BOUND, ..Node::default() };
        let best = Frontier::new(Some(root), usize::MAX).search(watch, |node, open| {
            match node.busiest {
                _ if meter.is_spent() || node.busiest == Some(None) => return Ok(Some(-node.bound())),
                Some(Some(feed)) => open.extend(node.feeds.decided(feed).map(|feeds| {
                    newest += 1;
                    Node { feeds, profit: node.profit, busiest: None, serial: newest }
                })),
                _ => {
                    let (profit, busiest) = bound(periods, &node.feeds, meter);
                    open.push(Node { profit: node.profit.min(profit), busiest: Some(busiest), ..std::mem::take(node) });
                }
            }
            Ok(None)
        })?;
        served += best.unwrap_or(NO_BOUND);
    }
    Ok(served)
}

fn generation_kw(scenario: &Scenario) -> f64 {
    let generators = scenario.feeder.sources.iter().filter(|source| source.kind != SourceKind::Substation);
    generators.map(|source| source.p_max_kw).sum()
}

/// The buses at which a unit can give active power.
fn suppliers(units: &[Unit]) -> impl Iterator<Item = BusId> {
    units.iter().filter(|unit| unit.most[0] > 0.0).flat_map(|unit| &unit.places).map(|place| place.0)
}

#[derive(Default)]
struct Node {
    feeds: Feeds,
    /// No switching with these feeds makes more.
    profit: f64,
    /// Once its LP has been solved: the feed to branch on, if there is one.
    busiest: Option<Option<Feed>>,
    serial: usize,
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        -(self.profit * STEPS_IN_THE_SCORE).ceil() / STEPS_IN_THE_SCORE
    }

    fn rank(&self) -> impl PartialOrd {
        (self.feeds.fed.len(), Reverse(self.feeds.banned.len()), self.serial)
    }
}

/// The generators, the reactive power of capacitive loads, and the trucks as one unit that is at all sites at once.
fn units(scenario: &Scenario, rented: &RentedFleet) -> Vec<Unit> {
    let Scenario { feeder, fleet, .. } = scenario;
    let at = |bus: BusId, most: [f64; 2]| Unit { most, places: vec![(bus, most)] };
    let generators = feeder.sources.iter().filter(|source| source.kind != SourceKind::Substation);
    let capacitive = feeder.buses.iter_enumerated().filter(|(_, bus)| bus.q_kvar < 0.0);
    let capacitive = capacitive.map(|(id, bus)| at(id, [0.0, -bus.q_kvar * bus.peak()]));
    let ratings =
        rented.members.iter().map(|member| [member.p_max_kw, fleet.trucks[member.truck].q_max_kvar]).collect_vec();
    let largest = |trucks: usize| {
        [0, 1].map(|kind| {
            ratings.iter().map(|most| most[kind]).k_largest_by(trucks.min(ratings.len()), f64::total_cmp).sum()
        })
    };
    let sites = fleet.sites.iter().filter(|site| site.parking > 0 && !ratings.is_empty());
    let trucks =
        Unit { most: largest(ratings.len()), places: sites.map(|site| (site.bus, largest(site.parking))).collect() };
    let generators = generators.map(|source| at(source.bus, [source.p_max_kw, source.q_max_kvar]));
    generators.chain(capacitive).chain([trucks]).collect()
}

/// Half the demand has a lower weight. Load that is shed is mostly of that kind, so it is what energy is worth.
fn median_weight(scenario: &Scenario) -> f64 {
    let buses = scenario.feeder.buses.iter().filter(|bus| bus.weight > 0.0);
    let buses = buses.sorted_by(|a, b| a.weight.total_cmp(&b.weight)).collect_vec();
    let mut left_kw = buses.iter().map(|bus| bus.p_kw).sum::<f64>() / 2.0;
    let is_median = |bus: &&&Bus| {
        left_kw -= bus.p_kw;
        left_kw <= 0.0
    };
    buses.iter().find(is_median).map_or(0.0, |bus| bus.weight)
}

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
//! That credits a truck with its whole tank, wherever load is shed, and with its kvar somewhere else at the same time.
//! `delivered_bound` is less generous. It gives the trucks' energy a lower price λ, and adds λ times that energy.
//!
//! **Claim.** At a node of the search, only the loads that a unit can reach without passing a fed junction need be split, and p may be
//! the node's own. Trees without a substation then make at most p − λ on each kW from a truck, and that truck gives the others no kvar.
//! *Proof:* such a tree holds no fed junction, and a truck is in one tree at a time. Each period may be switched as in another node,
//! so a node bounds any one period by itself, and never spreads a tank over several.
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
use crate::response::Scene;
use crate::response::instance::{RentedFleet, RentedTruck};
use crate::scenario::{Bus, BusId, LineId, Scenario, SourceKind};
use crate::watch::{Halt, Watch};
use crate::work::Meter;
use periods::Periods;
use profit::{Prices, Unit};
use unfolding::{Feed, Feeds, Meshes};

/// A bus on the way to a unit is a junction if this share of a lump's worth hangs from it.
const SIDE_LOAD: f64 = 0.5;
/// Half suits trucks that hold up the voltage, and all suits those whose energy cannot reach the load.
pub const DISCOUNTS: [f64; 2] = [0.5, 1.0];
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
    /// With the energy of these trucks, which must be among those that it was made for.
    pub fn served_with(&self, scenario: &Scenario, rented: &RentedFleet) -> f64 {
        let energy = rented.members.iter().map(|member| member.most_energy(scenario));
        self.served + self.price * energy.sum::<f64>()
    }
}

/// Ever dearer bounds for the scene's trucks or fewer, wherever they start, until one is below `share` with them all. Each may take
/// what the `meter` has left, and the meter ends up spent if the last was cut short.
pub fn packing_bounds(scene: Scene, share: f64, meter: &mut Meter) -> Result<Vec<PackingBound>, Halt> {
    let (Scene { scenario, rented, damaged, watch, .. }, work) = (scene, meter.left());
    let mut bounds = vec![packing_bound(scenario, rented, damaged, meter, watch)?];
    // A lower price cannot help if the storm is survived with the energy counted as nothing.
    let may_refute = bounds[0].served < share;
    for discount in DISCOUNTS.into_iter().filter(|_| may_refute) {
        if meter.is_spent() || bounds.iter().any(|bound| bound.served_with(scenario, rented) < share) {
            break;
        }
        meter.allow(work);
        bounds.push(delivered_bound(scenario, rented, (damaged, discount), meter, watch)?);
    }
    Ok(bounds)
}

/// It stops tightening once the `meter` is spent.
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
        let phase = periods.at_prices(&units, Prices { top: price, trucks: price }, &is_split);
        let (profit, busiest) = profit::solve(&meshes.unfold(feeds), &phase, meter, watch);
        (periods.apart(price, &is_split, supply_kw) + profit, busiest)
    })?;
    Ok(PackingBound { served, price })
}

/// The `discount` is the share of p by which λ is lower.
pub fn delivered_bound(
    scenario: &Scenario,
    rented: &RentedFleet,
    (damaged, discount): (&[LineId], f64),
    meter: &mut Meter,
    watch: &Watch,
) -> Result<PackingBound, Halt> {
    let (feeder, units, outage) = (&scenario.feeder, units(scenario, rented), Outage::of(&scenario.feeder, damaged));
    let (total, least) = (scenario.weighted_demand_kw(), SIDE_LOAD * scenario.lumped_worth());
    let worth = feeder.buses.iter().map(|bus| bus.weight * bus.energy() / total).collect();
    let meshes = Meshes::new(feeder, &outage, suppliers(&units)).with_side_loads(worth, least);
    let (top, supply_kw) = (median_weight(scenario) / total, generation_kw(scenario));
    let (price, trucks_kw) = ((1.0 - discount) * top, rented.members.iter().map(RentedTruck::most_kw).sum::<f64>());
    let served = search(scenario, meter, watch, |periods, feeds, meter| {
        let is_split = meshes.reached(suppliers(&units), feeds);
        let apart = |top: f64, supply_kw: f64| periods.most_apart(top, &is_split, supply_kw);
        let top = if apart(0.0, 0.0) < apart(top, supply_kw + discount * trucks_kw) { 0.0 } else { top };
        let phase = periods.at_prices(&units, Prices { top, trucks: price }, &is_split);
        let (profit, busiest) = profit::solve(&meshes.unfold(feeds), &phase, meter, watch);
        (apart(top, supply_kw) + profit, busiest)
    })?;
    Ok(PackingBound { served, price })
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
    let at = |bus: BusId, most: [f64; 2]| Unit { most, places: vec![(bus, most)], kvar_per_kw: None };
    let generators = feeder.sources.iter().filter(|source| source.kind != SourceKind::Substation);
    let capacitive = feeder.buses.iter_enumerated().filter(|(_, bus)| bus.q_kvar < 0.0);
    let capacitive = capacitive.map(|(id, bus)| at(id, [0.0, -bus.q_kvar * bus.peak()]));
    let ratings =
        rented.members.iter().map(|member| [member.most_kw(), fleet.trucks[member.truck].q_max_kvar]).collect_vec();
    let largest = |trucks: usize| {
        [0, 1].map(|kind| {
            ratings.iter().map(|most| most[kind]).k_largest_by(trucks.min(ratings.len()), f64::total_cmp).sum()
        })
    };
    let sites = fleet.sites.iter().filter(|site| site.parking > 0 && !ratings.is_empty());
    let kvar_per_kw = ratings.iter().filter(|most| most[0] > 0.0).map(|most| most[1] / most[0]).reduce(f64::min);
    let places = sites.map(|site| (site.bus, largest(site.parking))).collect();
    let trucks = Unit { most: largest(ratings.len()), places, kvar_per_kw: kvar_per_kw.or(Some(0.0)) };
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

//! An upper bound that sees voltage and ratings, and in which load can always be shed: so its storm may slide.
//!
//! **Claim.** For any price p of energy, no response serves more than p times all the energy of the trucks and
//! generators, plus what the loads that they can reach are worth above p, plus the best profit of the trees that have a
//! substation, where no load is worth more than p and each kW from a unit costs p.
//!
//! *Proof.* This is Lagrange's bound for the energy. A tree without a substation makes no profit at these prices, so it
//! can be left out. `profit` bounds that of the others, for trucks at any sites and with any fewer of them.
//!
//! The bound is the best over the ways to feed the junctions, which a best-first search grows from the substations.
//! The Lagrangian search over switchings cannot stand in for it: it keeps limits that shedding can break, so its storm may
//! not slide. Without this bound, a 10 s study of Oberrhein ends at a gap of 15% for 2%, and one of case118 at 92% for 64%.

mod profit;
mod unfolding;

use std::cmp::Reverse;

use index_vec::index_vec;
use itertools::Itertools;

use crate::frontier::{Bounded, Frontier};
use crate::network::{Forest, Outage};
use crate::response::instance::RentedFleet;
use crate::scenario::{Bus, BusId, LineId, Scenario, SourceKind};
use crate::watch::{Halt, Watch};
use crate::work::Meter;
use profit::{Phase, Unit};
use unfolding::{Feed, Feeds, Meshes};

/// Periods whose demands differ are bounded in this many groups, each at its least demand.
const MOST_PHASES: usize = 3;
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
    let (feeder, total, periods) = (&scenario.feeder, scenario.weighted_demand_kw(), scenario.horizon.periods);
    let units = units(scenario, rented);
    let outage = Outage::of(feeder, damaged);
    let roots = Forest::spanning(feeder, outage.usable_lines(feeder)).roots();
    let mut is_supplied = index_vec![false; roots.len()];
    let suppliers = units.iter().filter(|unit| unit.most[0] > 0.0).flat_map(|unit| &unit.places).map(|place| place.0);
    suppliers.clone().chain(feeder.substation_buses()).for_each(|bus| is_supplied[roots[bus]] = true);

    let price = if suppliers.count() > 0 {
        median_weight(scenario)
    } else {
        feeder.buses.iter().map(|bus| bus.weight).fold(0.0, f64::max)
    } / total;
    let generators = feeder.sources.iter().filter(|source| source.kind != SourceKind::Substation);
    let reachable = feeder.buses.iter().zip(&roots).filter(|(_, root)| is_supplied[**root]);
    let surplus: f64 = reachable.map(|(bus, _)| (bus.weight / total - price).max(0.0) * bus.energy()).sum();
    let served = surplus + price * periods as f64 * generators.map(|source| source.p_max_kw).sum::<f64>();

    let (meshes, phases) = (Meshes::new(feeder, &outage), phases(scenario, &units, price));
    let (mut bound, start, work) = (PackingBound { served, price }, meter.spent(), meter.left());
    for (index, phase) in phases.iter().enumerate() {
        meter.allow(start + work * (index + 1) as f64 / phases.len() as f64 - meter.spent());
        let mut newest = 0;
        let root = Node { profit: 1.0, ..Node::default() };
        let best = Frontier::new(Some(root), usize::MAX).search(watch, |node, open| {
            match node.busiest {
                _ if meter.is_spent() || node.busiest == Some(None) => return Ok(Some(-node.bound())),
                Some(Some(feed)) => open.extend(node.feeds.decided(feed).map(|feeds| {
                    newest += 1;
                    Node { feeds, profit: node.profit, busiest: None, serial: newest }
                })),
                _ => {
                    let (profit, busiest) = profit::solve(&meshes.unfold(&node.feeds), phase, meter, watch);
                    open.push(Node { profit: node.profit.min(profit), busiest: Some(busiest), ..std::mem::take(node) });
                }
            }
            Ok(None)
        })?;
        bound.served += best.unwrap_or(1.0);
    }
    Ok(bound)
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

/// Bounds the periods in groups, each by one LP.
///
/// **Claim.** Write a bus's demand as the period's total m times a part f, which lies from f₀ to f₁ within the group. The group's
/// profit is at most the LP's, with demand f₀·min m, worth f₁·Σm a unit of price, and each kW costing Σm / min m periods.
///
/// *Proof.* Scale one period's dispatch by min m / m, and shed each load down to f₀. That is a point of the LP, since its limits
/// admit zero and any shedding. Its profit there, times m / Σm, is at least the period's own.
fn phases<'a>(scenario: &Scenario, units: &'a [Unit], price: f64) -> Vec<Phase<'a>> {
    let (buses, total, unit_kw) = (&scenario.feeder.buses, scenario.weighted_demand_kw(), scenario.feeder.load_kw());
    let total_kw = |period: usize| (period, buses.iter().map(|bus| bus.demand_kw(period)).sum::<f64>());
    let periods = (0..scenario.horizon.periods).map(total_kw).sorted_by(|a, b| a.1.total_cmp(&b.1)).collect_vec();
    let is_flat = buses.iter().all(|bus| bus.profile.iter().all_equal());
    let phase = |periods: &[(usize, f64)]| {
        let lightest_kw = periods[0].1;
        let length: f64 = periods.iter().map(|(_, kw)| kw / lightest_kw).sum();
        let load = |bus: &Bus| {
            let parts = periods.iter().map(|&(period, kw)| bus.profile[period] * (lightest_kw / kw));
            let (least, most) = parts.minmax().into_option().unwrap_or_default();
            (price.min(bus.weight / total) * bus.p_kw * most * length, [bus.p_kw * least, bus.q_kvar.max(0.0) * least])
        };
        Phase { units, unit_kw, loads: buses.iter().map(load).collect(), cost_per_kw: price * length }
    };
    periods.chunks(periods.len().div_ceil(if is_flat { 1 } else { MOST_PHASES })).map(phase).collect()
}

//! The best mixture of known one-period dispatches, whose duals are the prices (Dantzig-Wolfe decomposition).
//!
//! Each bus's share never falls, so neither does the weighted sum of the shares. That sum is priced first,
//! and single buses only once it is not enough.

use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::positions::Positions;
use crate::lp::Lp;
use crate::network::Forest;
use crate::response::Scene;
use crate::response::lower::{self, Itinerary};
use crate::scenario::{BusId, SiteId};

/// A dispatch with less weight than this is not part of the mixture.
const TRACE: f64 = 1e-7;

pub struct Columns {
    pub phases: Vec<Phase>,
    /// By member of the rented fleet.
    energy: Vec<f64>,
    /// Each bus's part in the sum that never falls.
    importance: IndexVec<BusId, f64>,
    /// The buses whose own share is priced between a phase and the next.
    watched: Vec<(usize, BusId)>,
    pub served: f64,
    /// The rented fleet's energy at its prices. With each phase's best profit, it adds up to an upper bound.
    pub worth_of_hydrogen: f64,
}

/// Periods with the same demand and the same places open to each truck.
#[derive(Default)]
pub struct Phase {
    pub periods: Range<usize>,
    /// By member of the rented fleet.
    pub sites: Vec<Vec<SiteId>>,
    /// The score of serving each bus throughout.
    worth: IndexVec<BusId, f64>,
    pub dispatches: Vec<Dispatch>,
    /// At the present prices: the gain from serving each bus, and the cost of a kW from each member.
    pub gains: IndexVec<BusId, f64>,
    pub costs: Vec<f64>,
    /// Of the known dispatches, and of serving nothing.
    pub best_profit: f64,
}

pub struct Dispatch {
    pub forest: Arc<Forest>,
    pub shares: IndexVec<BusId, f64>,
    /// By member of the rented fleet: where it gives active or reactive power, and its kW.
    pub outputs: Vec<Option<(SiteId, f64)>>,
    pub profit: f64,
    pub weight: f64,
}

impl Phase {
    fn used(&self) -> impl Iterator<Item = &Dispatch> {
        self.dispatches.iter().filter(|dispatch| dispatch.weight > TRACE)
    }

    /// The most that its profit could be.
    pub fn stake(&self) -> f64 {
        self.gains.iter().map(|gain| gain.max(0.0)).sum()
    }
}

impl Dispatch {
    fn total(&self, by_bus: &IndexVec<BusId, f64>) -> f64 {
        self.shares.iter().zip(by_bus).map(|(share, value)| share * value).sum()
    }

    fn output_kw(&self, member: usize) -> f64 {
        self.outputs[member].map_or(0.0, |(_, kw)| kw)
    }
}

impl Columns {
    /// `None` if a truck lacks the fuel for its route.
    pub fn new(Scene { scenario, blocks, rented, .. }: Scene, routes: &[Positions]) -> Option<Self> {
        let (total, members) = (scenario.weighted_demand_kw(), rented.members.iter().zip(routes));
        let sites = |period: usize| -> Vec<Vec<SiteId>> {
            let open_to = |member, route: &Positions| {
                blocks.sites().filter(|&site| route.allows(blocks, member, period, site)).collect()
            };
            members.clone().map(|(member, route)| open_to(member, route)).collect()
        };
        let worth = |periods: Range<usize>| -> IndexVec<BusId, f64> {
            scenario.feeder.buses.iter().map(|bus| bus.weighted_kw(periods.clone()) / total).collect()
        };
        let energy = members.clone().map(|(member, route)| member.energy_after(route.road_periods()));
        let phase = |periods: Range<usize>| Phase {
            sites: sites(periods.start),
            worth: worth(periods.clone()),
            periods,
            ..Phase::default()
        };
        Some(Self {
            phases: scenario.alike_periods(|t| sites(t) != sites(t - 1)).into_iter().map(phase).collect(),
            energy: energy.collect::<Option<_>>()?,
            importance: worth(0..blocks.periods),
            watched: Vec::new(),
            served: 0.0,
            worth_of_hydrogen: 0.0,
        })
    }

    /// Solves the restricted master, a convex combination of the dispatches, and sets the prices. Any prices that are
    /// not negative give a valid bound.
    pub fn solve(&mut self) {
        let mut lp = Lp::default();
        let mut weigh = |phase: &Phase| {
            phase.dispatches.iter().map(|dispatch| lp.variable(0.0, 2.0, dispatch.total(&phase.worth))).collect_vec()
        };
        let weights = self.phases.iter().map(&mut weigh).collect_vec();
        let terms = |phase: usize, of: &dyn Fn(&Dispatch) -> f64| {
            weights[phase].iter().copied().zip(self.phases[phase].dispatches.iter().map(of)).collect_vec()
        };
        let phases = 0..self.phases.len();
        phases.clone().for_each(|phase| _ = lp.row(f64::NEG_INFINITY, terms(phase, &|_| 1.0), 1.0));
        let mut energy_row = |(member, &energy): (usize, &f64)| {
            let used = |phase: usize| {
                terms(phase, &|dispatch| {
                    dispatch.output_kw(member) * self.phases[phase].periods.len() as f64 / energy.max(1.0)
                })
            };
            lp.row(f64::NEG_INFINITY, phases.clone().flat_map(used).collect(), energy / energy.max(1.0))
        };
        let energy_rows = self.energy.iter().enumerate().map(&mut energy_row).collect_vec();
        let mut rising_row = |(before, after): (usize, usize)| {
            let falls = [
                terms(before, &|dispatch| dispatch.total(&self.importance)),
                terms(after, &|dispatch| -dispatch.total(&self.importance)),
            ];
            lp.row(f64::NEG_INFINITY, falls.concat(), 0.0)
        };
        let rising_rows = phases.tuple_windows().map(&mut rising_row).collect_vec();
        let mut watched_row = |&(phase, bus): &(usize, BusId)| {
            let falls =
                [terms(phase, &|dispatch| dispatch.shares[bus]), terms(phase + 1, &|dispatch| -dispatch.shares[bus])];
            lp.row(f64::NEG_INFINITY, falls.concat(), 0.0)
        };
        let watched_rows = self.watched.iter().map(&mut watched_row).collect_vec();
        lp.solve(f64::NEG_INFINITY);

        let energy_price = |(&row, energy): (_, &f64)| lp.price(row).max(0.0) / energy.max(1.0);
        let energy_prices = energy_rows.iter().zip(&self.energy).map(energy_price).collect_vec();
        let rising_price =
            |row: Option<usize>| row.and_then(|row| rising_rows.get(row)).map_or(0.0, |&row| lp.price(row).max(0.0));
        self.served = lp.gain();
        self.worth_of_hydrogen = energy_prices.iter().zip(&self.energy).map(|(price, energy)| price * energy).sum();
        for (index, phase) in self.phases.iter_mut().enumerate() {
            let premium = rising_price(index.checked_sub(1)) - rising_price(Some(index));
            let gain = |(worth, importance)| worth + premium * importance;
            phase.gains = phase.worth.iter().zip(&self.importance).map(gain).collect();
            for (&(before, bus), &row) in self.watched.iter().zip(&watched_rows) {
                let sign = f64::from(i8::from(before + 1 == index) - i8::from(before == index));
                phase.gains[bus] += sign * lp.price(row).max(0.0);
            }
            phase.costs = energy_prices.iter().map(|price| price * phase.periods.len() as f64).collect();
            phase.best_profit = 0.0;
            for (dispatch, &weight) in phase.dispatches.iter_mut().zip(&weights[index]) {
                let cost: f64 =
                    phase.costs.iter().enumerate().map(|(member, cost)| cost * dispatch.output_kw(member)).sum();
                (dispatch.profit, dispatch.weight) = (dispatch.total(&phase.gains) - cost, lp.value(weight));
                phase.best_profit = phase.best_profit.max(dispatch.profit);
            }
        }
    }

    /// Puts a price on each bus whose combined share falls, and says whether there was a new one.
    pub fn watch_falling_shares(&mut self) -> bool {
        let share = |phase: usize, bus: BusId| -> f64 {
            self.phases[phase].dispatches.iter().map(|dispatch| dispatch.weight * dispatch.shares[bus]).sum()
        };
        let steps = (0..self.phases.len() - 1).cartesian_product(self.importance.indices());
        let falling = steps.filter(|&(phase, bus)| share(phase, bus) > share(phase + 1, bus) + TRACE);
        let new = falling.filter(|step| !self.watched.contains(step)).collect_vec();
        self.watched.extend(&new);
        !new.is_empty()
    }

    /// Where the mixture uses a member, each with the last period of the phase.
    pub fn sites_used(&self, member: usize) -> Vec<(usize, SiteId)> {
        let used = self.phases.iter().flat_map(|phase| phase.used().map(|dispatch| (phase.periods.end - 1, dispatch)));
        used.filter_map(|(last, dispatch)| Some((last, dispatch.outputs[member]?.0))).collect()
    }

    /// Real itineraries near the mixture: its dispatches taking turns, and the last phase's main one throughout.
    pub fn itineraries(&self, scene: Scene, fallback: &Arc<Forest>) -> Vec<Itinerary> {
        let Scene { blocks, rented, .. } = scene;
        let turns = self.phases.iter().flat_map(|phase| self.turns(phase)).collect_vec();
        let main =
            self.phases.last().and_then(|phase| phase.dispatches.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)));
        let itinerary = |dispatches: Vec<Option<&Dispatch>>| {
            let site = |member: usize, t: usize| {
                let site = &dispatches[t]?.outputs[member].as_ref()?.0;
                let travel =
                    blocks.travel_periods(rented.members[member].truck, rented.members[member].start.site()?, *site);
                (travel <= t).then_some(std::slice::from_ref(site))
            };
            let forest = |dispatch: &Option<&Dispatch>| dispatch.or(main).map_or(fallback, |one| &one.forest).clone();
            Some(Itinerary {
                routes: lower::route_trucks(scene, site)?,
                forests: dispatches.iter().map(forest).collect(),
            })
        };
        [turns, vec![main; blocks.periods]].into_iter().filter_map(itinerary).dedup().collect()
    }

    /// A dispatch for each period of the phase, in proportion to their weights, those that serve least first.
    fn turns<'a>(&self, phase: &'a Phase) -> Vec<Option<&'a Dispatch>> {
        let served = |dispatch: &Dispatch| dispatch.total(&self.importance);
        let used = phase.used().sorted_by(|a, b| served(a).total_cmp(&served(b))).collect_vec();
        let total: f64 = used.iter().map(|dispatch| dispatch.weight).sum();
        let turn = |turn: usize| {
            let mut left = total * (turn as f64 + 0.5) / phase.periods.len() as f64;
            used.iter().copied().find(|dispatch| {
                left -= dispatch.weight;
                left <= 0.0
            })
        };
        (0..phase.periods.len()).map(turn).collect()
    }
}

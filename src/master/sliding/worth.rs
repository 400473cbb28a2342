//! What loads are worth at each price of energy, and what else stands with them.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::network;
use crate::scenario::{Bus, BusId, Purchase, Scenario, SiteId, SourceKind};

/// Energy is priced at zero, at the highest weight, and at the weights below which these shares of the score lie.
const PRICE_QUANTILES: [f64; 3] = [0.25, 0.5, 0.75];
pub const PRICES: usize = PRICE_QUANTILES.len() + 2;

/// For each price of energy, the score of some loads if none is worth more than that price.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worth(pub [f64; PRICES]);

/// What stands at some buses.
#[derive(Clone, Default)]
pub struct Holding {
    pub worth: Worth,
    /// In kW·periods.
    pub generation: f64,
    pub sites: Vec<SiteId>,
    /// The generators that can be built there, and the ties.
    pub offers: Vec<Purchase>,
    /// How many of them can give active or reactive power.
    pub suppliers: usize,
}

impl Worth {
    pub fn full(self) -> f64 {
        self.0[PRICES - 1]
    }

    pub fn plus(self, other: Self, factor: f64) -> Self {
        Self(std::array::from_fn(|price| self.0[price] + factor * other.0[price]))
    }

    /// `share` of the way from its score at a price to its full score.
    pub fn between(self, price: usize, share: f64) -> f64 {
        self.0[price] + share * self.surplus(price)
    }

    pub fn surplus(self, price: usize) -> f64 {
        self.full() - self.0[price]
    }
}

impl std::iter::Sum for Worth {
    fn sum<I: Iterator<Item = Self>>(worths: I) -> Self {
        worths.fold(Self::default(), |sum, worth| sum.plus(worth, 1.0))
    }
}

impl Holding {
    /// At each bus. Sites count only `with_trucks`.
    pub fn at_buses(scenario: &Scenario, prices: [f64; PRICES], with_trucks: bool) -> IndexVec<BusId, Self> {
        let (Scenario { feeder, fleet, horizon, .. }, total) = (scenario, scenario.weighted_demand_kw());
        let load = |bus: &Bus| Self {
            worth: Worth(prices.map(|price| price.min(bus.weight / total) * bus.energy())),
            suppliers: usize::from(bus.q_kvar < 0.0),
            ..Self::default()
        };
        let mut holdings: IndexVec<BusId, Self> = feeder.buses.iter().map(load).collect();
        for source in feeder.sources.iter().filter(|source| source.kind != SourceKind::Substation) {
            holdings[source.bus].generation += source.p_max_kw * horizon.periods as f64;
        }
        let usable_sites = fleet.sites.iter_enumerated().filter(|(_, site)| with_trucks && site.parking > 0);
        usable_sites.for_each(|(id, site)| holdings[site.bus].sites.push(id));
        network::supply_buses(scenario, with_trucks).for_each(|bus| holdings[bus].suppliers += 1);
        for offer in scenario.offers().filter(|offer| !offer.is_switch()) {
            for bus in offer.buses(feeder) {
                holdings[bus].offers.push(offer);
                holdings[bus].suppliers += 1;
            }
        }
        holdings
    }

    pub fn has_terminal(&self) -> bool {
        self.generation > 0.0 || !self.sites.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        self.worth = self.worth.plus(other.worth, 1.0);
        self.generation += other.generation;
        self.sites.extend(&other.sites);
        self.offers.extend(&other.offers);
        self.suppliers += other.suppliers;
    }
}

pub fn prices(scenario: &Scenario) -> [f64; PRICES] {
    let total = scenario.weighted_demand_kw();
    let loads =
        scenario.feeder.buses.iter().filter(|bus| bus.p_kw > 0.0).sorted_by(|a, b| a.weight.total_cmp(&b.weight));
    let (mut prices, mut below) = ([0.0; PRICES], 0.0);
    for bus in loads {
        let unreached = PRICE_QUANTILES.iter().take_while(|&&quantile| quantile <= below).count();
        prices[1 + unreached..].fill(bus.weight / total);
        below += bus.weight * bus.energy() / total;
    }
    prices
}

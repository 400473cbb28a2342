//! All that the sliding master knows of a scenario before it meets a storm.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::variables::{Choice, Point, VariableId, Variables};
use crate::network::{self, Bond, Chain, ChainId, Kernel, NodeId, Place, Sections};
use crate::response::instance::RentedFleet;
use crate::scenario::{Plan, Scenario, SiteId, SourceKind, TruckId};

/// Energy is priced at zero, at the highest weight, and at the weights below which these shares of the score lie.
const PRICE_QUANTILES: [f64; 3] = [0.25, 0.5, 0.75];
pub const PRICES: usize = PRICE_QUANTILES.len() + 2;

/// Less than this share of one line's fair part of the allowed loss seldom decides a plan.
const NEGLIGIBLE: f64 = 0.25;

/// For each price of energy, the score of some loads if none is worth more than that price.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worth(pub [f64; PRICES]);

pub struct Model {
    pub scenario: Scenario,
    pub sections: Sections,
    pub kernel: Kernel,
    pub bonds: Vec<Bond>,
    pub variables: Variables,
    pub k: usize,
    /// The score that a storm may take.
    pub allowed_loss: f64,
    /// A slide ends once less is left beyond it. Its last step then earns all the rest, which only weakens the cut.
    pub negligible_worth: f64,
    /// For each variable, the one after it that is most likely to be wanted too.
    pub successors: IndexVec<VariableId, Option<VariableId>>,
    /// Rising. The score of one kW for one period.
    pub prices: [f64; PRICES],
    /// What each node carries.
    pub worth: IndexVec<NodeId, Worth>,
    pub generation: IndexVec<NodeId, f64>,
    pub sites: IndexVec<NodeId, Vec<SiteId>>,
    /// How many buses can give active or reactive power.
    pub suppliers: IndexVec<NodeId, usize>,
    /// What each chain's inner nodes carry.
    pub chain_worth: IndexVec<ChainId, Worth>,
    /// At an entry, the one beyond it that carries most.
    pub heaviest: IndexVec<NodeId, Option<NodeId>>,
    /// Whether a node is the entry of a mesh with chains.
    pub is_mesh: IndexVec<NodeId, bool>,
    /// The nearest node at or above it that lies on a loop and is no entry.
    pub hangs_from: IndexVec<NodeId, Option<NodeId>>,
    /// At the even fills, which are legal for any fleet. Like `generation`, in kW·periods.
    pub truck_energy: IndexVec<TruckId, f64>,
    /// No load takes less of its energy in the first period.
    pub first_period_share: f64,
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

impl Model {
    pub fn new(scenario: &Scenario) -> Self {
        let Scenario { feeder, fleet, horizon, goal, .. } = scenario;
        let with_trucks = scenario.rentable_trucks().next().is_some();
        let sections = Sections::new(scenario, with_trucks);
        let generators =
            feeder.sources.iter().filter(|source| source.kind != SourceKind::Substation && source.p_max_kw > 0.0);
        let usable_sites = fleet.sites.iter_enumerated().filter(|(_, site)| with_trucks && site.parking > 0);
        let terminals =
            generators.clone().map(|source| source.bus).chain(usable_sites.clone().map(|(_, site)| site.bus));
        let kernel = Kernel::new(feeder, &sections, terminals);

        let (prices, total, periods) = (prices(scenario), scenario.weighted_demand_kw(), horizon.periods as f64);
        let mut worth = index_vec![Worth::default(); kernel.nodes.len()];
        for (bus, node) in feeder.buses.iter().zip(&kernel.node_of).filter_map(|(bus, node)| Some((bus, (*node)?))) {
            let own = Worth(prices.map(|price| price.min(bus.weight / total)));
            worth[node] = worth[node].plus(own, bus.energy());
        }
        let (mut generation, mut sites) = (index_vec![0.0; worth.len()], index_vec![Vec::new(); worth.len()]);
        generators.for_each(|source| {
            kernel.node_of[source.bus].into_iter().for_each(|node| generation[node] += source.p_max_kw * periods)
        });
        usable_sites.for_each(|(id, site)| kernel.node_of[site.bus].into_iter().for_each(|node| sites[node].push(id)));
        let mut suppliers = index_vec![0; worth.len()];
        let capacitive = feeder.buses.indices().filter(|&bus| feeder.buses[bus].q_kvar < 0.0);
        let supplying = capacitive.chain(network::supply_buses(scenario, with_trucks));
        supplying.filter_map(|bus| kernel.node_of[bus]).for_each(|node| suppliers[node] += 1);
        kernel.carry(&mut suppliers, |total, more| *total += more);
        kernel.carry(&mut worth, |total, more| *total = total.plus(more, 1.0));
        kernel.carry(&mut generation, |total, more| *total += more);
        kernel.carry(&mut sites, |total, more| total.extend(more));

        let (mut is_mesh, mut hangs_from) = (index_vec![false; worth.len()], IndexVec::<NodeId, _>::new());
        kernel.chains.iter().for_each(|chain| is_mesh[kernel.nodes[chain.nodes[0]].entry] = true);
        for (id, node) in kernel.nodes.iter_enumerated() {
            let above = kernel.above(id).and_then(|near| hangs_from[near]);
            hangs_from.push(if node.entry == id { above } else { Some(id) });
        }
        let heaviest =
            |beyond: &[NodeId]| beyond.iter().copied().max_by(|&a, &b| worth[a].full().total_cmp(&worth[b].full()));
        let (variables, negligible_worth) =
            (Variables::new(scenario, &sections, &kernel), NEGLIGIBLE * (1.0 - goal.target) / goal.k.max(1) as f64);
        let mut successors = index_vec![None; variables.all.len()];
        for (id, variable) in variables.all.iter_enumerated() {
            let (Some(after), Choice::Section(section)) = (variable.after, variable.choice) else { continue };
            let follows = |far: NodeId| {
                let entry = kernel.above(far).map_or(far, |near| kernel.nodes[near].entry);
                heaviest(&kernel.nodes[entry].beyond) == Some(far)
                    && (worth[far].full() > negligible_worth) == (worth[entry].full() > negligible_worth)
            };
            if !matches!(kernel.places[section], Place::Bridge(far) if !follows(far)) {
                successors[after] = Some(id);
            }
        }
        let trucks = RentedFleet::unplaced(scenario, fleet.trucks.indices());
        let loads = feeder.buses.iter().filter(|bus| bus.p_kw > 0.0);
        let chain_worth = |chain: &Chain| chain.inner_nodes().iter().map(|&node| worth[node]).sum();
        Self {
            scenario: scenario.clone(),
            bonds: network::bonds(&kernel, goal.k),
            variables,
            negligible_worth,
            successors,
            k: goal.k.min(sections.lines.len()),
            allowed_loss: 1.0 - goal.passing_share(),
            chain_worth: kernel.chains.iter().map(chain_worth).collect(),
            heaviest: kernel.nodes.iter().map(|node| heaviest(&node.beyond)).collect(),
            truck_energy: trucks.members.iter().map(|truck| truck.most_energy(scenario)).collect(),
            first_period_share: loads.map(|bus| bus.profile[0] / bus.profile.iter().sum::<f64>()).fold(1.0, f64::min),
            is_mesh,
            hangs_from,
            prices,
            worth,
            generation,
            sites,
            suppliers,
            sections,
            kernel,
        }
    }

    pub fn point(&self, plan: &Plan) -> Point {
        self.variables.point(&self.sections, &self.kernel, plan)
    }

    /// The indices of the prices that differ.
    pub fn distinct_prices(&self) -> impl Iterator<Item = usize> + '_ {
        (0..PRICES).filter(|&price| price + 1 == PRICES || self.prices[price] < self.prices[price + 1])
    }
}

fn prices(scenario: &Scenario) -> [f64; PRICES] {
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

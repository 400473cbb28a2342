//! All that the islands' cut needs to know of one feeder.

use index_vec::{IndexVec, index_vec};

use super::hardening::Hardening;
use super::variables::{Choice, Point, Variables};
use super::worth::{self, Holding, PRICES, Worth};
use super::zones::Zones;
use crate::network::{self, Bond, Chain, ChainId, Kernel, NodeId, Place, SectionId, Sections};
use crate::response::instance::RentedFleet;
use crate::scenario::{BusId, Plan, Scenario, TruckId};

/// Less than this share of one line's fair part of the allowed loss seldom decides a plan.
const NEGLIGIBLE: f64 = 0.25;

pub struct Model {
    pub scenario: Scenario,
    pub sections: Sections,
    pub kernel: Kernel,
    pub bonds: Vec<Bond>,
    pub zones: Zones,
    pub variables: Variables,
    pub hardening: Hardening,
    pub k: usize,
    /// The score that a storm may take.
    pub allowed_loss: f64,
    /// A slide ends once less is left beyond it. Its last step then earns all the rest, which only weakens the cut.
    pub negligible_worth: f64,
    /// Rising. The score of one kW for one period.
    pub prices: [f64; PRICES],
    /// What each node carries.
    pub carried: IndexVec<NodeId, Holding>,
    /// What each chain's inner nodes carry.
    pub chain_worth: IndexVec<ChainId, Worth>,
    /// At an entry, the one beyond it that carries most.
    pub heaviest: IndexVec<NodeId, Option<NodeId>>,
    /// Whether a node is the entry of a mesh with chains.
    pub is_mesh: IndexVec<NodeId, bool>,
    /// The nearest node at or above it that lies on a loop and is no entry.
    pub hangs_from: IndexVec<NodeId, Option<NodeId>>,
    /// At the even fills, which are legal for any fleet. In kW·periods.
    pub truck_energy: IndexVec<TruckId, f64>,
    /// No load takes less of its energy in the first period.
    pub first_period_share: f64,
}

pub fn negligible_worth(Scenario { goal, .. }: &Scenario) -> f64 {
    NEGLIGIBLE * (1.0 - goal.target) / goal.k.max(1) as f64
}

impl Model {
    pub fn new(scenario: &Scenario) -> Self {
        Self::with_terminals(scenario, &[])
    }

    /// These `buses` count as terminals too. They must include those of any tie or generator on offer.
    pub fn with_terminals(scenario: &Scenario, buses: &[BusId]) -> Self {
        let Scenario { feeder, fleet, goal, .. } = scenario;
        let with_trucks = scenario.rentable_trucks().next().is_some();
        let sections = Sections::parted_at(scenario, with_trucks, buses);
        let prices = worth::prices(scenario);
        let at_buses = Holding::at_buses(scenario, prices, with_trucks);
        let terminals = at_buses.indices().filter(|&bus| at_buses[bus].has_terminal()).chain(buses.iter().copied());
        let kernel = Kernel::new(feeder, &sections, terminals);
        let mut carried = index_vec![Holding::default(); kernel.nodes.len()];
        for (holding, node) in at_buses.iter().zip(&kernel.node_of) {
            node.iter().for_each(|&node| carried[node].add(holding));
        }
        kernel.carry(&mut carried, |total, more| total.add(&more));
        let worth: IndexVec<NodeId, Worth> = carried.iter().map(|holding| holding.worth).collect();

        let (mut is_mesh, mut hangs_from) = (index_vec![false; worth.len()], IndexVec::<NodeId, _>::new());
        kernel.chains.iter().for_each(|chain| is_mesh[kernel.nodes[chain.nodes[0]].entry] = true);
        for (id, node) in kernel.nodes.iter_enumerated() {
            let above = kernel.above(id).and_then(|near| hangs_from[near]);
            hangs_from.push(if node.entry == id { above } else { Some(id) });
        }
        let heaviest =
            |beyond: &[NodeId]| beyond.iter().copied().max_by(|&a, &b| worth[a].full().total_cmp(&worth[b].full()));
        let (mut variables, negligible_worth) = (Variables::default(), negligible_worth(scenario));
        let hardening = Hardening::new(&mut variables, scenario, &sections, &kernel);
        variables.add_supplies(scenario);
        for id in variables.all.indices() {
            let variable = variables.all[id];
            let (Some(after), Choice::Section(section)) = (variable.after, variable.choice) else { continue };
            let follows = |far: NodeId| {
                let entry = kernel.above(far).map_or(far, |near| kernel.nodes[near].entry);
                heaviest(&kernel.nodes[entry].beyond) == Some(far)
                    && (worth[far].full() > negligible_worth) == (worth[entry].full() > negligible_worth)
            };
            if !matches!(kernel.places[section], Place::Bridge(far) if !follows(far)) {
                variables.all[after].successor = Some(id);
            }
        }
        let trucks = RentedFleet::unplaced(scenario, fleet.trucks.indices());
        let loads = feeder.buses.iter().filter(|bus| bus.p_kw > 0.0);
        let chain_worth = |chain: &Chain| chain.inner_nodes().iter().map(|&node| worth[node]).sum();
        Self {
            scenario: scenario.clone(),
            bonds: network::bonds(&kernel, goal.k),
            zones: Zones::new(feeder, (&sections, &kernel, &hardening), &at_buses),
            variables,
            negligible_worth,
            hardening,
            k: goal.k.min(sections.lines.len()),
            allowed_loss: 1.0 - goal.passing_share(),
            chain_worth: kernel.chains.iter().map(chain_worth).collect(),
            heaviest: kernel.nodes.iter().map(|node| heaviest(&node.beyond)).collect(),
            truck_energy: trucks.members.iter().map(|truck| truck.most_energy(scenario)).collect(),
            first_period_share: loads.map(|bus| bus.profile[0] / bus.profile.iter().sum::<f64>()).fold(1.0, f64::min),
            is_mesh,
            hangs_from,
            prices,
            carried,
            sections,
            kernel,
        }
    }

    /// The plan of a point whose values are whole.
    pub fn plan(&self, point: &Point) -> Plan {
        let sections = self.variables.chosen(point).flat_map(|choice| match choice {
            Choice::Section(section) => vec![section],
            Choice::Chain(chain) => self.kernel.chains[chain].sections.clone(),
            _ => Vec::new(),
        });
        Plan {
            hardened: sections.flat_map(|id| self.sections.lines[id].iter().copied()).collect(),
            ..self.variables.supplies(point)
        }
    }

    pub fn point(&self, plan: &Plan) -> Point {
        let Self { sections, kernel, variables, hardening, .. } = self;
        let hardens = |section: SectionId| sections.lines[section].iter().all(|line| plan.hardened.contains(line));
        let mut point = variables.point_of_supplies(plan);
        // A chain's own variable comes before its runs, and those before a section's own.
        for (id, variable) in variables.all.iter_enumerated() {
            let is_chosen = match variable.choice {
                Choice::Section(section) => {
                    hardens(section) && hardening.is_hardened(kernel, section).value(&point) == 0.0
                }
                Choice::Chain(chain) => kernel.chains[chain].sections.iter().copied().all(hardens),
                _ => continue,
            };
            point[id] = f64::from(u8::from(is_chosen && variable.after.is_none_or(|after| point[after] == 1.0)));
        }
        point
    }

    /// The indices of the prices that differ.
    pub fn distinct_prices(&self) -> impl Iterator<Item = usize> + '_ {
        (0..PRICES).filter(|&price| price + 1 == PRICES || self.prices[price] < self.prices[price + 1])
    }
}

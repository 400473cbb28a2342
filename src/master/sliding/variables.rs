//! The binary variables of the sliding master, and the plan that they stand for.
//!
//! Each says that something is true of a plan, and costs what that takes beyond the variable before it. So every plan
//! is a point that costs no more than the plan does.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::network::{ChainId, Kernel, Place, SectionId, Sections};
use crate::scenario::{Plan, Scenario, SiteId, Truck, TruckId};

index_vec::define_index_type! {
    /// A variable of the sliding master.
    pub struct VariableId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// Stands for whatever no plan can do. It is always zero.
pub const NEVER: VariableId = VariableId::from_raw_unchecked(0);

/// A value for each variable.
pub type Point = IndexVec<VariableId, f64>;

/// Its least value, its terms and its greatest value.
type FleetRow = (f64, Vec<(VariableId, f64)>, f64);

#[derive(Clone, Copy)]
pub struct Variable {
    pub choice: Choice,
    pub cost: f64,
    /// It can be one only if this one is.
    pub after: Option<VariableId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Nothing,
    Section(SectionId),
    Chain(ChainId),
    Rent(TruckId),
    Park(TruckId, SiteId),
    /// Some truck starts at a site.
    Occupy,
}

/// A sum of variables of which at most one is one, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    pub variables: [VariableId; 4],
    pub is_negated: bool,
}

#[derive(Default)]
pub struct Variables {
    pub all: IndexVec<VariableId, Variable>,
    /// The section is hardened, with all before it in its run. A bridge's run is the bridges above it that lead to the
    /// same terminals. A chain has a run from each end, which counts only if the chain is not whole.
    pub run: IndexVec<SectionId, [VariableId; 2]>,
    pub whole: IndexVec<ChainId, VariableId>,
    /// The section is hardened in none of those ways.
    alone: IndexVec<SectionId, VariableId>,
    pub rented: IndexVec<TruckId, VariableId>,
    pub parked: IndexVec<TruckId, IndexVec<SiteId, VariableId>>,
    pub occupied: IndexVec<SiteId, VariableId>,
}

impl Condition {
    pub fn any(some: &[VariableId]) -> Self {
        Self { variables: std::array::from_fn(|index| some.get(index).copied().unwrap_or(NEVER)), is_negated: false }
    }

    pub fn not(variable: VariableId) -> Self {
        Self { is_negated: true, ..Self::any(&[variable]) }
    }

    pub fn value(&self, point: &Point) -> f64 {
        let sum: f64 = self.variables.iter().map(|&variable| point[variable]).sum();
        if self.is_negated { 1.0 - sum } else { sum }
    }
}

impl Variables {
    pub fn new(scenario: &Scenario, sections: &Sections, kernel: &Kernel) -> Self {
        let costs: IndexVec<SectionId, f64> =
            sections.lines.indices().map(|id| sections.hardening_cost(scenario, id)).collect();
        let all = index_vec![Variable { choice: Choice::Nothing, cost: 0.0, after: None }];
        let (run, alone) = (index_vec![[NEVER; 2]; costs.len()], index_vec![NEVER; costs.len()]);
        let mut this = Self { all, run, alone, ..Self::default() };
        this.add_bridges(kernel, &costs);
        this.add_chains(kernel, &costs);
        for (section, &place) in kernel.places.iter_enumerated() {
            // Damage further up a run that leads to no terminal darkens all that the section's would.
            if !matches!(place, Place::Bridge(far) if kernel.nodes[far].terminals == 0) {
                this.alone[section] = this.add(Choice::Section(section), costs[section], None);
            }
        }
        this.add_trucks(scenario);
        this
    }

    fn add(&mut self, choice: Choice, cost: f64, after: Option<VariableId>) -> VariableId {
        if cost.is_finite() && after != Some(NEVER) { self.all.push(Variable { choice, cost, after }) } else { NEVER }
    }

    fn add_bridges(&mut self, kernel: &Kernel, costs: &IndexVec<SectionId, f64>) {
        for node in &kernel.nodes {
            let Some((section, near)) = node.bridge else { continue };
            let entry = &kernel.nodes[kernel.nodes[near].entry];
            let above = entry.bridge.filter(|_| entry.terminals == node.terminals).map(|(above, _)| self.run[above][0]);
            self.run[section][0] = self.add(Choice::Section(section), costs[section], above);
        }
    }

    fn add_chains(&mut self, kernel: &Kernel, costs: &IndexVec<SectionId, f64>) {
        for (id, chain) in kernel.chains.iter_enumerated() {
            let whole = self.add(Choice::Chain(id), chain.sections.iter().map(|&section| costs[section]).sum(), None);
            self.whole.push(whole);
            for end in 0..2 {
                let mut after = None;
                for (section, _) in chain.inwards(end).take(chain.inner_nodes().len()) {
                    self.run[section][end] = self.add(Choice::Section(section), costs[section], after);
                    after = Some(self.run[section][end]);
                }
            }
        }
    }

    fn add_trucks(&mut self, scenario: &Scenario) {
        let fleet = &scenario.fleet;
        for truck in fleet.trucks.indices() {
            let rent = if scenario.goal.measures.allow_trucks() { fleet.rental_cost(truck) } else { f64::INFINITY };
            let rented = self.add(Choice::Rent(truck), rent, None);
            let sites =
                fleet.sites.indices().map(|site| self.add(Choice::Park(truck, site), 0.0, Some(rented))).collect();
            self.rented.push(rented);
            self.parked.push(sites);
        }
        let cost = if scenario.rentable_trucks().next().is_some() { 0.0 } else { f64::INFINITY };
        self.occupied = fleet.sites.iter().map(|_| self.add(Choice::Occupy, cost, None)).collect();
    }

    /// The section is hardened, in whatever way.
    pub fn is_hardened(&self, kernel: &Kernel, section: SectionId) -> Condition {
        let whole = if let Place::Chain(chain, _) = kernel.places[section] { self.whole[chain] } else { NEVER };
        Condition::any(&[self.run[section][0], self.run[section][1], whole, self.alone[section]])
    }

    /// The bridge is hardened, though one above it in its run is exposed. `None` if no point says that.
    pub fn is_beyond_a_gap(&self, bridge: SectionId) -> Option<Condition> {
        let (run, alone) = (self.run[bridge][0], self.alone[bridge]);
        (alone != NEVER && (run == NEVER || self.all[run].after.is_some())).then(|| Condition::any(&[alone]))
    }

    /// Of a point whose values are whole.
    pub fn cost(&self, point: &Point) -> f64 {
        self.all.iter().zip(point).map(|(variable, value)| variable.cost * value.round()).sum()
    }

    /// The plan of a point whose values are whole.
    pub fn plan(&self, sections: &Sections, kernel: &Kernel, point: &Point) -> Plan {
        let mut plan = Plan::default();
        for (variable, _) in self.all.iter().zip(point).filter(|(_, value)| value.round() == 1.0) {
            match variable.choice {
                Choice::Section(section) => plan.hardened.extend(&sections.lines[section]),
                Choice::Chain(chain) => {
                    plan.hardened.extend(kernel.chains[chain].sections.iter().flat_map(|&id| &sections.lines[id]))
                }
                Choice::Park(truck, site) => _ = plan.trucks.insert(truck, site),
                Choice::Rent(_) | Choice::Occupy | Choice::Nothing => {}
            }
        }
        plan
    }

    /// The point of a plan.
    pub fn point(&self, sections: &Sections, kernel: &Kernel, plan: &Plan) -> Point {
        let hardens = |section: SectionId| sections.lines[section].iter().all(|line| plan.hardened.contains(line));
        let mut point = index_vec![0.0; self.all.len()];
        // A chain's own variable comes before its runs, and those before a section's own.
        for (id, variable) in self.all.iter_enumerated() {
            let is_chosen = match variable.choice {
                Choice::Nothing => false,
                Choice::Occupy => plan.trucks.values().any(|&site| self.occupied[site] == id),
                Choice::Section(section) => hardens(section) && self.is_hardened(kernel, section).value(&point) == 0.0,
                Choice::Chain(chain) => kernel.chains[chain].sections.iter().copied().all(hardens),
                Choice::Rent(truck) => plan.trucks.contains_key(&truck),
                Choice::Park(truck, site) => plan.trucks.get(&truck) == Some(&site),
            };
            point[id] = f64::from(u8::from(is_chosen && variable.after.is_none_or(|after| point[after] == 1.0)));
        }
        point
    }

    /// The rows that seat the trucks.
    pub fn fleet_rows(&self, scenario: &Scenario) -> Vec<FleetRow> {
        let fleet = &scenario.fleet;
        let trucks = scenario.rentable_trucks().collect_vec();
        let sites = |truck: TruckId, factor: fn(f64) -> f64| {
            self.parked[truck].iter_enumerated().map(move |(site, &parked)| (parked, factor(1.0 + site.index() as f64)))
        };
        let starts =
            trucks.iter().map(|&truck| (0.0, sites(truck, |_| 1.0).chain([(self.rented[truck], -1.0)]).collect(), 0.0));
        let parking = fleet.sites.iter_enumerated().filter(|_| !trucks.is_empty()).flat_map(|(id, site)| {
            let beyond = |count: usize| {
                let parked = trucks.iter().map(|&truck| (self.parked[truck][id], 1.0));
                parked.chain([(self.occupied[id], -(count as f64))]).collect()
            };
            [(0.0, beyond(1), f64::INFINITY), (f64::NEG_INFINITY, beyond(site.parking.min(trucks.len())), 0.0)]
        });
        // Equal trucks can swap places, so the earlier one may be taken to be rented first and at the later site.
        let twins = trucks.iter().filter_map(|&truck| {
            let is_twin = |&&other: &&TruckId| {
                other > truck
                    && fleet.trucks[other]
                        == Truck { name: fleet.trucks[other].name.clone(), ..fleet.trucks[truck].clone() }
            };
            Some((truck, *trucks.iter().find(is_twin)?))
        });
        let orders = twins.flat_map(|(first, second)| {
            let by_site = sites(first, |rank| rank).chain(sites(second, |rank| -rank)).collect();
            [by_site, vec![(self.rented[first], 1.0), (self.rented[second], -1.0)]]
                .map(|terms| (0.0, terms, f64::INFINITY))
        });
        starts.chain(parking).chain(orders).collect()
    }
}

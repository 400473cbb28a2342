//! The binary variables of the sliding master. `hardening` and `purchases` make those of the feeder.
//!
//! Each says that something is true of a plan, and costs what that takes beyond the variable before it. So every plan
//! is a point that costs no more than the plan does.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::master::segments::SegmentId;
use crate::network::{ChainId, SectionId};
use crate::scenario::{LineId, Plan, Purchase, Scenario, SiteId, Truck, TruckId};

index_vec::define_index_type! {
    /// A variable of the sliding master.
    pub struct VariableId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

index_vec::define_index_type! {
    /// Rows that enter the LP with the first of their variables that does.
    pub struct GroupId = u32;
}

/// Stands for whatever no plan can do. It is always zero.
pub const NEVER: VariableId = VariableId::from_raw_unchecked(0);

/// A value for each variable.
pub type Point = IndexVec<VariableId, f64>;

/// Its least value, its terms and its greatest value.
pub type Constraint = (f64, Vec<(VariableId, f64)>, f64);

#[derive(Clone, Copy)]
pub struct Variable {
    pub choice: Choice,
    /// Below zero only for one that a row of `rows` brings into the LP.
    pub cost: f64,
    /// It can be one only if this one is.
    pub after: Option<VariableId>,
    /// And only if this one is not. Only the first of a run has one.
    pub unless: Option<VariableId>,
    /// The one after it that is most likely to be wanted too.
    pub successor: Option<VariableId>,
    pub group: Option<GroupId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Nothing,
    Section(SectionId),
    Chain(ChainId),
    /// The joint is secure, and the segment that it leads to is safe.
    Joint(LineId, SegmentId),
    /// All the joints from the first to the second are secure.
    Joints(LineId, LineId),
    Safe(SegmentId),
    /// A stretch of safe segments ends at this one.
    Border(SegmentId),
    Buy(Purchase),
    Rent(TruckId),
    Park(TruckId, SiteId),
    /// Some truck starts at a site.
    Occupy,
}

/// A sum of variables of which at most one is one, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    pub variables: [VariableId; 5],
    pub is_negated: bool,
}

pub struct Variables {
    pub all: IndexVec<VariableId, Variable>,
    pub rented: IndexVec<TruckId, VariableId>,
    pub parked: IndexVec<TruckId, IndexVec<SiteId, VariableId>>,
    pub occupied: IndexVec<SiteId, VariableId>,
    /// Ties and generators.
    pub bought: BTreeMap<Purchase, VariableId>,
    /// Every plan's point meets these. The first are always in the LP.
    pub rows: Vec<Constraint>,
    pub groups: IndexVec<GroupId, Vec<Constraint>>,
}

impl Choice {
    /// Whether it is a step of a run.
    pub fn is_step(self) -> bool {
        matches!(self, Self::Section(_) | Self::Joint(..))
    }

    /// Whether it decides what can supply an island.
    pub fn is_supply(self) -> bool {
        matches!(self, Self::Rent(_) | Self::Occupy | Self::Buy(Purchase::Tie(_) | Purchase::Generator(_)))
    }
}

impl Variable {
    fn new(choice: Choice, cost: f64, after: Option<VariableId>) -> Self {
        Self { choice, cost, after, unless: None, successor: None, group: None }
    }
}

impl Default for Variables {
    fn default() -> Self {
        let (all, (rented, parked, occupied, bought, rows, groups)) =
            (index_vec![Variable::new(Choice::Nothing, 0.0, None)], Default::default());
        Self { all, rented, parked, occupied, bought, rows, groups }
    }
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
    pub fn add(&mut self, choice: Choice, cost: f64, after: Option<VariableId>) -> VariableId {
        if cost.is_finite() && after != Some(NEVER) { self.all.push(Variable::new(choice, cost, after)) } else { NEVER }
    }

    /// Those of the trucks, and of the ties and generators on offer.
    pub fn add_supplies(&mut self, scenario: &Scenario) {
        for offer in scenario.offers().filter(|offer| !offer.is_switch()) {
            let variable = self.add(Choice::Buy(offer), scenario.price(offer).unwrap_or(f64::INFINITY), None);
            self.bought.insert(offer, variable);
        }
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
        self.rows.extend(self.fleet_rows(scenario));
    }

    /// Of a point whose values are whole.
    pub fn cost(&self, point: &Point) -> f64 {
        self.all.iter().zip(point).map(|(variable, value)| variable.cost * value.round()).sum()
    }

    /// The choices of a point, once it is rounded.
    pub fn chosen<'a>(&'a self, point: &'a Point) -> impl Iterator<Item = Choice> + 'a {
        self.all.iter().zip(point).filter(|(_, value)| value.round() == 1.0).map(|(variable, _)| variable.choice)
    }

    /// A point's trucks, ties and generators.
    pub fn supplies(&self, point: &Point) -> Plan {
        let mut plan = Plan::default();
        for choice in self.chosen(point) {
            match choice {
                Choice::Park(truck, site) => _ = plan.trucks.insert(truck, site),
                Choice::Buy(purchase) if !purchase.is_switch() => _ = plan.bought.insert(purchase),
                _ => {}
            }
        }
        plan
    }

    /// The point of those of `plan`.
    pub fn point_of_supplies(&self, plan: &Plan) -> Point {
        let parking = plan
            .trucks
            .iter()
            .flat_map(|(&truck, &site)| [self.rented[truck], self.parked[truck][site], self.occupied[site]]);
        let bought = plan.bought.iter().filter_map(|purchase| self.bought.get(purchase).copied());
        let mut point = index_vec![0.0; self.all.len()];
        parking.chain(bought).filter(|&variable| variable != NEVER).for_each(|variable| point[variable] = 1.0);
        point
    }

    /// The rows that seat the trucks.
    fn fleet_rows(&self, scenario: &Scenario) -> Vec<Constraint> {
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

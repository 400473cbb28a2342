//! The storm that a cut selects for a plan, as rows that hold whether the plan is given or still to be chosen.
//!
//! A linear objective over a plan's storms is maximised greedily: damage the most valuable lines first, and give the
//! guaranteed hydrogen first to the truck that gains least from it. So only the order of the coefficients matters, and
//! complementary slackness needs just one binary for each place in the order where a budget's multiplier can lie.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::adversary::Cut;
use crate::formulation::{Given, GivenTruck, ResponseModel};
use crate::milp::{Expr, Model, Solution};
use crate::scenario::{Fills, LineId, Plan, Scenario, SiteId, Storm, TruckId};

/// A plan as constants or as variables.
pub struct PlanTerms {
    /// One for each line that a storm can damage.
    pub exposed: IndexVec<LineId, Expr>,
    /// For each truck that may be rented, one at its starting site.
    pub starts: BTreeMap<TruckId, IndexVec<SiteId, Expr>>,
}

impl PlanTerms {
    pub fn of(scenario: &Scenario, plan: &Plan) -> Self {
        let mut exposed = index_vec![Expr::default(); scenario.feeder.lines.len()];
        plan.exposed_lines(scenario).for_each(|line| exposed[line] = 1.0.into());
        let start = |start| scenario.fleet.sites.indices().map(|site| (site == start).into()).collect();
        Self { exposed, starts: plan.trucks.iter().map(|(&truck, &site)| (truck, start(site))).collect() }
    }

    pub fn rented(&self, truck: TruckId) -> Expr {
        self.starts.get(&truck).into_iter().flatten().sum()
    }
}

/// The storm that a cut selects.
pub struct Selection {
    damaged: IndexVec<LineId, Expr>,
    /// Zero for a truck that is not rented.
    fills: BTreeMap<TruckId, Expr>,
    given: Given,
}

impl Selection {
    pub fn add(model: &mut Model, scenario: &Scenario, plan: &PlanTerms, cut: &Cut) -> Self {
        let fills = match &cut.objective {
            Some(objective) => corner_fills(model, scenario, plan, &objective.trucks),
            None => fatal_fills(model, scenario, plan, &cut.storm.fills),
        };
        let damaged = damage(model, scenario.goal.k, &plan.exposed, &cut.levels().collect_vec());
        let truck = |(&id, start): (&TruckId, &IndexVec<SiteId, Expr>)| {
            let truck = &scenario.fleet.trucks[id];
            let usable_kg = &fills[&id] * truck.tank_kg - plan.rented(id) * truck.reserve_kg;
            (id, GivenTruck { start: start.clone(), usable_kg })
        };
        let given = Given {
            trucks: plan.starts.iter().map(truck).collect(),
            intact: damaged.iter().map(|damaged| Expr::from(1.0) - damaged).collect(),
            likely_damage: cut.storm.damaged.clone(),
        };
        Self { damaged, fills, given }
    }

    pub fn add_response(&self, model: &mut Model, scenario: &Scenario) -> ResponseModel {
        ResponseModel::add(model, scenario, &self.given)
    }

    pub fn read(&self, plan: &Plan, solution: &Solution) -> Storm {
        Storm {
            damaged: self.damaged.indices().filter(|&line| solution.holds(&self.damaged[line])).collect(),
            fills: plan.rented().map(|truck| (truck, solution.value(&self.fills[&truck]))).collect(),
        }
    }
}

/// An exposed line is spared only if the storm's `k` lines are spent on its own level or above.
fn damage(
    model: &mut Model,
    k: usize,
    exposed: &IndexVec<LineId, Expr>,
    levels: &[&[LineId]],
) -> IndexVec<LineId, Expr> {
    let mut damaged = index_vec![Expr::default(); exposed.len()];
    let (mut total, mut spent_above) = (Expr::default(), Expr::default());
    let (mut surely_exposed, mut maybe_exposed) = (0, 0);
    for level in levels {
        if surely_exposed >= k {
            break;
        }
        let lines = level.iter().copied().filter(|&line| !exposed[line].is(0.0)).collect_vec();
        surely_exposed += lines.iter().filter(|&&line| exposed[line].is(1.0)).count();
        maybe_exposed += lines.len();
        let spent = if maybe_exposed > k { model.binary() } else { Expr::default() };
        for line in lines {
            damaged[line] = if maybe_exposed > k { model.binary() } else { exposed[line].clone() };
            model.leq(&damaged[line], &exposed[line]);
            model.geq(&damaged[line] + &spent, &exposed[line]);
            model.leq(&damaged[line] + &spent_above, 1.0);
            total += &damaged[line];
        }
        model.geq(&total, &spent * k as f64);
        model.leq(&spent_above, &spent);
        spent_above = spent;
    }
    model.leq(total, k as f64);
    damaged
}

/// A truck gets hydrogen beyond the least fill only if every rented truck before it in `order` is full.
fn corner_fills(
    model: &mut Model,
    scenario: &Scenario,
    plan: &PlanTerms,
    order: &[TruckId],
) -> BTreeMap<TruckId, Expr> {
    let fleet = &scenario.fleet;
    let room = 1.0 - fleet.min_fill;
    let mut fills: BTreeMap<_, _> =
        plan.starts.keys().map(|&id| (id, plan.rented(id) * fleet.least_fill(id))).collect();
    let (mut surplus_kg, mut reached) = (Expr::default(), Expr::from(1.0));
    for (&truck, fill) in order.iter().filter_map(|truck| Some((truck, fills.get(truck)?.clone()))).collect_vec() {
        let (rented, extra, full) = (plan.rented(truck), model.continuous(0.0, room), model.binary());
        model.leq(&extra, &rented * room);
        model.leq(&extra, &reached * room);
        model.geq(&extra, (&rented + &full - 1.0) * room);
        model.leq(&full, reached);
        surplus_kg +=
            (&extra - rented * (fleet.guaranteed_fill - fleet.min_fill).max(0.0)) * fleet.trucks[truck].tank_kg;
        fills.insert(truck, fill + extra);
        reached = full;
    }
    model.equal(surplus_kg, 0.0);
    fills
}

/// The `fatal` fills for a plan with the same guaranteed trucks, and even fills for any other.
fn fatal_fills(model: &mut Model, scenario: &Scenario, plan: &PlanTerms, fatal: &Fills) -> BTreeMap<TruckId, Expr> {
    let fleet = &scenario.fleet;
    let even = fleet.even_fills(fleet.trucks.indices());
    let mut fills: BTreeMap<_, _> = plan.starts.keys().map(|&id| (id, plan.rented(id) * even[&id])).collect();
    let guaranteed = fleet.trucks.indices().filter(|&truck| fleet.trucks[truck].guaranteed);
    let change = |truck: TruckId| fatal.get(&truck).map_or(0.0, |fill| fill - even[&truck]);
    if guaranteed.clone().any(|truck| change(truck) != 0.0) {
        let (same, mut differences) = (model.binary(), Expr::default());
        for truck in guaranteed {
            let differs =
                if fatal.contains_key(&truck) { Expr::from(1.0) - plan.rented(truck) } else { plan.rented(truck) };
            model.leq(&same + &differs, 1.0);
            differences += differs;
            fills.entry(truck).and_modify(|fill| *fill += &same * change(truck));
        }
        model.geq(same + differences, 1.0);
    }
    fills
}

//! One plan's storms as variables.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::pattern::Pattern;
use super::prices::PriceLimits;
use crate::formulation::{Dispatch, Service};
use crate::milp::{Dual, Expr, Model, Var};
use crate::network::Outage;
use crate::scenario::{LineId, Plan, Scenario, Storm, TruckId};

/// The storms with the most damage and the least hydrogen that a plan allows. No other storm is worse.
pub struct Storms<'a> {
    scenario: &'a Scenario,
    /// The storm's variables and rows, and nothing else.
    pub model: Model,
    damaged: IndexVec<LineId, Expr>,
    service: Service,
    pub fills: BTreeMap<TruckId, Expr>,
}

impl<'a> Storms<'a> {
    pub fn new(scenario: &'a Scenario, plan: &Plan) -> Self {
        let mut model = Model::default();
        let mut damaged: IndexVec<LineId, Expr> = scenario.feeder.lines.iter().map(|_| Expr::default()).collect();
        plan.exposed_lines(scenario)
            .for_each(|line| damaged[line] = model.named_binary(format!("damage_line{}", line.index() + 1)));
        let lines = scenario.goal.k.min(model.variables.len());
        model.equal(damaged.iter().sum::<Expr>(), lines as f64);
        let fills = lowest_fills(&mut model, scenario, plan);
        let service = Service::add(
            &mut model,
            &scenario.feeder,
            &damaged.iter().map(|damaged| Expr::from(1.0) - damaged).collect(),
        );
        Self { scenario, model, damaged, service, fills }
    }

    pub fn lines(&self) -> impl Iterator<Item = (LineId, Var)> + '_ {
        self.damaged.iter_enumerated().filter_map(|(line, damaged)| Some((line, damaged.as_var()?)))
    }

    /// The trucks whose fill is not settled.
    pub fn tanks(&self) -> impl Iterator<Item = (TruckId, Var)> + '_ {
        self.fills.iter().filter_map(|(&truck, fill)| Some((truck, fill.as_var()?)))
    }

    /// The value of each variable in `storm`.
    pub fn values(&self, storm: &Storm) -> Vec<(Var, f64)> {
        let lines = self.lines().map(|(line, var)| (var, f64::from(storm.damaged.contains(&line))));
        let outage = Outage::of(&self.scenario.feeder, &Vec::from_iter(storm.damaged.iter().copied()));
        let dark = self.service.lit.iter_enumerated().map(|(bus, lit)| (lit, outage.dark.contains(&bus)));
        let lost = self.service.usable.iter_enumerated().map(|(line, usable)| (usable, outage.lost.contains(line)));
        let outage = dark.chain(lost).filter_map(|(holds, fails)| Some((holds.terms.first()?.0, f64::from(fails))));
        let values = lines.chain(outage).chain(self.tanks().map(|(truck, var)| (var, storm.fill(truck))));
        values.collect::<BTreeMap<_, _>>().into_iter().collect()
    }

    /// Adds the dual of `pattern`'s dispatch to `model`, which must have begun as a copy of `self.model`.
    pub fn add_dual(&self, model: &mut Model, pattern: &Pattern, limits: &PriceLimits, weight: &Expr) -> Dual {
        let scenario = self.scenario;
        let mut program = Model { variables: self.model.variables.clone(), ..Model::default() };
        let choices = pattern.choices(scenario, &self.service);
        let usable = |(&truck, fill): (&TruckId, &Expr)| {
            (truck, fill * scenario.fleet.trucks[truck].tank_kg - scenario.fleet.trucks[truck].reserve_kg)
        };
        let usable_kg = self.fills.iter().map(usable).collect();
        let dispatch = Dispatch::add(&mut program, scenario, limits.slack, &choices, &usable_kg);
        program.maximise(dispatch.score);
        let dual = Dual::add(model, &program, self.model.variables.len(), weight);
        limits.apply(model, &choices, &dispatch.couplings, &dual.linked);
        dual
    }
}

/// The guaranteed trucks hold exactly their guarantee, shared in any way; the others are at the least fill.
fn lowest_fills(model: &mut Model, scenario: &Scenario, plan: &Plan) -> BTreeMap<TruckId, Expr> {
    let fleet = &scenario.fleet;
    let mut fills: BTreeMap<TruckId, Expr> =
        fleet.even_fills(plan.rented()).into_iter().map(|(truck, fill)| (truck, fill.into())).collect();
    let guaranteed = plan.rented().filter(|&truck| fleet.trucks[truck].guaranteed);
    if guaranteed.clone().count() < 2 || fleet.guaranteed_fill <= fleet.min_fill {
        return fills;
    }
    let total_kg: f64 = guaranteed.clone().map(|truck| fleet.trucks[truck].tank_kg).sum();
    let mut held_kg = Expr::default();
    for truck in guaranteed {
        let tanks = total_kg / fleet.trucks[truck].tank_kg;
        let least = (1.0 - (1.0 - fleet.guaranteed_fill) * tanks).max(fleet.min_fill);
        let most = (fleet.min_fill + (fleet.guaranteed_fill - fleet.min_fill) * tanks).min(1.0);
        let fill = model.continuous(least.min(most), most);
        model.name(&fill, format!("fill_truck{}", truck.index() + 1));
        held_kg += &fill * fleet.trucks[truck].tank_kg;
        fills.insert(truck, fill);
    }
    model.equal(held_kg, fleet.guaranteed_fill * total_kg);
    fills
}

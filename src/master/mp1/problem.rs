//! MP1 as a MILP: the plan's variables, and for each cut a copy of the response that must meet the target.

use index_vec::IndexVec;

use crate::adversary::Cut;
use crate::adversary::generation::{PlanTerms, Selection};
use crate::milp::{Expr, Model, Solution};
use crate::response::Response;
use crate::response::milp::{ResponseModel, SCORE_SCALE};
use crate::scenario::{LineId, Plan, Scenario, SiteId, TruckId};

const RENT_PRIORITY: i32 = 3;
const HARDEN_PRIORITY: i32 = 2;
const SITE_PRIORITY: i32 = 1;

pub struct MasterProblem<'a> {
    scenario: &'a Scenario,
    pub model: Model,
    pub plan: PlanTerms,
    copies: Vec<ResponseModel>,
}

impl<'a> MasterProblem<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let (Scenario { feeder, fleet, .. }, mut model, mut cost) = (scenario, Model::default(), Expr::default());
        let expose = |line: LineId| match scenario.hardening_cost(line) {
            Some(price) => {
                let hardened = model.leading_binary(HARDEN_PRIORITY);
                cost += &hardened * price;
                Expr::from(1.0) - hardened
            }
            None => feeder.lines[line].vulnerable.into(),
        };
        let exposed = feeder.lines.indices().map(expose).collect();
        let rent = |truck| {
            let (rented, start) = (
                model.leading_binary(RENT_PRIORITY),
                fleet.sites.iter().map(|_| model.leading_binary(SITE_PRIORITY)).collect::<IndexVec<_, _>>(),
            );
            model.equal(start.iter().sum::<Expr>(), &rented);
            cost += rented * fleet.rental_cost(truck);
            (truck, start)
        };
        let plan = PlanTerms { exposed, starts: scenario.rentable_trucks().map(rent).collect() };
        for (id, site) in fleet.sites.iter_enumerated() {
            model.leq(plan.starts.values().map(|start| &start[id]).sum::<Expr>(), site.parking as f64);
        }
        model.minimise(cost);
        Self { scenario, model, plan, copies: Vec::new() }
    }

    pub fn take_in(&mut self, cut: &Cut) {
        let scenario = self.scenario;
        let copy = Selection::add(&mut self.model, scenario, &self.plan, cut).add_response(&mut self.model, scenario);
        self.model.geq(&copy.dispatch.score, scenario.goal.passing_share() * SCORE_SCALE);
        self.copies.push(copy);
    }

    /// Rules out the cut's own trucks and sites unless a line of its storm is hardened. Its copy implies this, but
    /// only to within the solver's tolerance, and a plan must never be proposed twice.
    pub fn rule_out(&mut self, cut: &Cut) {
        let hardened: Expr = cut.storm.damaged.iter().map(|&line| Expr::from(1.0) - &self.plan.exposed[line]).sum();
        let moved = |(truck, start): (&TruckId, &IndexVec<SiteId, Expr>)| match cut.plan.trucks.get(truck) {
            Some(&site) => Expr::from(1.0) - &start[site],
            None => start.iter().sum(),
        };
        self.model.geq(self.plan.starts.iter().map(moved).sum::<Expr>() + hardened, 1.0);
    }

    /// Less hardening does no better, so these trucks need a line that `plan` leaves exposed.
    pub fn rule_out_at_any_sites(&mut self, plan: &Plan) {
        self.model.geq(self.departures_from(plan), 1.0);
    }

    pub fn fix_all_but_sites(&mut self, plan: &Plan) {
        self.model.leq(self.departures_from(plan), 0.0);
        plan.hardened.iter().for_each(|&line| self.model.equal(&self.plan.exposed[line], 0.0));
    }

    /// Counts the trucks that are rented differently from `plan`, and the lines hardened beyond it.
    fn departures_from(&self, plan: &Plan) -> Expr {
        let hardened = plan.exposed_lines(self.scenario).map(|line| Expr::from(1.0) - &self.plan.exposed[line]);
        let swapped = self.plan.starts.iter().map(|(truck, start)| {
            let rented: Expr = start.iter().sum();
            if plan.trucks.contains_key(truck) { Expr::from(1.0) - rented } else { rented }
        });
        hardened.chain(swapped).sum()
    }

    pub fn read_plan(&self, solution: &Solution) -> Plan {
        let hardened = self.scenario.hardenable_lines().filter(|&line| !solution.holds(&self.plan.exposed[line]));
        let starts = self.plan.starts.iter();
        let trucks = starts.filter_map(|(&truck, start)| Some((truck, start.position(|there| solution.holds(there))?)));
        Plan { hardened: hardened.collect(), trucks: trucks.collect() }
    }

    pub fn read_responses(&self, plan: &Plan, solution: &Solution) -> Vec<Response> {
        let read = |copy: &ResponseModel| {
            let mut response = copy.read(self.scenario, solution);
            for period in &mut response.periods {
                period.trucks.retain(|truck, _| plan.trucks.contains_key(truck));
            }
            response
        };
        self.copies.iter().map(read).collect()
    }
}

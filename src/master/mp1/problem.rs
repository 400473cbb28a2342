//! MP1 as a MILP: the plan's variables, and for each cut a copy of the response that must meet the target.
//!
//! This is what `--write-models` saves, and what the tests hold the search to.

use index_vec::IndexVec;

use crate::adversary::Cut;
use crate::adversary::generation::{PlanTerms, Selection};
use crate::formulation::SCORE_SCALE;
use crate::milp::{Expr, Model};
use crate::scenario::{LineId, Scenario, SiteId, TruckId};

pub struct MasterProblem<'a> {
    scenario: &'a Scenario,
    pub model: Model,
    pub plan: PlanTerms,
}

impl<'a> MasterProblem<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let (Scenario { feeder, fleet, .. }, mut model, mut cost) = (scenario, Model::default(), Expr::default());
        let expose = |line: LineId| match scenario.hardening_cost(line) {
            Some(price) => {
                let hardened = model.named_binary(format!("harden_line{}", line.index() + 1));
                cost += &hardened * price;
                Expr::from(1.0) - hardened
            }
            None => feeder.lines[line].vulnerable.into(),
        };
        let exposed = feeder.lines.indices().map(expose).collect();
        let rent = |truck: TruckId| {
            let name = format!("truck{}", truck.index() + 1);
            let rented = model.named_binary(format!("rent_{name}"));
            let start_at = |site: SiteId| model.named_binary(format!("start_{name}_site{}", site.index() + 1));
            let start: IndexVec<SiteId, Expr> = fleet.sites.indices().map(start_at).collect();
            model.equal(start.iter().sum::<Expr>(), &rented);
            cost += rented * fleet.rental_cost(truck);
            (truck, start)
        };
        let plan = PlanTerms { exposed, starts: scenario.rentable_trucks().map(rent).collect() };
        for (id, site) in fleet.sites.iter_enumerated() {
            model.leq(plan.starts.values().map(|start| &start[id]).sum::<Expr>(), site.parking as f64);
        }
        model.minimise(cost);
        Self { scenario, model, plan }
    }

    pub fn with(scenario: &'a Scenario, cuts: &[Cut]) -> Self {
        let mut problem = Self::new(scenario);
        for cut in cuts {
            problem.take_in(cut);
            problem.rule_out(cut);
        }
        problem
    }

    pub fn take_in(&mut self, cut: &Cut) {
        let scenario = self.scenario;
        let copy = Selection::add(&mut self.model, scenario, &self.plan, cut).add_response(&mut self.model, scenario);
        self.model.geq(&copy.dispatch.score, scenario.goal.passing_share() * SCORE_SCALE);
    }

    /// Rules out the cut's own trucks and sites unless a line of its storm is hardened. Its copy implies this, but
    /// only to within the solver's tolerance, and a plan must never be proposed twice.
    fn rule_out(&mut self, cut: &Cut) {
        let hardened: Expr = cut.storm.damaged.iter().map(|&line| Expr::from(1.0) - &self.plan.exposed[line]).sum();
        let moved = |(truck, start): (&TruckId, &IndexVec<SiteId, Expr>)| match cut.plan.trucks.get(truck) {
            Some(&site) => Expr::from(1.0) - &start[site],
            None => start.iter().sum(),
        };
        self.model.geq(self.plan.starts.iter().map(moved).sum::<Expr>() + hardened, 1.0);
    }
}

//! Random radial feeders with customers, on which a load is served exactly if its path stands, so that every storm can be
//! summed by hand.

use fastrand::Rng;
use itertools::Itertools;

use crate::scenario::{LineId, Plan, Scenario};

const REPAIR_COST: f64 = 700.0;
const PROFILE: [f64; 2] = [0.5, 1.5];
const HOURS: f64 = 3.0;

/// A bus, and the line that feeds it.
struct Branch {
    parent: usize,
    chance: f64,
    p_kw: f64,
    weight: u8,
    customers: f64,
    cost_per_kwh: f64,
    hardening_cost: u32,
}

/// Bus 0 is the substation. Line i feeds bus i + 1.
pub struct Radial(Vec<Branch>);

/// In the mean storm.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exact {
    pub customers_out: f64,
    pub customer_minutes: f64,
    pub outage_cost: f64,
    pub repair_cost: f64,
}

impl Radial {
    pub fn new(seed: u64, lines: usize) -> Self {
        let mut random = Rng::with_seed(seed);
        let branch = |line: usize| Branch {
            parent: random.usize(line.saturating_sub(3)..=line),
            chance: f64::from(random.u8(2..30)) / 100.0,
            p_kw: if line % 5 == 4 { 0.0 } else { random.u8(10..100).into() },
            weight: if line == 0 { 1 } else { random.u8(0..4) },
            customers: random.u8(1..60).into(),
            cost_per_kwh: random.u8(1..20).into(),
            hardening_cost: 100 * random.u32(5..60),
        };
        Self((0..lines).map(branch).collect())
    }

    pub fn scenario(&self) -> Scenario {
        let bus = |(id, Branch { p_kw, weight, customers, cost_per_kwh, .. }): (usize, &Branch)| {
            format!(
                "{{id: {id}, p_kw: {p_kw}, weight: {weight}, customers: {customers}, outage_cost_per_kwh: {cost_per_kwh}}}"
            )
        };
        let line = |(id, Branch { parent, chance, hardening_cost: cost, .. }): (usize, &Branch)| {
            format!(
                "{{from: {parent}, to: {id}, r_ohm: 0.01, x_ohm: 0.01, hardening_cost: {cost}, failure_probability: {chance}}}"
            )
        };
        let (buses, lines) = ((1..).zip(&self.0).map(bus).join(", "), (1..).zip(&self.0).map(line).join(", "));
        let text = format!(
            "study: {{k: 1, target: 0.8}}\nhorizon: {{periods: 2, hours_per_period: {HOURS}, load_profile: {PROFILE:?}}}\n\
             hazard: {{repair_cost: {REPAIR_COST}}}\nnetwork:\n  base_kv: 12.47\n  voltage_pu: {{min: 0.9, max: 1.1}}\n  \
             substations: [{{bus: 0, p_max_kw: 90000, q_max_kvar: 900}}]\n  buses: [{{id: 0}}, {buses}]\n  lines: [{lines}]\n"
        );
        Scenario::parse(&text, "radial").unwrap_or_else(|error| panic!("{error}"))
    }

    /// The sum over every set of lines that can fail.
    pub fn exact(&self, plan: &Plan) -> Exact {
        let exposed = (0..self.0.len()).filter(|&line| !plan.hardened.contains(&LineId::new(line))).collect_vec();
        let mut sum = Exact::default();
        for failed in exposed.iter().copied().powerset() {
            let chance =
                |line: &usize| if failed.contains(line) { self.0[*line].chance } else { 1.0 - self.0[*line].chance };
            let (chance, mut is_fed) = (exposed.iter().map(chance).product::<f64>(), vec![true]);
            sum.repair_cost += chance * REPAIR_COST * failed.len() as f64;
            for (line, branch) in self.0.iter().enumerate() {
                is_fed.push(is_fed[branch.parent] && !failed.contains(&line));
                if !is_fed[line + 1] && branch.weight > 0 {
                    sum.customers_out += chance * branch.customers;
                    sum.customer_minutes += chance * branch.customers * 2.0 * HOURS * 60.0;
                    sum.outage_cost += chance * branch.cost_per_kwh * branch.p_kw * (PROFILE[0] + PROFILE[1]) * HOURS;
                }
            }
        }
        sum
    }
}

impl Exact {
    pub fn cost(self) -> f64 {
        self.outage_cost + self.repair_cost
    }
}

//! What the customers lose in one response. Loads that count for nothing are left out.

use index_vec::IndexVec;

use crate::response::Response;
use crate::scenario::{Account, Bus, BusId, SHARE_TOLERANCE, Scenario};

/// Over the whole horizon.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Losses {
    pub unserved_kwh: f64,
    pub customer_minutes: f64,
    pub outage_cost: f64,
}

fn loads(scenario: &Scenario) -> impl Iterator<Item = (BusId, &Bus, Account)> {
    let scored = scenario.feeder.buses.iter_enumerated().filter(|(_, bus)| bus.is_scored());
    scored.map(|(id, bus)| (id, bus, scenario.register.accounts.get(id).copied().unwrap_or_default()))
}

/// One less the share, which a solver's rounding does not make positive.
fn unserved(share: f64) -> f64 {
    if share > 1.0 - SHARE_TOLERANCE { 0.0 } else { 1.0 - share }
}

impl Losses {
    /// With no response, all is lost.
    pub fn of(scenario: &Scenario, response: Option<&Response>) -> Self {
        let (hours, mut losses) = (scenario.horizon.hours_per_period, Self::default());
        for (id, bus, account) in loads(scenario) {
            for t in 0..scenario.horizon.periods {
                let hours_out = hours * response.map_or(1.0, |response| unserved(response.periods[t].served_share[id]));
                losses.unserved_kwh += hours_out * bus.demand_kw(t);
                losses.customer_minutes += 60.0 * hours_out * account.customers.unwrap_or(0.0);
                losses.outage_cost += hours_out * bus.demand_kw(t) * account.outage_cost_per_kwh.unwrap_or(0.0);
            }
        }
        losses
    }
}

/// The customers whom these shares leave out, unless the scenario counts none.
pub fn customers_out(scenario: &Scenario, served_share: &IndexVec<BusId, f64>) -> Option<f64> {
    let out = loads(scenario).map(|(id, _, account)| account.customers.unwrap_or(0.0) * unserved(served_share[id]));
    scenario.register.customers().map(|_| out.fold(0.0, |sum, out| sum + out))
}

/// In the last period.
pub fn customers_left_out(scenario: &Scenario, response: &Response) -> Option<f64> {
    customers_out(scenario, &response.periods.last()?.served_share)
}

//! What the customers lose in one response. Buses of weight 0 are left out.

use std::borrow::Cow;

use index_vec::IndexVec;
use itertools::{Itertools, chain};

use crate::network::joined_by;
use crate::response::{Period, Response};
use crate::scenario::{Account, Bus, BusId, SHARE_TOLERANCE, Scenario, SourceKind};

/// Over the whole horizon.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Losses {
    pub unserved_kwh: f64,
    pub customer_minutes: f64,
    pub outage_cost: f64,
}

fn loads(scenario: &Scenario) -> impl Iterator<Item = (BusId, &Bus, Account)> {
    let weighted = scenario.feeder.buses.iter_enumerated().filter(|(_, bus)| bus.weight > 0.0);
    let loads = weighted.map(|(id, bus)| (id, bus, scenario.register.accounts.get(id).copied().unwrap_or_default()));
    loads.filter(|(_, bus, account)| bus.p_kw > 0.0 || account.customers.is_some_and(|customers| customers > 0.0))
}

/// One less the share, which a solver's rounding does not make positive.
fn unserved(share: f64) -> f64 {
    if share > 1.0 - SHARE_TOLERANCE { 0.0 } else { 1.0 - share }
}

/// Customers who draw no power have no share in a response. They are served if a substation or a running source reaches them.
fn shares<'a>(scenario: &Scenario, period: &'a Period) -> Cow<'a, IndexVec<BusId, f64>> {
    let Scenario { feeder, fleet, .. } = scenario;
    let (mut shares, idle) =
        (Cow::Borrowed(&period.served_share), loads(scenario).filter(|load| load.1.p_kw == 0.0).collect_vec());
    if !idle.is_empty() {
        let island = joined_by(feeder, period.closed.iter().copied());
        let sources = feeder.sources.iter().zip(&period.sources);
        let sources = sources.filter(|(source, output)| source.kind == SourceKind::Substation || output.p_kw > 0.0);
        let trucks = period.trucks.values().filter(|truck| truck.output.p_kw > 0.0).filter_map(|truck| truck.site);
        let running = chain(sources.map(|(source, _)| source.bus), trucks.map(|site| fleet.sites[site].bus));
        let live = running.map(|bus| island[bus]).collect_vec();
        idle.iter().for_each(|&(bus, ..)| shares.to_mut()[bus] = live.contains(&island[bus]).into());
    }
    shares
}

impl Losses {
    /// With no response, all is lost.
    pub fn of(scenario: &Scenario, response: Option<&Response>) -> Self {
        let (hours, mut losses) = (scenario.horizon.hours_per_period, Self::default());
        for t in 0..scenario.horizon.periods {
            let shares = response.map(|response| shares(scenario, &response.periods[t]));
            for (id, bus, account) in loads(scenario) {
                let hours_out = hours * shares.as_ref().map_or(1.0, |shares| unserved(shares[id]));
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
    customers_out(scenario, &shares(scenario, response.periods.last()?))
}

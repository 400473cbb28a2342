//! Rows that every response obeys anyway, but that stop the relaxation from lighting an island with a sliver of a
//! truck or of a line.
//!
//! **Claim.** They cut off no response. *Proof:* with no truck inside and no closed line to the outside, an island serves no
//! more than its own sources give. With any, the rows ask no more than that no load is served twice over.

use itertools::Itertools;

use super::span::{SpanVariables, unit_kw};
use super::{Choices, Dispatch, Given};
use crate::milp::{Expr, Model};
use crate::network::components;
use crate::scenario::{BusId, LineId, Scenario};

/// Adds the rows for each island that the likely damage leaves.
pub fn add(model: &mut Model, scenario: &Scenario, given: &Given, choices: &Choices, dispatch: &Dispatch) {
    let joins = |line: LineId| given.intact[line].is(1.0) || !given.likely_damage.contains(&line);
    let root = components(&scenario.feeder, joins);
    for &island in root.iter().unique() {
        for (period, variables) in dispatch.spans.iter().enumerate() {
            Island { scenario, choices, variables, period, holds: &|bus| root[bus] == island }.limit_load(model);
        }
    }
}

struct Island<'a> {
    scenario: &'a Scenario,
    choices: &'a Choices,
    variables: &'a SpanVariables,
    period: usize,
    holds: &'a dyn Fn(BusId) -> bool,
}

impl Island<'_> {
    fn limit_load(&self, model: &mut Model) {
        let (feeder, holds, shares) = (&self.scenario.feeder, self.holds, &self.variables.served_share);
        let demand_kw = |bus: BusId| feeder.buses[bus].demand_kw(self.period);
        let loads = feeder.buses.indices().filter(|&bus| holds(bus) && demand_kw(bus) > 0.0).collect_vec();
        let own_kw: f64 = feeder.sources.iter().filter(|source| holds(source.bus)).map(|source| source.p_max_kw).sum();
        let lacking_kw = loads.iter().map(|&bus| demand_kw(bus)).sum::<f64>() - own_kw;
        if lacking_kw <= 0.0 {
            return;
        }
        let border = feeder.lines.iter_enumerated().filter(|(_, line)| holds(line.from) != holds(line.to));
        let links: Expr = border.map(|(id, _)| &self.choices.closed[self.period][id]).sum();
        let helpers = self.trucks_present() + &links;
        let per_kw = 1.0 / unit_kw(self.scenario);

        if !links.is(0.0) {
            let served_kw: Expr = loads.iter().map(|&bus| &shares[bus] * demand_kw(bus)).sum();
            let trucks_kw: Expr = self.variables.deliveries.iter().filter(|(bus, _)| holds(*bus)).map(|to| &to.1).sum();
            model.leq((served_kw - trucks_kw - links * lacking_kw) * per_kw, own_kw * per_kw);
        }
        // Unaided, any group of loads gets no more than the island's own sources give.
        if own_kw == 0.0 {
            return loads.iter().for_each(|&bus| model.leq(&shares[bus], &helpers));
        }
        let (mut group_kw, mut served_kw) = (0.0, Expr::default());
        for &bus in loads.iter().sorted_by(|&&a, &&b| feeder.buses[b].weight.total_cmp(&feeder.buses[a].weight)) {
            group_kw += demand_kw(bus);
            served_kw += &shares[bus] * demand_kw(bus);
            if group_kw > own_kw {
                model.leq((&served_kw - &helpers * (group_kw - own_kw)) * per_kw, own_kw * per_kw);
            }
        }
    }

    fn trucks_present(&self) -> Expr {
        let sites = self.scenario.fleet.sites.iter_enumerated().filter(|(_, site)| (self.holds)(site.bus));
        sites.flat_map(|(id, _)| self.choices.routes.values().map(move |route| &route.connected[self.period][id])).sum()
    }
}

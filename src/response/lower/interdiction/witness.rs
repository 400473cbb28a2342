//! The response that an interdiction bound promises, in one of the storms that it covers.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::fed::{Shares, supported};
use super::loads::{Loads, Unit};
use super::{Outline, Service};
use crate::network::{Forest, Outage, Pair, demands, plus, times};
use crate::response::Response;
use crate::response::instance::RentedFleet;
use crate::response::lower::{Itinerary, Outputs, Routes};
use crate::scenario::{BusId, Feeder, LineId, Scenario};

impl Outline {
    /// The response on the feeder that a bound's `service` promises, if the `damaged` lines are a storm that it covers.
    pub fn response(
        &self,
        scenario: &Scenario,
        (forest, rented, routes): (&Forest, &RentedFleet, &Routes),
        service: &Service,
        damaged: &[LineId],
    ) -> Option<Response> {
        let (feeder, roots) = (&scenario.feeder, forest.roots());
        let pieces = self.lifted(feeder, forest, damaged);
        let (shares, units) = service.parts();
        // The bound takes a tree whose root goes dark as lost, so its units were not derated to serve what is left.
        let is_lost = |own: BusId| pieces.is_dark(self.buses[roots[own]]);
        let on_feeder = |shares: &Shares| {
            let mut kept = index_vec![None; feeder.buses.len()];
            for (own, &bus) in self.buses.iter_enumerated() {
                kept[bus] = Some(if is_lost(own) { 0.0 } else { shares.kept()[own] });
            }
            self.reduction.forest.uplinks().for_each(|(bus, uplink)| kept[bus] = kept[bus].or(kept[uplink.parent]));
            kept.into_iter().map(Option::unwrap_or_default).collect::<IndexVec<BusId, f64>>()
        };
        // A piece that serves nothing is switched apart, since its buses may have no voltage in common.
        let (piece_of, mut has_power) = (pieces.roots(), index_vec![false; feeder.buses.len()]);
        let giving = units.iter().filter(|unit| unit.size > 0.0 && unit.p_max_kw > 0.0 && !is_lost(unit.bus));
        let powered = giving.map(|unit| self.buses[unit.bus]).chain(feeder.substation_buses());
        powered.for_each(|bus| has_power[piece_of[bus]] = true);
        let closed = pieces.closed_lines().filter(|&line| has_power[piece_of[feeder.lines[line].from]]);
        let left = Arc::new(Forest::switched(feeder, &Outage::of(feeder, damaged), closed));
        let witness = Witness {
            scenario,
            loads: &self.reduction.loads,
            forest: &left,
            kept: on_feeder(shares),
            units: units.iter().map(|unit| Unit { bus: self.buses[unit.bus], ..*unit }).collect(),
        };
        let outputs = |period: usize| {
            let fed = service.fed_shares(period)?;
            Some(witness.outputs(rented.members.len(), period, fed, &on_feeder(fed)))
        };
        let outputs: Vec<_> = (0..scenario.horizon.periods).map(outputs).collect::<Option<_>>()?;
        Itinerary::with_one_forest(scenario, routes.clone(), &left).respond(scenario, rented, outputs)
    }

    /// A forest of the feeder with the same switching.
    pub fn lifted(&self, feeder: &Feeder, forest: &Forest, damaged: &[LineId]) -> Forest {
        let left_out = feeder.lines.indices().filter(|line| self.lines.binary_search(line).is_err());
        let closed = forest.closed_lines().map(|line| self.lines[line]).chain(left_out);
        Forest::switched(feeder, &Outage::of(feeder, damaged), closed)
    }
}

/// A service on the feeder's own buses, and what a storm leaves of its forest.
struct Witness<'a> {
    scenario: &'a Scenario,
    loads: &'a Loads,
    forest: &'a Forest,
    kept: IndexVec<BusId, f64>,
    units: Vec<Unit>,
}

impl Witness<'_> {
    /// The pieces with a substation serve the `fed` shares, which are `kept` on the feeder.
    fn outputs(&self, trucks: usize, period: usize, fed: &Shares, kept: &IndexVec<BusId, f64>) -> Outputs {
        let Self { scenario, loads, forest, .. } = *self;
        let (feeder, roots) = (&scenario.feeder, forest.roots());
        let substations = feeder.substation_buses().count();
        let mut outputs = Outputs {
            served_share: index_vec![0.0; roots.len()],
            units: vec![[0.0; 2]; feeder.sources.len() + trucks],
        };
        let lit_units = self.units.iter().filter(|unit| !forest.is_dark(unit.bus));
        let by_root = lit_units.into_group_map_by(|unit| roots[unit.bus]);
        let trees = || forest.trees().enumerate().filter(|(_, tree)| !forest.is_dark(tree[0]));
        let units_of = |tree: &[BusId]| by_root.get(&tree[0]).map_or(&[][..], Vec::as_slice);
        for (index, tree) in trees() {
            let size = units_of(tree).iter().map(|unit| loads.size_from(unit, period)).sum();
            let served = tree.iter().copied().filter(|&bus| loads.buses[bus].worth > 0.0);
            match index < substations {
                true => served.for_each(|bus| outputs.served_share[bus] = kept[bus]),
                false => self.serve(served, size, &mut outputs.served_share),
            }
        }
        let mut draws = demands(scenario, period, &outputs.served_share);
        for (index, tree) in trees() {
            if index < substations {
                self.support(tree, (period, fed), &mut draws, &mut outputs.units);
                outputs.units[index] = draws[tree[0]];
                continue;
            }
            let demand = tree.iter().map(|&bus| draws[bus]).fold([0.0; 2], plus);
            let kvar = |unit: &Unit| if period < unit.arrival { 0.0 } else { loads.most_output(unit)[1] };
            let part = |unit: &Unit| [loads.size_from(unit, period), kvar(unit)];
            let all = units_of(tree).iter().copied().map(part).fold([0.0; 2], plus);
            for unit in units_of(tree) {
                outputs.units[unit.index] =
                    [0, 1].map(|kind| demand[kind] * part(unit)[kind] / all[kind].max(f64::MIN_POSITIVE));
            }
        }
        outputs
    }

    /// A piece without a substation serves its best inductive loads, up to the size that is `left`.
    fn serve(&self, served: impl Iterator<Item = BusId>, mut left: f64, shares: &mut IndexVec<BusId, f64>) {
        let Self { scenario, loads, .. } = *self;
        let buses = &scenario.feeder.buses;
        let inductive = served.filter(|&bus| buses[bus].q_kvar >= 0.0);
        for bus in inductive.sorted_by(|&a, &b| buses[b].weight.total_cmp(&buses[a].weight)) {
            let own = loads.buses[bus].most[0] / loads.peak;
            shares[bus] = self.kept[bus].min(left / own);
            left = (left - shares[bus] * own).max(0.0);
        }
    }

    /// Passes the draws up a substation's tree, less what its units give.
    fn support(
        &self,
        tree: &[BusId],
        (period, fed): (usize, &Shares),
        draws: &mut IndexVec<BusId, Pair>,
        outputs: &mut [Pair],
    ) {
        let Self { loads, forest, .. } = *self;
        let sure = |unit: &Unit| times(loads.sure_output(unit, fed.first_period()), loads.shape[period] / loads.peak);
        let by_bus = self.units.iter().into_group_map_by(|unit| unit.bus);
        for &bus in tree.iter().rev() {
            for (here, kind) in by_bus.get(&bus).into_iter().cartesian_product(0..2) {
                let most: f64 = here.iter().map(|unit| sure(unit)[kind]).sum();
                let given = supported(draws[bus][kind], most, fed.export());
                here.iter().for_each(|unit| {
                    outputs[unit.index][kind] = given * sure(unit)[kind] / most.max(f64::MIN_POSITIVE)
                });
                draws[bus][kind] -= given;
            }
            forest.uplink[bus]
                .into_iter()
                .for_each(|uplink| draws[uplink.parent] = plus(draws[uplink.parent], draws[bus]));
        }
    }
}

//! The response that an interdiction bound promises, in one of the storms that it covers.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::loads::{Loads, Unit};
use super::shedding::supported;
use crate::network::{Forest, Pair, demands, plus, times};
use crate::response::lower::Outputs;
use crate::scenario::{BusId, Scenario};

/// What shedding and derating leave.
#[derive(Clone)]
pub struct Service {
    /// The share of each load that is served.
    pub kept: IndexVec<BusId, f64>,
    /// The share of its output that a unit may send up from its bus.
    pub allowance: f64,
    pub units: Vec<Unit>,
}

impl Service {
    /// `forest` is what the storm leaves of the bound's, and all buses are the feeder's.
    pub fn outputs(
        &self,
        scenario: &Scenario,
        loads: &Loads,
        forest: &Forest,
        trucks: usize,
        period: usize,
    ) -> Outputs {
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
            self.serve(scenario, loads, tree, (index >= substations).then_some(size), &mut outputs.served_share);
        }
        let mut draws = demands(scenario, period, &outputs.served_share);
        for (index, tree) in trees() {
            if index < substations {
                self.support(loads, forest, (tree, units_of(tree)), period, &mut draws, &mut outputs.units);
                outputs.units[index] = draws[tree[0]];
                continue;
            }
            let demand = tree.iter().map(|&bus| draws[bus]).fold([0.0; 2], plus);
            let part = |unit: &Unit| {
                if period < unit.arrival {
                    [0.0; 2]
                } else {
                    [loads.size_from(unit, period), loads.most_output(unit)[1]]
                }
            };
            let all = units_of(tree).iter().copied().map(part).fold([0.0; 2], plus);
            for unit in units_of(tree) {
                outputs.units[unit.index] =
                    [0, 1].map(|kind| demand[kind] * part(unit)[kind] / all[kind].max(f64::MIN_POSITIVE));
            }
        }
        outputs
    }

    /// A piece with a substation serves all that is kept. Any other serves its best inductive loads up to its `size`.
    fn serve(
        &self,
        scenario: &Scenario,
        loads: &Loads,
        tree: &[BusId],
        size: Option<f64>,
        shares: &mut IndexVec<BusId, f64>,
    ) {
        let served = tree.iter().copied().filter(|&bus| loads.buses[bus].worth > 0.0);
        let Some(mut left) = size else { return served.for_each(|bus| shares[bus] = self.kept[bus]) };
        let buses = &scenario.feeder.buses;
        for bus in served
            .filter(|&bus| buses[bus].q_kvar >= 0.0)
            .sorted_by(|&a, &b| buses[b].weight.total_cmp(&buses[a].weight))
        {
            let own = loads.buses[bus].most[0] / loads.peak;
            shares[bus] = self.kept[bus].min(left / own);
            left = (left - shares[bus] * own).max(0.0);
        }
    }

    /// Passes the draws up a substation's tree, less what its units give.
    fn support(
        &self,
        loads: &Loads,
        forest: &Forest,
        (tree, units): (&[BusId], &[&Unit]),
        period: usize,
        draws: &mut IndexVec<BusId, Pair>,
        outputs: &mut [Pair],
    ) {
        let sure = |unit: &Unit| times(loads.sure_output(unit), loads.shape[period] / loads.peak);
        let by_bus = units.iter().into_group_map_by(|unit| unit.bus);
        for &bus in tree.iter().rev() {
            for (here, kind) in by_bus.get(&bus).into_iter().cartesian_product(0..2) {
                let most: f64 = here.iter().map(|unit| sure(unit)[kind]).sum();
                let given = supported(draws[bus][kind], most, self.allowance);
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

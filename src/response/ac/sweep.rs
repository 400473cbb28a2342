//! AC power flow on a forest, by backward/forward sweep.

use std::collections::BTreeMap;

use index_vec::{IndexSlice, index_vec};
use num_complex::Complex64;

use crate::network::Forest;
use crate::scenario::{BusId, Feeder, LineId};

/// Sweeps converge ever more slowly towards the point of collapse, and a flow that needs more is taken to be past it.
const MOST_SWEEPS: usize = 500;
/// Far below the digits that are reported.
const SETTLED_PU: f64 = 1e-10;

/// Complex power: kW and kvar.
pub type Kva = Complex64;

/// The buses that one slack feeds, each listed after the bus that feeds it.
pub struct Tree {
    pub slack: BusId,
    branches: Vec<Branch>,
}

struct Branch {
    line: LineId,
    bus: BusId,
    /// The feeding bus's place in [`Tree::buses`].
    parent: usize,
}

/// How the regulators are set. Each is an ideal transformer at the far end of its line.
#[derive(Clone, Copy)]
pub enum Regulation<'a> {
    /// To add these boosts to the voltages at their `to` ends.
    Planned(&'a BTreeMap<LineId, f64>),
    /// To hold their far buses as near their set points as they can.
    Automatic,
}

impl Regulation<'_> {
    /// The voltage at the branch's far bus, as a multiple of what reaches the regulator.
    fn ratio(self, feeder: &Feeder, branch: &Branch, arriving: Complex64) -> f64 {
        let line = &feeder.lines[branch.line];
        if !line.has_regulator() {
            return 1.0;
        }
        let boost_pu = match self {
            Self::Planned(boosts) => {
                boosts.get(&branch.line).map_or(0.0, |&boost| if branch.bus == line.to { boost } else { -boost })
            }
            Self::Automatic => (line.regulator_set_pu - arriving.norm()).clamp(-line.regulator_pu, line.regulator_pu),
        };
        1.0 + boost_pu / arriving.norm()
    }
}

pub struct Flow {
    /// In the order of [`Tree::buses`].
    pub voltage_pu: Vec<f64>,
    /// What enters and what leaves each line.
    pub lines: Vec<(LineId, [Kva; 2])>,
    /// What the slack gives beyond the net demand.
    pub loss: Kva,
    /// What each line adds to the voltage at its far bus, in the order of `lines`.
    pub boost_pu: Vec<f64>,
}

impl Tree {
    /// Each tree of `forest`, by its root.
    pub fn all(forest: &Forest) -> BTreeMap<BusId, Self> {
        let mut place = index_vec![0; forest.order.len()];
        let tree = |buses: &[BusId]| {
            buses.iter().enumerate().for_each(|(index, &bus)| place[bus] = index);
            let branch =
                |&bus: &BusId| forest.uplink[bus].map(|up| Branch { line: up.line, bus, parent: place[up.parent] });
            (buses[0], Self { slack: buses[0], branches: buses.iter().filter_map(branch).collect() })
        };
        forest.trees().map(tree).collect()
    }

    pub fn buses(&self) -> impl Iterator<Item = BusId> + '_ {
        std::iter::once(self.slack).chain(self.branches.iter().map(|branch| branch.bus))
    }

    /// The flow that meets constant-power `demand`, or `None` if the voltage collapses.
    pub fn solve(
        &self,
        feeder: &Feeder,
        slack_pu: f64,
        demand: &IndexSlice<BusId, [Kva]>,
        regulation: Regulation,
    ) -> Option<Flow> {
        // Currents are in kVA per pu, so that impedances are in pu per kVA.
        let impedance = |branch: &Branch| {
            let line = &feeder.lines[branch.line];
            Complex64::new(line.r_ohm, line.x_ohm) * feeder.pu_per_ohm_kw()
        };
        let mut voltage = vec![Complex64::from(slack_pu); self.branches.len() + 1];
        let mut ratio = vec![1.0; voltage.len()];
        for _ in 0..MOST_SWEEPS {
            let current = self.currents(&voltage, &ratio, demand);
            let mut is_settled = true;
            for (index, branch) in self.branches.iter().enumerate() {
                let arriving = voltage[branch.parent] - impedance(branch) * current[index + 1];
                let tap = regulation.ratio(feeder, branch, arriving);
                let updated = arriving * tap;
                // A regulator can hold its bus still while its own tap is moving.
                is_settled &= (tap - std::mem::replace(&mut ratio[index + 1], tap)).abs() < SETTLED_PU;
                is_settled &= (updated - voltage[index + 1]).norm_sqr() < SETTLED_PU * SETTLED_PU;
                voltage[index + 1] = updated;
            }
            if is_settled {
                return Some(self.flow(&voltage, &ratio, &current));
            }
        }
        None
    }

    /// The current in the line to each bus, for that bus and all that it feeds.
    fn currents(&self, voltage: &[Complex64], ratio: &[f64], demand: &IndexSlice<BusId, [Kva]>) -> Vec<Complex64> {
        let mut current: Vec<_> = self.buses().zip(voltage).map(|(bus, pu)| (demand[bus] / pu).conj()).collect();
        for (index, branch) in self.branches.iter().enumerate().rev() {
            current[index + 1] *= ratio[index + 1];
            current[branch.parent] = current[branch.parent] + current[index + 1];
        }
        current
    }

    fn flow(&self, voltage: &[Complex64], ratio: &[f64], current: &[Complex64]) -> Flow {
        let at_both_ends = |(index, branch): (usize, &Branch)| {
            let ends = [voltage[branch.parent], voltage[index + 1] / ratio[index + 1]];
            (branch.line, ends.map(|pu| pu * current[index + 1].conj()))
        };
        let lines: Vec<_> = self.branches.iter().enumerate().map(at_both_ends).collect();
        let loss = lines.iter().map(|(_, [entering, leaving])| entering - leaving).sum();
        let voltage_pu: Vec<f64> = voltage.iter().map(|pu| pu.norm()).collect();
        let boost_pu = voltage_pu.iter().zip(ratio).skip(1).map(|(pu, ratio)| pu - pu / ratio).collect();
        Flow { voltage_pu, lines, loss, boost_pu }
    }
}

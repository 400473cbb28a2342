//! Step 2: checks that a substation can serve all that is kept of its tree, whichever exposed lines are damaged.
//!
//! **Claim.** Let each unit give as much as keeps the flow up from its bus within its export share. Then every flow lies in
//! the range that one pass up the tree finds, and every bus has a voltage if the bands of that pass hold the set point.
//!
//! *Proof.* What a bus passes up rises with what it takes from below, and an exposed line passes up that or nothing.

use index_vec::IndexVec;

use super::exposure::Exposure;
use super::loads::Load;
use crate::network::{Pair, VoltageBand, plus};
use crate::scenario::BusId;

/// A flow may pass its rating by this share, which is rounding in the sums.
pub const SLACK_OF_A_RATING: f64 = 1e-10;

/// Shares of the loads that have passed the check.
#[derive(Clone)]
pub struct Shares {
    kept: IndexVec<BusId, f64>,
    export: f64,
    first_period: usize,
}

impl Shares {
    pub fn kept(&self) -> &IndexVec<BusId, f64> {
        &self.kept
    }

    /// The share of its output that a unit may send up from its bus.
    pub fn export(&self) -> f64 {
        self.export
    }

    /// They can be served from this period on.
    pub fn first_period(&self) -> usize {
        self.first_period
    }
}

/// What flows into a bus from above, and the voltages there that suit all below it.
#[derive(Clone, Copy)]
pub struct Inflow {
    pub most: Pair,
    least: Pair,
    support: Pair,
    /// Whether less load here would leave `most` as it is.
    pub is_clipped: [bool; 2],
    band: VoltageBand,
    /// What the breaches of ratings at and below it ask to be shed.
    excess: Pair,
}

#[derive(Clone, Copy)]
pub enum Breach {
    /// Too much flows into `top`.
    Rating { top: BusId, kind: usize, excess: f64 },
    /// The voltage may fall too far from above `top` to `bus`.
    Drop { top: BusId, bus: BusId, excess_pu: f64 },
    /// Too much may flow up from `top`.
    Export { top: BusId },
}

/// If the check fails, it gives the flows and some of the breaches, each after those below it.
pub fn check(
    exposure: &Exposure,
    kept: &IndexVec<BusId, f64>,
    export: f64,
) -> Result<Shares, (IndexVec<BusId, Inflow>, Vec<Breach>)> {
    let Exposure { feeder, shape, loads, forest, units, first_period, .. } = exposure;
    let own = |(id, (load, &kept)): (usize, (&Load, &f64))| Inflow {
        most: load.most.map(|flow| flow * kept),
        least: load.least.map(|flow| flow * kept),
        support: [0.0; 2],
        is_clipped: [false; 2],
        band: VoltageBand::of(feeder, BusId::new(id), load.drop_pu * kept),
        excess: [0.0; 2],
    };
    let mut inflows: IndexVec<BusId, Inflow> = loads.iter().zip(kept).enumerate().map(own).collect();
    units.iter().for_each(|unit| {
        inflows[unit.bus].support = plus(inflows[unit.bus].support, shape.sure_output(unit, *first_period))
    });
    let (mut ratings, mut voltages) = (Vec::new(), Vec::new());
    for (substation, tree) in feeder.substations().zip(forest.trees()) {
        let of_substation = [(0.0, substation.p_max_kw), (substation.q_min_kvar, substation.q_max_kvar)];
        for &bus in tree.iter().rev() {
            let of_line = forest.uplink[bus].map(|uplink| feeder.lines[uplink.line].rating().map(|most| (-most, most)));
            inflows[bus].take_support(export);
            ratings.extend(inflows[bus].beyond(bus, of_line.unwrap_or(of_substation)));
            voltages.extend(pass_up(exposure, bus, &mut inflows));
        }
    }
    let are_shares = || {
        kept.iter().chain([&export]).all(|share| (0.0..=1.0).contains(share))
            && feeder.substation_buses().all(|bus| !forest.is_dark(bus) || kept[bus] == 0.0)
    };
    if ratings.is_empty() && voltages.is_empty() && are_shares() {
        return Ok(Shares { kept: kept.clone(), export, first_period: *first_period });
    }
    Err((inflows, if ratings.is_empty() || voltages.iter().any(Breach::is_export) { voltages } else { ratings }))
}

/// Folds a bus whose children are done into its parent. Voltages are checked where they are set.
fn pass_up(exposure: &Exposure, bus: BusId, inflows: &mut IndexVec<BusId, Inflow>) -> Option<Breach> {
    let Exposure { feeder, shape, forest, can_part, .. } = exposure;
    let (mut here, set_pu) = (inflows[bus], feeder.substation_pu);
    let Some(uplink) = forest.uplink[bus] else { return breach_of(here.band, bus, set_pu) };
    let line = &feeder.lines[uplink.line];
    // A regulator widens the band, which must not hide that no voltage behind it will do.
    let behind_regulator = breach_of(here.band, bus, here.band.max_pu).filter(|_| line.has_regulator());
    if behind_regulator.is_some() {
        // What is above it waits until this is mended.
        (here.band.min_pu, here.band.max_pu) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    let band = here.band.across(feeder, line, [here.least, here.most], shape.trough, line.regulator_pu);
    let breach = forest.uplink[uplink.parent].is_none().then(|| breach_of(band, bus, set_pu)).flatten();
    if can_part[bus] {
        here.most = here.most.map(|flow| flow.max(0.0));
        here.least = here.least.map(|flow| flow.min(0.0));
    }
    let parent = &mut inflows[uplink.parent];
    (parent.most, parent.least) = (plus(parent.most, here.most), plus(parent.least, here.least));
    parent.excess = plus(parent.excess, here.excess);
    if forest.uplink[uplink.parent].is_some() {
        parent.band.narrow(band);
    }
    behind_regulator.or(breach)
}

/// What units that can give `most` do give, at a bus that would draw `flow` without them.
pub fn supported(flow: f64, most: f64, export: f64) -> f64 {
    (flow + export * most).clamp(0.0, most)
}

fn breach_of(band: VoltageBand, top: BusId, voltage_pu: f64) -> Option<Breach> {
    match band {
        _ if band.min_pu > voltage_pu + VoltageBand::SLACK_PU => {
            Some(Breach::Drop { top, bus: band.lowest, excess_pu: band.min_pu - voltage_pu })
        }
        _ if band.max_pu < voltage_pu - VoltageBand::SLACK_PU => Some(Breach::Export { top }),
        _ => None,
    }
}

impl Breach {
    pub fn is_export(&self) -> bool {
        matches!(self, Self::Export { .. })
    }
}

impl Inflow {
    fn take_support(&mut self, export: f64) {
        for kind in (0..2).filter(|&kind| self.support[kind] > 0.0) {
            let (support, allowed) = (self.support[kind], export * self.support[kind]);
            self.is_clipped[kind] = (0.0..support).contains(&(self.most[kind] + allowed));
            for flow in [&mut self.most[kind], &mut self.least[kind]] {
                *flow -= supported(*flow, support, export);
            }
        }
    }

    fn beyond(&mut self, top: BusId, limits: [(f64, f64); 2]) -> Option<Breach> {
        let breach = |(kind, (min, max)): (usize, (f64, f64))| match self.most[kind] - self.excess[kind] - max {
            excess if excess > SLACK_OF_A_RATING * max => Some(Breach::Rating { top, kind, excess }),
            _ => (self.least[kind] < min).then_some(Breach::Export { top }),
        };
        let breach = limits.into_iter().enumerate().find_map(breach);
        if let Some(Breach::Rating { kind, excess, .. }) = breach {
            self.excess[kind] += excess;
        }
        breach
    }
}

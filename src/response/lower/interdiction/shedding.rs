//! Sheds load until a substation can serve all that is left of its tree, whichever exposed lines are damaged.
//!
//! **Claim.** Let each unit give as much as keeps the flow up from its bus within an allowance. Then every flow lies
//! in the interval that one pass up the tree finds.
//!
//! *Proof.* What a bus passes up is monotone in what it takes from below, and an exposed line passes up that or nothing.
//! Each drop is monotone in its line's flows, so the intervals also give the voltages that suit all that is below a bus.
//!
//! Each period's flows are the peak's times a share. Ratings and sources' limits admit zero, so for them the peak implies the
//! other periods. A bus's voltage limits need not admit the set point, and then the drops' intervals take in the trough.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Service;
use super::loads::Load;
use crate::network::{Forest, Pair, VoltageBand, plus};
use crate::scenario::{BusId, Feeder};

/// Each pass mends the worst breach of every branch. After this many it sheds all loads of a branch alike, which is
/// wasteful but soon ends.
const CAREFUL_PASSES: usize = 24;
const MOST_PASSES: usize = 40;
/// Of one pass, roughly in microseconds.
const WORK_PER_BUS: f64 = 0.08;
/// The shares of their output that units are allowed to send up the feeder, in the order in which they are tried.
const ALLOWANCES: [f64; 4] = [1.0, 0.5, 0.2, 0.0];
/// Of a breach, this much more is shed, so that rounding does not bring it back.
const MARGIN: f64 = 1e-7;
/// A flow may pass its rating by this share, which is rounding in the sums.
pub const SLACK_OF_A_RATING: f64 = 1e-10;
/// Of loads that relieve a line equally, those furthest out go first, as they relieve the voltage too. Per pu and kW.
const PREFERENCE_FOR_FAR_LOADS: f64 = 1e-2;

pub struct Shedding<'a> {
    pub feeder: &'a Feeder,
    pub loads: &'a IndexVec<BusId, Load>,
    /// The least share of the peak at which voltages are checked.
    pub trough: f64,
    pub forest: &'a Forest,
    /// Whether further damage can part each bus from its parent.
    pub can_part: &'a IndexVec<BusId, bool>,
    /// What the units at each bus can give in every period.
    pub support: &'a [(BusId, Pair)],
    /// The share of each load that is served.
    pub kept: IndexVec<BusId, f64>,
}

/// What flows into a bus from above, and the voltages there that suit all below it.
#[derive(Clone, Copy)]
struct Inflow {
    most: Pair,
    least: Pair,
    support: Pair,
    /// Whether less load here would leave `most` as it is.
    is_clipped: [bool; 2],
    band: VoltageBand,
    /// Whether something below it is already to be mended in this pass.
    has_breach: bool,
}

#[derive(Clone, Copy)]
enum Breach {
    /// Too much flows into `top`.
    Rating { top: BusId, kind: usize, excess: f64 },
    /// The voltage may fall too far from above `top` to `bus`.
    Drop { top: BusId, bus: BusId, excess_pu: f64 },
    /// Too much may flow up from `top`.
    Export { top: BusId },
}

impl Shedding<'_> {
    /// What is left, with no units yet, and the score lost, unless that is more than `affordable`.
    pub fn run(mut self, affordable: f64, work: &mut f64) -> Option<(Service, f64)> {
        // Units send nothing up until load would be shed.
        let (mut allowance, mut untried) = (0.0, if self.support.is_empty() { &[][..] } else { &ALLOWANCES[..] });
        for pass in 0..MOST_PASSES {
            let loss: f64 = self.loads.iter().zip(&self.kept).map(|(load, kept)| load.worth * (1.0 - kept)).sum();
            if loss > affordable {
                break;
            }
            *work += WORK_PER_BUS * self.kept.len() as f64;
            let (inflows, breaches) = self.breaches(allowance);
            let exports = breaches.iter().any(|breach| matches!(breach, Breach::Export { .. }));
            match untried {
                _ if breaches.is_empty() => {
                    return Some((Service { kept: self.kept, allowance, units: Vec::new() }, loss));
                }
                [next, rest @ ..] if exports == (allowance > 0.0) => (allowance, untried) = (*next, rest),
                _ => self.mend(&breaches, &inflows, pass < CAREFUL_PASSES)?,
            }
        }
        None
    }

    /// No two of the breaches lie one below the other.
    fn breaches(&self, allowance: f64) -> (IndexVec<BusId, Inflow>, Vec<Breach>) {
        let own = |(id, (load, &kept)): (usize, (&Load, &f64))| Inflow {
            most: load.most.map(|flow| flow * kept),
            least: load.least.map(|flow| flow * kept),
            support: [0.0; 2],
            is_clipped: [false; 2],
            band: VoltageBand::of(self.feeder, BusId::new(id), load.drop_pu * kept),
            has_breach: false,
        };
        let mut inflows: IndexVec<BusId, Inflow> = self.loads.iter().zip(&self.kept).enumerate().map(own).collect();
        self.support.iter().for_each(|&(bus, output)| inflows[bus].support = plus(inflows[bus].support, output));
        let (mut ratings, mut voltages) = (Vec::new(), Vec::new());
        for (substation, tree) in self.feeder.substations().zip(self.forest.trees()) {
            for &bus in tree.iter().rev() {
                let limits = self.forest.uplink[bus]
                    .map(|uplink| &self.feeder.lines[uplink.line])
                    .map_or([(0.0, substation.p_max_kw), (substation.q_min_kvar, substation.q_max_kvar)], |line| {
                        [(-line.p_max_kw, line.p_max_kw), (-line.q_max_kvar, line.q_max_kvar)]
                    });
                inflows[bus].take_support(allowance);
                ratings.extend(inflows[bus].beyond(bus, limits));
                voltages.extend(self.pass_up(bus, &mut inflows));
            }
        }
        let exports = |breach: &Breach| matches!(breach, Breach::Export { .. });
        (inflows, if ratings.is_empty() || voltages.iter().any(exports) { voltages } else { ratings })
    }

    /// Folds a bus whose children are done into its parent. Voltages are checked where they are set.
    fn pass_up(&self, bus: BusId, inflows: &mut IndexVec<BusId, Inflow>) -> Option<Breach> {
        let (mut here, set_pu) = (inflows[bus], self.feeder.substation_pu);
        let Some(uplink) = self.forest.uplink[bus] else { return breach_of(here.band, bus, set_pu) };
        let line = &self.feeder.lines[uplink.line];
        let [most_pu, least_pu] = [here.most, here.least].map(|flow| self.feeder.drop_pu(line, flow));
        let (most_pu, least_pu) = (most_pu.max(most_pu * self.trough), least_pu.min(least_pu * self.trough));
        let behind_regulator = breach_of(here.band, bus, here.band.max_pu).filter(|_| line.has_regulator());
        if behind_regulator.is_some() {
            // What is above it waits until this is mended.
            (here.band.min_pu, here.band.max_pu) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        let band = here.band.above(most_pu, least_pu, line.regulator_pu);
        let breach = self.forest.uplink[uplink.parent].is_none().then(|| breach_of(band, bus, set_pu)).flatten();
        if self.can_part[bus] {
            here.most = here.most.map(|flow| flow.max(0.0));
            here.least = here.least.map(|flow| flow.min(0.0));
        }
        let parent = &mut inflows[uplink.parent];
        (parent.most, parent.least) = (plus(parent.most, here.most), plus(parent.least, here.least));
        parent.has_breach |= here.has_breach;
        if self.forest.uplink[uplink.parent].is_some() {
            parent.band.narrow(band);
        }
        behind_regulator.or(breach)
    }

    fn mend(&mut self, breaches: &[Breach], inflows: &IndexVec<BusId, Inflow>, is_careful: bool) -> Option<()> {
        // For each bus: the breach above it, and how much of that breach each kW and kvar of its load causes.
        let mut blame: IndexVec<BusId, (Option<usize>, Pair)> = index_vec![(None, [0.0; 2]); self.kept.len()];
        for (index, &breach) in breaches.iter().enumerate() {
            let (Breach::Rating { top, .. } | Breach::Drop { top, .. } | Breach::Export { top }) = breach;
            blame[top].0 = Some(index);
            match breach {
                Breach::Rating { kind, .. } => blame[top].1[kind] = 1.0,
                Breach::Drop { bus, .. } => {
                    let path = std::iter::successors(Some(bus), |&bus| {
                        Some(self.forest.uplink[bus].filter(|_| bus != top)?.parent)
                    });
                    path.for_each(|bus| blame[bus].1 = self.pu_per_flow(bus));
                }
                Breach::Export { .. } => {}
            }
        }
        let mut options = vec![Vec::new(); breaches.len()];
        for &bus in &self.forest.order {
            let (above, inherited) = self.forest.uplink[bus].map_or((None, [0.0; 2]), |uplink| blame[uplink.parent]);
            let Some(index) = blame[bus].0.or(above) else { continue };
            let mut factors = plus(blame[bus].1, inherited);
            let (inflow, load) = (&inflows[bus], &self.loads[bus]);

            for kind in
                (0..2).filter(|&kind| inflow.is_clipped[kind] || (self.can_part[bus] && inflow.most[kind] < 0.0))
            {
                factors[kind] = if inflow.is_clipped[kind] { 0.0 } else { blame[bus].1[kind] };
            }
            let mut relief = factors[0] * load.most[0] + factors[1] * load.most[1];
            match breaches[index] {
                Breach::Rating { kind, .. } if factors[kind] > 0.0 => {
                    factors[kind] += PREFERENCE_FOR_FAR_LOADS * self.pu_per_flow(bus)[0]
                }
                Breach::Drop { bus: lowest, .. } if lowest == bus => relief += load.drop_pu,
                Breach::Export { .. } => relief = load.capacitive_kvar,
                _ => {}
            }
            blame[bus] = (Some(index), factors);
            options[index].extend((relief > 0.0 && self.kept[bus] > 0.0).then_some((relief, bus)));
        }
        breaches.iter().zip(options).try_for_each(|(breach, options)| match *breach {
            Breach::Rating { excess, .. } | Breach::Drop { excess_pu: excess, .. } => {
                self.shed(options, excess, is_careful)
            }
            Breach::Export { .. } => self.shed(options, f64::INFINITY, true),
        })
    }

    fn pu_per_flow(&self, bus: BusId) -> Pair {
        self.forest.uplink[bus].map_or([0.0; 2], |uplink| self.feeder.pu_per_flow(&self.feeder.lines[uplink.line]))
    }

    /// Sheds the loads that give most relief for their worth.
    fn shed(&mut self, options: Vec<(f64, BusId)>, excess: f64, is_careful: bool) -> Option<()> {
        let mut excess = excess * (1.0 + MARGIN) + f64::EPSILON * options.first()?.0;
        if !is_careful {
            let share =
                (2.0 * excess / options.iter().map(|&(relief, bus)| relief * self.kept[bus]).sum::<f64>()).min(1.0);
            options.into_iter().for_each(|(_, bus)| self.kept[bus] *= 1.0 - share);
            return Some(());
        }
        let by_value = options.into_iter().map(|(relief, bus)| (self.loads[bus].worth / relief, relief, bus));
        for (_, relief, bus) in by_value.sorted_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2))) {
            let shed = (excess / relief).min(self.kept[bus]);
            (self.kept[bus], excess) = (self.kept[bus] - shed, excess - shed * relief);
            if self.kept[bus] > 0.0 {
                break;
            }
        }
        Some(())
    }
}

/// What units that can give `most` do give, at a bus that would draw `flow` without them.
pub fn supported(flow: f64, most: f64, allowance: f64) -> f64 {
    (flow + allowance * most).clamp(0.0, most)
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

impl Inflow {
    fn take_support(&mut self, allowance: f64) {
        for kind in (0..2).filter(|&kind| self.support[kind] > 0.0) {
            let (support, allowed) = (self.support[kind], allowance * self.support[kind]);
            self.is_clipped[kind] = (0.0..support).contains(&(self.most[kind] + allowed));
            for flow in [&mut self.most[kind], &mut self.least[kind]] {
                *flow -= supported(*flow, support, allowance);
            }
        }
    }

    fn beyond(&mut self, top: BusId, limits: [(f64, f64); 2]) -> Option<Breach> {
        let breach = |(kind, (min, max)): (usize, (f64, f64))| match self.most[kind] - max {
            excess if excess > SLACK_OF_A_RATING * max => Some(Breach::Rating { top, kind, excess }),
            _ => (self.least[kind] < min).then_some(Breach::Export { top }),
        };
        let breach = limits.into_iter().enumerate().find_map(breach).filter(|_| !self.has_breach);
        self.has_breach |= breach.is_some();
        breach
    }
}

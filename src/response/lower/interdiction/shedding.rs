//! Chooses the loads to keep: it sheds those that relieve a breach most for their worth, until `fed` finds none.

use index_vec::{IndexVec, index_vec};

use super::exposure::Exposure;
use super::fed::{self, Breach, Inflow, Shares};
use crate::network::{Pair, dot, plus};
use crate::response::lower::best_shares_at_peak;
use crate::scenario::{BusId, Scenario};
use crate::watch::Watch;
use crate::work::{Cost, Meter};

/// Each pass mends the worst breach of every branch. After this many it sheds all loads of a branch alike, which is
/// wasteful but soon ends.
const CAREFUL_PASSES: usize = 24;
const MOST_PASSES: usize = 40;
/// By the buses.
const PASS: Cost = (0.0, 0.08);
/// The shares of their output that units are allowed to send up the feeder, in the order in which they are tried.
const EXPORTS: [f64; 4] = [1.0, 0.5, 0.2, 0.0];
/// Of a breach, this much more is shed, so that rounding does not bring it back.
const MARGIN: f64 = 1e-7;
/// Of loads that relieve a line equally, those furthest out go first, as they relieve the voltage too. Per pu and kW.
const PREFERENCE_FOR_FAR_LOADS: f64 = 1e-2;

/// Starts from `kept`, and gives up once it has shed more than `affordable`.
pub fn shed(exposure: &Exposure, kept: IndexVec<BusId, f64>, affordable: f64, meter: &mut Meter) -> Option<Shares> {
    let mut shedding = Shedding { exposure, kept };
    // Units send nothing up until load would be shed.
    let has_support =
        exposure.units.iter().any(|unit| exposure.shape.sure_output(unit, exposure.first_period) != [0.0; 2]);
    let (mut export, mut untried) = (0.0, if has_support { &EXPORTS[..] } else { &[][..] });
    for pass in 0..MOST_PASSES {
        (exposure.shed(&shedding.kept) <= affordable).then_some(())?;
        meter.charge(PASS, shedding.kept.len());
        match (fed::check(exposure, &shedding.kept, export), untried) {
            (Ok(shares), _) => return Some(shares),
            (Err((_, breaches)), [next, rest @ ..]) if breaches.iter().any(Breach::is_export) == (export > 0.0) => {
                (export, untried) = (*next, rest)
            }
            (Err((inflows, breaches)), _) => {
                let before = shedding.kept.clone();
                shedding.mend(&breaches, &inflows, pass < CAREFUL_PASSES);
                (shedding.kept != before).then_some(())?
            }
        }
    }
    None
}

/// The better of shedding greedily and shedding from an LP's best shares, and whether it is the second.
pub fn shed_least(exposure: &Exposure, scenario: &Scenario, watch: &Watch) -> (Option<Shares>, bool) {
    let from = |kept| shed(exposure, kept, 1.0, &mut Meter::default());
    let loss = |shares: &Option<Shares>| Some(exposure.shed(shares.as_ref()?.kept()));
    let greedy = from(index_vec![1.0; exposure.loads.len()]);
    let best =
        (loss(&greedy) > Some(0.0)).then(|| from(best_shares_at_peak(scenario, exposure.forest, watch)?)).flatten();
    if best.is_some() && loss(&best) < loss(&greedy) { (best, true) } else { (greedy, false) }
}

struct Shedding<'a> {
    exposure: &'a Exposure<'a>,
    kept: IndexVec<BusId, f64>,
}

impl Shedding<'_> {
    fn mend(&mut self, breaches: &[Breach], inflows: &IndexVec<BusId, Inflow>, is_careful: bool) {
        let Exposure { feeder, loads, forest, can_part, .. } = self.exposure;
        let pu_per_flow =
            |bus: BusId| forest.uplink[bus].map_or([0.0; 2], |up| feeder.pu_per_flow(&feeder.lines[up.line]));
        // For each bus: the breach above it, and how much of that breach each kW and kvar of its load causes.
        let mut blame: IndexVec<BusId, (Option<usize>, Pair)> = index_vec![(None, [0.0; 2]); self.kept.len()];
        for (index, &breach) in breaches.iter().enumerate() {
            let (Breach::Rating { top, .. } | Breach::Drop { top, .. } | Breach::Export { top }) = breach;
            blame[top].0 = Some(index);
            match breach {
                Breach::Rating { kind, .. } => blame[top].1[kind] = 1.0,
                Breach::Drop { bus, .. } => {
                    let path = std::iter::successors(Some(bus), |&bus| {
                        Some(forest.uplink[bus].filter(|_| bus != top)?.parent)
                    });
                    path.for_each(|bus| blame[bus].1 = pu_per_flow(bus));
                }
                Breach::Export { .. } => {}
            }
        }
        // With the next breach above each.
        let mut options = vec![(Vec::new(), None); breaches.len()];
        for &bus in &forest.order {
            let (above, inherited) = forest.uplink[bus].map_or((None, [0.0; 2]), |uplink| blame[uplink.parent]);
            let Some(index) = blame[bus].0.or(above) else { continue };
            let is_nested = above.is_some_and(|above| above != index);
            options[index].1 = if is_nested { above } else { options[index].1 };
            let mut factors = plus(blame[bus].1, if is_nested { [0.0; 2] } else { inherited });
            let (inflow, load) = (&inflows[bus], &loads[bus]);

            for kind in (0..2).filter(|&kind| inflow.is_clipped[kind] || (can_part[bus] && inflow.most[kind] < 0.0)) {
                factors[kind] = if inflow.is_clipped[kind] { 0.0 } else { blame[bus].1[kind] };
            }
            let mut relief = dot(factors, load.most);
            match breaches[index] {
                Breach::Rating { kind, .. } if factors[kind] > 0.0 => {
                    factors[kind] += PREFERENCE_FOR_FAR_LOADS * pu_per_flow(bus)[0]
                }
                Breach::Drop { bus: lowest, .. } if lowest == bus => relief += load.drop_pu,
                Breach::Export { .. } => relief = load.capacitive_kvar,
                _ => {}
            }
            blame[bus] = (Some(index), factors);
            options[index].0.extend((relief > 0.0 && self.kept[bus] > 0.0).then(|| (load.worth / relief, relief, bus)));
        }
        for (index, &breach) in breaches.iter().enumerate() {
            let (mut own, above) = std::mem::take(&mut options[index]);
            match breach {
                Breach::Rating { excess, .. } | Breach::Drop { excess_pu: excess, .. } => {
                    self.shed(&mut own, excess, is_careful)
                }
                Breach::Export { .. } => self.shed(&mut own, f64::INFINITY, true),
            }
            above.into_iter().for_each(|above| options[above].0.append(&mut own));
        }
    }

    /// Sheds the loads that lose least for their relief, and leaves the other `options`.
    fn shed(&mut self, options: &mut Vec<(f64, f64, BusId)>, excess: f64, is_careful: bool) {
        let Some(&(_, relief, _)) = options.first() else { return };
        let mut excess = excess * (1.0 + MARGIN) + f64::EPSILON * relief;
        if !is_careful {
            let all: f64 = options.iter().map(|&(_, relief, bus)| relief * self.kept[bus]).sum();
            return options.iter().for_each(|&(.., bus)| self.kept[bus] *= 1.0 - (2.0 * excess / all).min(1.0));
        }
        // A stable sort is quick on the runs that the breaches below have left.
        options.sort_by(|a, b| b.0.total_cmp(&a.0));
        while let Some(&(_, relief, bus)) = options.last() {
            let shed = (excess / relief).min(self.kept[bus]);
            (self.kept[bus], excess) = (self.kept[bus] - shed, excess - shed * relief);
            if self.kept[bus] > 0.0 {
                break;
            }
            options.pop();
        }
    }
}

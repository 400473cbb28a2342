//! Step 3: checks that no piece that has lost its substation can break a rating or a voltage limit, whatever it serves.
//!
//! A *region* is a tree without a substation, or all that lies below a topmost exposed line. Each such piece lies in one.
//!
//! **Claim.** A line carries down no more than the load below it or the region's supply elsewhere, and up no more than
//! the supply below it or the region's load elsewhere. *Proof:* in a tree, all that crosses it goes from one side to the other.

use index_vec::{IndexVec, index_vec};

use super::exposure::Exposure;
use super::fed::{SLACK_OF_A_RATING, Shares};
use super::loads::Unit;
use crate::network::{Pair, VoltageBand, plus, times};
use crate::scenario::BusId;

/// Shares, and sizes of the units, that have passed both checks.
#[derive(Clone)]
pub struct Service {
    shares: Shares,
    /// What a substation serves until those shares begin.
    at_first: Option<Shares>,
    units: Vec<Unit>,
}

impl Service {
    pub(super) fn parts(&self) -> (&Shares, &[Unit]) {
        (&self.shares, &self.units)
    }

    /// `None` unless `at_first` can be served from the start, and no share would then fall.
    pub(super) fn starting_with(self, at_first: Shares) -> Option<Self> {
        let never_falls = at_first.kept().iter().zip(self.shares.kept()).all(|(first, later)| first <= later);
        (never_falls && at_first.first_period() == 0).then_some(Self { at_first: Some(at_first), ..self })
    }

    /// What a piece with a substation serves in this period. `None` if it serves nothing yet.
    pub(super) fn fed_shares(&self, period: usize) -> Option<&Shares> {
        if period < self.shares.first_period() { self.at_first.as_ref() } else { Some(&self.shares) }
    }
}

pub struct Regions<'a> {
    exposure: &'a Exposure<'a>,
    shares: Shares,
    /// Of the regions that have active power, parents first, each with its region's top. The others serve nothing.
    buses: Vec<(BusId, BusId)>,
}

/// At a bus and below it.
#[derive(Clone, Copy)]
struct Below {
    load: Pair,
    supply: Pair,
    band: VoltageBand,
    /// What the units at and below it must be scaled by.
    own_factor: f64,
}

impl<'a> Regions<'a> {
    pub fn new(exposure: &'a Exposure, shares: Shares) -> Self {
        let Exposure { feeder, forest, can_part, units, .. } = exposure;
        if units.is_empty() {
            return Self { exposure, shares, buses: Vec::new() };
        }
        let mut region: IndexVec<BusId, Option<BusId>> = index_vec![None; can_part.len()];
        forest.trees().skip(feeder.substation_buses().count()).for_each(|tree| region[tree[0]] = Some(tree[0]));
        for (bus, uplink) in forest.uplinks() {
            region[bus] = region[uplink.parent].or(can_part[bus].then_some(bus));
        }
        let mut is_supplied = index_vec![false; region.len()];
        let supplied = units.iter().filter(|unit| unit.p_max_kw > 0.0).filter_map(|unit| region[unit.bus]);
        supplied.for_each(|top| is_supplied[top] = true);
        let with_top = |&bus: &BusId| Some((bus, region[bus].filter(|&top| is_supplied[top])?));
        Self { exposure, shares, buses: forest.order.iter().filter_map(with_top).collect() }
    }

    /// The units carry no more than these `sizes`. If the check fails, it gives a factor for each, below one where that unit
    /// is to blame. A breach with no unit to blame does no harm: its region serves nothing, and is switched apart.
    pub fn check(&self, sizes: &[f64]) -> Result<Service, Vec<f64>> {
        let sized = |(unit, size): (&Unit, &f64)| Unit { size: size.min(unit.size).max(0.0), ..*unit };
        let units: Vec<Unit> = self.exposure.units.iter().zip(sizes).map(sized).collect();
        if !self.buses.is_empty() {
            let factors = self.factors(&units);
            let factors: Vec<f64> =
                units.iter().map(|unit| if unit.size > 0.0 { factors[unit.bus] } else { 1.0 }).collect();
            if factors.iter().any(|&factor| factor < 1.0) {
                return Err(factors);
            }
        }
        Ok(Service { shares: self.shares.clone(), at_first: None, units })
    }

    /// Below one at each bus with a breach above it in its region, or anywhere in it if the breach is by a flow down or a voltage.
    fn factors(&self, units: &[Unit]) -> IndexVec<BusId, f64> {
        let (Exposure { feeder, shape, loads, forest, .. }, kept, buses) =
            (self.exposure, self.shares.kept(), &self.buses);
        let own = |bus: BusId| {
            let (load, kept) = (&loads[bus], kept[bus]);
            let band = VoltageBand::of(feeder, bus, load.drop_pu * kept);
            Below { load: load.most_inductive.map(|flow| flow * kept), supply: [0.0; 2], band, own_factor: 1.0 }
        };
        let mut below: IndexVec<BusId, Below> = kept.indices().map(own).collect();
        units.iter().for_each(|unit| below[unit.bus].supply = plus(below[unit.bus].supply, shape.most_output(unit)));
        let inner = buses.iter().filter_map(|&(bus, top)| Some((bus, top, forest.uplink[bus].filter(|_| bus != top)?)));
        for (bus, _, uplink) in inner.clone().rev() {
            let (here, parent) = (below[bus], &mut below[uplink.parent]);
            (parent.load, parent.supply) = (plus(parent.load, here.load), plus(parent.supply, here.supply));
        }
        for (bus, top, uplink) in inner.clone().rev() {
            let (here, all, line) = (below[bus], below[top], &feeder.lines[uplink.line]);
            let down: Pair = std::array::from_fn(|kind| here.load[kind].min(all.supply[kind] - here.supply[kind]));
            let up: Pair = std::array::from_fn(|kind| here.supply[kind].min(all.load[kind] - here.load[kind]));
            let fitting = |flow: Pair| fitting(flow[0], line.p_max_kw).min(fitting(flow[1], line.q_max_kvar));
            below[bus].own_factor = here.own_factor.min(fitting(up));
            below[top].own_factor = all.own_factor.min(fitting(down));
            below[uplink.parent].band.narrow(here.band.across(feeder, line, [times(up, -1.0), down], 1.0, 0.0));
        }
        let mut factors = index_vec![1.0; below.len()];
        for &(bus, top) in buses {
            factors[bus] = below[bus].own_factor.min(match forest.uplink[bus].filter(|_| bus != top) {
                Some(uplink) => factors[uplink.parent],
                None => {
                    let (own, band) = (&feeder.buses[top], below[top].band);
                    fitting(own.max_pu - own.min_pu + band.excess_pu(), own.max_pu - own.min_pu)
                }
            });
        }
        factors
    }
}

/// The share of `value` that is within `limit`.
fn fitting(value: f64, limit: f64) -> f64 {
    if value > limit * (1.0 + SLACK_OF_A_RATING) { limit / value } else { 1.0 }
}

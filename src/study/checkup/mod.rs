//! What a scenario does with no damage, and what about it will spoil a study.

mod as_built;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::intact_served;
use crate::response::{Question, ac};
use crate::scenario::{Bus, BusId, Feeder, LineId, SHARE_TOLERANCE, Scenario};
use crate::watch::{Halt, Watch};

pub struct Checkup {
    /// The best share with no damage, free switching, generators and no trucks, lies between these.
    pub served: f64,
    pub served_at_most: f64,
    pub ac: ac::AcCheck,
    pub flaws: Vec<Flaw>,
}

#[derive(Debug, PartialEq)]
pub enum Flaw {
    LoadsLookTooLarge,
    LoadsLookTooSmall,
    OneLoadLooksTooLarge(BusId),
    TooLittlePower {
        supply_kw: f64,
        peak_kw: f64,
    },
    TooLittleReactivePower {
        supply_kvar: f64,
        peak_kvar: f64,
    },
    /// No line or tie leads from a substation or generator to these buses.
    Unreachable(Vec<BusId>),
    /// Normally closed lines that close a loop, or join two substations.
    Loops(Vec<LineId>),
    NothingIsVulnerable,
}

impl Checkup {
    pub fn of(scenario: &Scenario, watch: &Watch) -> Result<Self, Halt> {
        let (served, served_at_most) = served_bounds(scenario, watch)?;
        let ac = ac::check_intact(scenario);
        let feeder = &scenario.feeder;
        let flaws = [
            wrong_units(feeder, !ac.is_clean()),
            too_little_power(scenario),
            too_little_reactive_power(scenario),
            Flaw::unreachable(feeder),
            loops(feeder),
            feeder.vulnerable_lines().next().is_none().then_some(Flaw::NothingIsVulnerable),
        ];
        Ok(Self { served, served_at_most, ac, flaws: flaws.into_iter().flatten().collect() })
    }
}

fn served_bounds(scenario: &Scenario, watch: &Watch) -> Result<(f64, f64), Halt> {
    let mut at_most = 1.0;
    let best = best_of_periods_apart(scenario, watch).and_then(|bound| {
        at_most = bound;
        // With no trucks, only the rule that restored load stays restored ties the periods together.
        let is_constant = scenario.feeder.buses.iter().all(|bus| bus.profile.iter().all_equal());
        if is_constant || bound >= 1.0 - Question::PRECISION { Ok(bound) } else { intact_served(scenario, watch) }
    });
    match best {
        Err(Halt::TimeLimit | Halt::Interrupted) => Ok((as_built::served(scenario), at_most)),
        outcome => outcome.map(|best| (best, best)),
    }
}

/// The score if each period were served as well as it can be alone.
fn best_of_periods_apart(scenario: &Scenario, watch: &Watch) -> Result<f64, Halt> {
    let multipliers = |period: usize| scenario.feeder.buses.iter().map(move |bus| bus.profile[period]);
    let mut shed_kw = 0.0;
    let alike = (0..scenario.horizon.periods).dedup_by_with_count(|&a, &b| multipliers(a).eq(multipliers(b)));
    let mut alone = scenario.clone();
    alone.horizon.periods = 1;
    for (repeats, period) in alike {
        // The first period takes no longer than the bound that is given instead.
        if period > 0 {
            watch.check()?;
        }
        alone
            .feeder
            .buses
            .iter_mut()
            .zip(multipliers(period))
            .for_each(|(bus, multiplier)| bus.profile = vec![multiplier]);
        if as_built::served(&alone) < 1.0 {
            shed_kw += (1.0 - intact_served(&alone, watch)?) * alone.weighted_demand_kw() * repeats as f64;
        }
    }
    Ok(1.0 - shed_kw / scenario.weighted_demand_kw())
}

fn peak(scenario: &Scenario, demand: fn(&Bus, usize) -> f64) -> f64 {
    let total = |period| scenario.feeder.buses.iter().map(|bus| demand(bus, period)).sum();
    (0..scenario.horizon.periods).map(total).fold(0.0, f64::max)
}

fn supply_kw(feeder: &Feeder) -> f64 {
    feeder.sources.iter().map(|source| source.p_max_kw).sum()
}

/// Real feeders draw from tens to a few thousand amperes, from sources of a like size.
fn wrong_units(feeder: &Feeder, is_strained: bool) -> Option<Flaw> {
    const FAR: f64 = 200.0;
    let loads = feeder.buses.iter_enumerated().filter(|(_, bus)| bus.p_kw > 0.0).map(|(id, bus)| (id, bus.p_kw));
    let loads = loads.sorted_by(|a, b| b.1.total_cmp(&a.1)).collect_vec();
    let (load_kw, supply_kw) = (loads.iter().map(|(_, kw)| kw).sum::<f64>(), supply_kw(feeder));
    let amps = load_kw / (3.0_f64.sqrt() * feeder.base_kv);
    let (&(largest, largest_kw), &(_, median_kw)) = (loads.first()?, loads.get(loads.len() / 2)?);
    // A load of weight 0 may well stand for whole other feeders.
    if feeder.buses[largest].weight > 0.0 && largest_kw > FAR * median_kw && largest_kw > 0.8 * load_kw {
        Some(Flaw::OneLoadLooksTooLarge(largest))
    } else if (is_strained && amps > 15_000.0) || (supply_kw > 0.0 && load_kw > FAR * supply_kw) {
        Some(Flaw::LoadsLookTooLarge)
    } else {
        (amps < 0.4 || (amps < 2.0 && supply_kw > FAR * load_kw)).then_some(Flaw::LoadsLookTooSmall)
    }
}

fn too_little_power(scenario: &Scenario) -> Option<Flaw> {
    let (supply_kw, peak_kw) = (supply_kw(&scenario.feeder), peak(scenario, Bus::demand_kw));
    (peak_kw > supply_kw * (1.0 + SHARE_TOLERANCE)).then_some(Flaw::TooLittlePower { supply_kw, peak_kw })
}

fn too_little_reactive_power(scenario: &Scenario) -> Option<Flaw> {
    let supply_kvar: f64 = scenario.feeder.sources.iter().map(|source| source.q_max_kvar).sum();
    let peak_kvar = peak(scenario, Bus::demand_kvar);
    (peak_kvar > supply_kvar * (1.0 + SHARE_TOLERANCE))
        .then_some(Flaw::TooLittleReactivePower { supply_kvar, peak_kvar })
}

/// The buses, each its own part but for `supplied`, which are all one with the extra last element.
fn parts(feeder: &Feeder, supplied: impl Iterator<Item = BusId>) -> UnionFind<usize> {
    let mut parts = UnionFind::new(feeder.buses.len() + 1);
    for bus in supplied {
        parts.union(bus.index(), feeder.buses.len());
    }
    parts
}

impl Flaw {
    pub fn unreachable(feeder: &Feeder) -> Option<Flaw> {
        let mut parts = parts(feeder, feeder.sources.iter().map(|source| source.bus));
        for line in &feeder.lines {
            parts.union(line.from.index(), line.to.index());
        }
        let buses = feeder.buses.indices().filter(|bus| !parts.equiv(bus.index(), feeder.buses.len())).collect_vec();
        (!buses.is_empty()).then_some(Flaw::Unreachable(buses))
    }
}

fn loops(feeder: &Feeder) -> Option<Flaw> {
    let mut parts = parts(feeder, feeder.substation_buses());
    let closed = feeder.lines.iter_enumerated().filter(|(_, line)| !line.tie);
    let lines =
        closed.filter(|(_, line)| !parts.union(line.from.index(), line.to.index())).map(|(id, _)| id).collect_vec();
    (!lines.is_empty()).then_some(Flaw::Loops(lines))
}

//! Lines whose damage does the same, so that a storm need try only one of them and a plan hardens all or none.
//!
//! A bus is *empty* if it has no load, source or site. A branch of empty buses leads to nothing, so its damage does no
//! harm. Lines in series through empty buses carry the same power, so damage to any one is the same as opening them all.
//!
//! Both need a switch at each end of every line. Where there are zones, a section is instead all the lines that darken
//! the same zone, or a line that darkens none.

use index_vec::{IndexVec, index_vec};

use super::Forest;
use crate::scenario::{BusId, Feeder, Line, LineId, Scenario};

index_vec::define_index_type! {
    /// A section, in the order of the sections' first lines.
    pub struct SectionId = u32;
}

pub struct Sections {
    /// The vulnerable lines of each. The first stands for them all.
    pub lines: IndexVec<SectionId, Vec<LineId>>,
    /// `None` for a line that cannot fail, or whose damage does no harm.
    pub of_line: IndexVec<LineId, Option<SectionId>>,
    /// The section that darkens each bus's zone.
    pub darkening: IndexVec<BusId, Option<SectionId>>,
}

impl Sections {
    /// Sites count only `with_trucks`.
    pub fn new(scenario: &Scenario, with_trucks: bool) -> Self {
        Self::parted_at(scenario, with_trucks, &[])
    }

    /// The same, where these `buses` never count as empty.
    pub fn parted_at(scenario: &Scenario, with_trucks: bool, buses: &[BusId]) -> Self {
        let feeder = &scenario.feeder;
        let (zones, mut first_of_zone) = (super::zones(feeder), index_vec![None; feeder.buses.len()]);
        let alike = if super::has_zones(feeder) {
            let mut first =
                |(id, line): (LineId, &Line)| match line.unswitched_ends().next().filter(|_| line.vulnerable) {
                    Some(end) => *first_of_zone[zones[end]].get_or_insert(id),
                    None => id,
                };
            feeder.lines.iter_enumerated().map(|line| Some(first(line))).collect()
        } else {
            in_series(scenario, supply_buses(scenario, with_trucks).chain(buses.iter().copied()))
        };
        let (mut lines, mut of_line) = (IndexVec::<SectionId, Vec<_>>::new(), index_vec![None; feeder.lines.len()]);
        let mut of_group: IndexVec<LineId, _> = of_line.clone();
        for (line, group) in feeder.vulnerable_lines().filter_map(|line| Some((line, alike[line]?))) {
            let section = *of_group[group].get_or_insert_with(|| lines.push(Vec::new()));
            lines[section].push(line);
            of_line[line] = Some(section);
        }
        let darkening = zones.iter().map(|&zone| first_of_zone[zone].and_then(|line: LineId| of_line[line])).collect();
        Self { lines, of_line, darkening }
    }

    /// Infinite if a plan cannot harden all of it.
    pub fn hardening_cost(&self, scenario: &Scenario, section: SectionId) -> f64 {
        self.lines[section].iter().map(|&line| scenario.hardening_cost(line).unwrap_or(f64::INFINITY)).sum()
    }

    /// The section that `line` stands for, unless it darkens a zone.
    pub fn parted_by(&self, feeder: &Feeder, line: LineId) -> Option<SectionId> {
        self.of_line[line]
            .filter(|&section| self.lines[section][0] == line && feeder.lines[line].unswitched_ends().next().is_none())
    }
}

/// The buses at which power can enter the feeder.
pub fn supply_buses(scenario: &Scenario, with_trucks: bool) -> impl Iterator<Item = BusId> + '_ {
    let sites = scenario.fleet.sites.iter().filter(move |site| with_trucks && site.parking > 0);
    scenario.feeder.sources.iter().map(|source| source.bus).chain(sites.map(|site| site.bus))
}

/// For each line that leads somewhere, one of those in series with it.
fn in_series(scenario: &Scenario, never_empty: impl Iterator<Item = BusId>) -> IndexVec<LineId, Option<LineId>> {
    let feeder = &scenario.feeder;
    let mut is_empty: IndexVec<BusId, bool> = feeder.buses.iter().map(|bus| !bus.has_load()).collect();
    never_empty.for_each(|bus| is_empty[bus] = false);
    let forest = Forest::spanning(feeder, feeder.lines.indices());
    let mut leads_somewhere = index_vec![true; feeder.lines.len()];
    forest.dead_ends(feeder, is_empty.clone(), forest.chords(feeder)).for_each(|line| leads_somewhere[line] = false);
    let lines_at = super::lines_at(feeder, |line| leads_somewhere[line]);
    let through_empty = lines_at.iter().zip(&is_empty).filter(|(lines, empty)| **empty && lines.len() == 2);
    let groups = super::groups(feeder.lines.len(), through_empty.map(|(lines, _)| [lines[0].raw(), lines[1].raw()]));
    groups.into_iter().zip(leads_somewhere).map(|(group, leads)| leads.then(|| LineId::from_raw(group))).collect()
}

/// The buses that only take power, at any voltage that another bus can have, if trucks are at the `stands`.
///
/// **Claim.** Some best response closes every line that leads only to such buses. *Proof:* opening it darkens them, which
/// shedding their load does equally well, and with no flow they take the voltage of the bus before them.
pub fn passive_buses(feeder: &Feeder, stands: impl Iterator<Item = BusId>) -> IndexVec<BusId, bool> {
    let widest = feeder.widest_band_pu();
    let mut is_passive: IndexVec<BusId, bool> =
        feeder.buses.iter().map(|bus| bus.q_kvar >= 0.0 && (bus.min_pu, bus.max_pu) == widest).collect();
    feeder.sources.iter().map(|source| source.bus).chain(stands).for_each(|bus| is_passive[bus] = false);
    is_passive
}

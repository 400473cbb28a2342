//! The feeder reduced to blocks, which no storm can split, and the islands that damage makes of them.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Fingerprint;
use super::island::{Access, Island};
use super::stack::{LoadClass, Stack};
use crate::network::{self, Outage};
use crate::scenario::{BusId, Line, LineBits, LineId, LineSet, Scenario, SiteId, TruckId};

/// Beyond this many cached entries, a cache starts afresh.
pub const CACHE_ENTRIES: usize = 60_000;

pub struct BlockGraph {
    pub periods: usize,
    blocks: Vec<Block>,
    /// The lines that can be lost and that join two blocks.
    links: Vec<(LineId, [u32; 2])>,
    /// For each line that can darken a zone, the block that the zone is. Empty on a feeder without zones.
    darkened: FxHashMap<LineId, u32>,
    profiles: Vec<Arc<[f64]>>,
    /// Periods on the road, by truck, origin and destination.
    travel: IndexVec<TruckId, IndexVec<SiteId, IndexVec<SiteId, usize>>>,
    parking: IndexVec<SiteId, usize>,
}

#[derive(Default)]
struct Block {
    fingerprint: Fingerprint,
    loads: Vec<Load>,
    peak_kw: f64,
    supply_kw: f64,
    sites: Vec<SiteId>,
}

#[derive(Clone, Copy)]
struct Load {
    bus: BusId,
    profile: usize,
    p_kw: f64,
    worth: f64,
}

/// The islands of one storm that are short of power.
#[derive(Clone, Default)]
pub struct Split {
    /// Those with a site, where trucks can help.
    pub needy: SmallVec<[Arc<Island>; 4]>,
    pub stranded: SmallVec<[Arc<Island>; 4]>,
    /// Without trucks, a copper plate schedule serves this share.
    pub served: f64,
    /// Without trucks, nothing serves more.
    pub served_at_most: f64,
}

impl Split {
    /// Whether `truck` reaches some needy island sooner from `site` than from `start`. The islands' bounds see nothing
    /// else of where a truck starts.
    pub fn is_nearer(&self, truck: TruckId, site: SiteId, start: SiteId) -> bool {
        self.needy.iter().any(|island| island.access.travel[truck][site] < island.access.travel[truck][start])
    }
}

impl BlockGraph {
    /// Only vulnerable lines and those in `also_breakable` may be damaged later.
    pub fn new(scenario: &Scenario, also_breakable: &LineSet) -> Self {
        let Scenario { feeder, fleet, horizon, .. } = scenario;
        let can_fail = |line: LineId| feeder.lines[line].vulnerable || also_breakable.contains(&line);
        let lost = Outage::of(feeder, &feeder.lines.indices().filter(|&line| can_fail(line)).collect_vec()).lost;
        let joined = network::components(feeder, |line| !lost.contains(line) || !feeder.lines[line].has_switch());
        let mut numbers = FxHashMap::default();
        let mut number = |label| {
            let next = numbers.len() as u32;
            *numbers.entry(label).or_insert(next)
        };
        let block_of: IndexVec<BusId, u32> = joined.into_iter().map(&mut number).collect();
        let fingerprint = |block| Fingerprint::default().and(block as u64);
        let mut blocks =
            (0..numbers.len()).map(|block| Block { fingerprint: fingerprint(block), ..Block::default() }).collect_vec();

        let mut profiles: Vec<Arc<[f64]>> = Vec::new();
        let (total, mut numbered) = (scenario.weighted_demand_kw(), FxHashMap::default());
        for (id, bus) in feeder.buses.iter_enumerated().filter(|(_, bus)| bus.is_scored()) {
            let profile =
                *numbered.entry(bus.profile.iter().map(|factor| factor.to_bits()).collect_vec()).or_insert_with(|| {
                    profiles.push(bus.profile.as_slice().into());
                    profiles.len() - 1
                });
            let block = &mut blocks[block_of[id] as usize];
            block.loads.push(Load { bus: id, profile, p_kw: bus.p_kw, worth: bus.weight / total });
            block.peak_kw += bus.p_kw * bus.peak();
        }
        feeder.sources.iter().for_each(|source| blocks[block_of[source.bus] as usize].supply_kw += source.p_max_kw);
        for (id, site) in fleet.sites.iter_enumerated().filter(|(_, site)| site.parking > 0) {
            blocks[block_of[site.bus] as usize].sites.push(id);
        }

        let darkened = |(id, line): (LineId, &Line)| Some((id, block_of[line.unswitched_ends().next()?]));
        let links =
            feeder.built_lines().map(|id| (id, [feeder.lines[id].from, feeder.lines[id].to].map(|end| block_of[end])));
        let from = |truck, from| {
            fleet.sites.indices().map(|to| fleet.travel_periods(truck, from, to, horizon.hours_per_period)).collect()
        };
        let travel = |truck| fleet.sites.indices().map(|site| from(truck, site)).collect();
        Self {
            periods: horizon.periods,
            blocks,
            links: links.filter(|(_, [from, to])| from != to).collect(),
            darkened: feeder.lines.iter_enumerated().filter_map(darkened).collect(),
            profiles,
            travel: fleet.trucks.indices().map(travel).collect(),
            parking: fleet.sites.iter().map(|site| site.parking).collect(),
        }
    }

    /// The sites that have any parking.
    pub fn sites(&self) -> impl Iterator<Item = SiteId> + '_ {
        self.parking.indices().filter(|&site| self.parking[site] > 0)
    }

    pub fn travel_periods(&self, truck: TruckId, from: SiteId, to: SiteId) -> usize {
        self.travel[truck][from][to]
    }

    /// Each block's root, and each root's fingerprint and peak shortfall.
    fn join(&self, damaged: &[LineId], dark: &[u32]) -> (Vec<u32>, Vec<(u128, f64)>) {
        let lost: LineBits = damaged.iter().copied().collect();
        let is_left =
            |(line, ends): &&(_, [u32; 2])| !lost.contains(*line) && !dark.iter().any(|block| ends.contains(block));
        let left = self.links.iter().filter(is_left);
        let (roots, mut totals) =
            (network::groups(self.blocks.len(), left.map(|link| link.1)), vec![(0, 0.0); self.blocks.len()]);
        for (block, &root) in self.blocks.iter().zip(&roots) {
            let total = &mut totals[root as usize];
            *total = (total.0 ^ block.fingerprint.0, total.1 + block.peak_kw - block.supply_kw);
        }
        for &block in dark {
            let Block { fingerprint, peak_kw, .. } = self.blocks[block as usize];
            totals[block as usize] = (fingerprint.and(u64::MAX).0, peak_kw);
        }
        (roots, totals)
    }

    fn island(&self, fingerprint: Fingerprint, blocks: &[&Block], is_dark: bool) -> Island {
        let loads = blocks.iter().flat_map(|block| &block.loads);
        let loads = loads.sorted_by(|a, b| b.worth.total_cmp(&a.worth).then(a.profile.cmp(&b.profile))).collect_vec();
        let class = |loads: &[&Load]| LoadClass {
            buses: loads.iter().map(|load| load.bus).collect(),
            p_kw: loads.iter().map(|load| load.p_kw).sum(),
            profile: self.profiles[loads[0].profile].clone(),
            worth: loads[0].worth,
        };
        let classes = loads.chunk_by(|a, b| a.worth == b.worth && a.profile == b.profile).map(class).collect();
        let blocks = if is_dark { &[] } else { blocks };
        let sites = blocks.iter().flat_map(|block| &block.sites).copied().collect_vec();
        let parking = sites.iter().map(|&site| self.parking[site]).fold(0, usize::saturating_add);
        let nearest =
            |times: &IndexVec<SiteId, usize>| sites.iter().map(|&to| times[to]).fold(self.periods, usize::min);
        let from_each_site = |travel: &IndexVec<SiteId, _>| travel.iter().map(nearest).collect();
        let travel = if sites.is_empty() { IndexVec::new() } else { self.travel.iter().map(from_each_site).collect() };
        let stack = Stack::new(classes, blocks.iter().map(|block| block.supply_kw).sum());
        Island::new(fingerprint, stack, Access { sites, parking, travel })
    }
}

/// Finds the islands of storms, and remembers the islands that it has met.
#[derive(Default)]
pub struct Splitter {
    islands: FxHashMap<Fingerprint, Arc<Island>>,
}

impl Splitter {
    pub fn split(&mut self, graph: &BlockGraph, damaged: &[LineId]) -> Split {
        let dark: SmallVec<[u32; 8]> = damaged.iter().filter_map(|line| graph.darkened.get(line).copied()).collect();
        let (roots, totals) = graph.join(damaged, &dark);
        if self.islands.len() > CACHE_ENTRIES {
            self.islands.clear();
        }

        let mut split = Split { served: 1.0, served_at_most: 1.0, ..Split::default() };
        for (root, &(fingerprint, _)) in totals.iter().enumerate().filter(|(_, total)| total.1 > 0.0) {
            let members = || graph.blocks.iter().zip(&roots).filter(|&(_, &own)| own as usize == root);
            let is_dark = dark.contains(&(root as u32));
            let build =
                |&key: &_| Arc::new(graph.island(key, &members().map(|member| member.0).collect_vec(), is_dark));
            let island = self.islands.entry(Fingerprint(fingerprint)).or_insert_with_key(build);
            if island.loss > 0.0 {
                split.served -= island.loss;
                split.served_at_most -= island.loss_at_least;
                if island.access.sites.is_empty() { &mut split.stranded } else { &mut split.needy }
                    .push(island.clone());
            }
        }
        split
    }
}

//! A plan's feeder, with no more detail than the interdiction bound needs.
//!
//! Damage beyond an exposed bridge that leads to no supply is no worse than damage to the bridge, so it is left out. A
//! small tree of plain loads in which nothing is exposed becomes one bus, whose loads are all served in the same share.
//! Both only restrict the response, so a bound on the outline holds on the feeder.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Service;
use super::derating::Derating;
use super::loads::{Load, Loads, Unit};
use super::shedding::Shedding;
use super::worst_damage::{Interdiction, Threats};
use crate::network::{self, Forest, Outage, SectionId, Sections, Uplink, VoltageBand};
use crate::response::Response;
use crate::response::instance::RentedFleet;
use crate::response::lower::{self, Balancer, Itinerary, Routes};
use crate::scenario::{Bus, BusId, Feeder, Line, LineBits, LineId, Plan, Scenario, Source};
use crate::watch::Watch;

/// What all of a scenario's outlines share.
pub struct Reduction {
    pub loads: Loads,
    /// Without trucks, and with them.
    sections: [Sections; 2],
    pub forest: Forest,
    on_loop: IndexVec<LineId, bool>,
    /// Shares that the normal forest serves from its substations whatever else is lost. `None` if none were found.
    firm: Option<IndexVec<BusId, f64>>,
    /// Whether there is no other forest, and shedding from nothing does worse than the firm shares.
    prefers_firm: bool,
}

pub struct Outline {
    pub feeder: Feeder,
    /// The lines that a storm need try.
    pub exposed: LineBits,
    pub balancer: Balancer,
    /// For each line, the feeder's.
    pub lines: IndexVec<LineId, LineId>,
    /// Whether a line's damage leaves the best switching and routes as they are: a bridge that leads to no supply.
    pub is_plain: IndexVec<LineId, bool>,
    loads: IndexVec<BusId, Load>,
    firm: IndexVec<BusId, f64>,
    prefers_firm: bool,
    /// The exposed line that darkens each bus's zone.
    darkening: IndexVec<BusId, Option<LineId>>,
    /// For each of the feeder's buses, the one that holds it.
    holder: IndexVec<BusId, Option<BusId>>,
    /// At a bus between two lines of a chain: those lines, and what the bus and all that hangs from it are worth.
    series: IndexVec<BusId, Option<([LineId; 2], f64)>>,
}

/// A bus with all that it holds or could hold.
#[derive(Clone, Copy)]
struct Lump {
    load: Load,
    /// Under all its load, and under none.
    loaded: VoltageBand,
    min_pu: f64,
}

impl Reduction {
    pub fn new(scenario: &Scenario, watch: &Watch) -> Self {
        let (feeder, loads) = (&scenario.feeder, Loads::new(scenario));
        let forest = lower::normal_forest(feeder, &[]);
        let sections = [false, true].map(|with_trucks| Sections::new(scenario, with_trucks));
        let can_part = |(bus, uplink): (BusId, &Option<_>)| {
            uplink.is_some_and(|uplink: Uplink| {
                feeder.lines[uplink.line].has_switch()
                    && (feeder.lines[uplink.line].vulnerable || sections[0].darkening[bus].is_some())
            })
        };
        let can_part = forest.uplink.iter_enumerated().map(can_part).collect();
        let support = loads.support(&loads.units(scenario, &RentedFleet::default(), &Vec::new()));
        let shed = |kept| {
            let (trough, loads) = (loads.trough, &loads.buses);
            Shedding { feeder, loads, trough, forest: &forest, can_part: &can_part, support: &support, kept }
                .run(1.0, &mut 0.0)
        };
        let greedy = shed(index_vec![1.0; feeder.buses.len()]);
        // The LP finds the best shares, but leaves it to the pass to prove them.
        let best = greedy
            .as_ref()
            .filter(|(_, loss)| *loss > 0.0)
            .and_then(|_| shed(lower::best_shares_at_peak(scenario, &forest, watch)?));
        let on_loop = forest.lines_on_loops(feeder, |_| true);
        let is_better = best.as_ref().zip(greedy.as_ref()).is_some_and(|(best, greedy)| best.1 < greedy.1);
        let firm = if is_better { best } else { greedy }.map(|(service, _)| service.kept);
        Self {
            prefers_firm: is_better && !on_loop.iter().any(|&on_loop| on_loop),
            on_loop,
            loads,
            sections,
            forest,
            firm,
        }
    }

    /// What each bus is sure to serve for as long as the normal forest joins it to a substation.
    pub fn firm_worth(&self) -> Option<IndexVec<BusId, f64>> {
        Some(self.loads.buses.iter().zip(self.firm.as_ref()?).map(|(load, kept)| load.worth * kept).collect())
    }

    /// Unless it `reduces`, the outline is the whole feeder with every exposed line.
    pub fn outline(&self, scenario: &Scenario, plan: &Plan, reduces: bool) -> Outline {
        let (feeder, with_trucks) = (&scenario.feeder, !plan.trucks.is_empty());
        let mut has_supply = index_vec![false; feeder.buses.len()];
        network::supply_buses(scenario, with_trucks).for_each(|bus| has_supply[bus] = true);
        self.forest.carry(&mut has_supply, |above, below| above || below);
        let mut is_plain = index_vec![false; feeder.lines.len()];
        self.forest
            .uplinks()
            .for_each(|(bus, uplink)| is_plain[uplink.line] = !self.on_loop[uplink.line] && !has_supply[bus]);
        let sections = &self.sections[usize::from(with_trucks)];
        let first_exposed = |lines: &Vec<LineId>| lines.iter().copied().find(|line| !plan.hardened.contains(line));
        let tried: IndexVec<SectionId, _> = sections.lines.iter().map(first_exposed).collect();
        let darkening: IndexVec<BusId, _> = sections.darkening.iter().map(|section| tried[(*section)?]).collect();
        let is_plain_damage = self.plain_damage(feeder, &is_plain, &has_supply, &darkening);
        let mut exposed: LineBits = if reduces || network::has_zones(feeder) {
            tried.iter().flatten().copied().collect()
        } else {
            plan.exposed_lines(scenario).collect()
        };
        if reduces {
            self.drop_dominated(feeder, &mut exposed, &is_plain_damage, &darkening);
        }

        let (lumps, is_held) = self.lumps(scenario, &exposed, &is_plain, reduces);
        let (mut holder, mut buses, mut loads, mut firm) =
            (index_vec![None; lumps.len()], IndexVec::new(), IndexVec::new(), IndexVec::new());
        for (id, &Lump { load, loaded, min_pu }) in lumps.iter_enumerated().filter(|&(id, _)| !is_held[id]) {
            let ([p_kw, q_kvar], max_pu) = (load.most, loaded.max_pu);
            holder[id] = Some(buses.push(Bus {
                name: String::new(),
                p_kw,
                q_kvar,
                weight: 0.0,
                profile: Vec::new(),
                min_pu,
                max_pu,
                xy: None,
            }));
            loads.push(Load { drop_pu: loaded.min_pu - min_pu, ..load });
            firm.push(self.firm.as_ref().map_or(1.0, |firm| firm[id]));
        }
        let line = |(id, line): (LineId, &Line)| {
            Some((id, Line { from: holder[line.from]?, to: holder[line.to]?, ..line.clone() }))
        };
        let (real, lines): (IndexVec<LineId, _>, _) = feeder.lines.iter_enumerated().filter_map(line).unzip();
        let sources = feeder
            .sources
            .iter()
            .filter_map(|source| Some(Source { bus: holder[source.bus]?, ..source.clone() }))
            .collect();
        let feeder = Feeder { base_kv: feeder.base_kv, substation_pu: feeder.substation_pu, buses, lines, sources };
        let exposed: LineBits = real.indices().filter(|&line| exposed.contains(real[line])).collect();
        let series = self.series(scenario, &real, &holder, with_trucks);
        let is_plain = real.iter().map(|&line| is_plain_damage[line]).collect();
        let held = darkening.iter().zip(&holder).filter(|(_, holder)| holder.is_some());
        let darkening = held.map(|(line, _)| real.binary_search(line.as_ref()?).ok()).collect();
        let balancer = Balancer::new(&feeder).sparing(&exposed, 1.0 - scenario.goal.target);
        Outline {
            feeder,
            exposed,
            balancer,
            lines: real,
            is_plain,
            loads,
            firm,
            prefers_firm: self.prefers_firm,
            darkening,
            holder,
            series,
        }
    }

    /// The `bridges` that lead to no supply are plain, and so is a zone with no loop through it and no supply at or below it.
    fn plain_damage(
        &self,
        feeder: &Feeder,
        bridges: &IndexVec<LineId, bool>,
        has_supply: &IndexVec<BusId, bool>,
        darkening: &IndexVec<BusId, Option<LineId>>,
    ) -> IndexVec<LineId, bool> {
        let mut is_plain = bridges.clone();
        darkening.iter().flatten().for_each(|&line| is_plain[line] = true);
        let looped = feeder
            .lines
            .iter()
            .zip(&self.on_loop)
            .filter(|(_, on_loop)| **on_loop)
            .flat_map(|(line, _)| [line.from, line.to]);
        let supplied = has_supply.indices().filter(|&bus| has_supply[bus]);
        looped.chain(supplied).filter_map(|bus| darkening[bus]).for_each(|line| is_plain[line] = false);
        is_plain
    }

    /// Drops the lines beyond an exposed plain one.
    fn drop_dominated(
        &self,
        feeder: &Feeder,
        exposed: &mut LineBits,
        is_plain: &IndexVec<LineId, bool>,
        darkening: &IndexVec<BusId, Option<LineId>>,
    ) {
        let mut first: IndexVec<BusId, Option<LineId>> = index_vec![None; feeder.buses.len()];
        for (bus, uplink) in self.forest.uplinks() {
            let Threats { uplink: line, zone } = threats(feeder, &self.forest, darkening, bus);
            first[bus] = first[uplink.parent]
                .or(line.into_iter().chain(zone).find(|&line| is_plain[line] && exposed.contains(line)));
        }
        for (id, line) in feeder.lines.iter_enumerated() {
            let darkened = line.unswitched_ends().next().map_or([line.from, line.to], |end| [end; 2]);
            if darkened.iter().all(|&bus| first[bus].is_some_and(|first| first != id)) {
                exposed.remove(id);
            }
        }
    }

    /// Each bus with what it holds, and whether it is itself held by its parent.
    fn lumps(
        &self,
        scenario: &Scenario,
        exposed: &LineBits,
        is_plain: &IndexVec<LineId, bool>,
        reduces: bool,
    ) -> (IndexVec<BusId, Lump>, IndexVec<BusId, bool>) {
        let feeder = &scenario.feeder;
        let own = |(bus, &load): (BusId, &Load)| Lump {
            load,
            loaded: VoltageBand::of(feeder, bus, 0.0),
            min_pu: feeder.buses[bus].min_pu,
        };
        let mut lumps: IndexVec<BusId, Lump> = self.loads.buses.iter_enumerated().map(own).collect();
        let mut is_held = index_vec![false; lumps.len()];
        let (Some(firm), true) = (&self.firm, reduces) else { return (lumps, is_held) };
        // Lines that carry all their load in the firm shares are within their ratings under any less, if none is capacitive.
        let mut is_whole: IndexVec<BusId, bool> =
            firm.iter().zip(&lumps).map(|(&kept, lump)| kept == 1.0 && lump.load.capacitive_kvar == 0.0).collect();
        let on_loops = feeder.lines.iter().zip(&self.on_loop).filter(|(_, on_loop)| **on_loop);
        on_loops.for_each(|(line, _)| (is_whole[line.from], is_whole[line.to]) = (false, false));
        let largest = scenario.lumped_worth();
        let is_fed = self.forest.roots().iter().map(|root| feeder.substation_buses().contains(root)).collect_vec();
        for (bus, uplink) in self.forest.uplinks().rev() {
            let (here, line, parent) = (lumps[bus], &feeder.lines[uplink.line], &mut lumps[uplink.parent]);
            let is_small = here.load.worth == 0.0 || parent.load.worth + here.load.worth <= largest;
            let is_alike = firm[uplink.parent] == 1.0 || here.load.worth == 0.0;
            let is_solid = is_plain[uplink.line] && !exposed.contains(uplink.line) && !line.has_regulator();
            is_held[bus] = is_whole[bus] && is_fed[bus.index()] && is_solid && is_small && is_alike;
            is_whole[uplink.parent] &= is_held[bus];
            if is_held[bus] {
                parent.loaded.narrow(here.loaded.above(feeder.drop_pu(line, here.load.most), 0.0, 0.0));
                parent.min_pu = parent.min_pu.max(here.min_pu);
                parent.load.add(&here.load);
            }
        }
        (lumps, is_held)
    }

    fn series(
        &self,
        scenario: &Scenario,
        real: &IndexVec<LineId, LineId>,
        holder: &IndexVec<BusId, Option<BusId>>,
        with_trucks: bool,
    ) -> IndexVec<BusId, Option<([LineId; 2], f64)>> {
        let feeder = &scenario.feeder;
        // Infinite where it holds a supply, and where a mesh is entered.
        let mut hanging: IndexVec<BusId, f64> = self.loads.buses.iter().map(|load| load.worth).collect();
        network::supply_buses(scenario, with_trucks)
            .chain(self.forest.trees().map(|tree| tree[0]))
            .for_each(|bus| hanging[bus] = f64::INFINITY);
        for (bus, uplink) in self.forest.uplinks().rev().filter(|(_, uplink)| !self.on_loop[uplink.line]) {
            hanging[uplink.parent] += std::mem::replace(&mut hanging[bus], f64::INFINITY);
        }
        let ends = real.iter_enumerated().filter(|(_, line)| self.on_loop[**line]);
        let has_both_switches = |lines: &&Vec<LineId>| {
            lines.iter().all(|&line| feeder.lines[real[line]].unswitched_ends().next().is_none())
        };
        let lines_at =
            ends.flat_map(|(id, &line)| [(feeder.lines[line].from, id), (feeder.lines[line].to, id)]).into_group_map();
        let series = |bus: BusId| {
            Some((lines_at.get(&bus).filter(has_both_switches)?.iter().copied().collect_array()?, hanging[bus]))
        };
        holder.indices().filter(|&bus| holder[bus].is_some()).map(series).collect()
    }
}

impl Outline {
    /// The bound for further damage to the `exposed` lines, unless shedding alone brings it below `useless`. With
    /// `from_firm`, shedding starts from the firm shares, which suit the normal forest.
    pub fn interdiction(
        &self,
        shape: &Loads,
        forest: &Forest,
        units: &[Unit],
        exposed: &LineBits,
        (from_firm, useless): (bool, f64),
        work: &mut f64,
    ) -> Option<(Interdiction, Service)> {
        let (feeder, loads) = (&self.feeder, &self.loads);
        let units = units.iter().filter_map(|unit| Some(Unit { bus: self.holder[unit.bus]?, ..*unit }));
        let mut units = units.filter(|unit| !forest.is_dark(unit.bus)).collect_vec();
        let threats = |bus| threats(feeder, forest, &self.darkening, bus);
        let can_part = |Threats { uplink, zone }| uplink.into_iter().chain(zone).any(|line| exposed.contains(line));
        let can_part = &loads.indices().map(threats).map(can_part).collect();
        let start = |(bus, &firm): (BusId, &f64)| {
            if forest.is_dark(bus) {
                0.0
            } else if from_firm || self.prefers_firm {
                firm
            } else {
                1.0
            }
        };
        let (kept, support) = (self.firm.iter_enumerated().map(start).collect(), &shape.support(&units));
        let (Service { kept, allowance, .. }, loss) =
            Shedding { feeder, loads, trough: shape.trough, forest, can_part, support, kept }
                .run(1.0 - useless, work)?;
        if !units.is_empty() {
            Derating { feeder, shape, loads, kept: &kept, forest, can_part }.run(&mut units);
        }
        let bound = Interdiction::new(
            shape,
            forest,
            feeder.substation_buses().count(),
            threats,
            |bus| (&loads[bus], kept[bus]),
            &units,
            1.0 - loss,
        );
        Some((bound, Service { kept, allowance, units }))
    }

    /// The `exposed` lines in series with `line`, as far as the buses between them are worth `most` in all. They come in
    /// order, each with its place along the chain, measured in worth.
    pub fn stretch(&self, line: LineId, exposed: &LineBits, most: f64) -> Vec<(LineId, f64)> {
        let (mut stretch, mut left) = (vec![(line, 0.0)], most);
        for (sign, start) in [(1.0, self.feeder.lines[line].to), (-1.0, self.feeder.lines[line].from)] {
            let (mut last, mut bus, mut passed, room) = (line, start, 0.0, left);
            while let Some((lines, hanging)) =
                self.series[bus].filter(|series| series.0.contains(&last) && passed + series.1 <= room)
            {
                (last, passed) = (if lines[0] == last { lines[1] } else { lines[0] }, passed + hanging);
                bus = self.feeder.lines[last].other_end(bus);
                if exposed.contains(last) {
                    stretch.push((last, sign * passed));
                    left = room - passed;
                }
            }
            stretch.reverse();
        }
        stretch
    }

    /// Of a bound's worst damage. The bound is nearly exact for plain lines, so it is the others whose branches can do better.
    pub fn branching_line(&self, worst: &[LineId]) -> Option<LineId> {
        worst.iter().copied().find(|&line| !self.is_plain[line]).or(worst.first().copied())
    }

    /// Those of the feeder's `lines` that are exposed here.
    pub fn exposed_among(&self, lines: &[LineId]) -> Vec<LineId> {
        lines
            .iter()
            .filter_map(|line| self.lines.binary_search(line).ok())
            .filter(|&line| self.exposed.contains(line))
            .collect()
    }

    /// The response on the feeder that a bound's `service` promises, if the `damaged` lines are a storm that it covers.
    pub fn response(
        &self,
        scenario: &Scenario,
        reduction: &Reduction,
        rented: &RentedFleet,
        (forest, routes, service): (&Forest, Routes, &Service),
        damaged: &[LineId],
    ) -> Option<Response> {
        let (feeder, mut holder) = (&scenario.feeder, self.holder.clone());
        reduction.forest.uplinks().for_each(|(bus, uplink)| holder[bus] = holder[bus].or(holder[uplink.parent]));
        let buses: IndexVec<BusId, BusId> = self.holder.indices().filter(|&bus| self.holder[bus].is_some()).collect();
        let (roots, forest) = (forest.roots(), std::sync::Arc::new(self.lifted(feeder, forest, damaged)));
        // The bound takes a tree whose root goes dark as lost, so its units were not derated to serve what is left.
        let kept = |holder: BusId| if forest.is_dark(buses[roots[holder]]) { 0.0 } else { service.kept[holder] };
        let kept = holder.iter().map(|holder| holder.map_or(0.0, kept)).collect();
        let units = service.units.iter().map(|unit| Unit { bus: buses[unit.bus], ..*unit }).collect();
        let service = Service { kept, units, ..*service };
        let outputs = (0..scenario.horizon.periods)
            .map(|period| service.outputs(scenario, &reduction.loads, &forest, rented.members.len(), period));
        Itinerary::with_one_forest(scenario, routes, &forest).respond(scenario, rented, outputs)
    }

    /// A forest of the feeder with the same switching.
    pub fn lifted(&self, feeder: &Feeder, forest: &Forest, damaged: &[LineId]) -> Forest {
        let left_out = feeder.lines.indices().filter(|line| self.lines.binary_search(line).is_err());
        let closed = forest.closed_lines().map(|line| self.lines[line]).chain(left_out);
        Forest::switched(feeder, &Outage::of(feeder, damaged), closed)
    }
}

fn threats(feeder: &Feeder, forest: &Forest, darkening: &IndexVec<BusId, Option<LineId>>, bus: BusId) -> Threats {
    let line = forest.uplink[bus].map(|uplink| (uplink.line, &feeder.lines[uplink.line]));
    Threats {
        uplink: line.filter(|(_, line)| line.switch_at_from && line.switch_at_to).map(|(id, _)| id),
        zone: darkening[bus].filter(|_| line.is_none_or(|(_, line)| line.has_switch())),
    }
}

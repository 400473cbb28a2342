//! Step 5: a plan's feeder, with no more detail than the interdiction bound needs.
//!
//! Damage beyond an exposed bridge that leads to no supply is no worse than damage to the bridge, so it is left out. A
//! small tree of plain loads in which nothing is exposed becomes one bus, whose loads all keep the same share.
//! Both only restrict the response, so a bound on the outline holds on the feeder.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::exposure::{Darkening, Exposure, Threats};
use super::light::LightLines;
use super::loads::{Load, Unit};
use super::stretches::Series;
use super::{Interdiction, Reduction, Service, derating, shedding};
use crate::enhancements::{Enhancement, Enhancements};
use crate::network::{self, Forest, Pair, SectionId, VoltageBand, ends_of};
use crate::response::instance::RentedFleet;
use crate::response::lower::{Balancer, Routes};
use crate::scenario::{Bus, BusId, Feeder, Line, LineBits, LineId, Plan, Scenario, Source};
use crate::work::Meter;

/// A load whose least and most are in this ratio has nearly the common profile.
const ALIKE_PROFILES: f64 = 0.99;

pub struct Outline {
    pub(super) reduction: Arc<Reduction>,
    pub feeder: Feeder,
    /// The lines that a storm need try.
    pub exposed: LineBits,
    /// Those that it leaves out, although a storm need try them.
    pub light: LightLines,
    pub balancer: Balancer,
    pub series: Series,
    /// For each line and each bus, the feeder's.
    pub lines: IndexVec<LineId, LineId>,
    pub(super) buses: IndexVec<BusId, BusId>,
    /// Whether a line's damage leaves the best switching and routes as they are: a bridge that leads to no supply.
    pub is_plain: IndexVec<LineId, bool>,
    loads: IndexVec<BusId, Load>,
    /// The same, for a storm in which a light line may cut some of each off.
    uncertain_loads: IndexVec<BusId, Load>,
    darkening: Darkening,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// The whole feeder, with every exposed line.
    Whole,
    Sections,
    /// Without the light lines either.
    Coarse,
}

impl Detail {
    pub fn of(enhancements: Enhancements) -> Self {
        if enhancements.has(Enhancement::Sections) { Self::Sections } else { Self::Whole }
    }
}

/// The further damage that a bound is to cover.
#[derive(Clone, Copy)]
pub struct Damage<'a> {
    pub exposed: &'a LineBits,
    /// How many light lines it has beside those.
    pub light: usize,
}

impl<'a> From<&'a LineBits> for Damage<'a> {
    fn from(exposed: &'a LineBits) -> Self {
        Self { exposed, light: 0 }
    }
}

type Marks = IndexVec<LineId, bool>;
/// Each bus with what it holds, and whether it is itself held by its parent.
type Lumps = (IndexVec<BusId, Lump>, IndexVec<BusId, bool>);

/// A bus with all that it holds or could hold.
#[derive(Clone, Copy)]
struct Lump {
    load: Load,
    /// The least that is drawn of it if light lines are damaged.
    sure: Pair,
    /// Under all its load, and under none.
    loaded: VoltageBand,
    min_pu: f64,
}

impl Outline {
    pub fn new(scenario: &Scenario, reduction: Arc<Reduction>, plan: &Plan, detail: Detail) -> Self {
        let (feeder, with_trucks, reduces) = (&scenario.feeder, !plan.trucks.is_empty(), detail != Detail::Whole);
        let mut has_supply = index_vec![false; feeder.buses.len()];
        network::supply_buses(scenario, with_trucks).for_each(|bus| has_supply[bus] = true);
        reduction.forest.carry(&mut has_supply, |above, below| above || below);
        // A bridge that leads to no supply is plain.
        let mut is_plain = index_vec![false; feeder.lines.len()];
        for (bus, uplink) in reduction.forest.uplinks() {
            is_plain[uplink.line] = !reduction.on_loop[uplink.line] && !has_supply[bus];
        }
        let sections = &reduction.sections[usize::from(with_trucks)];
        let first_exposed = |lines: &Vec<LineId>| lines.iter().copied().find(|line| !plan.hardened.contains(line));
        let tried: IndexVec<SectionId, _> = sections.lines.iter().map(first_exposed).collect();
        let darkening: IndexVec<BusId, _> = sections.darkening.iter().map(|section| tried[(*section)?]).collect();
        // So is the damage that darkens a zone with no loop through it, and no supply at or below it.
        let mut is_plain_damage = is_plain.clone();
        darkening.iter().flatten().for_each(|&line| is_plain_damage[line] = true);
        let not_plain = ends_of(feeder, &reduction.on_loop).chain(has_supply.indices().filter(|&bus| has_supply[bus]));
        not_plain.filter_map(|bus| darkening[bus]).for_each(|line| is_plain_damage[line] = false);
        let mut exposed: LineBits = if reduces || network::has_zones(feeder) {
            tried.iter().flatten().copied().collect()
        } else {
            plan.exposed_lines(scenario).collect()
        };
        if reduces {
            reduction.drop_dominated(feeder, &mut exposed, &is_plain_damage, &darkening);
        }

        let light = match detail {
            Detail::Coarse => LightLines::take(scenario, &reduction, &mut exposed, (&is_plain_damage, &darkening)),
            _ => LightLines::default(),
        };
        let (lumps, is_held) = reduction.lumps(scenario, (&exposed, &light), &is_plain, reduces);
        let buses: IndexVec<BusId, BusId> = lumps.indices().filter(|&bus| !is_held[bus]).collect();
        let mut own = index_vec![None; lumps.len()];
        buses.iter_enumerated().for_each(|(id, &bus)| own[bus] = Some(id));
        let bus = |Lump { load, loaded, min_pu, .. }| {
            let bus = Bus { p_kw: load.most[0], q_kvar: load.most[1], min_pu, max_pu: loaded.max_pu, ..Bus::default() };
            (bus, Load { drop_pu: loaded.min_pu - min_pu, ..load })
        };
        let (own_buses, loads): (_, IndexVec<BusId, Load>) = buses.iter().map(|&id| bus(lumps[id])).unzip();
        let uncertain = |(load, &id): (&Load, &BusId)| Load { least: lumps[id].sure, ..*load };
        let uncertain_loads = loads.iter().zip(&buses).map(uncertain).collect();
        let line =
            |(id, line): (LineId, &Line)| Some((id, Line { from: own[line.from]?, to: own[line.to]?, ..line.clone() }));
        let (lines, own_lines): (IndexVec<LineId, _>, _) = feeder.lines.iter_enumerated().filter_map(line).unzip();
        let source = |source: &Source| Some(Source { bus: own[source.bus]?, ..source.clone() });
        let sources = feeder.sources.iter().filter_map(source).collect();
        let feeder = Feeder { buses: own_buses, lines: own_lines, sources, ..*feeder };
        let exposed: LineBits = lines.indices().filter(|&line| exposed.contains(lines[line])).collect();
        Self {
            balancer: Balancer::new(&feeder).sparing(&exposed, 1.0 - scenario.goal.target),
            series: Series::new(scenario, &reduction, &buses, &lines, with_trucks),
            is_plain: lines.iter().map(|&line| is_plain_damage[line]).collect(),
            darkening: buses.iter().map(|&bus| lines.binary_search(&darkening[bus]?).ok()).collect(),
            reduction,
            feeder,
            exposed,
            light,
            lines,
            buses,
            loads,
            uncertain_loads,
        }
    }

    /// The bound for this further damage, unless shedding alone brings it below `useless`. With
    /// `from_firm`, shedding starts from the firm shares, which suit the normal forest.
    pub fn interdiction(
        &self,
        scenario: &Scenario,
        (forest, rented, routes): (&Forest, &RentedFleet, &Routes),
        Damage { exposed, light }: Damage,
        (from_firm, useless): (bool, f64),
        meter: &mut Meter,
    ) -> Option<(Interdiction, Service)> {
        let (feeder, Reduction { loads: shape, firm, prefers_firm, .. }) = (&self.feeder, &*self.reduction);
        let loads = if light > 0 { &self.uncertain_loads } else { &self.loads };
        let on_outline = |unit: Unit| Some(Unit { bus: self.buses.binary_search(&unit.bus).ok()?, ..unit });
        let units = shape.units(scenario, rented, routes).into_iter().filter_map(on_outline);
        let units = units.filter(|unit| !forest.is_dark(unit.bus)).collect();
        let threats = |bus| Threats::of(feeder, forest, &self.darkening, bus);
        let can_part = loads.indices().map(|bus| threats(bus).lines().any(|line| exposed.contains(line))).collect();
        let mut exposure = Exposure { feeder, shape, loads, forest, can_part, units, first_period: 0 };
        exposure.first_period = exposure.last_arrival();

        let firm = firm.as_ref().filter(|_| from_firm || *prefers_firm);
        let start = |(own, &bus): (_, &BusId)| {
            if forest.is_dark(own) { 0.0 } else { firm.map_or(1.0, |firm| firm.kept()[bus]) }
        };
        let shares =
            shedding::shed(&exposure, self.buses.iter_enumerated().map(start).collect(), 1.0 - useless, meter)?;
        let mut service = derating::derate(&exposure, shares)?;
        if std::mem::take(&mut exposure.first_period) > 0 {
            let at_first = shedding::shed(&exposure, service.parts().0.kept().clone(), 1.0, meter)?;
            service = service.starting_with(at_first)?;
        }
        Some((Interdiction::new(&exposure, &service, threats).less(self.light.loss(light)), service))
    }

    /// The buses at which the trucks' routes end, each with the kW and kvar that its truck can then keep up.
    pub fn support(&self, scenario: &Scenario, rented: &RentedFleet, routes: &Routes) -> Vec<(BusId, Pair)> {
        let shape = &self.reduction.loads;
        let trucks = shape.units(scenario, rented, routes).into_iter();
        let trucks = trucks.filter(|unit| unit.index >= scenario.feeder.sources.len());
        let at = |unit: Unit| Some((self.buses.binary_search(&unit.bus).ok()?, shape.sure_output(&unit, unit.arrival)));
        trucks.filter_map(at).collect()
    }

    pub fn on_feeder(&self, lines: impl IntoIterator<Item = LineId>) -> Vec<LineId> {
        lines.into_iter().map(|line| self.lines[line]).sorted_unstable().collect()
    }

    /// The same, with the heaviest few of the light lines.
    pub fn with_light(&self, lines: impl IntoIterator<Item = LineId>, light: usize) -> Vec<LineId> {
        lines.into_iter().map(|line| self.lines[line]).chain(self.light.heaviest(light)).sorted_unstable().collect()
    }

    /// Whether the bound is close to the best dispatch: no load is capacitive, and all have one profile.
    pub fn has_plain_loads(&self) -> bool {
        let is_plain = |load: &Load| load.capacitive_kvar == 0.0 && load.least[0] >= ALIKE_PROFILES * load.most[0];
        self.loads.iter().all(is_plain)
    }

    /// Of a bound's worst damage. The bound is nearly exact for plain lines, so it is the others whose branches can do better.
    pub fn branching_line(&self, worst: &[LineId]) -> Option<LineId> {
        worst.iter().copied().find(|&line| !self.is_plain[line]).or(worst.first().copied())
    }

    /// Those of the feeder's `lines` that are exposed here.
    pub fn exposed_among(&self, lines: &[LineId]) -> Vec<LineId> {
        let own = lines.iter().filter_map(|line| self.lines.binary_search(line).ok());
        own.filter(|&line| self.exposed.contains(line)).collect()
    }
}

impl Reduction {
    /// Drops the lines beyond an exposed plain one.
    fn drop_dominated(&self, feeder: &Feeder, exposed: &mut LineBits, is_plain: &Marks, darkening: &Darkening) {
        let mut first: IndexVec<BusId, Option<LineId>> = index_vec![None; feeder.buses.len()];
        for (bus, uplink) in self.forest.uplinks() {
            let mut threats = Threats::of(feeder, &self.forest, darkening, bus).lines();
            first[bus] = first[uplink.parent].or(threats.find(|&line| is_plain[line] && exposed.contains(line)));
        }
        for (id, line) in feeder.lines.iter_enumerated() {
            let darkened = line.unswitched_ends().next().map_or([line.from, line.to], |end| [end; 2]);
            if darkened.iter().all(|&bus| first[bus].is_some_and(|first| first != id)) {
                exposed.remove(id);
            }
        }
    }

    fn lumps(
        &self,
        scenario: &Scenario,
        (exposed, light): (&LineBits, &LightLines),
        is_plain: &Marks,
        reduces: bool,
    ) -> Lumps {
        let feeder = &scenario.feeder;
        let own = |(bus, &load): (BusId, &Load)| Lump {
            load,
            sure: if light.cut_off(bus) { [0.0; 2] } else { load.least },
            loaded: VoltageBand::of(feeder, bus, 0.0),
            min_pu: feeder.buses[bus].min_pu,
        };
        let mut lumps: IndexVec<BusId, Lump> = self.loads.buses.iter_enumerated().map(own).collect();
        let mut is_held = index_vec![false; lumps.len()];
        let (Some(firm), true) = (self.firm.as_ref().map(|firm| firm.kept()), reduces) else { return (lumps, is_held) };
        // Lines that carry all their load in the firm shares are within their ratings under any less, if none is capacitive.
        let mut is_whole: IndexVec<BusId, bool> =
            firm.iter().zip(&lumps).map(|(&kept, lump)| kept == 1.0 && lump.load.capacitive_kvar == 0.0).collect();
        ends_of(feeder, &self.on_loop).for_each(|bus| is_whole[bus] = false);
        let largest = scenario.lumped_worth();
        let is_fed = self.forest.roots().iter().map(|root| feeder.substation_buses().contains(root)).collect_vec();
        for (bus, uplink) in self.forest.uplinks().rev() {
            let (here, line, parent) = (lumps[bus], &feeder.lines[uplink.line], &mut lumps[uplink.parent]);
            // The first two only keep the bound from suffering. It holds without them.
            let is_small = here.load.worth == 0.0 || parent.load.worth + here.load.worth <= largest;
            let is_alike = firm[uplink.parent] == 1.0 || here.load.worth == 0.0;
            let is_solid = is_plain[uplink.line] && !exposed.contains(uplink.line) && !line.has_regulator();
            is_held[bus] = is_whole[bus] && is_fed[bus.index()] && is_solid && is_small && is_alike;
            is_whole[uplink.parent] &= is_held[bus];
            if is_held[bus] {
                parent.loaded.narrow(here.loaded.across(feeder, line, [[0.0; 2], here.load.most], 1.0, 0.0));
                parent.min_pu = parent.min_pu.max(here.min_pu);
                parent.load.add(&here.load);
                parent.sure = network::plus(parent.sure, here.sure);
            }
        }
        (lumps, is_held)
    }
}

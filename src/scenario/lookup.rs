//! Lines, trucks and sites by the names that users type.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::text::{nearest, quoted};
use super::{BusId, LineId, Measure, Plan, Purchase, Scenario, ScenarioError, SiteId, TruckId};

/// Finds ids at once, however many there are, and leaves other names and the errors to the scenario.
pub struct LineFinder<'a> {
    scenario: &'a Scenario,
    by_id: FxHashMap<&'a str, LineId>,
}

impl<'a> LineFinder<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self { scenario, by_id: scenario.feeder.lines.iter_enumerated().map(|(id, line)| (&*line.name, id)).collect() }
    }

    pub fn find(&self, name: &str) -> Result<LineId, ScenarioError> {
        self.by_id.get(name).map_or_else(|| self.scenario.line_named(name), |&id| Ok(id))
    }
}

impl Scenario {
    /// Whether a plan that the user gives may harden `line`.
    pub(crate) fn check_hardenable(&self, line: LineId) -> Result<(), String> {
        let line = &self.feeder.lines[line];
        line.hardening_cost
            .map(drop)
            .ok_or_else(|| format!("line {} is not hardenable or has no hardening cost", line.name))
    }

    /// Whether a plan that the user gives builds every tie that it hardens.
    pub(crate) fn check_ties(&self, plan: &Plan) -> Result<(), String> {
        match plan.hardened.iter().find(|&&line| !plan.has(self, line)) {
            Some(&tie) => Err(format!("tie {} is hardened, but not built", self.feeder.lines[tie].name)),
            None => Ok(()),
        }
    }

    /// The switch that is for sale on `line`, at the bus with this id.
    pub(crate) fn switch_named(&self, id: LineId, bus: &str) -> Result<Purchase, ScenarioError> {
        let (line, name) = (&self.feeder.lines[id], |end: BusId| self.feeder.buses[end].name.as_str());
        let refuse = |cause: String| Err(ScenarioError::new(format!("line {} {cause}", quoted(&line.name))));
        match [line.from, line.to].into_iter().find(|&end| name(end) == bus.trim()) {
            None => {
                refuse(format!("has no end at {}; its ends are {} and {}", quoted(bus), name(line.from), name(line.to)))
            }
            Some(end) if line.has_switch_at(end) => refuse(format!("already has a switch at {}", name(end))),
            Some(end) if self.catalogue.prices.contains_key(&Purchase::Switch(id, end)) => {
                Ok(Purchase::Switch(id, end))
            }
            Some(_) => refuse(
                "has no switch for sale; give it a `switch_cost`, or the scenario a `hardening.cost_per_switch`".into(),
            ),
        }
    }

    /// The tie or generator of these `kinds` that can be built and has this id. A tie also goes by a line's other names.
    pub(crate) fn buildable_named(&self, name: &str, kinds: &[Measure]) -> Result<Purchase, ScenarioError> {
        let for_sale =
            self.catalogue.prices.keys().copied().filter(|each| kinds.contains(&each.measure())).collect_vec();
        let ids = for_sale.iter().map(|&each| self.purchase_id(each)).collect_vec();
        match ids.iter().positions(|id| id == name.trim()).collect_vec()[..] {
            [place] => Ok(for_sale[place]),
            [] => self.line_named(name).ok().map(Purchase::Tie).filter(|tie| for_sale.contains(tie)).ok_or_else(|| {
                let kinds = kinds.iter().map(|kind| kind.thing()).join(" or ");
                let cause = format!("no {kinds} {} is for sale", quoted(name));
                ScenarioError::new(match nearest(name, ids.iter().map(String::as_str)) {
                    Some(near) => format!("{cause}; the nearest with a `build_cost` is {}", quoted(near)),
                    None => format!("{cause}; none has a `build_cost`"),
                })
            }),
            _ => Err(ScenarioError::new(format!(
                "{} is both a tie and a generator; give one of them another id",
                quoted(name)
            ))),
        }
    }

    /// The line with this id, or else the one between the buses `a-b`, named from either end, or else the one with this `name`.
    pub(crate) fn line_named(&self, name: &str) -> Result<LineId, ScenarioError> {
        let (lines, buses, name) = (&self.feeder.lines, &self.feeder.buses, name.trim());
        if let Some(line) = lines.position(|line| line.name == name) {
            return Ok(line);
        }
        let is_named = |a, b| name.strip_prefix(a).and_then(|rest: &str| rest.strip_prefix('-')) == Some(b);
        let joins_the_buses = |line: &LineId| {
            let (from, to) = (buses[lines[*line].from].name.as_str(), buses[lines[*line].to].name.as_str());
            is_named(from, to) || is_named(to, from)
        };
        let own_name = |line: &LineId| self.register.line_name(*line);
        let has_name = |line: &LineId| own_name(line) == Some(name);
        let has_name_in_any_case = |line: &LineId| own_name(line).is_some_and(|own| own.eq_ignore_ascii_case(name));
        let tests: [&dyn Fn(&LineId) -> bool; 3] = [&joins_the_buses, &has_name, &has_name_in_any_case];
        let mut matches = tests.into_iter().map(|test| lines.indices().filter(test).collect_vec());
        match matches.find(|found| !found.is_empty()).unwrap_or_default()[..] {
            [] => {
                let own_names = lines.indices().filter_map(|line| own_name(&line));
                Err(unknown("line", name, lines.iter().map(|line| line.name.as_str()).chain(own_names).collect()))
            }
            [line] => Ok(line),
            ref several => Err(ScenarioError::new(format!(
                "{} could be any of the lines {}; give its id",
                quoted(name),
                several.iter().map(|&line| quoted(&lines[line].name)).join(", ")
            ))),
        }
    }

    pub(crate) fn truck_named(&self, name: &str) -> Result<TruckId, ScenarioError> {
        let names = self.fleet.trucks.iter().map(|truck| truck.name.as_str());
        find("truck", name, names.collect()).map(TruckId::new)
    }

    /// The site at the bus with this id.
    pub(crate) fn site_named(&self, name: &str) -> Result<SiteId, ScenarioError> {
        let names = self.fleet.sites.iter().map(|site| self.feeder.buses[site.bus].name.as_str());
        find("site", name, names.collect()).map(SiteId::new)
    }
}

fn find(kind: &str, name: &str, known: Vec<&str>) -> Result<usize, ScenarioError> {
    known.iter().position(|known| *known == name.trim()).ok_or_else(|| unknown(kind, name, known))
}

fn unknown(kind: &str, name: &str, known: Vec<&str>) -> ScenarioError {
    const MOST_LISTED: usize = 12;
    let help = match nearest(name, known.iter().copied()) {
        None => format!("the scenario has no {kind}s"),
        Some(near) if known.len() > MOST_LISTED => format!("the nearest is {}", quoted(near)),
        Some(near) => format!("the nearest is {}, among {}", quoted(near), known.join(", ")),
    };
    ScenarioError::new(format!("there is no {kind} {}; {help}", quoted(name)))
}

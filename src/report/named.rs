//! A plan by its ids, as the JSON has it. It can be tried on another scenario than its own.

use indexmap::IndexMap;
use itertools::{Itertools, chain};
use serde::{Deserialize, Serialize};

use super::ids;
use super::words::{count, line_names, site_name};
use crate::scenario::{BusId, LineFinder, LineId, LineSet, Measure, Plan, Scenario, ScenarioError};
use crate::study::stretch::MOST_SINGLE_LINES;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NamedPlan {
    pub hardened: Vec<String>,
    pub trucks: IndexMap<String, String>,
    /// Earlier releases wrote none of these three.
    #[serde(default)]
    pub switches: Vec<NamedSwitch>,
    #[serde(default)]
    pub ties: Vec<String>,
    #[serde(default)]
    pub generators: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedSwitch {
    pub line: String,
    pub bus: String,
}

impl NamedPlan {
    pub fn of(scenario: &Scenario, plan: &Plan) -> Self {
        let (Scenario { feeder, fleet, .. }, ids) =
            (scenario, |kind| plan.bought_of(kind).map(|each| scenario.purchase_id(each)).collect());
        let switch = |(line, bus): (LineId, BusId)| NamedSwitch {
            line: feeder.lines[line].name.clone(),
            bus: feeder.buses[bus].name.clone(),
        };
        Self {
            hardened: line_names(scenario, &plan.hardened).into_iter().map(str::to_owned).collect(),
            trucks: plan
                .trucks
                .iter()
                .map(|(&truck, &site)| (fleet.trucks[truck].name.clone(), site_name(scenario, site).into()))
                .collect(),
            switches: plan.switches().map(switch).collect(),
            ties: ids(Measure::Ties),
            generators: ids(Measure::Generators),
        }
    }

    /// As `--place` takes them.
    pub fn placements(&self) -> impl Iterator<Item = String> {
        self.trucks.iter().map(|(truck, site)| ids::pair(truck, '@', site))
    }

    /// As `--add-switch` takes them.
    pub fn switch_ends(&self) -> impl Iterator<Item = String> {
        self.switches.iter().map(|switch| ids::pair(&switch.line, '@', &switch.bus))
    }

    pub fn in_words(&self) -> String {
        let some = |names: Vec<String>, noun| {
            if names.len() > MOST_SINGLE_LINES { count(names.len(), noun) } else { names.join(", ") }
        };
        let switches = some(self.switch_ends().map(|end| format!("switch {end}")).collect(), "switch");
        let built = chain(&self.ties, &self.generators).map(|id| format!("build {id}")).join(", ");
        let parts = [some(self.hardened.clone(), "line"), switches, built, self.placements().join(", ")];
        Some(parts.iter().filter(|part| !part.is_empty()).join("; "))
            .filter(|text| !text.is_empty())
            .unwrap_or("nothing".into())
    }

    pub fn resolve(&self, scenario: &Scenario) -> Result<Plan, String> {
        let plan = self.by_ids(scenario).map_err(|error| error.to_string())?;
        plan.hardened.iter().try_for_each(|&line| scenario.check_hardenable(line))?;
        Ok(plan)
    }

    fn by_ids(&self, scenario: &Scenario) -> Result<Plan, ScenarioError> {
        let finder = LineFinder::new(scenario);
        let hardened: LineSet = self.hardened.iter().map(|name| finder.find(name)).try_collect()?;
        let place = |(truck, site): (&String, &String)| Ok((scenario.truck_named(truck)?, scenario.site_named(site)?));
        let bought = chain!(
            self.switches.iter().map(|NamedSwitch { line, bus }| scenario.switch_named(finder.find(line)?, bus)),
            self.ties.iter().map(|id| scenario.buildable_named(id, &[Measure::Ties])),
            self.generators.iter().map(|id| scenario.buildable_named(id, &[Measure::Generators])),
        );
        let trucks: Result<_, ScenarioError> = self.trucks.iter().map(place).collect();
        Ok(Plan { hardened, trucks: trucks?, bought: bought.try_collect()? })
    }
}

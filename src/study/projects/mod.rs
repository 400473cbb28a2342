//! A plan as projects that a crew could be given, in order of merit.

mod grouping;
mod merit;
#[cfg(test)]
mod tests;

use itertools::Itertools;

pub use self::merit::Merit;
use super::losses::customers_out;
use super::stretch::Stretch;
use crate::network::{Outage, components};
use crate::scenario::{Feeder, LineId, Plan, Scenario, TruckId};
use crate::watch::Watch;

/// The same scenario and plan always give the same projects, in the same order.
#[derive(Clone, Debug, PartialEq)]
pub struct Projects {
    /// Each is some lines or one truck. Together they make the plan.
    pub all: Vec<Plan>,
    pub merit: Merit,
}

impl Projects {
    /// If `watch` stops it, the projects that are not yet in order follow by cost.
    pub fn of(scenario: &Scenario, plan: &Plan, watch: &Watch) -> Self {
        let lines = grouping::group(&scenario.feeder, &plan.hardened, plan.trucks.len());
        let lines = lines.into_iter().map(|hardened| Plan { hardened, ..Plan::default() });
        let trucks =
            plan.trucks.iter().map(|(&truck, &site)| Plan { trucks: [(truck, site)].into(), ..Plan::default() });
        let by_cost = lines.chain(trucks).sorted_by(|a, b| a.cost(scenario).total_cmp(&b.cost(scenario))).collect();
        let merit = Merit::of(scenario);
        Self { all: merit::in_order(scenario, merit, by_cost, watch), merit }
    }

    /// Each with its number, from 1.
    pub fn numbered(&self) -> impl Iterator<Item = (usize, &Plan)> {
        (1..).zip(&self.all)
    }

    pub fn of_line(&self, line: LineId) -> Option<usize> {
        self.numbered().find(|(_, project)| project.hardened.contains(&line)).map(|(number, _)| number)
    }

    pub fn of_truck(&self, truck: TruckId) -> Option<usize> {
        self.numbered().find(|(_, project)| project.trucks.contains_key(&truck)).map(|(number, _)| number)
    }

    /// The number of each project that hardens lines, and where a map puts it: halfway along its dearest stretch.
    pub fn middle_lines(&self, feeder: &Feeder) -> Vec<(usize, LineId)> {
        let middle = |(number, project): (usize, &Plan)| {
            let stretches = Stretch::group(feeder, &project.hardened);
            stretches.first().map(|dearest| (number, dearest.lines[dearest.lines.len() / 2]))
        };
        self.numbered().filter_map(middle).collect()
    }

    /// The plan after each project.
    pub fn stages(&self) -> Vec<Plan> {
        let next = |so_far: &mut Plan, project| {
            *so_far = so_far.with(project);
            Some(so_far.clone())
        };
        self.all.iter().scan(Plan::default(), next).collect()
    }
}

/// Those who lose their supply if its lines fail, until a tie is closed. `None` for a truck, and if none are counted.
pub fn customers_behind(scenario: &Scenario, project: &Plan) -> Option<f64> {
    let feeder = &scenario.feeder;
    let out_after = |outage: Outage| {
        let island = components(feeder, |line| !feeder.lines[line].tie && !outage.lost.contains(line));
        let standing = feeder.substation_buses().filter(|bus| !outage.dark.contains(bus));
        let fed = standing.map(|bus| island[bus]).collect_vec();
        customers_out(scenario, &island.iter().map(|own| f64::from(fed.contains(own))).collect())
    };
    let damaged = Some(project.hardened.iter().copied().collect_vec()).filter(|lines| !lines.is_empty())?;
    Some(out_after(Outage::of(feeder, &damaged))? - out_after(Outage::default())?)
}

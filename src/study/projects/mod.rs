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
use crate::scenario::{BusId, Feeder, LineId, Plan, Purchase, Scenario, TruckId};
use crate::watch::Watch;

/// The same scenario and plan always give the same projects, in the same order.
#[derive(Clone, Debug, PartialEq)]
pub struct Projects {
    /// Each is some lines and switches, a tie with its hardening, a generator or a truck. Together they make the plan.
    pub all: Vec<Plan>,
    pub merit: Merit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Line(LineId),
    Bus(BusId),
}

impl Projects {
    /// If `watch` stops it, the projects that are not yet in order follow by cost.
    pub fn of(scenario: &Scenario, plan: &Plan, watch: &Watch) -> Self {
        let built = plan.bought.iter().filter(|purchase| !purchase.is_switch()).map(|&purchase| Plan {
            hardened: plan.hardened.iter().copied().filter(|&line| purchase == Purchase::Tie(line)).collect(),
            bought: [purchase].into(),
            ..Plan::default()
        });
        let trucks =
            plan.trucks.iter().map(|(&truck, &site)| Plan { trucks: [(truck, site)].into(), ..Plan::default() });
        let alone = built.chain(trucks).collect_vec();
        let rest = alone.iter().fold(plan.clone(), |rest, project| rest.without(project));
        let all = grouping::group(scenario, &rest, alone.len()).into_iter().chain(alone);
        let by_cost = all.sorted_by(|a, b| a.cost(scenario).total_cmp(&b.cost(scenario))).collect();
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

    pub fn of_purchase(&self, purchase: Purchase) -> Option<usize> {
        self.numbered().find(|(_, project)| project.bought.contains(&purchase)).map(|(number, _)| number)
    }

    /// The number of each project but the trucks, and where a map puts it: halfway along its dearest stretch, or else at its first purchase.
    pub fn anchors(&self, feeder: &Feeder) -> Vec<(usize, Anchor)> {
        let anchor = |(number, project): (usize, &Plan)| {
            let anchor = match Stretch::group(feeder, &project.hardened).first() {
                Some(dearest) => Anchor::Line(dearest.lines[dearest.lines.len() / 2]),
                None => match *project.bought.first()? {
                    Purchase::Switch(line, _) | Purchase::Tie(line) => Anchor::Line(line),
                    Purchase::Generator(source) => Anchor::Bus(feeder.sources[source].bus),
                },
            };
            Some((number, anchor))
        };
        self.numbered().filter_map(anchor).collect()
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

/// Those who lose their supply if its lines fail, until a tie is closed. `None` if it hardens none, or none are counted.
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

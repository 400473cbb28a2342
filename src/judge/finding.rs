//! A claim that a judge has refuted, with its witness.

use itertools::Itertools;

use crate::scenario::{LineSet, Plan, Scenario, Storm};
use crate::watch::Halt;

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// What is wrong, as a sentence without its full stop.
    pub cause: Box<str>,
    pub plan: Box<Plan>,
    /// `None` if the plan alone shows it.
    pub storm: Option<Storm>,
}

impl Finding {
    /// How the message of a study that a judge has ended begins.
    pub const ENDS_A_STUDY: &str = "the solver failed its own check, so it claims nothing";

    pub fn new(cause: String, plan: &Plan, storm: Option<&Storm>) -> Self {
        Self { cause: cause.into(), plan: plan.clone().into(), storm: storm.cloned() }
    }

    /// The plan, and the storm if there is one, on a line each.
    pub fn witness(&self, scenario: &Scenario) -> Vec<String> {
        let Scenario { feeder, fleet, .. } = scenario;
        let lines = |lines: &LineSet| match lines.is_empty() {
            true => "nothing".to_owned(),
            false => lines.iter().map(|&line| &feeder.lines[line].name).join(", "),
        };
        let trucks = self.plan.trucks.iter().map(|(&truck, &site)| {
            format!("; {} starts at {}", fleet.trucks[truck].name, feeder.buses[fleet.sites[site].bus].name)
        });
        let storm = |storm: &Storm| {
            let mut fills =
                storm.fills.iter().map(|(&truck, fill)| format!("; {} has fill {fill}", fleet.trucks[truck].name));
            format!("Storm: damage {}{}", lines(&storm.damaged), fills.join(""))
        };
        let bought = self.plan.bought.iter().map(|&purchase| format!("; buy {}", scenario.purchase_id(purchase)));
        let plan = format!("Plan: harden {}{}{}", lines(&self.plan.hardened), bought.format(""), trucks.format(""));
        [plan].into_iter().chain(self.storm.iter().map(storm)).collect()
    }

    pub fn into_message(self, scenario: &Scenario) -> String {
        format!("{}: {}.\n  {}", Self::ENDS_A_STUDY, self.cause, self.witness(scenario).join("\n  "))
    }

    pub fn into_halt(self, scenario: &Scenario) -> Halt {
        Halt::Failed(self.into_message(scenario))
    }
}

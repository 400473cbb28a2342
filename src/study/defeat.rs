//! Why no plan meets the target.

use itertools::Itertools;

use super::{Cause, Defeat, Settings, assess};
use crate::adversary::Cut;
use crate::judge::Finding;
use crate::response::{self, Answer, Question};
use crate::scenario::{Plan, Scenario};
use crate::watch::Watch;

/// Assesses the most promising plans that the budget allows, and returns the one that does best.
pub fn explain(
    scenario: &Scenario,
    cuts: &[Cut],
    cause: Cause,
    threads: usize,
    watch: &Watch,
) -> Result<Option<Defeat>, String> {
    let affordable = |plan: &Plan| plan.cost(scenario) < scenario.goal.spending_limit();
    let dearest_tried = (cuts.iter().filter(|cut| affordable(&cut.plan)))
        .max_by(|a, b| a.plan.cost(scenario).total_cmp(&b.plan.cost(scenario)));
    let everything = Some(everything(scenario)).filter(affordable);
    let mut plans: Vec<Plan> =
        dearest_tried.map(|cut| cut.plan.clone()).into_iter().chain(everything).unique().collect();
    if plans.is_empty() {
        plans.push(Plan::default());
    }

    let mut defeats = Vec::new();
    for plan in plans {
        let worst = assess(scenario, &plan, Settings { threads, ..Settings::default() }, watch)?;
        if worst.served_at_least.is_some_and(|least| least >= scenario.goal.passing_share() + Question::DISAGREEMENT) {
            let cause = "this plan holds within the budget, but it was said that none does".to_owned();
            return Err(Finding::new(cause, &plan, None).into_message(scenario));
        } else if worst.meets_target == Some(false) {
            let Answer { response, served_at_most, .. } = worst.answer;
            defeats.push(Defeat { cause, plan, storm: worst.storm, served_at_most, response });
        }
        if worst.status.is_cut_short() {
            break;
        }
    }
    let strongest = defeats.into_iter().max_by(|a, b| a.served_at_most.total_cmp(&b.served_at_most));
    Ok(strongest.or_else(|| dearest_tried.map(|cut| from_cut(scenario, cut, cause))))
}

/// With no time left to find the worst storm, a storm that is known to be fatal has to do.
fn from_cut(scenario: &Scenario, cut: &Cut, cause: Cause) -> Defeat {
    let moment = Watch::new(Some(std::time::Duration::from_millis(300)));
    let response = response::quick(scenario, &cut.plan, &cut.storm, &moment).ok().and_then(|answer| answer.response);
    Defeat { cause, plan: cut.plan.clone(), storm: cut.storm.clone(), served_at_most: cut.served_at_most, response }
}

/// Every line hardened, all on offer bought, and the trucks spread over the sites, largest first, while there is room.
fn everything(scenario: &Scenario) -> Plan {
    let fleet = &scenario.fleet;
    let places = (0..fleet.trucks.len())
        .flat_map(|parked| fleet.sites.indices().filter(move |&site| fleet.sites[site].parking > parked));
    let trucks =
        scenario.rentable_trucks().sorted_by(|&a, &b| fleet.trucks[b].tank_kg.total_cmp(&fleet.trucks[a].tank_kg));
    Plan { trucks: trucks.zip(places).collect(), ..Plan::with_everything(scenario) }
}

//! Whether a saved event could have come from this scenario. The solver and the screen index by its ids unchecked.

use itertools::Itertools;

use super::Entry;
use crate::adversary::Cut;
use crate::judge;
use crate::master::{CutRow, Leaning, Term};
use crate::response::{Period, Response};
use crate::scenario::limits::LARGEST_NUMBER;
use crate::scenario::{LineId, Plan, Scenario, SiteId, Storm, TruckId};
use crate::study::{Event, Outcome, ProvedPlan, Status};

type Checked = Result<(), &'static str>;

pub fn check(scenario: &Scenario, entry: &Entry) -> Checked {
    require((0.0..LARGEST_NUMBER).contains(&entry.seconds), "its time is out of range")?;
    match &entry.event {
        Event::Proposed { plan: proposed, .. } => plan(scenario, proposed),
        Event::Aimed { target, shares } => require(
            [*target, shares.at_least, shares.at_most].iter().all(|share| (0.0..=1.0).contains(share)),
            "a share is out of range",
        ),
        Event::Restarted { hints, .. } => {
            hints.plans.iter().try_for_each(|hinted| plan(scenario, hinted))?;
            hints.cuts.iter().try_for_each(|hinted| cut_ids(scenario, hinted))
        }
        Event::Tried(step) | Event::Picked(step) => storm_ids(scenario, &step.storm),
        Event::SetAside(doubt) => doubt.iter().try_for_each(|storm| storm_ids(scenario, storm)),
        Event::Searched(step) => step.leaning.iter().try_for_each(|own| leaning(scenario, own)),
        Event::Lifted { row: lifted, .. } => row(scenario, lifted),
        Event::Cut(made) => cut(scenario, made),
        Event::Held(held) if held.proof.response.periods.is_empty() => proved_without_response(scenario, held),
        Event::Held(held) => proved(scenario, held),
        Event::Bounds { lower, upper } => bounds(*lower, *upper),
        Event::Finished(ended) => outcome(scenario, ended),
        Event::Started(_) | Event::Switched(_) | Event::Solving(_) => Ok(()),
        Event::Paused | Event::Resumed | Event::Failed(_) => Ok(()),
    }
}

fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

fn bounds(lower: f64, upper: Option<f64>) -> Checked {
    let is_money = |amount: f64| (-1.0..LARGEST_NUMBER * LARGEST_NUMBER).contains(&amount);
    require(is_money(lower) && upper.is_none_or(is_money), "a bound is out of range")
}

fn lines<'a>(scenario: &Scenario, lines: impl IntoIterator<Item = &'a LineId>) -> Checked {
    require(lines.into_iter().all(|&line| line < scenario.feeder.lines.len()), "it names a line that is not there")
}

fn trucks<'a>(scenario: &Scenario, trucks: impl IntoIterator<Item = &'a TruckId>) -> Checked {
    require(trucks.into_iter().all(|&truck| truck < scenario.fleet.trucks.len()), "it names a truck that is not there")
}

fn sites<'a>(scenario: &Scenario, sites: impl IntoIterator<Item = &'a SiteId>) -> Checked {
    require(sites.into_iter().all(|&site| site < scenario.fleet.sites.len()), "it names a site that is not there")
}

fn leaning(scenario: &Scenario, leaning: &Leaning) -> Checked {
    plan(scenario, &leaning.plan)?;
    trucks(scenario, &leaning.unplaced)?;
    leaning.cut.iter().try_for_each(|cut| lines(scenario, &cut.damaged).and_then(|()| row(scenario, &cut.row)))
}

fn row(scenario: &Scenario, row: &CutRow) -> Checked {
    row.terms.iter().try_for_each(|(_, term)| match term {
        Term::Hardens(first, last) | Term::Secures(first, last) => lines(scenario, [first, last]),
        Term::DoesNotSecure(line) => lines(scenario, [line]),
        Term::KeepsSafe(bus) => require(*bus < scenario.feeder.buses.len(), "it names a bus that is not there"),
        Term::Buys(purchase) => require(scenario.price(*purchase).is_some(), "it names something that is not on offer"),
        Term::Rents(truck) | Term::DoesNotRent(truck) => trucks(scenario, [truck]),
        Term::Parks(truck, site) | Term::DoesNotPark(truck, site) => {
            trucks(scenario, [truck]).and(sites(scenario, [site]))
        }
        Term::Occupies(site) => sites(scenario, [site]),
    })
}

fn plan(scenario: &Scenario, plan: &Plan) -> Checked {
    lines(scenario, &plan.hardened)?;
    trucks(scenario, plan.trucks.keys())?;
    sites(scenario, plan.trucks.values())?;
    require(plan.is_allowed_by(scenario), "its plan is not one that the study allows")
}

fn storm_ids(scenario: &Scenario, storm: &Storm) -> Checked {
    lines(scenario, &storm.damaged)?;
    trucks(scenario, storm.fills.keys())?;
    require(storm.fills.values().all(|fill| (-0.001..1.001).contains(fill)), "a tank's fill is out of range")
}

fn scene(scenario: &Scenario, struck: &Plan, storm: &Storm) -> Checked {
    plan(scenario, struck)?;
    storm_ids(scenario, storm)?;
    require(storm.is_allowed_by(struck, scenario), "its storm is not one that its plan allows")
}

fn cut(scenario: &Scenario, cut: &Cut) -> Checked {
    cut_ids(scenario, cut)?;
    require(cut.served_at_most < scenario.goal.target, "its storm does not defeat its plan")
}

fn cut_ids(scenario: &Scenario, cut: &Cut) -> Checked {
    scene(scenario, &cut.plan, &cut.storm)?;
    ranking(scenario, &cut.ranking)?;
    let Some(objective) = &cut.objective else { return Ok(()) };
    ranking(scenario, &objective.lines.concat())?;
    let guaranteed = |truck: &TruckId| scenario.fleet.trucks.get(*truck).is_some_and(|truck| truck.guaranteed);
    require(
        objective.trucks.iter().all(guaranteed) && objective.trucks.iter().all_unique(),
        "it ranks the wrong trucks",
    )
}

fn ranking(scenario: &Scenario, ranked: &[LineId]) -> Checked {
    lines(scenario, ranked)?;
    let are_vulnerable = ranked.iter().all(|&line| scenario.feeder.lines[line].vulnerable);
    require(are_vulnerable && ranked.iter().all_unique(), "it ranks a line twice, or one that cannot fail")
}

fn proved(scenario: &Scenario, held: &ProvedPlan) -> Checked {
    proved_without_response(scenario, held)?;
    response(scenario, &held.plan, &held.proof.response)
}

fn proved_without_response(scenario: &Scenario, ProvedPlan { plan, proof }: &ProvedPlan) -> Checked {
    scene(scenario, plan, &proof.storm)?;
    require(proof.served_at_least >= scenario.goal.passing_share() - 1e-7, "its proof falls short of the target")
}

fn response(scenario: &Scenario, plan: &Plan, response: &Response) -> Checked {
    let has_shares = |period: &Period| period.served_share.iter().all(|share| (-0.001..1.001).contains(share));
    let is_whole = judge::response::fits(scenario, plan, response) && response.periods.iter().all(has_shares);
    require(is_whole, "its response is for another feeder, plan or horizon")
}

fn outcome(scenario: &Scenario, outcome: &Outcome) -> Checked {
    bounds(outcome.lower_bound, None)?;
    let claims_a_plan = matches!(outcome.status, Status::Optimal | Status::WithinGap);
    require(!claims_a_plan || outcome.best.is_some(), "it is optimal without a plan")?;
    outcome.best.iter().try_for_each(|best| proved(scenario, best))?;
    let Some(defeat) = &outcome.defeat else { return Ok(()) };
    scene(scenario, &defeat.plan, &defeat.storm)?;
    defeat.response.iter().try_for_each(|found| response(scenario, &defeat.plan, found))
}

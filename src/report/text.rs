//! The readable results of `solve` and `assess`.

use itertools::Itertools;

use super::table::aligned;
use super::words::{
    MOST_PURCHASES_NAMED, bus_names, caveats, count, customers_out, dark_buses, grouped, hardening, length, line_names,
    list, money, percent, placements, purchases, question, served, site_name, tank_levels,
};
use super::{headline, odds};
use crate::response::{Answer, Response, ac};
use crate::scenario::{Plan, Scenario, Storm, TruckId};
use crate::study::stress::{Chance, Stress};
use crate::study::stretch::{MOST_SINGLE_LINES, Stretch, length_km};
use crate::study::{Assessment, Cause, Defeat, Outcome, Status};

/// More would push the verdict off any screen.
const MOST_STRETCHES: usize = 12;
const MOST_PURCHASES_LISTED: usize = 24;
const WIDEST_FIELD: usize = 100;
const MOST_DARK_NAMED: usize = 20;

pub fn outcome(scenario: &Scenario, outcome: &Outcome, chance: Option<Chance>) -> String {
    let mut page = Page::new(scenario, outcome.shares.is_some());
    page.line(&verdict(scenario, outcome));
    if let Some(best) = &outcome.best {
        page.plan(&best.plan);
        page.field("Proved", &headline::guarantee(scenario, best.proof.served_at_least));
        page.field("Likely", &headline::likely(scenario, &best.plan, chance));
        page.assumed();
        page.stretches(&best.plan);
        page.line("\nThe worst storm found:");
        page.storm(&best.plan, &best.proof.storm, &best.answer(scenario));
    }
    if let Some(defeat) = &outcome.defeat {
        page.defeat(defeat);
    }
    let (outer, inner) = (outcome.inner_iterations.len(), outcome.inner_iterations.iter().sum());
    page.line(&format!(
        "\n{}, {}, {:.2} s.",
        count(outer, "outer iteration"),
        count(inner, "inner iteration"),
        outcome.seconds
    ));
    page.text
}

pub fn assessment(scenario: &Scenario, plan: &Plan, assessment: &Assessment, chance: Option<Chance>) -> String {
    let mut page = Page::new(scenario, false);
    let Assessment { status, storm, answer, served_at_least, meets_target } = assessment;
    let verdict = match (served_at_least, meets_target) {
        (Some(_), Some(true)) => &format!(" and holds in every storm of up to {}", count(scenario.goal.k, "line")),
        (Some(_), Some(false)) => " and does not hold",
        (Some(_), None) => ". Whether it holds is not decided",
        (None, Some(true)) => " and meets the target in this storm",
        (None, Some(false)) => " and misses the target in this storm",
        (None, None) => ". Whether it meets the target in this storm is not decided",
    };
    let stop = stop(*status).map_or(String::new(), |stop| format!("{stop}. "));
    page.line(&format!("{stop}This plan costs {}{verdict}.", money(plan.cost(scenario))));
    page.plan(plan);
    if let Some(least) = served_at_least {
        page.field("Proved", &headline::guarantee(scenario, *least));
        page.field("Likely", &headline::likely(scenario, plan, chance));
    }
    page.assumed();
    page.stretches(plan);
    page.line(match served_at_least {
        None => "\nThe storm:",
        Some(_) if *status == Status::Optimal => "\nIts worst storm:",
        Some(_) => "\nThe worst storm so far:",
    });
    page.storm(plan, storm, answer);
    page.text
}

pub fn stress(scenario: &Scenario, plan: &Plan, stress: &Stress) -> String {
    const MOST_BANDS: usize = 24;
    let mut page = Page::new(scenario, false);
    let stop = stop(stress.status).map_or(String::new(), |stop| format!("{stop}. "));
    let (cost, storms) = (money(plan.cost(scenario)), count(stress.with_plan.samples, "storm"));
    page.line(&format!("{stop}A plan at {cost} in {storms}, in which each exposed line fails by its own probability."));
    page.plan(plan);
    headline::likely_damage(scenario, plan).iter().for_each(|damage| page.field("Likely", damage));
    page.assumed();
    if stress.with_plan.samples == 0 {
        return page.text;
    }
    let mut table = |heading: &[&str], rows: Vec<Vec<String>>| {
        let heading = heading.iter().map(|&text| text.to_owned()).collect();
        page.line("");
        aligned(&[vec![heading], rows].concat(), |column| column > 0)
            .iter()
            .for_each(|line| page.line(&format!("  {line}")));
    };
    let figures = itertools::chain(odds::figures(scenario, stress), odds::worth(scenario, plan, stress));
    table(&["", "With the plan", "Without"], figures.map(Vec::from).collect());
    let bands = odds::bands(stress, MOST_BANDS).into_iter().map(Vec::from).collect();
    table(&["Lines down", "Chance", "Served", "Chance without", "Served without"], bands);
    page.line(&format!("\nShares are of weighted load. {}", odds::INTERVALS));
    page.line(&odds::duration(scenario));
    odds::prices(scenario).iter().for_each(|prices| page.line(prices));
    odds::unsettled(stress).iter().for_each(|note| page.line(note));
    page.text
}

/// What the study proved, in one or two sentences.
pub fn verdict(scenario: &Scenario, outcome: &Outcome) -> String {
    verdict_priced(scenario, outcome, money)
}

/// The same, with the plan's cost in the caller's words.
pub fn verdict_priced(scenario: &Scenario, outcome: &Outcome, price: impl Fn(f64) -> String) -> String {
    let cost = outcome.best.as_ref().map(|best| price(best.plan.cost(scenario)));
    let lower = money(outcome.lower_bound);
    let stop = stop(outcome.status).unwrap_or_default();
    if let Some((shares, cost)) = outcome.shares.zip(cost.as_ref()) {
        // Rounded up, since it is an upper bound.
        let (least, most) = (percent(shares.at_least), percent((shares.at_most * 1e4 - 1e-6).ceil() / 1e4));
        let beyond = if shares.at_least < 1.0 {
            format!(" The budget cannot guarantee more than {most}.")
        } else {
            String::new()
        };
        return match outcome.status {
            Status::Optimal => {
                format!("Optimal: a plan at {cost} guarantees {least}, and no cheaper plan does.{beyond}")
            }
            _ => format!("{stop}. A plan at {cost} guarantees {least}, and none below {lower} does.{beyond}"),
        };
    }
    match (outcome.status, cost, outcome.gap(scenario)) {
        (Status::Infeasible, ..) => "No plan can meet the target.".to_owned(),
        (Status::Optimal, Some(cost), _) => format!("Optimal: a plan at {cost} holds, and no cheaper plan does."),
        (_, Some(cost), Some(gap)) => {
            format!("{stop}. A plan at {cost} holds, and none below {lower} does: a gap of {:.1}%.", gap * 100.0)
        }
        _ => format!("{stop} before any plan was proved to hold. None below {lower} does."),
    }
}

fn stop(status: Status) -> Option<&'static str> {
    match status {
        Status::Optimal | Status::Infeasible => None,
        Status::WithinGap => Some("Within the gap asked for"),
        Status::TimeLimit => Some("Stopped at the time limit"),
        Status::Interrupted => Some("Interrupted"),
    }
}

pub fn cause(cause: Cause) -> String {
    const MOST: &str = "`--target max` finds the most that this budget can guarantee.";
    match cause {
        Cause::Budget { holds_at } => format!(
            "The budget is the cause: a plan at {} holds, and a study with no budget may find a cheaper one. {MOST}",
            money(holds_at)
        ),
        Cause::Measures => "The budget is not the cause: no plan holds at any price.".to_owned(),
        Cause::Undecided => format!("The study stopped before it knew whether a larger budget would help. {MOST}"),
    }
}

struct Page<'a> {
    scenario: &'a Scenario,
    text: String,
}

impl<'a> Page<'a> {
    fn new(scenario: &'a Scenario, seeks_most: bool) -> Self {
        let caveat = caveats(scenario).map(|caveat| format!("{caveat}\n")).join("");
        Self { scenario, text: format!("{}: {}\n{caveat}\n", scenario.name, question(&scenario.goal, seeks_most)) }
    }

    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    fn field(&mut self, name: &str, value: &str) {
        self.line(&format!("  {name:<9} {value}"));
    }

    fn plan(&mut self, plan: &Plan) {
        let scenario = self.scenario;
        let priced = |what: String, cost: f64| if cost > 0.0 { format!("{what} ({})", money(cost)) } else { what };
        self.field("Harden", &priced(hardening(scenario, &plan.hardened), plan.hardening_cost(scenario)));
        if scenario.has_anything_for_sale() {
            self.field("Buy", &priced(purchases(scenario, plan), plan.equipment_cost(scenario)));
        }
        for kind in scenario.kinds_for_sale().filter(|&kind| plan.bought_of(kind).count() > MOST_PURCHASES_NAMED) {
            let mut ids = plan.bought_of(kind).map(|each| scenario.purchase_id(each));
            let listed = ids.by_ref().take(MOST_PURCHASES_LISTED).join(", ");
            let rest = if ids.next().is_some() { " and more; --json lists them all" } else { "" };
            self.wrapped_field("", &format!("{}: {listed}{rest}", kind.noun()));
        }
        self.field("Rent", &priced(placements(scenario, plan), plan.rental_cost(scenario)));
        self.field("Cost", &headline::per_storm(scenario, plan.cost(scenario)));
        headline::capital_in_full(scenario, plan).iter().for_each(|capital| self.field("Capital", capital));
    }

    fn wrapped_field(&mut self, name: &str, value: &str) {
        let options = textwrap::Options::new(WIDEST_FIELD).word_splitter(textwrap::WordSplitter::NoHyphenation);
        let rows = textwrap::wrap(value, options).into_iter().filter(|row| !row.is_empty());
        rows.enumerate().for_each(|(index, row)| self.field(if index == 0 { name } else { "" }, &row));
    }

    fn assumed(&mut self) {
        self.wrapped_field("Assumed", &headline::assumed(self.scenario).unwrap_or_default());
    }

    fn stretches(&mut self, plan: &Plan) {
        if plan.hardened.len() <= MOST_SINGLE_LINES {
            return;
        }
        let stretches = Stretch::group(&self.scenario.feeder, &plan.hardened);
        self.line("\nThe dearest stretches; `stormhold report` makes projects of them all:");
        let (scenario, feeder) = (self.scenario, &self.scenario.feeder);
        let row = |stretch: &Stretch| {
            let ends = bus_names(scenario, [stretch.from, stretch.to]).into_iter().map(str::to_owned);
            let km = length_km(feeder, &stretch.lines).map_or("-".into(), length);
            ends.chain([grouped(stretch.lines.len() as f64), km, money(stretch.cost(feeder))]).collect()
        };
        let (shown, rest) = stretches.split_at(stretches.len().min(MOST_STRETCHES));
        let heading = ["From", "To", "Lines", "Length", "Cost"].map(String::from).to_vec();
        let rows = itertools::chain([heading], shown.iter().map(row)).collect_vec();
        aligned(&rows, |column| column >= 2).iter().for_each(|line| self.line(&format!("  {line}")));
        if !rest.is_empty() {
            let cost = money(rest.iter().map(|stretch| stretch.cost(feeder)).sum());
            self.line(&format!("  and {} for {cost}; --json lists them all", count(rest.len(), "cheaper stretch")));
        }
    }

    fn defeat(&mut self, defeat: &Defeat) {
        self.line(&cause(defeat.cause));
        self.line(&format!("\nThe strongest plan tried costs {}:", money(defeat.plan.cost(self.scenario))));
        self.plan(&defeat.plan);
        self.assumed();
        self.stretches(&defeat.plan);
        self.line("\nThe storm that defeats it:");
        self.storm(&defeat.plan, &defeat.storm, &defeat.answer(self.scenario));
    }

    fn storm(&mut self, plan: &Plan, storm: &Storm, answer: &Answer) {
        let scenario = self.scenario;
        self.field("Damaged", &list(line_names(scenario, &storm.damaged)));
        if !storm.fills.is_empty() {
            self.field("Tanks", &tank_levels(scenario, &storm.fills));
        }
        self.field("Served", &served(answer));
        let Some(response) = &answer.response else { return };
        self.field("Dark", &dark_buses(scenario, response, MOST_DARK_NAMED));
        customers_out(scenario, response)
            .iter()
            .for_each(|out| self.field("Customers", &format!("{out} out at the end")));
        for truck in plan.rented() {
            self.field(&scenario.fleet.trucks[truck].name, &route(scenario, response, truck));
        }
        self.field("AC check", &ac::check(&scenario.as_built(&plan.bought), response).summary());
    }
}

/// "at 7 in periods 1-2, on the road in period 3, at 9 in periods 4-6".
fn route(scenario: &Scenario, response: &Response, truck: TruckId) -> String {
    let sites = response.periods.iter().map(|period| period.trucks.get(&truck).and_then(|state| state.site));
    let mut last = 0;
    let leg = |(periods, site): (usize, Option<_>)| {
        let first = last + 1;
        last += periods;
        let place = site.map_or("on the road".to_owned(), |site| format!("at {}", site_name(scenario, site)));
        if periods == 1 { format!("{place} in period {first}") } else { format!("{place} in periods {first}-{last}") }
    };
    sites.dedup_with_count().map(leg).join(", ")
}

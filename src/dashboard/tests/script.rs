//! A made-up study of the 14-bus feeder, written out event by event, and the responses to its storms.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use crate::adversary::{Cut, CutKind, InnerStep, Proof, Stage};
use crate::enhancements::Preset;
use crate::master::Purpose;
use crate::network::Forest;
use crate::response::{Period, Power, Response, TruckState};
use crate::scenario::{Bus, BusId, Plan, Scenario, SiteId, Storm};
use crate::study::{Event, Outcome, ProvedPlan, Status};
use crate::testing::cases::{lines, parked};
use crate::watch::{Problem, SolveProgress};

pub fn bus14() -> Arc<Scenario> {
    Arc::new(Scenario::load("bus14").unwrap())
}

/// `trucks` as "M2@7 M5@11".
pub fn plan(scenario: &Scenario, hardened: &str, trucks: &str) -> Plan {
    let trucks = trucks.split_whitespace().map(|place| place.split_once('@').unwrap());
    Plan { hardened: lines(scenario, hardened.split_whitespace()), ..parked(scenario, trucks) }
}

pub fn storm(scenario: &Scenario, plan: &Plan, damaged: &str) -> Storm {
    Storm { damaged: lines(scenario, damaged.split_whitespace()), fills: scenario.fleet.even_fills(plan.rented()) }
}

/// One outer iteration in which `plan` falls to `damaged`.
pub fn defeat(scenario: &Scenario, iteration: usize, plan: Plan, damaged: &str, served: f64) -> Vec<Event> {
    let tried = |storm, served| {
        Event::Tried(InnerStep { stage: Stage::Swap, storm, served, lower: 0.0, upper: served, covered: None })
    };
    let (mild, fatal) = (storm(scenario, &plan, "12-13"), storm(scenario, &plan, damaged));
    let ranking = fatal.damaged.iter().copied().chain(lines(scenario, ["4-12"])).collect();
    vec![
        Event::Proposed { iteration, plan: plan.clone(), purpose: Purpose::Cheapest },
        tried(mild, 0.97),
        tried(fatal.clone(), served),
        Event::Cut(Cut {
            kind: CutKind::Ranked,
            plan,
            storm: fatal,
            served_at_most: served,
            ranking,
            objective: Default::default(),
        }),
    ]
}

/// Everything up to the last cut, with SCIP at work on the next plan.
pub fn under_way(scenario: &Scenario) -> Vec<Event> {
    let everything = Plan { hardened: scenario.hardenable_lines().collect(), ..Plan::default() };
    let upper = Some(everything.cost(scenario));
    let mut events = vec![
        Event::Started(Preset::Fast.enhancements()),
        Event::Proposed { iteration: 1, plan: everything.clone(), purpose: Purpose::Incumbent },
        Event::Held(Box::new(proved(scenario, everything, "", 1.0))),
        Event::Bounds { lower: 0.0, upper },
    ];
    let failures = [
        (plan(scenario, "", ""), "1-2 3-4 13-14", 0.41),
        (plan(scenario, "", "M2@7"), "2-9 3-4 6-7", 0.66),
        (plan(scenario, "2-9", "M2@7 M5@11"), "1-2 3-4 5-6 9-10 13-14", 0.84),
    ];
    for (iteration, (plan, damaged, served)) in (2..).zip(failures) {
        events.push(Event::Bounds { lower: plan.cost(scenario), upper });
        events.extend((iteration == 4).then_some(Event::Switched(Preset::Enhanced.enhancements())));
        events.extend(defeat(scenario, iteration, plan, damaged, served));
    }
    events.push(Event::Solving(SolveProgress {
        by_search: false,
        problem: Problem::Master,
        variables: 4210,
        binaries: 380,
        constraints: 5102,
        nodes: 17,
        found: Some(52_000.0),
        bound: Some(39_000.0),
        finished: false,
    }));
    events
}

/// The rest of the study, to its optimum.
pub fn to_the_end(scenario: &Scenario) -> Vec<Event> {
    let best = proved(scenario, plan(scenario, "2-9", "M2@7 M4@12 M5@11"), "1-2 3-4 6-7 9-10 13-14", 0.9);
    let cost = best.plan.cost(scenario);
    vec![
        Event::Proposed { iteration: 5, plan: best.plan.clone(), purpose: Purpose::Cheapest },
        Event::Held(Box::new(best.clone())),
        Event::Finished(Box::new(Outcome {
            checkpoint: None,
            status: Status::Optimal,
            best: Some(best),
            lower_bound: cost,
            defeat: None,
            inner_iterations: vec![0, 2, 2, 2, 0],
            seconds: 0.3,
            milp_calls: 0,
            shares: None,
        })),
    ]
}

fn proved(scenario: &Scenario, plan: Plan, damaged: &str, served_at_least: f64) -> ProvedPlan {
    let storm = storm(scenario, &plan, damaged);
    let response = response(scenario, &plan, &storm);
    let proof = Proof { served_at_least, served_at_most: response.served(scenario), storm, response };
    ProvedPlan { plan, proof }
}

/// Not the best response, but always the same one: the first truck drives to the second site in period 3, and each
/// island's sources serve its buses in file order while they last.
pub fn response(scenario: &Scenario, plan: &Plan, storm: &Storm) -> Response {
    let Scenario { feeder, fleet, horizon, .. } = scenario;
    let forest = Forest::spanning(feeder, feeder.lines.indices().filter(|line| !storm.damaged.contains(line)));
    let roots = forest.roots();
    let power = |p_kw| Power { p_kw, q_kvar: 0.0 };
    let period = |t: usize| {
        let mut supply_kw: IndexVec<BusId, f64> = index_vec![0.0; feeder.buses.len()];
        feeder.sources.iter().for_each(|source| supply_kw[roots[source.bus]] += source.p_max_kw);
        let mut truck = |(position, (&truck, &start))| {
            let site = if position > 0 || t < 2 { Some(start) } else { (t > 2).then_some(SiteId::new(1)) };
            site.into_iter().for_each(|site| supply_kw[roots[fleet.sites[site].bus]] += 50.0);
            let hydrogen_kg = fleet.usable_kg(truck, storm.fill(truck)) - 2.5 * (t + 1) as f64;
            (truck, TruckState { site, output: power(site.map_or(0.0, |_| 50.0)), hydrogen_kg })
        };
        let trucks = plan.trucks.iter().enumerate().map(&mut truck).collect();
        let serve = |(id, bus): (_, &Bus)| {
            let served_kw = bus.p_kw.min(supply_kw[roots[id]]);
            supply_kw[roots[id]] -= served_kw;
            if bus.p_kw > 0.0 { served_kw / bus.p_kw } else { 1.0 }
        };
        Period {
            closed: forest.closed_lines().collect(),
            served_share: feeder.buses.iter_enumerated().map(serve).collect(),
            voltage_pu: index_vec![1.0; feeder.buses.len()],
            flows: feeder.lines.indices().map(|line| power(if forest.closes(line) { 40.0 } else { 0.0 })).collect(),
            boost_pu: Default::default(),
            sources: feeder.sources.iter().map(|source| power(source.p_max_kw.min(150.0))).collect(),
            trucks,
        }
    };
    Response { periods: (0..horizon.periods).map(period).collect() }
}

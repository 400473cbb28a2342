use super::*;
use crate::network::zones;
use crate::scenario::LineSet;
use crate::testing::radial::Radial;
use crate::testing::rural::{Rural, with_equipment};
use crate::testing::{cases, seeds, watch};

fn hardening(lines: impl IntoIterator<Item = LineId>) -> Plan {
    Plan { hardened: lines.into_iter().collect(), ..Plan::default() }
}

fn groups_of(scenario: &Scenario, hardened: LineSet) -> Vec<LineSet> {
    grouping::group(scenario, &Plan { hardened, ..Plan::default() }, 0)
        .into_iter()
        .map(|group| group.hardened)
        .collect()
}

#[test]
fn each_line_is_in_one_of_at_most_two_dozen_groups_and_no_zone_is_split() {
    for seed in seeds(60) {
        let mut random = fastrand::Rng::with_seed(seed);
        let scenario = if seed % 2 == 0 {
            Radial::new(seed, 150).scenario()
        } else {
            with_equipment(Rural::new(seed).scenario(), seed)
        };
        let (feeder, share) = (&scenario.feeder, random.f64());
        let lines: LineSet = scenario.hardenable_lines().filter(|_| random.f64() < share).collect();
        let groups = groups_of(&scenario, lines.clone());
        assert!(groups.iter().flatten().sorted().eq(&lines) && groups.len() <= 24, "{seed}");
        assert!(seed % 2 == 1 || groups.len() >= lines.len().min(12), "{seed}");
        let zones = zones(feeder);
        let darkened = |group: &LineSet| {
            group
                .iter()
                .flat_map(|&line| feeder.lines[line].unswitched_ends())
                .map(|end| zones[end])
                .unique()
                .collect_vec()
        };
        assert!(groups.iter().flat_map(darkened).all_unique(), "{seed}");
    }
}

#[test]
fn a_group_of_a_hardened_trunk_is_in_one_piece() {
    for seed in seeds(10) {
        let scenario = Radial::new(seed, 120).scenario();
        let feeder = &scenario.feeder;
        for group in groups_of(&scenario, feeder.lines.indices().collect()) {
            let island = components(feeder, |line| group.contains(&line));
            assert!(group.iter().map(|&line| island[feeder.lines[line].from]).all_equal(), "{seed}");
        }
    }
}

#[test]
fn each_project_saves_about_the_most_for_its_cost_by_the_sum_over_all_storms() {
    for seed in seeds(12) {
        let feeder = Radial::new(seed, 7);
        let scenario = feeder.scenario();
        let plan = hardening(scenario.hardenable_lines());
        let projects = Projects::of(&scenario, &plan, &watch());
        assert_eq!((projects.merit, projects.stages().last()), (Merit::Money, Some(&plan)));
        let mut so_far = Plan::default();
        for (place, project) in projects.all.iter().enumerate() {
            let ratio = |next: &Plan| {
                (feeder.exact(&so_far).cost() - feeder.exact(&so_far.with(next)).cost()) / next.cost(&scenario)
            };
            let best = projects.all[place..].iter().map(ratio).fold(0.0, f64::max);
            assert!(
                ratio(project) >= 0.88 * best,
                "{seed}: project {place} has {}, and the best {best}",
                ratio(project)
            );
            so_far = so_far.with(project);
        }
    }
}

/// Each line fails in a third of the storms. Of the 1,000 for the truck and 9,000 for the lines, the truck saves b, which is
/// half of the score, in 5 of 9 storms. Then s-a saves 30% for 4,000 and s-c 20% for 3,000, and a-b nothing more.
#[test]
fn a_line_that_a_truck_has_made_needless_comes_last() {
    let scenario = cases::four_buses();
    let plan = hardening(scenario.hardenable_lines()).with(&cases::parked(&scenario, [("T", "b")]));
    let projects = Projects::of(&scenario, &plan, &watch());
    let numbers = ["s-a", "s-c", "a-b"].map(|line| projects.of_line(scenario.line_named(line).unwrap()));
    assert_eq!((projects.of_truck(scenario.truck_named("T").unwrap()), numbers), (Some(1), [2, 3, 4].map(Some)));
}

#[test]
fn a_projects_customers_are_those_of_its_zone_and_beyond() {
    let mut scenario = Scenario::load("bus18-zones").unwrap();
    let behind = |scenario: &Scenario, line| customers_behind(scenario, &hardening(cases::lines(scenario, [line])));
    assert_eq!(behind(&scenario, "17-18"), None);
    std::sync::Arc::make_mut(&mut scenario.register)
        .accounts
        .iter_mut()
        .for_each(|account| account.customers = Some(10.0));
    assert_eq!(["17-18", "11-12", "15-16"].map(|line| behind(&scenario, line)), [20.0, 20.0, 40.0].map(Some));
}

/// By `stress`, the truck saves four times its cost, and the line a five-hundredth of its own.
#[test]
fn a_truck_that_only_the_full_model_can_use_still_comes_first() {
    let scenario = Scenario::parse(include_str!("../../../tests/fixtures/voltage-from-a-truck.yaml"), "tight").unwrap();
    let truck = cases::parked(&scenario, [("T2", "6")]);
    let projects = Projects::of(&scenario, &truck.with(&hardening(cases::lines(&scenario, ["4-3"]))), &watch());
    assert_eq!(projects.all[0], truck);
}

/// Each line fails half the time. The generator saves the hospital's 80% only behind its new switch, and hardening s-a saves 20%.
#[test]
fn a_generator_and_the_switch_that_it_needs_come_first_together() {
    let text = "study: {k: 1, target: 0.9}
horizon: {periods: 1}
network:
  base_kv: 10
  voltage_pu: {min: 0.9, max: 1.1}
  switches: from
  substations: [{bus: s, p_max_kw: 900, q_max_kvar: 900}]
  generators: [{id: G, bus: hospital, p_max_kw: 80, q_max_kvar: 0, build_cost: 1500}]
  buses: [{id: s}, {id: a, p_kw: 20}, {id: hospital, p_kw: 80}]
  lines:
    - {from: s, to: a, r_ohm: 1, x_ohm: 1, hardening_cost: 1000, failure_probability: 0.5}
    - {from: s, to: hospital, r_ohm: 1, x_ohm: 1, hardenable: false, switch_cost: 100, failure_probability: 0.5}
";
    let scenario = Scenario::parse(text, "a.yaml").unwrap();
    let projects = Projects::of(&scenario, &Plan::with_everything(&scenario), &watch());
    let costs = projects.all.iter().map(|project| project.cost(&scenario)).collect_vec();
    assert_eq!(costs, [100.0, 1500.0, 1000.0]);
}

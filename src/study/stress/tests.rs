use super::*;
use crate::scenario::LineId;
use crate::testing::radial::Radial;
use crate::testing::{cases, enumerate, seeds, toy, watch};

/// The mean share and the chance of meeting the target, summed over every storm on the full MILP.
fn exact(scenario: &Scenario, plan: &Plan) -> (f64, f64) {
    let exposed = plan.exposed_lines(scenario).collect_vec();
    let weigh = |sums: (f64, f64), damaged: Vec<LineId>| {
        let chance = |line: &LineId| {
            let failing = scenario.feeder.lines[*line].failure_probability.unwrap();
            if damaged.contains(line) { failing } else { 1.0 - failing }
        };
        let storm = Storm::new(&damaged, scenario.fleet.even_fills(plan.rented()));
        let (served, chance) = (enumerate::served(scenario, plan, &storm), exposed.iter().map(chance).product::<f64>());
        (sums.0 + chance * served, sums.1 + chance * f64::from(served >= scenario.goal.passing_share()))
    };
    exposed.iter().copied().powerset().fold((0.0, 0.0), weigh)
}

#[test]
fn the_figures_are_those_of_the_sum_over_all_storms() {
    for name in ["line-rating", "road-fuel"] {
        let cases::Case { mut scenario, plan, .. } = cases::case(name);
        assert!(probabilities(&scenario).unwrap_err().contains("`failure_probability`"));
        scenario.feeder.lines.iter_mut().skip(4).for_each(|line| line.vulnerable = false);
        let chances = [0.1, 0.45, 0.25].into_iter().cycle();
        scenario
            .feeder
            .lines
            .iter_mut()
            .zip(chances)
            .for_each(|(line, chance)| line.failure_probability = Some(chance));
        let run = |threads| {
            stress(&scenario, &plan, &[], Sampling { samples: 4000, seed: 7, threads }, &watch(), |_| {}).unwrap()
        };
        let found = run(2);
        assert_eq!(found, run(1), "{name}");
        for (odds, plan) in [(&found.with_plan, &plan), (&found.without_plan, &Plan::default())] {
            let (mean, meets) = exact(&scenario, plan);
            assert!((odds.mean_served - mean).abs() <= 2.0 * odds.mean_served_error, "{name}: {mean} {odds:?}");
            assert!(
                odds.mean_served_error < 0.02 && (odds.meets_target - meets).abs() < 0.03,
                "{name}: {meets} {odds:?}"
            );
            let regrouped: f64 = odds.by_damage.iter().map(|group| group.probability * group.mean_served).sum();
            assert!((regrouped - odds.mean_served).abs() < 1e-9, "{name}");
        }
    }
}

fn drawn(scenario: &Scenario, plan: &Plan, stages: &[Plan], samples: usize, seed: u64) -> Stress {
    stress(scenario, plan, stages, Sampling { samples, seed, threads: 1 }, &watch(), |_| {}).unwrap()
}

#[test]
fn minutes_and_costs_are_those_of_the_sum_over_all_storms_and_their_intervals_hold_95_in_100() {
    let (mut covered, mut all) = (0, 0);
    for seed in seeds(40) {
        let (feeder, mut random) = (Radial::new(seed, 6), fastrand::Rng::with_seed(seed));
        let scenario = feeder.scenario();
        let plan = Plan {
            hardened: random.choose_multiple(scenario.hardenable_lines(), 3).into_iter().collect(),
            ..Plan::default()
        };
        let stage = Plan { hardened: plan.hardened.iter().copied().take(1).collect(), ..Plan::default() };
        let (found, bare) =
            (drawn(&scenario, &plan, std::slice::from_ref(&stage), 20_000, seed), feeder.exact(&Plan::default()));
        let benefit = bare.cost() - feeder.exact(&plan).cost();
        let mut pairs = vec![(found.benefit_cost_ratio(&scenario, &plan), benefit / plan.cost(&scenario))];
        for (odds, exact) in [
            (&found.without_plan, bare),
            (&found.stages[0], feeder.exact(&stage)),
            (&found.with_plan, feeder.exact(&plan)),
        ] {
            pairs.extend([
                (odds.customers_out, exact.customers_out),
                (odds.customer_minutes, exact.customer_minutes),
                (odds.outage_cost, exact.outage_cost),
                (odds.repair_cost, exact.repair_cost),
                (odds.benefit, bare.cost() - exact.cost()),
                (odds.customer_minutes_saved, bare.customer_minutes - exact.customer_minutes),
            ]);
        }
        for (mean, exact) in pairs {
            let Mean { value, error } = mean.unwrap();
            assert!(
                (value - exact).abs() <= 2.2 * error + 1e-9 && (exact < 1e-9 || error < 0.25 * exact),
                "{seed}: {exact} {mean:?}"
            );
            (covered, all) = (
                covered + usize::from(exact > 1e-9 && (value - exact).abs() <= error),
                all + usize::from(exact > 1e-9),
            );
        }
    }
    assert!((0.9..0.999).contains(&(covered as f64 / all as f64)), "{covered} of {all}");
}

/// With costs and customers in proportion to the weights, all best responses lose the same, so the full MILP gives the truth.
#[test]
fn minutes_and_costs_are_those_of_the_full_milp_where_trucks_ties_and_limits_matter() {
    for seed in seeds(8) {
        let mut toy = toy::Toy::new(seed);
        toy.tight.retain(|&rule| rule != toy::Tight::Profiles);
        let mut scenario = toy.scenario();
        scenario.feeder.lines.iter_mut().for_each(|line| line.failure_probability = Some(0.25));
        let account = |bus: &crate::scenario::Bus| crate::scenario::Account {
            customers: Some(bus.weight * bus.p_kw),
            outage_cost_per_kwh: Some(3.0 * bus.weight),
        };
        std::sync::Arc::make_mut(&mut scenario.register).accounts = scenario.feeder.buses.iter().map(account).collect();
        let plan = toy::random_plan(&scenario, &mut fastrand::Rng::with_seed(seed));
        let (odds, lost) = (drawn(&scenario, &plan, &[], 20_000, seed).with_plan, 1.0 - exact(&scenario, &plan).0);
        let hours = scenario.horizon.periods as f64 * scenario.horizon.hours_per_period;
        let lost_hours = lost * hours * scenario.register.customers().unwrap();
        for (mean, exact) in [(odds.customer_minutes, 60.0 * lost_hours), (odds.outage_cost, 3.0 * lost_hours)] {
            let Mean { value, error } = mean.unwrap();
            assert!(
                (value - exact).abs() <= 2.0 * error && (lost < 0.01 || error < 0.1 * exact),
                "{seed}: {exact} {mean:?}"
            );
        }
        assert_eq!(odds.repair_cost, None);
    }
}

#[test]
fn the_quick_chance_is_that_of_the_whole_test() {
    let scenario = Radial::new(3, 8).scenario();
    let quick = chance(&scenario, &Plan::default(), Sampling { samples: 300, seed: 5, threads: 2 }, &watch()).unwrap();
    assert_eq!(quick, drawn(&scenario, &Plan::default(), &[], 300, 5).with_plan.chance());
    assert!((0.05..0.95).contains(&quick.unwrap().at_least));
}

#[test]
fn an_interval_allows_for_a_rare_and_costly_failure_that_is_not_drawn() {
    let mut scenario = cases::four_buses();
    let account = |cost| crate::scenario::Account { customers: None, outage_cost_per_kwh: Some(cost) };
    std::sync::Arc::make_mut(&mut scenario.register).accounts =
        [0.0, 0.0, 100.0, 0.01].map(account).into_iter().collect();
    scenario
        .feeder
        .lines
        .iter_mut()
        .zip([0.0, 0.001, 0.2])
        .for_each(|(line, chance)| line.failure_probability = Some(chance));
    let exact = 0.001 * 200.0 * 100.0 + 0.2 * 400.0 * 0.01;
    let misses = |&seed: &u64| {
        let Mean { value, error } = drawn(&scenario, &Plan::default(), &[], 1000, seed).with_plan.outage_cost.unwrap();
        (value - exact).abs() > error
    };
    assert!((0..100).filter(misses).count() <= 5);
}

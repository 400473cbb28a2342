//! The reductions against the model without them.

use fastrand::Rng;

use super::*;
use crate::scenario::{Plan, Storm};
use crate::testing::rural::Rural;
use crate::testing::toy::{Toy, random_plan, random_storm};
use crate::testing::{cases, enumerate, seeds};

#[test]
fn voltage_does_not_bind_at_the_lowest_base_voltage_at_which_it_is_called_slack() {
    let mut tight = 0;
    for seed in seeds(12) {
        let mut scenario = Rural { buses: 9, ties: seed as usize % 3 / 2, ..Rural::new(seed) }.scenario();
        let (mut binds_kv, mut slack_kv) = (1e-3, 10.0);
        for _ in 0..50 {
            scenario.feeder.base_kv = f64::midpoint(binds_kv, slack_kv);
            *(if Slack::of(&scenario) == Slack::Nothing { &mut binds_kv } else { &mut slack_kv }) =
                scenario.feeder.base_kv;
        }
        let [at, below] = [1.0, 0.999].map(|share| {
            scenario.feeder.base_kv = share * slack_kv;
            enumerate::served_plainly(&scenario, &Plan::default(), &Storm::default())
        });
        assert!(at > 1.0 - 1e-6, "seed {seed}");
        tight += usize::from(below < 1.0 - 1e-6);
    }
    assert!(tight >= 4, "{tight} were tight");
}

#[test]
fn no_limit_is_called_slack_where_it_decides_the_cost() {
    let slack = |name| Slack::of(&cases::case(name).scenario);
    assert_eq!(slack("voltage"), Slack::Nothing);
    for name in ["line-rating", "reactive", "two-substations"] {
        assert_ne!(slack(name), Slack::Everything, "{name}");
    }
    assert_eq!(Slack::of(&Scenario::load("bus14").unwrap()), Slack::Everything);
}

#[test]
fn the_copper_plate_and_the_shortage_rows_change_no_score() {
    let mut plates = 0;
    for seed in 0..60 {
        let (scenario, mut random) = (Toy { buses: 6, ..Toy::new(seed) }.scenario(), Rng::with_seed(seed));
        plates += usize::from(Slack::of(&scenario) == Slack::Everything);
        let plan = random_plan(&scenario, &mut random);
        let storm = random_storm(&scenario, &plan, &mut random);

        let expected = enumerate::served_plainly(&scenario, &plan, &storm);
        assert!((enumerate::served(&scenario, &plan, &storm) - expected).abs() < 1e-6, "seed {seed}");
    }
    assert!(plates >= 8, "only {plates} toys are copper plates");
}

//! The reductions against the model without them.

use fastrand::Rng;

use super::*;
use crate::milp::{self, SolveOptions};
use crate::testing::toy::{Toy, random_plan, random_storm};
use crate::testing::{cases, enumerate, watch};
use crate::watch::Problem;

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

        let (mut model, given) = (Model::default(), super::solve::given(&scenario, &plan, &storm));
        let plain = ResponseModel::add_rules(&mut model, &scenario, &given, Slack::Nothing);
        model.maximise(plain.dispatch.score);
        let expected =
            milp::solve(&model, &SolveOptions::new(Problem::Response), &watch()).unwrap().bound / SCORE_SCALE;
        assert!((enumerate::served(&scenario, &plan, &storm) - expected).abs() < 1e-6, "seed {seed}");
    }
    assert!(plates >= 8, "only {plates} toys are copper plates");
}

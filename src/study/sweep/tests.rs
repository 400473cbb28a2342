use std::sync::Arc;

use itertools::Itertools;

use super::{Axes, Point, Shard, families};
use crate::scenario::{Measures, Scenario};
use crate::study::{Lessons, Outcome, Settings, Start, Target, Worker};
use crate::testing::{self, rules};

fn grid(k: &[usize], budget: &[f64]) -> Vec<Point> {
    let (k, budget, measures) =
        (k.to_vec(), budget.to_vec(), [Measures::Both, Measures::Hardening, Measures::Mobile].to_vec());
    let axes = Axes {
        k,
        budget,
        measures,
        target: [0.7, 0.85, 0.93].map(Target::Share).into(),
        rental_ratio: vec![0.02, 0.07],
        wind_m_s: Vec::new(),
    };
    axes.points("bus14", Scenario::load("bus14").unwrap().into()).unwrap()
}

fn solve_after(lessons: &mut Lessons, scenario: &Scenario) -> Outcome {
    let start = Start { knowledge: lessons.head_start(scenario), ..Start::default() };
    lessons.begin(scenario);
    let outcome = Worker::spawn(Arc::new(scenario.clone()), Settings::default(), start).unwrap().finish(|stamped| {
        rules::check_event(scenario, &stamped.event);
        lessons.absorb(&stamped.event);
    });
    outcome.unwrap()
}

#[test]
fn in_any_order_lessons_change_no_result_and_save_work() {
    let scenarios = grid(&[1, 2, 3], &[30_000.0, 1e6]).iter().map(Point::scenario).collect_vec();
    let mut studies = scenarios.iter().map(|study| (study, testing::solve(study, Settings::default()))).collect_vec();
    for seed in testing::seeds(3) {
        fastrand::Rng::with_seed(seed).shuffle(&mut studies);
        let (mut lessons, mut plans_tried) = (Lessons::default(), [0, 0]);
        for (study, alone) in &studies {
            let taught = solve_after(&mut lessons, study);
            let result = |outcome: &Outcome| (outcome.status, testing::cost(study, outcome));
            assert_eq!(result(&taught), result(alone), "seed {seed}: {:?}", study.goal);
            assert!(taught.best.iter().all(|best| best.plan.is_allowed_by(study)));
            plans_tried =
                [plans_tried[0] + taught.inner_iterations.len(), plans_tried[1] + alone.inner_iterations.len()];
        }
        assert!(2 * plans_tried[0] < plans_tried[1], "{plans_tried:?}");
    }
}

#[test]
fn shards_cover_the_grid_once_and_keep_families_whole() {
    let points = grid(&[1, 2, 2, 3, 4, 5], &[]);
    let whole = families(&points, true);
    assert_eq!((points.len(), whole.len(), families(&points, false).len()), (90, 5, 90));
    for count in 1..=7 {
        let shard = |number| format!("{number}/{count}").parse::<Shard>().unwrap().share(whole.clone());
        assert_eq!((1..=count).flat_map(shard).sorted().collect_vec(), whole.iter().cloned().sorted().collect_vec());
    }
    assert!(["0/2", "3/2", "1/0", "1", "1/2/3", "a/b"].iter().all(|typed| typed.parse::<Shard>().is_err()));
}

//! Each adversary's verdict on every plan of each small world, just on either side of the plan's worst share.

use itertools::iproduct;

use super::{Adversary, Aim, Attack, Verdict};
use crate::enhancements::{Enhancement, Enhancements, Preset};
use crate::scenario::{Plan, Thresholds};
use crate::testing::watch;
use crate::testing::worlds::{CLEARLY, World, worlds};

fn without(off: &[Enhancement]) -> Enhancements {
    off.iter().fold(Preset::Fast.enhancements(), |on, &enhancement| on.with(enhancement, false))
}

/// If a node were closed over a fatal storm, the plan would hold above its worst share.
fn assert_verdicts(world: &World, plan: &Plan, k: usize, (enhancements, thresholds): (Enhancements, Thresholds)) {
    let (worst, watch) = (world.worst_served(plan, k), &watch());
    for share in [worst - CLEARLY, worst + CLEARLY].into_iter().filter(|share| (0.01..0.999).contains(share)) {
        let (scenario, on_step) = (&world.study(k, share, thresholds), &mut |_| Ok(()));
        let mut attack = Attack::new(scenario, plan, enhancements, watch, on_step);
        let is_right = match Adversary::default().attack(&mut attack) {
            Ok(Verdict::Holds(proof)) => share < worst && proof.served_at_least < worst + CLEARLY,
            Ok(Verdict::Fails(cut)) => {
                let served = world.served(plan, &cut.storm.damaged);
                served < share && served < cut.served_at_most + CLEARLY
            }
            Ok(Verdict::Undecided(_)) => false,
            Err(halt) => panic!("{halt}\n{}", scenario.text),
        };
        assert!(
            is_right,
            "{share} for {worst} at k = {k}: {plan:?} {enhancements:?} {thresholds:?}\n{}",
            scenario.text
        );
    }
}

#[test]
fn the_search_over_storms_decides_every_plan() {
    let paths = [(without(&[]), Thresholds::ALL_LARGE), (without(&[Enhancement::Sections]), Thresholds::USUAL)];
    for world in worlds() {
        for (plan, k, path) in iproduct!(&world.plans, 1..=3, paths) {
            assert_verdicts(&world, plan, k, path);
        }
    }
}

#[test]
fn the_search_on_a_coarse_outline_finds_the_worst_share() {
    for world in worlds() {
        for (plan, k) in world.plans.iter().step_by(3).zip((1..=3).cycle()) {
            let (scenario, watch, on_step) = (&world.study(k, 0.5, Thresholds::ALL_LARGE), &watch(), &mut |_| Ok(()));
            let mut attack = Attack { aim: Aim::Worst, ..Attack::new(scenario, plan, without(&[]), watch, on_step) };
            let Ok(Verdict::Holds(proof)) = Adversary::default().attack(&mut attack) else {
                panic!("{plan:?}\n{}", scenario.text)
            };
            let short = world.worst_served(plan, k) - proof.served_at_least;
            assert!((-CLEARLY..3.0 * Aim::WORST_PRECISION).contains(&short), "{plan:?} at k = {k}\n{}", scenario.text);
        }
    }
}

#[test]
fn the_inner_loop_of_the_paper_decides_every_plan() {
    let paths = [Thresholds::USUAL, Thresholds::ALL_LARGE].map(|sizes| (without(&[Enhancement::StormSearch]), sizes));
    for world in worlds() {
        for (plan, &path) in world.plans.iter().zip(paths.iter().cycle()) {
            assert_verdicts(&world, plan, 2, path);
        }
    }
}

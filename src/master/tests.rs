//! What the masters' tests share, and the bound of `tree-start`.

use super::{Brief, Next, start};
use crate::adversary::{Adversary, Attack, Cut, Verdict};
use crate::enhancements::{Enhancements, Preset};
use crate::scenario::{COST_TOLERANCE, Measures, Plan, Scenario};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::rural::Rural;
use crate::testing::worlds::worlds;
use crate::testing::{seeds, watch};
use crate::watch::Watch;

fn first_brief<'a>(scenario: &'a Scenario, adversary: &'a Adversary, watch: &'a Watch) -> Brief<'a> {
    let (enhancements, (cuts, undecided, best, lower_bound), ceiling) =
        (Preset::Fast.enhancements(), Default::default(), f64::INFINITY);
    Brief { scenario, enhancements, cuts, undecided, best, adversary, threads: 1, lower_bound, ceiling, watch }
}

/// The nested loop with one master alone, whose bounds must never pass the cost that it ends at.
pub fn least_cost_with(
    scenario: &Scenario,
    enhancements: Enhancements,
    mut propose: impl FnMut(&Brief) -> Next,
) -> Option<f64> {
    let (mut adversary, mut cuts, watch) = (Adversary::default(), Vec::<Cut>::new(), &watch());
    let (mut cost, mut lower_bound) = (f64::INFINITY, 0.0_f64);
    loop {
        let ceiling = cost * (1.0 - COST_TOLERANCE) - COST_TOLERANCE;
        let brief =
            Brief { enhancements, cuts: &cuts, lower_bound, ceiling, ..first_brief(scenario, &adversary, watch) };
        let proposal = match propose(&brief) {
            Next::Plan(proposal) => proposal,
            Next::Bound(bound) => {
                lower_bound = lower_bound.max(bound);
                continue;
            }
            Next::Cut(cut) => {
                cuts.push(cut);
                continue;
            }
            Next::Exhausted => break,
        };
        lower_bound = lower_bound.max(proposal.lower_bound);
        let (plan, responses, on_step) = (&proposal.plan, &proposal.responses, &mut |_| Ok(()));
        let mut attack = Attack { cuts: &cuts, responses, ..Attack::new(scenario, plan, enhancements, watch, on_step) };
        match adversary.attack(&mut attack).unwrap() {
            Verdict::Undecided(_) => unreachable!(),
            Verdict::Holds(_) => cost = cost.min(plan.cost(scenario)),
            Verdict::Fails(mut cut) => {
                adversary.shape_cut(&mut attack, &mut cut).unwrap();
                cuts.push(cut);
            }
        }
    }
    assert!(lower_bound <= cost + 1e-6, "a bound of {lower_bound} on {cost}");
    cost.is_finite().then_some(cost)
}

#[test]
fn the_bound_of_the_tree_keeps_a_plan_that_holds_with_nothing_to_spare() {
    let mut bounds = 0;
    let mut assert_bound = |scenario: &Scenario, cheapest: f64| {
        for proposal in start::on_the_tree(&first_brief(scenario, &Adversary::default(), &watch())).unwrap() {
            assert!(proposal.lower_bound <= cheapest, "{:?}\n{}", scenario.goal, scenario.text);
            bounds += usize::from(proposal.lower_bound == cheapest && cheapest > 0.0);
        }
    };
    for world in worlds() {
        // Few worlds are trees with one source, and a study of hardening alone leaves the trucks out.
        for (mut scenario, holding) in world.studies(1e-13) {
            assert_bound(&scenario, holding[0].cost(&scenario));
            scenario.goal.measures = Measures::Hardening;
            let cheapest = holding.iter().find(|plan| plan.trucks.is_empty());
            assert_bound(&scenario, cheapest.map_or(f64::INFINITY, |plan| plan.cost(&scenario)));
        }
    }
    for seed in seeds(30) {
        let mut scenario = Rural { buses: 9, ties: 0, ..Rural::new(seed) }.scenario();
        let plan =
            Plan { hardened: scenario.hardenable_lines().take(1 + seed as usize % 4).collect(), ..Plan::default() };
        let share = Enumeration::scored_by(&scenario, enumerate::connected_share).worst_served(&plan);
        scenario.goal.target += share - 1e-13 - scenario.goal.passing_share();
        let mut enumeration = Enumeration::scored_by(&scenario, enumerate::connected_share);
        let cheapest =
            enumerate::plans(&scenario).into_iter().find(|plan| enumeration.worst_served(plan) >= share - 1e-13);
        assert_bound(&scenario, cheapest.unwrap().cost(&scenario));
    }
    assert!(bounds >= 20, "{bounds} were tight");
}

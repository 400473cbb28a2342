//! What the masters' tests share.

use super::{Brief, Next};
use crate::adversary::{Adversary, Aim, Attack, Cut, Verdict};
use crate::enhancements::Enhancements;
use crate::scenario::{COST_TOLERANCE, Scenario};
use crate::testing::watch;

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
        let (undecided, best, threads) = (&[], None, 1);
        let brief = Brief {
            scenario,
            enhancements,
            cuts: &cuts,
            undecided,
            best,
            adversary: &adversary,
            threads,
            lower_bound,
            ceiling,
            watch,
        };
        let proposal = match propose(&brief) {
            Next::Plan(proposal) => proposal,
            Next::Bound(bound) => {
                lower_bound = lower_bound.max(bound);
                continue;
            }
            Next::Cut(_) => unreachable!("only sliding cuts come from a master"),
            Next::Exhausted => break,
        };
        lower_bound = lower_bound.max(proposal.lower_bound);
        let (plan, responses, on_step) = (&proposal.plan, &proposal.responses, &mut |_| Ok(()));
        let mut attack =
            Attack { scenario, plan, aim: Aim::Target, enhancements, cuts: &cuts, responses, threads, watch, on_step };
        match adversary.attack(&mut attack).unwrap() {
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

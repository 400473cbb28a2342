//! The same likely storms, put to several plans in rounds.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::storms::{AlikeLines, draw, probabilities};
use crate::parallel;
use crate::scenario::{LineId, Plan, Scenario, Storm};
use crate::study::outcome::Status;
use crate::watch::{Halt, Watch};

/// A round that is stopped is dropped whole, since its quick storms are the mild ones.
const ROUND_SIZES: (usize, usize) = (8, 128);
const MOST_REMEMBERED: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub samples: usize,
    pub seed: u64,
    pub threads: usize,
}

/// By plan and storm: how many lines it damages, and what comes of that.
pub type Results<T> = Vec<Vec<(usize, T)>>;

/// `solve` gets the feeder as built. `on_round` sees the storms so far, and a stop gives those. The status is `Optimal` once every storm is drawn.
pub fn put_to<T: Copy + Send>(
    scenario: &Scenario,
    plans: &[Plan],
    sampling: Sampling,
    watch: &Watch,
    solve: impl Fn(&Scenario, &Plan, &Storm) -> Result<T, Halt> + Sync,
    mut on_round: impl FnMut(&Results<T>),
) -> Result<(Status, Results<T>), String> {
    let lines =
        probabilities(&scenario.as_built(&plans.iter().flat_map(|plan| plan.bought.iter().copied()).collect()))?;
    let (mut storms, mut results, mut drawn) = (draw(&lines, sampling.seed), vec![Vec::new(); plans.len()], 0);
    // Hardening acts only through the damage that it prevents, so a response depends on the trucks and the purchases alone.
    let fleet_of =
        |plan: &Plan| plans.iter().position(|first| (&first.trucks, &first.bought) == (&plan.trucks, &plan.bought));
    let fleets = plans.iter().filter_map(fleet_of).collect_vec();
    let feeder_of = |&fleet: &usize| {
        let built = scenario.as_built(&plans[fleet].bought);
        (fleet, (AlikeLines::of(&built.feeder), built))
    };
    let feeders: FxHashMap<usize, _> = fleets.iter().unique().map(feeder_of).collect();
    let mut known: FxHashMap<(usize, Vec<LineId>), T> = FxHashMap::default();
    while drawn < sampling.samples {
        let size = (drawn / 4).clamp(ROUND_SIZES.0, ROUND_SIZES.1).min(sampling.samples - drawn);
        let cases_of = |failed: Vec<LineId>| {
            let case = |(plan, &fleet): (&Plan, &usize)| {
                let damaged = failed.iter().copied().filter(|&line| plan.exposes(scenario, line));
                (damaged.clone().count(), (fleet, feeders[&fleet].0.damage(damaged)))
            };
            plans.iter().zip(&fleets).map(case).collect_vec()
        };
        let round = storms.by_ref().take(size).map(cases_of).collect_vec();
        if known.len() > MOST_REMEMBERED {
            known.clear();
        }
        let cases = round.iter().flatten().map(|(_, case)| case);
        let new = cases.filter(|case| !known.contains_key(case)).unique().cloned().collect_vec();
        let solve = |_: &mut (), (fleet, damaged): &(usize, Vec<LineId>)| {
            let plan = Plan { hardened: Default::default(), ..plans[*fleet].clone() };
            watch.check().and_then(|()| {
                solve(&feeders[fleet].1, &plan, &Storm::new(damaged, scenario.fleet.even_fills(plan.rented())))
            })
        };
        let solved = parallel::map_until(&mut vec![(); sampling.threads.max(1)], &new, solve, Result::is_err);
        match watch.check().and_then(|()| solved.into_iter().collect::<Result<Vec<_>, _>>()) {
            Ok(solved) => known.extend(new.into_iter().zip(solved)),
            Err(Halt::Failed(message)) => return Err(message),
            Err(Halt::TimeLimit) => return Ok((Status::TimeLimit, results)),
            Err(_) => return Ok((Status::Interrupted, results)),
        }
        for (plan, results) in results.iter_mut().enumerate() {
            results.extend(round.iter().map(|cases| (cases[plan].0, known[&cases[plan].1])));
        }
        drawn += size;
        on_round(&results);
    }
    Ok((Status::Optimal, results))
}

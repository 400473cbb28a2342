//! How a plan fares in likely storms, beside no plan: a seeded Monte Carlo test.

use std::time::Duration;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::outcome::Status;
use crate::parallel;
use crate::response::{self, Answer, Question};
use crate::scenario::{LineId, Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// Each storm's share is bracketed this closely, unless that takes longer than the time below.
const PRECISION: f64 = 1e-3;
const TIME_FOR_ONE: Duration = Duration::from_secs(1);
/// Storms are drawn in rounds, and a round that is stopped is dropped whole, since its quick storms are the mild ones.
const ROUND_SIZES: (usize, usize) = (8, 128);
const MOST_REMEMBERED: usize = 100_000;
/// Half a 95% interval, in standard errors.
const Z_95: f64 = 1.96;

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub samples: usize,
    pub seed: u64,
    pub threads: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stress {
    /// `Optimal` once every storm is drawn, or else what stopped it.
    pub status: Status,
    pub seed: u64,
    pub with_plan: Odds,
    /// In the same storms, where the plan's lines fail too.
    pub without_plan: Odds,
}

/// A storm whose share is known only by its bounds counts with their middle, and widens the error by their half.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Odds {
    pub samples: usize,
    pub mean_served: f64,
    pub mean_served_error: f64,
    /// The share of storms in which the target is proved to be met, and of those in which it may be.
    pub meets_target: f64,
    pub meets_target_at_most: f64,
    /// One storm in twenty leaves less.
    pub served_p05: f64,
    /// The mean, before weights, over the loads that have one.
    pub unserved_kwh: f64,
    /// Storms whose bounds stayed further apart than the precision.
    pub unsettled: usize,
    pub by_damage: Vec<Damage>,
}

/// The storms that damage this many lines.
#[derive(Clone, Debug, PartialEq)]
pub struct Damage {
    pub lines: usize,
    pub probability: f64,
    pub mean_served: f64,
}

#[derive(Clone, Copy)]
struct Sample {
    lines: usize,
    served: f64,
    served_at_most: f64,
    unserved_kwh: f64,
}

/// The storms so far, with the plan and without.
pub struct Tally<'a> {
    scenario: &'a Scenario,
    seed: u64,
    samples: [Vec<Sample>; 2],
}

/// Each line that can fail with its probability, or how to give those that are missing.
pub fn probabilities(scenario: &Scenario) -> Result<Vec<(LineId, f64)>, String> {
    let lines = &scenario.feeder.lines;
    let (known, missing): (Vec<_>, Vec<_>) = scenario
        .feeder
        .vulnerable_lines()
        .map(|line| lines[line].failure_probability.map(|p| (line, p)).ok_or(line))
        .partition_result();
    let others = if missing.len() > 1 { format!(", nor have {} more", missing.len() - 1) } else { String::new() };
    missing.first().map_or(Ok(known), |&line| {
        Err(format!(
            "the vulnerable line {} has no failure probability{others}; give each a `failure_probability`, or give the \
             scenario a `hazard` with a wind speed and a fragility curve",
            lines[line].name
        ))
    })
}

/// `on_round` sees the storms so far. A stop gives the result of those.
pub fn stress(
    scenario: &Scenario,
    plan: &Plan,
    sampling: Sampling,
    watch: &Watch,
    mut on_round: impl FnMut(&Tally),
) -> Result<Stress, String> {
    let (lines, mut random) = (probabilities(scenario)?, fastrand::Rng::with_seed(sampling.seed));
    let mut tally = Tally { scenario, seed: sampling.seed, samples: Default::default() };
    // Hardening acts only through the damage that it prevents, so a response depends on the trucks alone.
    let fleets = [Plan::default(), Plan { trucks: plan.trucks.clone(), ..Plan::default() }];
    let mut known: FxHashMap<(bool, Vec<LineId>), Sample> = FxHashMap::default();
    while tally.len() < sampling.samples {
        let size = (tally.len() / 4).clamp(ROUND_SIZES.0, ROUND_SIZES.1).min(sampling.samples - tally.len());
        let draw = |_| {
            let failed =
                lines.iter().filter(|&&(_, chance)| random.f64() < chance).map(|&(line, _)| line).collect_vec();
            let exposed = failed.iter().copied().filter(|line| !plan.hardened.contains(line)).collect_vec();
            [(!plan.trucks.is_empty(), exposed), (false, failed)]
        };
        let round = (0..size).map(draw).collect_vec();
        if known.len() > MOST_REMEMBERED {
            known.clear();
        }
        let new = round.iter().flatten().filter(|case| !known.contains_key(case)).unique().cloned().collect_vec();
        let solve = |_: &mut (), (has_trucks, damaged): &(bool, Vec<LineId>)| {
            watch.check().and_then(|()| sample(scenario, &fleets[usize::from(*has_trucks)], damaged, watch))
        };
        let solved = parallel::map_until(&mut vec![(); sampling.threads.max(1)], &new, solve, Result::is_err);
        match watch.check().and_then(|()| solved.into_iter().collect::<Result<Vec<_>, _>>()) {
            Ok(solved) => known.extend(new.into_iter().zip(solved)),
            Err(Halt::Failed(message)) => return Err(message),
            Err(Halt::TimeLimit) => return Ok(tally.summary(Status::TimeLimit)),
            Err(_) => return Ok(tally.summary(Status::Interrupted)),
        }
        for (side, samples) in tally.samples.iter_mut().enumerate() {
            samples.extend(round.iter().map(|cases| known[&cases[side]]));
        }
        on_round(&tally);
    }
    Ok(tally.summary(Status::Optimal))
}

fn sample(scenario: &Scenario, plan: &Plan, damaged: &[LineId], watch: &Watch) -> Result<Sample, Halt> {
    let (storm, passing) =
        (Storm::new(damaged, scenario.fleet.even_fills(plan.rented())), scenario.goal.passing_share());
    let own_time = if scenario.has_quick_milp() { watch.clone() } else { watch.for_at_most(TIME_FOR_ONE) };
    let mut answer = Answer::new(scenario, None, 1.0);
    let ask = |answer: &mut Answer, question| match response::answer(scenario, plan, &storm, question, &own_time) {
        Err(Halt::TimeLimit) => Ok(()),
        other => other.map(|new| answer.merge(new)),
    };
    // A question's gap is closed to within twice itself.
    ask(&mut answer, Question { gap: PRECISION / 2.0, ..Question::OPTIMUM })?;
    if answer.response.is_none() {
        answer.merge(response::quick(scenario, plan, &storm, watch)?);
    }
    if answer.served < passing && passing <= answer.served_at_most {
        ask(&mut answer, Question::reaches(passing))?;
    }
    let unserved_kw = |t: usize| -> f64 {
        let shares = answer.response.as_ref().map(|response| &response.periods[t].served_share);
        let scored = scenario.feeder.buses.iter_enumerated().filter(|(_, bus)| bus.weight > 0.0);
        scored.map(|(id, bus)| bus.demand_kw(t) * (1.0 - shares.map_or(0.0, |shares| shares[id]))).sum()
    };
    let unserved_kwh = (0..scenario.horizon.periods).map(unserved_kw).sum::<f64>() * scenario.horizon.hours_per_period;
    Ok(Sample { lines: damaged.len(), served: answer.served, served_at_most: answer.served_at_most, unserved_kwh })
}

impl Tally<'_> {
    pub fn len(&self) -> usize {
        self.samples[0].len()
    }

    pub fn summary(&self, status: Status) -> Stress {
        let [with_plan, without_plan] =
            self.samples.each_ref().map(|samples| Odds::of(samples, self.scenario.goal.passing_share()));
        Stress { status, seed: self.seed, with_plan, without_plan }
    }
}

impl Sample {
    fn middle(&self) -> f64 {
        (self.served + self.served_at_most) / 2.0
    }
}

impl Odds {
    fn of(samples: &[Sample], passing: f64) -> Self {
        if samples.is_empty() {
            return Self::default();
        }
        let count = samples.len() as f64;
        let mean = |figure: &dyn Fn(&Sample) -> f64| samples.iter().map(figure).sum::<f64>() / count;
        let mean_served = mean(&Sample::middle);
        let spread = mean(&|sample| (sample.middle() - mean_served).powi(2));
        // Storms that all leave the same say nothing of the spread. By the rule of three, 3 in n others could differ.
        let sampling_error =
            if spread > 1e-18 { Z_95 * (spread / (count - 1.0)).sqrt() } else { (3.0 / count).min(1.0) };
        let group = |(lines, group): (usize, Vec<&Sample>)| {
            let mean_served = group.iter().map(|sample| sample.middle()).sum::<f64>() / group.len() as f64;
            Damage { lines, probability: group.len() as f64 / count, mean_served }
        };
        let groups = samples.iter().into_group_map_by(|sample| sample.lines).into_iter().sorted_by_key(|group| group.0);
        Self {
            samples: samples.len(),
            mean_served,
            mean_served_error: sampling_error + mean(&|sample| sample.middle() - sample.served),
            meets_target: mean(&|sample| f64::from(sample.served >= passing)),
            meets_target_at_most: mean(&|sample| f64::from(sample.served_at_most >= passing)),
            served_p05: samples
                .iter()
                .map(Sample::middle)
                .sorted_by(f64::total_cmp)
                .nth(samples.len() / 20)
                .unwrap_or(0.0),
            unserved_kwh: mean(&|sample| sample.unserved_kwh).max(0.0),
            unsettled: samples
                .iter()
                .filter(|sample| sample.served_at_most - sample.served > PRECISION * 1.001)
                .count(),
            by_damage: groups.map(group).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{cases, enumerate, watch};

    /// The mean share and the chance of meeting the target, summed over every storm on the full MILP.
    fn exact(scenario: &Scenario, plan: &Plan) -> (f64, f64) {
        let exposed = plan.exposed_lines(scenario).collect_vec();
        let weigh = |sums: (f64, f64), damaged: Vec<LineId>| {
            let chance = |line: &LineId| {
                let failing = scenario.feeder.lines[*line].failure_probability.unwrap();
                if damaged.contains(line) { failing } else { 1.0 - failing }
            };
            let storm = Storm::new(&damaged, scenario.fleet.even_fills(plan.rented()));
            let (served, chance) =
                (enumerate::served(scenario, plan, &storm), exposed.iter().map(chance).product::<f64>());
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
                stress(&scenario, &plan, Sampling { samples: 4000, seed: 7, threads }, &watch(), |_| {}).unwrap()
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
}

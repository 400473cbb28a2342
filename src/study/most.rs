//! The highest share that a budget can guarantee, by bisection over ordinary studies.
//!
//! A study of one target ends as soon as a plan within the budget holds, or its lower bound passes the budget. Each
//! starts from the storms, plans and bounds of those before. The last finds the cheapest plan for the share reached.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::select_biased;

use super::assess::assess;
use super::control::Command;
use super::event::{Event, Stamped};
use super::hints::Hints;
use super::lessons::{Lessons, highest_target};
use super::outcome::{Outcome, ProvedPlan, Shares, Status};
use super::settings::Settings;
use super::start::Start;
use super::thread::{Ends, Worker};
use crate::adversary::Proof;
use crate::scenario::{Goal, Scenario};

/// Bounds on the share that are this close count as met.
const PRECISION: f64 = 1e-3;
/// A target near the answer can take far longer to decide than those on either side, which tell almost as much. So each
/// gets this long at first, and longer only when nothing easier is left.
const FIRST_ALLOWANCE: Duration = Duration::from_secs(4);

pub fn search(scenario: &Scenario, settings: Settings, start: Start, ends: Ends) -> Result<Outcome, String> {
    let Start { paused, pace, knowledge, mut lessons, hints, .. } = start;
    lessons.begin(scenario);
    let mut search = Search {
        scenario,
        settings: Settings { seeks_most: false, ..settings },
        ends,
        lessons,
        hints,
        paused,
        pace,
        spent: Duration::ZERO,
        inner_iterations: knowledge.inner_iterations,
        milp_calls: 0,
    };
    search.emit(Duration::ZERO, Event::Started(settings.enhancements));
    search.run()
}

struct Search<'a> {
    scenario: &'a Scenario,
    settings: Settings,
    ends: Ends,
    lessons: Lessons,
    hints: Hints,
    /// As the user last asked, for the next study to start with.
    paused: bool,
    pace: Duration,
    /// Solver time, before the study under way.
    spent: Duration,
    inner_iterations: Vec<usize>,
    milp_calls: u64,
}

impl Search<'_> {
    fn run(&mut self) -> Result<Outcome, String> {
        let (wanted, mut bisection) = (PRECISION.max(self.settings.gap), Bisection::new());
        let mut shares = self.lessons.shares(self.scenario);
        while shares.at_most - shares.at_least > wanted && self.stop().is_none() {
            let target = bisection.next_target(shares);
            self.decide(target, shares, bisection.allowance)?;
            let before = std::mem::replace(&mut shares, self.lessons.shares(self.scenario));
            bisection.note(target, before, shares);
        }
        let (width, stop) = (shares.at_most - shares.at_least, self.stop());
        let study = self.aim(shares.at_least, shares);
        let settings = Settings { time_limit: self.remaining(), ..self.settings };
        let outcome = self.follow(&study, settings, |_| false)?.ok_or("the last study gave no result")?;
        let status = match outcome.status {
            _ if width > wanted => stop.unwrap_or(Status::TimeLimit),
            Status::Optimal if width > PRECISION => Status::WithinGap,
            status if status.is_cut_short() => self.stop().unwrap_or(status),
            status => status,
        };
        let (inner_iterations, seconds) = (std::mem::take(&mut self.inner_iterations), self.spent.as_secs_f64());
        Outcome { status, inner_iterations, seconds, milp_calls: self.milp_calls, shares: Some(shares), ..outcome }
            .with_sensible_response(&study)
    }

    fn stop(&self) -> Option<Status> {
        self.ends.watch.set_switched(false);
        match self.ends.watch.check() {
            Err(_) => Some(Status::Interrupted),
            Ok(()) => self.remaining().filter(Duration::is_zero).map(|_| Status::TimeLimit),
        }
    }

    fn remaining(&self) -> Option<Duration> {
        self.settings.time_limit.map(|limit| limit.saturating_sub(self.spent))
    }

    fn allowed(&self, allowance: Duration) -> Duration {
        self.remaining().map_or(allowance, |left| left.min(allowance))
    }

    fn at(&self, target: f64) -> Arc<Scenario> {
        Arc::new(Scenario { goal: Goal { target, ..self.scenario.goal }, ..self.scenario.clone() })
    }

    fn aim(&mut self, target: f64, shares: Shares) -> Arc<Scenario> {
        self.emit(Duration::ZERO, Event::Aimed { target, shares });
        self.at(target)
    }

    /// Whatever it learns is in the lessons afterwards.
    fn decide(&mut self, target: f64, shares: Shares, allowance: Duration) -> Result<(), String> {
        let (study, limit) = (self.aim(target, shares), self.scenario.goal.spending_limit());
        let mut affordable = None;
        let is_decided = |event: &Event| match event {
            Event::Held(held) if held.plan.cost(&study) < limit => affordable.replace((**held).clone()).is_none(),
            Event::Bounds { lower, .. } => *lower >= limit,
            _ => false,
        };
        let settings = Settings { time_limit: Some(self.allowed(allowance)), gap: 0.0, ..self.settings };
        // The study has its own clock, which leaves out pauses.
        let outcome = self.ends.watch.clone().waiting(|| self.follow(&study, settings, is_decided))?;
        if outcome.is_some_and(|outcome| outcome.status == Status::Infeasible) {
            self.emit(Duration::ZERO, Event::Bounds { lower: limit, upper: None });
        }
        affordable.map_or(Ok(()), |held| self.strengthen(&study, held, allowance / 4))
    }

    /// A proof stops at its target. The plan's worst share can be well above that, which saves many studies.
    fn strengthen(&mut self, study: &Scenario, held: ProvedPlan, allowance: Duration) -> Result<(), String> {
        let ProvedPlan { plan, proof } = held;
        let (watch, began) = (self.ends.watch.for_at_most(self.allowed(allowance)), self.ends.watch.elapsed());
        let worst = assess(study, &plan, Settings { gap: 0.0, ..self.settings }, &watch)?;
        let mut served_at_least = worst.served_at_least.unwrap_or(0.0);
        if worst.status == Status::Optimal {
            // That bound lies a little below the storm's own share, which is most often the exact one.
            let exact = self.at(highest_target(worst.answer.served - 5e-7));
            let verdict = assess(&exact, &plan, Settings { gap: 1.0, ..self.settings }, &watch)?;
            served_at_least = served_at_least.max(verdict.served_at_least.unwrap_or(0.0));
        }
        self.spent += self.ends.watch.elapsed() - began;
        let response = worst.answer.response.filter(|_| worst.answer.served >= served_at_least);
        let proof = match response {
            _ if served_at_least <= proof.served_at_least => return Ok(()),
            Some(response) => {
                Proof { served_at_least, storm: worst.storm, response, served_at_most: worst.answer.served_at_most }
            }
            None if proof.response.served(study) >= served_at_least => Proof { served_at_least, ..proof },
            None => return Ok(()),
        };
        self.emit(Duration::ZERO, Event::Held(Box::new(ProvedPlan { plan, proof })));
        Ok(())
    }

    /// Runs one study as part of this one. There is no outcome if `is_enough` ends it first.
    fn follow(
        &mut self,
        study: &Arc<Scenario>,
        settings: Settings,
        mut is_enough: impl FnMut(&Event) -> bool,
    ) -> Result<Option<Outcome>, String> {
        let is_over = self.stop().is_some();
        let (paused, knowledge) = (self.paused && !is_over, self.lessons.head_start(study));
        let settings =
            Settings { time_limit: if is_over { Some(Duration::ZERO) } else { settings.time_limit }, ..settings };
        let (hints, models) = (self.hints.clone(), self.ends.watch.models.clone());
        let tally = self.ends.watch.tally().clone();
        let start = Start { paused, pace: self.pace, knowledge, hints, models, tally, ..Start::default() };
        let worker = Worker::spawn_nested(study.clone(), settings, start, |outcome, _| Ok(outcome))
            .map_err(|error| error.to_string())?;
        let mut commands = self.ends.commands.clone();
        loop {
            select_biased! {
                recv(commands) -> command => {
                    if command.is_err() {
                        commands = crossbeam_channel::never();
                    }
                    worker.send(self.remember(command.unwrap_or(Command::Stop)));
                }
                recv(worker.events()) -> stamped => {
                    let Stamped { seconds, event } = stamped.map_err(|_| "the solver ended without a result")?;
                    let (elapsed, ends_here) = (Duration::from_secs_f64(seconds), is_enough(&event));
                    match event {
                        Event::Failed(message) => return Err(message),
                        Event::Finished(outcome) => {
                            self.spent += elapsed;
                            return Ok(Some(*outcome));
                        }
                        Event::Started(_) => {}
                        event => self.emit(elapsed, event),
                    }
                    if ends_here {
                        self.spent += elapsed;
                        return Ok(None);
                    }
                }
            }
        }
    }

    fn remember(&mut self, command: Command) -> Command {
        match command {
            Command::Pause | Command::Step(_) => self.paused = true,
            Command::Resume => self.paused = false,
            Command::Pace(pace) => self.pace = pace,
            Command::Switch { enhancements, .. } => self.settings.enhancements = enhancements,
            Command::Stop => self.ends.watch.interrupt(),
        }
        command
    }

    /// Counts iterations and time over all the studies.
    fn emit(&mut self, elapsed: Duration, mut event: Event) {
        match &mut event {
            Event::Proposed { iteration, .. } => {
                self.inner_iterations.push(0);
                *iteration = self.inner_iterations.len();
            }
            Event::Tried(_) => self.inner_iterations.last_mut().into_iter().for_each(|steps| *steps += 1),
            Event::Solving(solve) => self.milp_calls += u64::from(solve.ends_a_milp_call()),
            _ => {}
        }
        self.lessons.absorb(&event);
        if self.ends.events.send(Stamped { seconds: (self.spent + elapsed).as_secs_f64(), event }).is_err() {
            self.ends.watch.interrupt();
        }
    }
}

/// Which target to try next.
struct Bisection {
    allowance: Duration,
    /// The lowest and the highest target that ran out of that time.
    undecided: Option<(f64, f64)>,
    /// Targets in a row that proved too high.
    too_high: usize,
}

impl Bisection {
    fn new() -> Self {
        Self { allowance: FIRST_ALLOWANCE, undecided: None, too_high: 0 }
    }

    fn next_target(&mut self, Shares { at_least, at_most }: Shares) -> f64 {
        let (mut from, mut to) = (at_least, at_most);
        if let Some((low, high)) = self.undecided.filter(|&(low, high)| at_least < high && low < at_most) {
            let (below, above) = (low - at_least, at_most - high);
            if below.max(above) > (high - low).max(PRECISION / 2.0) {
                (from, to) = if below > above { (at_least, low) } else { (high, at_most) };
            } else {
                (self.allowance, self.undecided) = (3 * self.allowance, None);
            }
        } else if self.too_high == 2 && at_least > 0.0 {
            // Shares come in steps, so the plan in hand may well be the best, which one study can then show.
            to = at_least + 1.9 * PRECISION;
        }
        ((from + to) / 2.0 * 1e6).round() / 1e6
    }

    fn note(&mut self, target: f64, before: Shares, after: Shares) {
        self.too_high = if after.at_least > before.at_least { 0 } else { self.too_high + 1 };
        let open = self.undecided.into_iter().flat_map(|(low, high)| [low, high]).chain([target]);
        let open = open.filter(|&each| after.at_least < each && each < after.at_most);
        self.undecided = open.fold(None, |range, each| {
            Some(range.map_or((each, each), |(low, high): (f64, f64)| (low.min(each), high.max(each))))
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::{StudyOptions, passing_share};
    use crate::testing::enumerate::{self, Enumeration};
    use crate::testing::{self, cases};

    #[test]
    fn a_proof_that_stops_at_its_target_guarantees_that_target() {
        for target in (0..=1_000_000).map(|millionths| f64::from(millionths) / 1e6) {
            assert_eq!(highest_target(passing_share(target)), target);
        }
    }

    #[test]
    fn the_share_and_its_cost_are_those_of_enumeration() {
        for name in ["line-rating", "road-fuel"] {
            let mut case = cases::case(name);
            // Enumeration on the full MILP is slow.
            case.scenario.feeder.lines.iter_mut().skip(3).for_each(|line| line.vulnerable = false);
            case.scenario.fleet.trucks.iter_mut().for_each(|truck| truck.guaranteed = false);
            let mut enumeration = Enumeration::new(&case.scenario);
            let score = |plan| (enumeration.worst_served(&plan), plan.cost(&case.scenario));
            let scores: Vec<(f64, f64)> = enumerate::plans(&case.scenario).into_iter().map(score).collect();
            for budget in [0.0, 0.6, 10.0].map(|share| share * case.cost) {
                let study =
                    case.scenario.with_options(&StudyOptions { budget: Some(budget), ..Default::default() }).unwrap();
                let settings = Settings { seeks_most: true, ..Settings::default() };
                let outcome =
                    Worker::spawn(study.clone().into(), settings, Start::default()).unwrap().finish(|_| {}).unwrap();
                let Shares { at_least, at_most } = outcome.shares.unwrap();
                let most = scores.iter().filter(|score| score.1 <= budget).fold(0.0, |most, score| score.0.max(most));
                assert!(at_least - 2e-6 <= most && most <= at_most + 1e-7, "{name} for {budget}: {most} {outcome:?}");
                assert!(outcome.status == Status::Optimal && at_most - at_least <= PRECISION, "{name} for {budget}");
                let cheapest = scores.iter().find(|score| score.0 >= at_least - 1e-6 - 1e-9).map(|score| score.1);
                assert_eq!(testing::cost(&study, &outcome), cheapest, "{name} for {budget}");
            }
        }
    }
}

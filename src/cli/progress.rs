//! A study's progress as lines on stderr, few enough to read.

use std::io::Write;

use crate::report::words::{goal_sentence, money, percent, problem_name};
use crate::scenario::Scenario;
use crate::study::{Event, Stamped};

pub struct Progress<'a> {
    scenario: &'a Scenario,
    iteration: usize,
    lower: f64,
    upper: Option<f64>,
    shown_seconds: f64,
    silent_seconds: f64,
}

impl<'a> Progress<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self { scenario, iteration: 0, lower: 0.0, upper: None, shown_seconds: 0.0, silent_seconds: 0.0 }
    }

    /// Says nothing of the study's first moments.
    pub fn after(silence: std::time::Duration, scenario: &'a Scenario) -> Self {
        Self { silent_seconds: silence.as_secs_f64(), ..Self::new(scenario) }
    }

    pub fn show(&mut self, Stamped { seconds, event }: &Stamped) {
        // Lines thin out as the study goes on.
        let due = seconds - self.shown_seconds >= (seconds / 10.0).max(1.0);
        let doing = match event {
            Event::Started(_) if self.silent_seconds == 0.0 => {
                return say(&format!("{}: {}", self.scenario.name, goal_sentence(&self.scenario.goal)));
            }
            Event::Proposed { iteration, .. } => return self.iteration = *iteration,
            Event::Bounds { lower, upper } => {
                let improved = *upper != self.upper;
                (self.lower, self.upper) = (*lower, *upper);
                match (improved, due) {
                    (true, _) => "found a plan that holds".to_owned(),
                    (_, true) => "raising the lower bound".to_owned(),
                    _ => return,
                }
            }
            Event::Cut(cut) if due => format!("a plan at {} fails", money(cut.plan.cost(self.scenario))),
            Event::Tried(step) if due => match step.covered {
                Some(covered) => format!("proving a plan, {} of its storms covered", percent(covered)),
                None => format!("worst share between {} and {}", percent(step.lower), percent(step.upper)),
            },
            Event::Solving(solve) if due => format!("solving {}, {} nodes", problem_name(solve.problem), solve.nodes),
            _ => return,
        };
        if *seconds < self.silent_seconds {
            return;
        }
        self.shown_seconds = *seconds;
        let (lower, upper) = (money(self.lower), self.upper.map_or("?".to_owned(), money));
        say(&format!("{seconds:7.2} s  plan {:<6} cost {lower:>9} to {upper:<9} {doing}", self.iteration));
    }
}

pub fn say(line: &str) {
    // Progress that cannot be shown is no reason to lose the study.
    let _ = writeln!(std::io::stderr(), "{line}");
}

//! A study's progress as lines on stderr, few enough to read.

use std::io::{IsTerminal, Write};

use crate::report::words::{count, grouped, money, percent, problem_name, question, share_range};
use crate::scenario::Scenario;
use crate::study::{Event, Settings, Stamped};

pub struct Progress<'a> {
    scenario: &'a Scenario,
    seeks_most: bool,
    iteration: usize,
    lower: f64,
    upper: Option<f64>,
    shown_seconds: f64,
    silent_seconds: f64,
}

impl<'a> Progress<'a> {
    pub fn new(scenario: &'a Scenario, Settings { seeks_most, .. }: Settings) -> Self {
        Self { scenario, seeks_most, iteration: 0, lower: 0.0, upper: None, shown_seconds: 0.0, silent_seconds: 0.0 }
    }

    /// Says nothing of the study's first moments.
    pub fn after(silence: std::time::Duration, scenario: &'a Scenario) -> Self {
        Self { silent_seconds: silence.as_secs_f64(), ..Self::new(scenario, Settings::default()) }
    }

    pub fn show(&mut self, Stamped { seconds, event }: &Stamped) {
        // Lines thin out as the study goes on.
        let due = seconds - self.shown_seconds >= (seconds / 10.0).max(1.0);
        let doing = match event {
            Event::Started(_) if self.silent_seconds == 0.0 => {
                return say(&format!("{}: {}", self.scenario.name, question(&self.scenario.goal, self.seeks_most)));
            }
            Event::Aimed { target, shares } => {
                (self.lower, self.upper) = (0.0, None);
                let reach = share_range(shares.at_least, shares.at_most);
                format!("the budget guarantees {reach}; trying {}", percent(*target))
            }
            Event::Proposed { iteration, .. } => return self.iteration = *iteration,
            Event::Bounds { lower, upper } => {
                // A stream of better plans is thinned too, but never the first.
                let is_fresh = self.upper.is_none() || seconds - self.shown_seconds >= 0.25;
                let improved = *upper != self.upper && is_fresh;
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
                None => format!("worst share {}", share_range(step.lower, step.upper)),
            },
            Event::Searched(step) if due => format!("searching the plans, {}", count(step.open_nodes, "open node")),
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

/// A bar that fills on a terminal, and elsewhere a line for each tenth.
pub struct Bar {
    total: usize,
    noun: &'static str,
    is_terminal: bool,
    shown_steps: usize,
}

impl Bar {
    pub fn new(total: usize, noun: &'static str) -> Self {
        Self { total, noun, is_terminal: std::io::stderr().is_terminal(), shown_steps: 0 }
    }

    pub fn show(&mut self, done: usize) {
        const WIDTH: usize = 30;
        let steps = done * if self.is_terminal { 200 } else { 10 } / self.total;
        if std::mem::replace(&mut self.shown_steps, steps) != steps {
            let (full, end) = ("#".repeat(done * WIDTH / self.total), if self.is_terminal { '\r' } else { '\n' });
            let _ = write!(
                std::io::stderr(),
                "[{full:<WIDTH$}] {} of {}{end}",
                grouped(done as f64),
                count(self.total, self.noun)
            );
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if self.is_terminal {
            let _ = write!(std::io::stderr(), "\r{:70}\r", "");
        }
    }
}

pub fn say(line: &str) {
    // Progress that cannot be shown is no reason to lose the study.
    let _ = writeln!(std::io::stderr(), "{line}");
}

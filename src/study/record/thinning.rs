//! Which events a record keeps. What a study has proved is always kept; how it got there, ever more sparsely.

use super::Entry;
use crate::adversary::Proof;
use crate::response::Response;
use crate::study::{Event, ProvedPlan, Stamped};

/// A sitting keeps this many inner iterations, steps of the master and MILPs in full, which covers any study short enough to watch.
const KEPT_IN_FULL: usize = 2000;
/// After that it keeps one a second, and later one for each hundredth of the time so far.
const LEAST_GAP_SECONDS: f64 = 1.0;
const GAP_SHARE: f64 = 0.01;

/// A response with more buses and periods than this is kept only for the result. It can be found again from its storm.
const MOST_STATES: usize = 2000;

#[derive(Default)]
pub struct Thinning {
    details_kept: usize,
    last_detail_seconds: f64,
    storms_left_out: usize,
    solves_left_out: usize,
}

impl Thinning {
    pub fn keep(&mut self, &Stamped { seconds, ref event }: &Stamped) -> Option<Entry> {
        let is_kept = match event {
            Event::Paused | Event::Resumed => false,
            Event::Solving(solve) => solve.finished && self.has_room(seconds),
            Event::Tried(_) | Event::Picked(_) | Event::Searched(_) => self.has_room(seconds),
            _ => true,
        };
        if !is_kept {
            self.storms_left_out += usize::from(matches!(event, Event::Tried(_)));
            self.solves_left_out += usize::from(matches!(event, Event::Solving(solve) if solve.ends_a_milp_call()));
            return None;
        }
        Some(Entry {
            seconds: (seconds * 1e4).round() / 1e4,
            storms_left_out: std::mem::take(&mut self.storms_left_out),
            solves_left_out: std::mem::take(&mut self.solves_left_out),
            event: lightened(event),
        })
    }

    fn has_room(&mut self, seconds: f64) -> bool {
        let is_due = seconds - self.last_detail_seconds >= (GAP_SHARE * seconds).max(LEAST_GAP_SECONDS);
        let has_room = self.details_kept < KEPT_IN_FULL || is_due;
        if has_room {
            (self.details_kept, self.last_detail_seconds) = (self.details_kept + 1, seconds);
        }
        has_room
    }
}

fn lightened(event: &Event) -> Event {
    let Event::Held(held) = event else { return event.clone() };
    let ProvedPlan { plan, proof } = &**held;
    if proof.response.periods.iter().map(|period| period.served_share.len()).sum::<usize>() <= MOST_STATES {
        return event.clone();
    }
    let proof = Proof { storm: proof.storm.clone(), response: Response { periods: Vec::new() }, ..*proof };
    Event::Held(Box::new(ProvedPlan { plan: plan.clone(), proof }))
}

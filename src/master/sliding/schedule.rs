//! When the bounder and the improver trade what they know. Work is roughly in microseconds, but never read off a clock.

use serde::{Deserialize, Serialize};

/// They trade after this share of the work so far, within these limits.
const ROUND_SHARE: f64 = 0.1;
const ROUND_WORK: (f64, f64) = (2e3, 2e5);

#[derive(Default, Serialize, Deserialize)]
pub struct Schedule {
    /// Of the improver and the adversary: so far, and when the next trade is due.
    work: f64,
    pub next_trade: f64,
    /// Whether the adversary is at work for the bounder.
    pub is_bounders_turn: bool,
    /// How much more time has gone to the improver and its plans than to the bounder's plans and to waiting for them.
    improvers_lead: f64,
    /// As of the last trade.
    bounders_work: f64,
    plans_set_aside: usize,
    bounder_had_a_plan: bool,
}

impl Schedule {
    pub fn count(&mut self, work: f64) {
        let spent = work - std::mem::replace(&mut self.work, work);
        self.improvers_lead += if std::mem::take(&mut self.is_bounders_turn) { -spent } else { spent };
    }

    /// A bounder that finds plan after plan gets nowhere without their verdicts, so it may have half the time.
    /// Not so while its plans pile up undecided.
    pub fn is_trade_due(&self) -> bool {
        self.work >= self.next_trade || (self.bounder_had_a_plan && self.improvers_lead > 0.0)
    }

    /// Returns the work of the next round.
    pub fn trade(&mut self, bounders_work: f64, plans_set_aside: usize, has_new_plan: bool) -> f64 {
        let round = bounders_work - std::mem::replace(&mut self.bounders_work, bounders_work);
        self.improvers_lead -= if self.work < self.next_trade { round } else { 0.0 };
        let round_work = (ROUND_SHARE * self.work).clamp(ROUND_WORK.0, ROUND_WORK.1);
        let before = std::mem::replace(&mut self.plans_set_aside, plans_set_aside);
        (self.next_trade, self.bounder_had_a_plan) =
            (self.work + round_work, has_new_plan && plans_set_aside <= before);
        round_work
    }
}

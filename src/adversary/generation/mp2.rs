//! MP2: the worst storm against the known patterns, through the dual of each one's dispatch.

use super::pattern::Pattern;
use super::prices::PriceLimits;
use super::storms::Storms;
use crate::adversary::fills::SAME_FILL;
use crate::milp::{self, Expr, Model, SolveOptions, Tactic};
use crate::response::Question;
use crate::response::milp::SCORE_SCALE;
use crate::scenario::{SHARE_TOLERANCE, Scenario, Storm};
use crate::watch::{Halt, Problem, Watch};

/// A fill this close to a route's need counts as covering it. It is ten times the solver's tolerance, so that SP2
/// agrees about any truck that MP2 strands.
const STRANDING_MARGIN: f64 = 1e-6;

/// Any storm below the level teaches the loop something, so the search for a worse one is kept this short.
const PATIENCE_NODES: i64 = 50;

pub struct Mp2<'a> {
    pub scenario: &'a Scenario,
    pub storms: Storms<'a>,
    pub limits: PriceLimits<'a>,
    pub watch: &'a Watch,
}

pub struct Found {
    /// A storm in which no pattern reaches the level, if there is one.
    pub storm: Option<Storm>,
    /// The solver's own bound, which is a share only where the price limits are proved.
    pub bound: f64,
    /// Every storm leaves at least this share.
    pub lower: f64,
}

impl Mp2<'_> {
    /// Looks for a storm that holds all `patterns` below `level`, the further the better.
    pub fn solve(&self, patterns: &[Pattern], level: f64) -> Result<Found, Halt> {
        let mut model = self.storms.model.clone();
        let share = model.continuous(0.0, f64::INFINITY);
        for pattern in patterns {
            let stranded = self.strand(&mut model, pattern);
            if stranded.constant < 1.0 {
                let score = self.score(&mut model, pattern, level);
                // No dispatch scores more than the whole load.
                model.geq(&share, score - stranded * SCORE_SCALE);
            }
        }
        model.minimise(share);
        let options = SolveOptions {
            tactic: Tactic::Plain,
            patience: Some(PATIENCE_NODES),
            cutoff: Some(level * SCORE_SCALE),
            gap: Question::PRECISION * SCORE_SCALE,
            progress_scale: SCORE_SCALE,
            ..SolveOptions::new(Problem::Adversary)
        };
        let mut solved = milp::solve(&model, &options, self.watch)?;
        // A storm that is barely below the level may be rounding, and would teach the loop nothing.
        let barely = (level - SHARE_TOLERANCE) * SCORE_SCALE;
        if solved.bound < barely && solved.best.as_ref().is_some_and(|best| best.value(&model.objective) >= barely) {
            solved = milp::solve(&model, &SolveOptions { patience: None, ..options }, self.watch)?;
        }
        let bound = (solved.bound / SCORE_SCALE).min(level);
        let lower = match solved.best {
            None => level,
            Some(_) if self.limits.proved => bound,
            Some(_) => 0.0,
        };
        Ok(Found { storm: solved.best.map(|solution| self.storms.read(&solution)), bound, lower })
    }

    /// What the pattern scores at best. Where the price limits are not proved, the score may be given less weight,
    /// which makes room for prices of any size: the result is then below `level` exactly when the score is.
    fn score(&self, model: &mut Model, pattern: &Pattern, level: f64) -> Expr {
        let weight = model.continuous(f64::from(self.limits.proved), 1.0);
        let dual = self.storms.add_dual(model, pattern, &self.limits, &weight);
        dual.value + (Expr::from(1.0) - weight) * ((level + Question::PRECISION) * SCORE_SCALE)
    }

    /// At least one if some truck lacks the hydrogen to drive its route, which frees the storm of this pattern.
    fn strand(&self, model: &mut Model, pattern: &Pattern) -> Expr {
        let mut stranded = Expr::default();
        for (truck, needed) in pattern.road_fills(self.scenario) {
            let fill = &self.storms.fills[&truck];
            match fill.as_var().map(|fill| model.variables[fill]) {
                None => stranded += needed > fill.constant + SAME_FILL,
                Some(range) if needed - STRANDING_MARGIN >= range.min => {
                    let short = model.binary();
                    model.leq(fill + &short * (1.0 - needed + STRANDING_MARGIN), 1.0);
                    stranded += short;
                }
                Some(_) => {}
            }
        }
        stranded
    }
}

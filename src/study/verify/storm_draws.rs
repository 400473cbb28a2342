//! Draws the damage of storms: near the worst that is known, and at random.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::sceptic::Sceptic;
use crate::adversary::Cut;
use crate::scenario::{Fills, LineId, LineSet, Plan, Scenario, Storm};
use crate::watch::Halt;

/// It gives up after drawing so many in a row that it has given before.
const MOST_REPEATS: usize = 100;

pub struct StormDraws<'a> {
    scenario: &'a Scenario,
    /// The exposed lines, those that do most harm alone first.
    by_harm: Vec<LineId>,
    /// To be given as they are, the next last.
    suspects: Vec<LineSet>,
    /// What the plan leaves of the storms that defeated others.
    known: Vec<LineSet>,
    /// With its score.
    worst: (LineSet, f64),
    given: FxHashSet<LineSet>,
    random: Rng,
}

impl<'a> StormDraws<'a> {
    pub fn new(
        sceptic: &mut Sceptic<'a>,
        plan: &Plan,
        mut suspects: Vec<LineSet>,
        cuts: &[Cut],
        seed: u64,
    ) -> Result<Self, Halt> {
        let (scenario, watch) = (sceptic.scenario, sceptic.watch);
        let alone = |line| watch.check().map(|()| (sceptic.estimate(plan, &Storm::new(&[line], Fills::new())), line));
        let served: Vec<_> = plan.exposed_lines(scenario).map(alone).try_collect()?;
        suspects.reverse();
        Ok(Self {
            scenario,
            by_harm: served.into_iter().sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, line)| line).collect(),
            suspects,
            known: cuts.iter().map(|cut| cut.damage_under(plan, scenario)).collect(),
            worst: (LineSet::new(), f64::INFINITY),
            given: FxHashSet::default(),
            random: Rng::with_seed(seed),
        })
    }

    /// Later storms are drawn near the one that has left least.
    pub fn note(&mut self, damaged: LineSet, served: f64) {
        if served < self.worst.1 {
            self.worst = (damaged, served);
        }
    }

    fn draw(&mut self) -> LineSet {
        let kind = self.random.u8(..5);
        let mut damaged = match kind {
            0 | 1 => self.worst.0.clone(),
            2 => self.random.choice(&self.known).cloned().unwrap_or_default(),
            _ => LineSet::new(),
        };
        if let Some(&line) = self.random.choice(&damaged).filter(|_| kind < 2) {
            damaged.remove(&line);
            damaged.extend((kind == 0).then(|| self.neighbour(line)).flatten());
        }
        let lines = self.by_harm.len();
        while damaged.len() < self.scenario.goal.k.min(lines) {
            // Each doubling of the rank is as likely as the next, except in the storms that are wholly random.
            let rank = if kind == 4 {
                self.random.usize(..lines)
            } else {
                ((lines + 1) as f64).powf(self.random.f64()) as usize - 1
            };
            damaged.insert(self.by_harm[rank.min(lines - 1)]);
        }
        damaged
    }

    fn neighbour(&mut self, line: LineId) -> Option<LineId> {
        let ends = |line: LineId| [self.scenario.feeder.lines[line].from, self.scenario.feeder.lines[line].to];
        let touches = |other: &LineId| *other != line && ends(*other).iter().any(|bus| ends(line).contains(bus));
        self.random.choice(self.by_harm.iter().copied().filter(touches).collect_vec())
    }
}

impl Iterator for StormDraws<'_> {
    type Item = LineSet;

    fn next(&mut self) -> Option<LineSet> {
        (0..MOST_REPEATS).find_map(|_| {
            let damaged = self.suspects.pop().unwrap_or_else(|| self.draw());
            self.given.insert(damaged.clone()).then_some(damaged)
        })
    }
}

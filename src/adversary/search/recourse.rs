//! A plan's fixed recourse to given damage: a balanced forest on the outline, and one move for each truck.

use std::convert::Infallible;
use std::sync::Arc;

use itertools::Itertools;

use super::evaluation::Evaluator;
use super::swap::CLEARLY_WORSE;
use crate::network::Forest;
use crate::response::lower::interdiction::{Interdiction, Outline, Service};
use crate::response::lower::{self, Routes};
use crate::scenario::{LineBits, LineId, drop_needless};
use crate::work::{Cost, Meter};

/// Local search ends after so many passes over the storm's lines.
const MOST_PASSES: usize = 2;
/// A storm gives up lines as long as it keeps all but this share of its shortfall.
const NEEDLESS: f64 = 0.2;
/// By the buses.
const RESPONSE: Cost = (10.0, 0.3);

/// Lines are the outline's unless said otherwise.
pub struct Recourse<'a, 'b> {
    pub evaluator: &'a mut Evaluator<'b>,
    pub outline: &'a Outline,
    /// Of the last response, which is seldom far from the next.
    pub forest: Option<Arc<Forest>>,
    pub routes: Routes,
    pub service: Option<Service>,
    pub meter: Meter,
}

impl<'a, 'b> Recourse<'a, 'b> {
    pub fn new(evaluator: &'a mut Evaluator<'b>, outline: &'a Outline) -> Self {
        Self { evaluator, outline, forest: None, routes: Vec::new(), service: None, meter: Meter::default() }
    }

    /// The bound for further damage to the `exposed` lines, unless it is sure to be below `useless`. It `is_firm` if it
    /// keeps the normal forest and the firm shares.
    pub fn respond(
        &mut self,
        damaged: &[LineId],
        exposed: &LineBits,
        is_firm: bool,
        useless: f64,
    ) -> Option<Interdiction> {
        let Self { evaluator: Evaluator { oracle, fill_cases, islands: true, .. }, outline, meter, .. } = self else {
            return None;
        };
        meter.charge(RESPONSE, outline.feeder.buses.len());
        if !fill_cases.floor.members.is_empty() {
            self.routes = oracle.routes(&fill_cases.floor, &outline.on_feeder(damaged.iter().copied()))?;
        }
        let forest = match is_firm {
            true => lower::normal_forest(&outline.feeder, damaged),
            false => outline.balancer.forest(&outline.feeder, damaged, self.forest.as_deref()),
        };
        let recourse = (&**self.forest.insert(Arc::new(forest)), &fill_cases.floor, &self.routes);
        let bound;
        (bound, self.service) =
            outline.interdiction(oracle.scenario, recourse, exposed, (is_firm, useless), meter).unzip();
        bound
    }

    /// Local search for the storm that this recourse answers worst, with what it serves there.
    ///
    /// It moves the lines that change the switching or the routes, trying only the outermost exposed line at each end of
    /// a chain. The interdiction bound adds the worst plain lines.
    pub fn worsen(&mut self, start: &[LineId], k: usize) -> (Vec<LineId>, f64) {
        let outline = self.outline;
        let (plain, others): (Vec<_>, Vec<_>) = outline.exposed.iter().partition(|&line| outline.is_plain[line]);
        let is_outermost = |&line: &LineId| {
            let chain = outline.series.stretch(&outline.feeder, line, &outline.exposed, f64::MAX);
            chain[0].0 == line || chain[chain.len() - 1].0 == line
        };
        let (plain, options): (LineBits, Vec<_>) =
            (plain.into_iter().collect(), others.into_iter().filter(is_outermost).map(Some).chain([None]).collect());
        let moving = start.iter().copied().filter(|&line| !outline.is_plain[line]);
        let mut chosen = moving.map(Some).pad_using(k, |_| None).collect_vec();
        let score = |this: &mut Self, chosen: &[Option<LineId>]| {
            let damaged = chosen.iter().flatten().copied().collect_vec();
            let Some(mut bound) = this.respond(&damaged, &plain, false, 0.0) else { return (damaged, 1.0) };
            let served = bound.served_at_least(&plain, k - damaged.len());
            ([damaged, bound.worst_damage()].concat(), served)
        };
        let (mut worst, mut unimproved) = (score(self, &chosen), 0);
        for place in (0..k).rev().cycle().take(MOST_PASSES * k) {
            unimproved += 1;
            for &option in &options {
                if (option.is_some() && chosen.contains(&option)) || self.evaluator.oracle.watch.check().is_err() {
                    continue;
                }
                let before = std::mem::replace(&mut chosen[place], option);
                match score(self, &chosen) {
                    worse if worse.1 < worst.1 - CLEARLY_WORSE => (worst, unimproved) = (worse, 1),
                    _ => chosen[place] = before,
                }
            }
            if unimproved >= k {
                break;
            }
        }
        worst
    }

    /// Drops the lines that add little to a storm's shortfall, since each is a way out for the next plan. Returns how much
    /// more is then served.
    pub fn shrink(&mut self, damaged: &mut Vec<LineId>, share: f64) -> f64 {
        let Some(whole) = self.served(damaged).filter(|&served| served < share) else { return 0.0 };
        let mut served = whole;
        let Ok(()) = drop_needless::<Infallible>(damaged, |rest| {
            let less = self.served(rest).filter(|less| less - whole <= NEEDLESS * (share - whole));
            Ok(less.inspect(|&less| served = less).is_some())
        });
        served - whole
    }

    fn served(&mut self, damaged: &[LineId]) -> Option<f64> {
        let nothing = LineBits::default();
        Some(self.respond(damaged, &nothing, false, 0.0)?.single_damage(&nothing).0)
    }
}

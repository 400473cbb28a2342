//! A plan's fixed recourse to given damage: a balanced forest on the outline, and one move for each truck.

use std::sync::Arc;

use itertools::Itertools;

use super::evaluation::Evaluator;
use crate::adversary::swap::CLEARLY_WORSE;
use crate::network::{Forest, Outage};
use crate::response::lower::interdiction::{Damage, Interdiction, Outline, Service};
use crate::response::lower::{self, Routes};
use crate::scenario::{LineBits, LineId, SiteId};
use crate::work::{Cost, Meter};

/// Local search ends after so many passes over the storm's lines.
const MOST_PASSES: usize = 2;
/// Each costs an LP in every storm that the usual switching does not settle.
const KNOWN_SWITCHINGS: usize = 4;
/// By the buses.
const RESPONSE: Cost = (10.0, 0.3);

/// Lines are the outline's unless said otherwise.
pub struct Recourse<'a, 'b> {
    pub evaluator: &'a mut Evaluator<'b>,
    pub outline: &'a Outline,
    /// Of the last response, which is seldom far from the next.
    pub forest: Option<Arc<Forest>>,
    pub routes: Routes,
    pub habits: Habits,
    /// How many light lines each storm has beside those named.
    pub light: usize,
    pub service: Option<Service>,
    pub meter: Meter,
}

/// What has served where the usual switches and routes did not, and so is tried first.
#[derive(Clone, Default)]
pub struct Habits {
    /// Where each truck last did most for the voltage and the ratings. It goes there unless an island needs it.
    pub goals: Vec<SiteId>,
    /// With the trucks' goals, the latest first.
    pub switchings: Vec<(Arc<Forest>, Vec<SiteId>)>,
}

impl Habits {
    pub fn learn(&mut self, Self { goals, switchings }: Self) {
        if !goals.is_empty() {
            self.goals = goals;
        }
        self.switchings.retain(|known| !switchings.contains(known));
        self.switchings.splice(..0, switchings);
        self.switchings.truncate(KNOWN_SWITCHINGS);
    }
}

impl<'a, 'b> Recourse<'a, 'b> {
    pub fn new(evaluator: &'a mut Evaluator<'b>, outline: &'a Outline, habits: &Habits) -> Self {
        let (forest, routes, light, service, meter) = Default::default();
        Self { evaluator, outline, forest, routes, habits: habits.clone(), light, service, meter }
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
        let Self { evaluator: Evaluator { oracle, fill_cases, islands: true, .. }, outline, .. } = self else {
            return None;
        };
        let (floor, feeder) = (&fill_cases.floor, &outline.feeder);
        if !floor.members.is_empty() {
            let routes = oracle.routes(floor, &outline.on_feeder(damaged.iter().copied()), &self.habits.goals);
            let parked = floor.members.iter().map(|member| vec![member.start.site(); oracle.blocks.periods]);
            self.routes = routes.unwrap_or_else(|| parked.collect());
        }
        let forest = match is_firm {
            true => lower::normal_forest(feeder, damaged),
            false => self.balanced(&Outage::of(feeder, damaged), &self.routes),
        };
        self.forest = Some(Arc::new(forest));
        self.bound(exposed, is_firm, useless)
    }

    pub fn balanced(&self, outage: &Outage, routes: &Routes) -> Forest {
        let Self { evaluator: Evaluator { oracle, fill_cases, .. }, outline, .. } = self;
        let support = if self.habits.goals.is_empty() {
            Vec::new()
        } else {
            outline.support(oracle.scenario, &fill_cases.floor, routes)
        };
        outline.balancer.supported_forest(&outline.feeder, outage, self.forest.as_deref(), &support)
    }

    /// The same bound, on the last forest and routes.
    pub fn bound(&mut self, exposed: &LineBits, is_firm: bool, useless: f64) -> Option<Interdiction> {
        let Self { evaluator: Evaluator { oracle, fill_cases, .. }, outline, meter, light, .. } = self;
        oracle.watch.tally().count_one();
        meter.charge(RESPONSE, outline.feeder.buses.len());
        let recourse = (&**self.forest.as_ref()?, &fill_cases.floor, &self.routes);
        let bound;
        (bound, self.service) = outline
            .interdiction(oracle.scenario, recourse, Damage { exposed, light: *light }, (is_firm, useless), meter)
            .unzip();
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
        let (plain, options): (LineBits, LineBits) =
            (plain.into_iter().collect(), others.into_iter().filter(is_outermost).collect());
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
            let before = chosen[place].take();
            let mut kept = before;
            for (option, served) in self.threats(&chosen, &options, &plain) {
                if option == before || served >= worst.1 || self.evaluator.oracle.watch.check().is_err() {
                    continue;
                }
                chosen[place] = option;
                let worse = score(self, &chosen);
                if worse.1 < worst.1 - CLEARLY_WORSE {
                    (worst, unimproved, kept) = (worse, 1, option);
                }
            }
            chosen[place] = kept;
            if unimproved >= k {
                break;
            }
        }
        worst
    }

    /// The `options` for one more line, each with about what is served if no switch or truck then moves. The worst come first.
    fn threats(
        &mut self,
        chosen: &[Option<LineId>],
        options: &LineBits,
        plain: &LineBits,
    ) -> Vec<(Option<LineId>, f64)> {
        let damaged = chosen.iter().flatten().copied().collect_vec();
        let options = options.without(&damaged.iter().copied().collect());
        let Some(mut bound) = self.respond(&damaged, plain, false, 0.0) else { return Vec::new() };
        let ((intact, single), left) = (bound.single_damage(&options), chosen.len() - damaged.len() - 1);
        let of_plain = intact - bound.served_at_least(plain, left);
        let worst_first = single.into_iter().sorted_by(|a, b| a.1.total_cmp(&b.1));
        worst_first.map(|(line, served)| (Some(line), served - of_plain)).chain([(None, 0.0)]).collect()
    }
}

//! The studies of a sweep, and how they are dealt out.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use crate::scenario::{Goal, Measures, Scenario, ScenarioError, StudyOptions};
use crate::study::settings::Target;

/// The values to try. An empty list stands for the scenario's own.
#[derive(Clone, Debug, Default)]
pub struct Axes {
    pub measures: Vec<Measures>,
    pub k: Vec<usize>,
    pub target: Vec<Target>,
    pub rental_ratio: Vec<f64>,
    pub budget: Vec<f64>,
    pub wind_m_s: Vec<f64>,
}

/// One study of a sweep.
#[derive(Clone, Debug)]
pub struct Point {
    /// The scenario as the user named it.
    pub label: Arc<str>,
    pub goal: Goal,
    pub rental_ratio: f64,
    /// The target of `goal` then means nothing.
    pub seeks_most: bool,
    base: Arc<Scenario>,
}

/// The `number`th of `count` parts, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Axes {
    /// Every combination once, in the order in which results are shown.
    pub fn points(&self, label: &str, base: Arc<Scenario>) -> Result<Vec<Point>, ScenarioError> {
        let label: Arc<str> = label.into();
        let in_wind = |wind_m_s| match wind_m_s {
            None => Ok(base.clone()),
            Some(_) => base.with_options(&StudyOptions { wind_m_s, ..StudyOptions::default() }).map(Arc::new),
        };
        let bases: Vec<Arc<Scenario>> = choices(&self.wind_m_s).into_iter().map(in_wind).try_collect()?;
        let point =
            |(base, measures, k, target, rental_ratio, budget): (&Arc<Scenario>, _, _, Option<Target>, _, _)| {
                let (seeks_most, target) = (target == Some(Target::Max), target.and_then(Target::share));
                let study =
                    base.with_options(&StudyOptions { k, target, budget, measures, rental_ratio, wind_m_s: None })?;
                let (label, base) = (label.clone(), base.clone());
                Ok(Point { label, goal: study.goal, rental_ratio: study.fleet.rental_ratio, seeks_most, base })
            };
        let Self { measures, k, target, rental_ratio, budget, .. } = self;
        iproduct!(&bases, choices(measures), choices(k), choices(target), choices(rental_ratio), choices(budget))
            .map(point)
            .collect()
    }
}

fn choices<T: Copy + PartialEq>(values: &[T]) -> Vec<Option<T>> {
    let first_mentions = values.iter().enumerate().filter(|&(index, value)| !values[..index].contains(value));
    first_mentions.map(|(_, &value)| Some(value)).pad_using(1, |_| None).collect()
}

impl Point {
    /// Made on demand, as a sweep over hundreds of feeders would not fit in memory.
    pub fn scenario(&self) -> Scenario {
        let mut scenario = Scenario { goal: self.goal, ..(*self.base).clone() };
        scenario.fleet.rental_ratio = self.rental_ratio;
        scenario
    }

    pub fn scenario_name(&self) -> &str {
        &self.base.name
    }

    /// If it is not the scenario's own.
    pub fn wind_m_s(&self) -> Option<f64> {
        self.base.register.wind_override_m_s()
    }

    /// Weight times demand, summed over the buses, as a mean over the periods.
    pub fn weighted_load_kw(&self) -> f64 {
        self.base.weighted_demand_kw() / self.base.horizon.periods as f64
    }

    /// Changes with any edit of the scenario's file.
    pub fn fingerprint(&self) -> String {
        fingerprint(&self.base)
    }
}

/// Of a scenario's text, with its tables.
pub fn fingerprint(scenario: &Scenario) -> String {
    format!("{:08x}", crc32fast::hash(scenario.text.as_bytes()))
}

/// The positions of the points that learn from each other, in the order of solving: those of one scenario, wind and k,
/// easiest first. A family is never split, so no result depends on how the work is shared out.
pub fn families(points: &[Point], reuse: bool) -> Vec<Vec<usize>> {
    if !reuse {
        return (0..points.len()).map(|position| vec![position]).collect();
    }
    let kin = |point: &Point| (point.label.clone(), point.wind_m_s().map(f64::to_bits), point.goal.k);
    let mut by_kin = (0..points.len()).into_group_map_by(|&position| kin(&points[position]));
    let mut families = points.iter().filter_map(|point| by_kin.remove(&kin(point))).collect_vec();
    for family in &mut families {
        family.sort_by(|&a, &b| {
            let (a, b) = (&points[a], &points[b]);
            // A plan of one measure is a first upper bound for both together.
            let is_joint = |point: &Point| point.goal.measures == Measures::Both;
            (a.seeks_most.cmp(&b.seeks_most))
                .then(a.goal.target.total_cmp(&b.goal.target))
                .then(a.rental_ratio.total_cmp(&b.rental_ratio))
                .then(is_joint(a).cmp(&is_joint(b)))
        });
    }
    families
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Deals back and forth, so that with as many shards as values of k, one does not get all the hardest.
    pub fn share<T>(self, work: Vec<T>) -> Vec<T> {
        let owner = |position: usize| match (position / self.count % 2, position % self.count) {
            (0, seat) => seat + 1,
            (_, seat) => self.count - seat,
        };
        work.into_iter()
            .enumerate()
            .filter(|&(position, _)| owner(position) == self.number)
            .map(|each| each.1)
            .collect()
    }
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        match typed.split('/').map(|part| part.trim().parse()).collect_tuple() {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err("write it as I/N with I from 1 to N, such as 2/8"),
        }
    }
}

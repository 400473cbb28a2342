//! One budget shared among feeders, as a table and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::json::{amount, rounded};
use super::named::NamedPlan;
use super::sweep::Study;
use super::table::aligned;
use super::words::{count, grouped, money, percent};
use crate::scenario::text::printable;
use crate::study::allocation::{Allocation, Offer};

/// A plan of a sweep that is proved to meet its target.
pub struct Solved {
    pub file: String,
    pub target: f64,
    pub cost: f64,
    pub weighted_load_kw: f64,
    pub plan: NamedPlan,
}

pub struct Feeder {
    /// Of any of its results.
    pub study: Study,
    pub solved: Vec<Solved>,
}

pub struct Shares<'a> {
    pub feeders: &'a [Feeder],
    pub allocation: Allocation,
    pub budget: f64,
    pub k: usize,
    pub currency: Option<String>,
}

impl Solved {
    pub fn offer(&self) -> Offer {
        Offer { cost: self.cost, guaranteed_kw: self.target * self.weighted_load_kw }
    }
}

impl Shares<'_> {
    fn rows(&self) -> impl Iterator<Item = (&Feeder, Option<&Solved>)> {
        let chosen = self.feeders.iter().zip(&self.allocation.chosen);
        chosen.map(|(feeder, chosen)| (feeder, chosen.map(|place| &feeder.solved[place])))
    }

    pub fn json(&self) -> Value {
        let feeder = |(Feeder { study, .. }, solved): (&Feeder, Option<&Solved>)| {
            json!({
                "scenario": study.scenario,
                "name": study.name,
                "target": solved.map(|solved| solved.target),
                "cost": solved.map(|solved| amount(solved.cost)),
                "guaranteed_kw": solved.map(|solved| rounded(solved.offer().guaranteed_kw)),
                "plan": solved.map(|solved| &solved.plan),
                "file": solved.map(|solved| &solved.file),
            })
        };
        json!({
            "budget": amount(self.budget),
            "k": self.k,
            "currency": self.currency,
            "cost": amount(self.allocation.total.cost),
            "guaranteed_kw": rounded(self.allocation.total.guaranteed_kw),
            "guaranteed_kw_at_most": rounded(self.allocation.guaranteed_kw_at_most),
            "feeders": self.rows().map(feeder).collect::<Value>(),
        })
    }

    pub fn text(&self) -> String {
        let Allocation { total, guaranteed_kw_at_most, chosen } = &self.allocation;
        let kw = |kw: f64| grouped((kw + 1e-6).floor());
        let row = |(Feeder { study, solved: all }, solved): (&Feeder, Option<&Solved>)| {
            let why = if all.is_empty() { "no result has a plan" } else { "not funded" };
            let cells = solved.map_or(["-", "-", "-", why].map(String::from), |solved| {
                [percent(solved.target), kw(solved.offer().guaranteed_kw), money(solved.cost), solved.plan.in_words()]
            });
            [study.scenario.clone()].iter().chain(&cells).map(|cell| printable(cell)).collect_vec()
        };
        let heading = ["Scenario", "Target", "Guaranteed kW", "Cost", "Plan"].map(String::from).to_vec();
        let table = aligned(&[heading].into_iter().chain(self.rows().map(row)).collect_vec(), |column| {
            (1..4).contains(&column)
        });
        let best = match guaranteed_kw_at_most - total.guaranteed_kw {
            0.0 => "No other choice among these plans guarantees more.".into(),
            gap_kw => format!(
                "No other choice among these plans adds more than {} kW.",
                grouped((gap_kw * 100.0).ceil() / 100.0)
            ),
        };
        let (planned, currency) = (
            chosen.iter().flatten().count(),
            self.currency.iter().map(|unit| format!(" {}", printable(unit))).join(""),
        );
        format!(
            "{} of {}{currency} per storm buys plans for {planned} of {}.\nThey guarantee {} kW of weighted load, with any {} \
             damaged on each feeder. {best}\n\n{}",
            money(total.cost),
            money(self.budget),
            count(chosen.len(), "feeder"),
            kw(total.guaranteed_kw),
            count(self.k, "line"),
            table.join("\n"),
        )
    }
}

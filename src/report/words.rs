//! The phrases that every kind of output shares.

use itertools::Itertools;

use crate::scenario::{BusId, Fills, Goal, LineId, Measures, Plan, Scenario, SiteId};
use crate::watch::Problem;

/// With thousands separated, and cents only where there are any.
pub fn money(amount: f64) -> String {
    let text = format!("{amount:.2}");
    let (whole, cents) = text.split_once('.').unwrap_or((&text, "00"));
    let grouped = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",");
    if cents == "00" { grouped } else { format!("{grouped}.{cents}") }
}

/// "950", "2.5k", "120k", "1.2M".
pub fn short_money(amount: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, suffix) = units.into_iter().find(|&(size, _)| amount >= size).unwrap_or((1.0, ""));
    format!("{}{suffix}", (amount / size * 100.0).round() / 100.0)
}

/// The least of 1, 2, 2.5 or 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.max(1e-9).log10().floor());
    [1.0, 2.0, 2.5, 5.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&step| step >= least * 0.999_999)
        .unwrap_or(10.0 * power)
}

/// Rounded down to a hundredth of a percent, so that a share that misses a target never reads as meeting it.
pub fn percent(share: f64) -> String {
    let hundredths = ((share + 1.0001e-6) * 1e4).floor().max(0.0);
    format!("{}%", hundredths / 100.0)
}

/// "a", "a and b", "a, b and c", or "none".
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items = items.into_iter().collect_vec();
    match &items[..] {
        [] => "none".to_owned(),
        [only] => only.as_ref().to_owned(),
        [first @ .., last] => format!("{} and {}", first.iter().map(AsRef::as_ref).join(", "), last.as_ref()),
    }
}

/// "1 line", "2 lines".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn line_names<'a>(scenario: &Scenario, lines: impl IntoIterator<Item = &'a LineId>) -> Vec<&str> {
    lines.into_iter().map(|&line| scenario.feeder.lines[line].name.as_str()).collect()
}

pub fn bus_names(scenario: &Scenario, buses: impl IntoIterator<Item = BusId>) -> Vec<&str> {
    buses.into_iter().map(|bus| scenario.feeder.buses[bus].name.as_str()).collect()
}

pub fn site_name(scenario: &Scenario, site: SiteId) -> &str {
    &scenario.feeder.buses[scenario.fleet.sites[site].bus].name
}

/// "M2 at 7 and M5 at 12".
pub fn placements(scenario: &Scenario, plan: &Plan) -> String {
    let trucks = &scenario.fleet.trucks;
    list(plan.trucks.iter().map(|(&truck, &site)| format!("{} at {}", trucks[truck].name, site_name(scenario, site))))
}

/// "M2 70% and M5 90%".
pub fn tank_levels(scenario: &Scenario, fills: &Fills) -> String {
    list(fills.iter().map(|(&truck, &fill)| format!("{} {}", scenario.fleet.trucks[truck].name, percent(fill))))
}

pub fn goal_sentence(goal: &Goal) -> String {
    let measures = match goal.measures {
        Measures::Both => "",
        Measures::Hardening => ", by hardening alone",
        Measures::Mobile => ", with trucks alone",
    };
    let budget = goal.budget.map_or(String::new(), |budget| format!(", for at most {}", money(budget)));
    format!("serve {} of the load with any {} damaged{measures}{budget}", percent(goal.target), count(goal.k, "line"))
}

pub fn problem_name(problem: Problem) -> &'static str {
    match problem {
        Problem::Master => "the master problem (MP1)",
        Problem::Adversary => "for the worst storm (MP2)",
        Problem::Response => "for the best response (SP2)",
        Problem::Correction => "the correction problem (CP)",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn money_groups_thousands_and_drops_empty_cents() {
        assert_eq!([0.0, 950.0, 48349.999999, 1234567.5].map(money), ["0", "950", "48,350", "1,234,567.50"]);
    }

    #[test]
    fn a_share_reads_as_the_target_only_if_it_meets_it() {
        assert_eq!([0.9, 0.9 - 1e-6, 0.89999, 0.903226, 1.0].map(percent), ["90%", "90%", "89.99%", "90.32%", "100%"]);
    }
}

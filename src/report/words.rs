//! The phrases that every kind of output shares.

use itertools::Itertools;

use crate::response::{Answer, Response};
use crate::scenario::tables::TIES_COUNT_AS_BUILT;
use crate::scenario::{
    BusId, Fills, Goal, LineId, LineSet, Measure, Measures, Plan, Purchase, SHARE_TOLERANCE, Scenario, SiteId,
    passing_share,
};
use crate::study::losses::customers_left_out;
use crate::study::record::Distrust;
use crate::study::stretch::{MOST_SINGLE_LINES, Stretch, length_km};
use crate::watch::Problem;

/// With thousands separated, and cents only where there are any and the amount is below a thousand.
pub fn money(amount: f64) -> String {
    grouped(if amount.abs() >= 1000.0 { amount.round() } else { amount })
}

/// With the scenario's currency, if it names one.
pub fn in_currency(scenario: &Scenario, figure: String) -> String {
    [figure].into_iter().chain(scenario.register.currency.clone()).join(" ")
}

/// The title of a column or an axis of money: "Outage cost, USD".
pub fn priced(scenario: &Scenario, title: &str) -> String {
    [title].into_iter().chain(scenario.register.currency.as_deref()).join(", ")
}

/// With thousands separated, and two decimals unless they are zero.
pub fn grouped(number: f64) -> String {
    let (sign, text) = (if number <= -0.005 { "-" } else { "" }, format!("{:.2}", number.abs()));
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, "00"));
    let grouped = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",");
    if decimals == "00" { format!("{sign}{grouped}") } else { format!("{sign}{grouped}.{decimals}") }
}

/// "37.5 km", "0.42 km", "35 m".
pub fn length(km: f64) -> String {
    match km {
        ..0.1 => format!("{:.0} m", km * 1000.0),
        ..10.0 => format!("{km:.2} km"),
        _ => format!("{km:.1} km"),
    }
}

/// "26.5 m/s".
pub fn wind(m_s: f64) -> String {
    format!("{} m/s", (m_s * 10.0).round() / 10.0)
}

/// In three digits: "950", "2.5k", "120k", "1.2M".
pub fn short_money(amount: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, suffix) = units.into_iter().find(|&(size, _)| amount >= size).unwrap_or((1.0, ""));
    let unit = 10_f64.powi(2 - (amount / size).max(1.0).log10() as i32);
    format!("{}{suffix}", (amount / size * unit).round() / unit)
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
    // One that just passes a target reads as that target, however the sum rounds.
    let hundredths = ((share - passing_share(0.0) + 1e-12) * 1e4).floor().max(0.0);
    format!("{}%", hundredths / 100.0)
}

/// With the digits that it takes to read back as the same share.
pub fn exact_percent(share: f64) -> String {
    format!("{}%", (share * 1e11).round() / 1e9)
}

/// One figure where both bounds read the same or differ by rounding, and otherwise "91.2% to 93%".
pub fn share_range(least: f64, most: f64) -> String {
    match [least, most].map(percent) {
        [low, high] if low != high && most - least > SHARE_TOLERANCE => format!("{low} to {high}"),
        [low, _] => low,
    }
}

/// What is known of the best response to a storm.
pub fn served(answer: &Answer) -> String {
    match answer.response {
        None if answer.served == 0.0 => format!("at most {}", percent(answer.served_at_most)),
        _ => share_range(answer.served, answer.served_at_most),
    }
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

/// Like `list`, but past the first `most` only counted: "a, b and 340 more".
pub fn some_of(names: &[&str], most: usize) -> String {
    match names.len() {
        all if all <= most => list(names),
        all => format!("{} and {} more", names[..most].join(", "), grouped((all - most) as f64)),
    }
}

/// "1 line", "2 buses".
pub fn count(number: usize, noun: &str) -> String {
    let plural = if noun.ends_with('s') || noun.ends_with("ch") { "es" } else { "s" };
    format!("{} {noun}{}", grouped(number as f64), if number == 1 { "" } else { plural })
}

pub fn line_names<'a>(scenario: &Scenario, lines: impl IntoIterator<Item = &'a LineId>) -> Vec<&str> {
    lines.into_iter().map(|&line| scenario.feeder.lines[line].name.as_str()).collect()
}

pub fn bus_names(scenario: &Scenario, buses: impl IntoIterator<Item = BusId>) -> Vec<&str> {
    buses.into_iter().map(|bus| scenario.feeder.buses[bus].name.as_str()).collect()
}

/// A few by name, and many by their number and load.
pub fn dark_buses(scenario: &Scenario, response: &Response, most_named: usize) -> String {
    let dark = response.dark_buses(scenario).collect_vec();
    if dark.len() <= most_named {
        return list(bus_names(scenario, dark));
    }
    let load_kw: f64 = dark.iter().map(|&bus| scenario.feeder.buses[bus].p_kw).sum();
    format!("{} with {} kW of load", count(dark.len(), "bus"), grouped(load_kw.round()))
}

/// "235 of 1,177", in the last period.
pub fn customers_out(scenario: &Scenario, response: &Response) -> Option<String> {
    let (out, all) = customers_left_out(scenario, response).zip(scenario.register.customers())?;
    Some(format!("{} of {}", grouped(out.round()), grouped(all.round())))
}

/// A few lines by name, and many as "31 stretches, 37.5 km, 512 lines".
pub fn hardening(scenario: &Scenario, lines: &LineSet) -> String {
    let km = length_km(&scenario.feeder, lines).map_or(String::new(), |km| format!(", {}", length(km)));
    match lines.len() {
        ..=MOST_SINGLE_LINES => list(line_names(scenario, lines)),
        all if scenario.hardenable_lines().eq(lines.iter().copied()) => {
            format!("all {}{km}", count(all, "vulnerable line"))
        }
        all => {
            format!("{}{km}, {}", count(Stretch::group(&scenario.feeder, lines).len(), "stretch"), count(all, "line"))
        }
    }
}

/// "m104 to m220".
pub fn ends(scenario: &Scenario, stretch: &Stretch) -> String {
    bus_names(scenario, [stretch.from, stretch.to]).join(" to ")
}

/// "switch on 2-9 at 2", "tie T3", "generator G2".
pub fn purchase(scenario: &Scenario, purchase: Purchase) -> String {
    let feeder = &scenario.feeder;
    match purchase {
        Purchase::Switch(line, bus) => format!("switch on {} at {}", feeder.lines[line].name, feeder.buses[bus].name),
        Purchase::Tie(_) => format!("tie {}", scenario.purchase_id(purchase)),
        Purchase::Generator(_) => format!("generator {}", scenario.purchase_id(purchase)),
    }
}

pub const MOST_PURCHASES_NAMED: usize = 3;

/// A few of each kind by name, and many by their number: "14 switches, tie T3 and generator G2".
pub fn purchases(scenario: &Scenario, plan: &Plan) -> String {
    let of_kind = |kind: Measure| match plan.bought_of(kind).count() {
        ..=MOST_PURCHASES_NAMED => plan.bought_of(kind).map(|each| purchase(scenario, each)).collect(),
        many => vec![count(many, kind.thing())],
    };
    list(Measure::ALL.into_iter().flat_map(of_kind))
}

/// "14 switches and 1 tie".
pub fn equipment(plan: &Plan) -> String {
    let numbers = Measure::ALL.into_iter().map(|kind| (kind, plan.bought_of(kind).count())).filter(|each| each.1 > 0);
    list(numbers.map(|(kind, number)| count(number, kind.thing())))
}

/// Its dearest stretch, its purchases or its truck: "2-9", "m104 to m220", "tie T3", "M2 at 7".
pub fn project(scenario: &Scenario, project: &Plan) -> String {
    let builds = project.bought.iter().any(|purchase| !purchase.is_switch());
    match Stretch::group(&scenario.feeder, &project.hardened).first().filter(|_| !builds) {
        None if project.bought.is_empty() => placements(scenario, project),
        None => purchases(scenario, project),
        Some(stretch) if stretch.lines.len() == 1 => line_names(scenario, &stretch.lines).concat(),
        Some(stretch) => ends(scenario, stretch),
    }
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

/// What a result rests on that may well be untrue.
pub fn caveats(scenario: &Scenario) -> impl Iterator<Item = &'static str> {
    // No real feeder of this size has so many switches, and a plan that counts on them may serve little.
    const MOST_LINES: usize = 200;
    let lines = &scenario.feeder.lines;
    let switches = (lines.len() > MOST_LINES && lines.iter().all(|line| line.switch_at_from && line.switch_at_to))
        .then_some("This rests on a switch at both ends of every line. Real feeders have fewer.");
    let ties = scenario.notes.iter().any(|note| note.contains(TIES_COUNT_AS_BUILT)).then_some(TIES_COUNT_AS_BUILT);
    ties.into_iter().chain(switches)
}

pub fn goal_sentence(goal: &Goal) -> String {
    question(goal, false)
}

pub fn question(goal: &Goal, seeks_most: bool) -> String {
    let share = if seeks_most { "the most".into() } else { percent(goal.target) };
    let measures = match goal.measures {
        Measures::Both => String::new(),
        Measures::Hardening => ", by hardening alone".into(),
        some => format!(", with {} alone", measures(some.kinds())),
    };
    let budget = goal.budget.map_or(String::new(), |budget| format!(", for at most {}", money(budget)));
    format!("serve {share} of the load with any {} damaged{measures}{budget}", count(goal.k, "line"))
}

/// "hardening, trucks and switches".
pub fn measures(kinds: impl Iterator<Item = Measure>) -> String {
    list(kinds.map(Measure::noun))
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub fn problem_name(problem: Problem) -> &'static str {
    match problem {
        Problem::Master => "the master problem (MP1)",
        Problem::Adversary => "for the worst storm (MP2)",
        Problem::Response => "for the best response (SP2)",
        Problem::Correction => "the correction problem (CP)",
    }
}

/// Why a record is shown as it stands, and not as proved.
pub fn distrust(distrust: Distrust) -> &'static str {
    match distrust {
        Distrust::EarlierRelease => "made by an earlier release, and releases before 0.2.0 could prove wrong things",
        Distrust::FailedCheck => "this study failed one of its own checks, so any of its bounds may be false",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn money_groups_thousands_and_drops_cents_in_the_thousands() {
        assert_eq!([0.0, 950.5, 48349.999999, 1234567.25].map(money), ["0", "950.50", "48,350", "1,234,567"]);
    }

    #[test]
    fn a_share_reads_as_the_target_only_if_it_meets_it() {
        assert_eq!([0.9, 0.9 - 1e-6, 0.89999, 0.903226, 1.0].map(percent), ["90%", "90%", "89.99%", "90.32%", "100%"]);
        for hundredths in (1..=10_000).map(f64::from) {
            assert_eq!(percent(passing_share(hundredths / 1e4)), format!("{}%", hundredths / 100.0));
        }
    }
}

//! The figures of a stress test in words, for the text, the dashboard and the page alike.

use itertools::Itertools;

use super::words::{count, grouped, in_currency, money, percent, priced, share_range};
use crate::scenario::{Plan, Scenario};
use crate::study::stress::{Mean, Odds, Stress};

pub const INTERVALS: &str = "± is half a 95% interval, in points for a share.";

/// Each figure's name, then its value with the plan and without.
pub fn figures(scenario: &Scenario, stress: &Stress) -> [[String; 3]; 4] {
    let row = |name: &str, figure: fn(&Odds) -> String| {
        [name.to_owned(), figure(&stress.with_plan), figure(&stress.without_plan)]
    };
    [
        row("Mean share served", |odds| {
            format!("{} ± {:.2}", percent(odds.mean_served), 100.0 * odds.mean_served_error)
        }),
        row(&format!("Storms that meet {}", percent(scenario.goal.target)), |odds| {
            share_range(odds.meets_target, odds.meets_target_at_most)
        }),
        row("1 in 20 leaves under", |odds| percent(odds.served_p05)),
        row("Mean energy unserved", |odds| format!("{} kWh", grouped(odds.unserved_kwh.round()))),
    ]
}

/// The same for what the plan is worth in the mean storm, as far as the scenario has the figures.
pub fn worth(scenario: &Scenario, plan: &Plan, stress: &Stress) -> Vec<[String; 3]> {
    let priced = |name: &str| priced(scenario, name);
    let row = |name: String, figure: fn(&Odds) -> Option<Mean>| {
        Some([name, mean(figure(&stress.with_plan)?), mean(figure(&stress.without_plan)?)])
    };
    let benefit = stress.with_plan.benefit.filter(|_| *plan != Plan::default());
    let counted = match (scenario.register.has_outage_costs(), scenario.register.repair_cost) {
        (true, Some(_)) => "Benefit",
        (true, None) => "Outages saved",
        (false, _) => "Repairs saved",
    };
    let rows = [
        row("Customers out at the end".into(), |odds| odds.customers_out),
        row("Customer minutes".into(), |odds| odds.customer_minutes),
        row(priced("Outage cost"), |odds| odds.outage_cost),
        row(priced("Repair cost"), |odds| odds.repair_cost),
        benefit.map(|benefit| [priced(counted), mean(benefit), String::new()]),
        stress
            .benefit_cost_ratio(scenario, plan)
            .map(|found| [format!("{counted} over cost"), ratio(found), String::new()]),
    ];
    rows.into_iter().flatten().collect()
}

/// What the benefit rests on, unless there is none.
pub fn prices(scenario: &Scenario) -> Option<String> {
    let register = &scenario.register;
    let loads = scenario.feeder.buses.iter().zip(&register.accounts).filter(|(bus, _)| bus.is_scored());
    let per_kwh = loads.map(|(_, account)| account.outage_cost_per_kwh.unwrap_or(0.0)).minmax().into_option();
    let outages = per_kwh.filter(|_| register.has_outage_costs()).map(|(least, most)| {
        format!(
            "A kWh not served costs {}",
            in_currency(scenario, [least, most].map(money).iter().dedup().join(" to "))
        )
    });
    let repairs = register
        .repair_cost
        .map(|cost| format!("a damaged line costs {} to repair", in_currency(scenario, money(cost))));
    let (outages, repairs) = (outages.is_some() || repairs.is_some()).then_some((outages, repairs))?;
    let outages = outages.unwrap_or("Outages have no price".into());
    Some(format!("{outages}, and {}.", repairs.unwrap_or("repairs have no price".into())))
}

/// "20,600 ± 1,700".
pub fn mean(mean: Mean) -> String {
    format!("{} ± {}", rounded(mean), rounded(Mean { value: mean.error, ..mean }))
}

/// To the second digit of its error, since the rest is noise.
pub fn rounded(Mean { value, error }: Mean) -> String {
    let unit = 10_f64.powf(error.max(0.1).log10().floor() - 1.0);
    let text = grouped((value / unit).round() * unit);
    // `grouped` gives two decimals or none.
    if unit > 0.05 && text.contains('.') { text.trim_end_matches('0').into() } else { text }
}

pub fn ratio(Mean { value, error }: Mean) -> String {
    format!("{value:.2} ± {error:.2}")
}

/// "the whole horizon of 6 h".
pub fn horizon(scenario: &Scenario) -> String {
    format!("the whole horizon of {} h", grouped(scenario.horizon.periods as f64 * scenario.horizon.hours_per_period))
}

pub fn duration(scenario: &Scenario) -> String {
    format!("Outages are taken to last {}, and no longer.", horizon(scenario))
}

/// A word on the storms that count by their bounds, if there are any.
pub fn unsettled(stress: &Stress) -> Option<String> {
    let unsettled = stress.with_plan.unsettled + stress.without_plan.unsettled;
    (unsettled > 0).then(|| {
        format!("For {}, only bounds were found in time; the interval covers them.", count(unsettled, "response"))
    })
}

/// The most damage, and the least mean share or else a little under the target, for the axes of a chart.
pub fn extent(scenario: &Scenario, stress: &Stress) -> (usize, f64) {
    let groups = || stress.with_plan.by_damage.iter().chain(&stress.without_plan.by_damage);
    let most_lines = groups().map(|group| group.lines).max().unwrap_or(0);
    let least = groups().map(|group| group.mean_served).fold(scenario.goal.target - 0.05, f64::min);
    (most_lines.max(scenario.goal.k.min(2 * most_lines) + 1), least.max(0.0))
}

/// The damage in at most `rows` even bands: its lines, then the chance and the mean share with the plan and without.
pub fn bands(stress: &Stress, rows: usize) -> Vec<[String; 5]> {
    let all = stress.with_plan.by_damage.iter().chain(&stress.without_plan.by_damage).map(|group| group.lines);
    let Some((least, most)) = all.minmax().into_option() else { return Vec::new() };
    let width = (most - least + 1).div_ceil(rows);
    let band = |first: usize| {
        let cells = |odds: &Odds| {
            let groups = odds.by_damage.iter().filter(|group| (first..first + width).contains(&group.lines));
            let (chance, served) = groups.fold((0.0, 0.0), |sum, group| {
                (sum.0 + group.probability, sum.1 + group.probability * group.mean_served)
            });
            if chance > 0.0 {
                [format!("{:.2}%", 100.0 * chance), format!("{:.1}%", 100.0 * served / chance)]
            } else {
                ["-".into(), "-".into()]
            }
        };
        let lines = if width == 1 { first.to_string() } else { format!("{first}-{}", first + width - 1) };
        let ([a, b], [c, d]) = (cells(&stress.with_plan), cells(&stress.without_plan));
        [lines, a, b, c, d]
    };
    (least..=most).step_by(width).map(band).collect()
}

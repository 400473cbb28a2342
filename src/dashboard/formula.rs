//! A cut as mathematics, in the paper's letters.

use itertools::{Itertools, chain};

use crate::adversary::{Cut, CutKind, StormObjective};
use crate::master::{CutRow, Term};
use crate::report::words::{line_names, percent, site_name};
use crate::scenario::{LineId, Scenario, TruckId};

/// Lines of mathematics, each with a word before it, and what their letters mean.
pub struct Formula {
    pub lines: Vec<(&'static str, String)>,
    pub key: String,
}

const STORM_KEY: &str = "u is 0 if a line is damaged, and x is 1 if it is hardened.";

/// A sum or an order names its `most` first terms.
pub fn of_cut(scenario: &Scenario, cut: &Cut, row: Option<&CutRow>, most: usize) -> Formula {
    let exposed = scenario.feeder.vulnerable_lines().count();
    let storms = ("s.t.", format!("sum u ≥ {exposed} - {},  u ≥ x", scenario.goal.k.min(exposed)));
    let survived = ("and", format!("some response y to it has q'y ≥ {}", percent(scenario.goal.target)));
    let (lines, key) = match (cut.kind, &cut.objective, row) {
        (CutKind::Sliding, _, Some(row)) => return of_row(scenario, row, most),
        (CutKind::Optimality, Some(objective), _) => {
            let has_tanks = objective.gains.iter().any(|&gain| figure(gain) != "0");
            let tanks = if has_tanks { " H is the kg in a tank, within the fill limits." } else { "" };
            let key = format!("{STORM_KEY}{tanks} The weights are dual prices. See equations 61-63 and 85.");
            (vec![("min", weighted(scenario, objective, most)), storms, survived], key)
        }
        (CutKind::Ranked, ..) => {
            let order =
                shortened(line_names(scenario, &cut.ranking).into_iter().map(|line| format!("a[{line}]")), " > ", most);
            let lines = vec![("min", "a'u".into()), storms, ("where", format!("{order} > 0")), survived];
            (lines, format!("{STORM_KEY} A line that is not ranked stays up. This is OU', equation 105."))
        }
        (kind, ..) => {
            let lines = shortened(line_names(scenario, &cut.storm.damaged).into_iter().map(String::from), ", ", most);
            let later = match kind {
                CutKind::Sliding => " The master has not made it slide so far.",
                _ => " No LP or ranking was made that picks only fatal storms, so the cut keeps this one.",
            };
            (vec![("storm", format!("u = x on {lines};  u = 1 elsewhere")), survived], format!("{STORM_KEY}{later}"))
        }
    };
    Formula { lines, key }
}

pub fn of_row(scenario: &Scenario, CutRow { terms, others, deficit }: &CutRow, most: usize) -> Formula {
    let largest = (0..terms.len()).k_largest_by(most, |&a, &b| terms[a].0.total_cmp(&terms[b].0)).collect_vec();
    let (named, rest): (Vec<_>, Vec<_>) = (0..terms.len()).partition(|place| largest.contains(place));
    let (count, credit) = (others.0 + rest.len(), others.1 + rest.iter().map(|&place| terms[place].0).sum::<f64>());
    // A row that any one term meets has no shares to tell.
    let is_a_choice =
        terms.iter().all(|term| term.0 >= *deficit) && others.1 >= others.0 as f64 * deficit * (1.0 - 1e-9);
    let weight = |share: f64| if is_a_choice { String::new() } else { figure(100.0 * share) };
    let worth = if is_a_choice { String::new() } else { format!(", worth {} in all", figure(100.0 * credit)) };
    let more = (count > 0).then(|| format!("({count} more{worth})"));
    let written = named.iter().map(|&place| weight(terms[place].0) + &letters(scenario, terms[place].1));
    let sum = Some(chain(written, more).join(" + ")).filter(|sum| !sum.is_empty()).unwrap_or("0".into());
    let meaning = |&place: &usize| match terms[place].1 {
        Term::Hardens(first, last) if first == last => "x is 1 if a line is hardened.",
        Term::Hardens(..) => "x[a…b] is 1 if all from a to b is hardened.",
        Term::Secures(..) | Term::DoesNotSecure(_) => "s[a…b] is 1 if no one line's damage takes out any from a to b.",
        Term::KeepsSafe(_) => "s[@b] is 1 if no one line's damage darkens b.",
        Term::Buys(_) => "y is 1 if it is bought.",
        Term::Rents(_) | Term::DoesNotRent(_) => "z is 1 if a truck is rented.",
        Term::Parks(..) | Term::DoesNotPark(..) | Term::Occupies(_) => "z[@s] is 1 if a truck starts at s.",
    };
    let unit = (!is_a_choice).then_some("Figures are in percent of the score.");
    let least = if is_a_choice { "1".into() } else { figure(100.0 * deficit) };
    Formula {
        lines: vec![("row", format!("{sum} ≥ {least}"))],
        key: chain(named.iter().map(meaning).unique(), unit).join(" "),
    }
}

fn letters(scenario: &Scenario, term: Term) -> String {
    let (line, truck) = (|id: LineId| &scenario.feeder.lines[id].name, |id: TruckId| &scenario.fleet.trucks[id].name);
    match term {
        Term::Hardens(first, last) if first == last => format!("x[{}]", line(first)),
        Term::Hardens(first, last) => format!("x[{}…{}]", line(first), line(last)),
        Term::Secures(first, last) if first == last => format!("s[{}]", line(first)),
        Term::Secures(first, last) => format!("s[{}…{}]", line(first), line(last)),
        Term::DoesNotSecure(own) => format!("(1-s[{}])", line(own)),
        Term::KeepsSafe(bus) => format!("s[@{}]", scenario.feeder.buses[bus].name),
        Term::Buys(purchase) => format!("y[{}]", scenario.purchase_id(purchase)),
        Term::Rents(id) => format!("z[{}]", truck(id)),
        Term::DoesNotRent(id) => format!("(1-z[{}])", truck(id)),
        Term::Parks(id, site) => format!("z[{}@{}]", truck(id), site_name(scenario, site)),
        Term::DoesNotPark(id, site) => format!("(1-z[{}@{}])", truck(id), site_name(scenario, site)),
        Term::Occupies(site) => format!("z[@{}]", site_name(scenario, site)),
    }
}

/// Terms that weigh nothing are left out. An old record has only the order of the weights.
fn weighted(
    scenario: &Scenario,
    StormObjective { lines, trucks, losses, gains }: &StormObjective,
    most: usize,
) -> String {
    let weight = |place: usize| losses.get(place).map_or(format!("w{}", place + 1), |&loss| figure(loss));
    let between = if losses.is_empty() { " " } else { "" };
    let groups = lines.iter().enumerate().map(|(place, group)| (weight(place), group)).filter(|group| group.0 != "0");
    let of_lines = groups.flat_map(|(weight, group)| {
        line_names(scenario, group).into_iter().map(move |line| format!("{weight}{between}u[{line}]"))
    });
    let tanks = trucks.iter().zip(gains).map(|(&truck, &gain)| (figure(gain), &scenario.fleet.trucks[truck].name));
    let tanks = tanks.filter(|tank| tank.0 != "0").map(|(gain, truck)| format!("{gain}H[{truck}]"));
    let sum = chain([shortened(of_lines, " + ", most)], tanks).filter(|part| !part.is_empty()).join(" + ");
    let order = if losses.is_empty() { ",  with w1 > w2 > …" } else { "" };
    format!("{}{order}", if sum.is_empty() { "0" } else { &sum })
}

fn shortened(terms: impl Iterator<Item = String>, between: &str, most: usize) -> String {
    let terms = terms.take(most + 1).collect_vec();
    chain(terms.iter().take(most).map(String::as_str), (terms.len() > most).then_some("…")).join(between)
}

/// In three digits, and no more than four decimals.
fn figure(value: f64) -> String {
    let scale = 10_f64.powf((2.0 - value.abs().log10().floor()).clamp(0.0, 4.0));
    format!("{}", (value * scale).round() / scale + 0.0)
}

//! Which inputs the file's own comments mark as assumed.

use itertools::Itertools;

use super::text::printable;
use super::{Measure, Scenario};

const WORD: &str = "assumed";
/// Opens a comment of its own, whose first sentence is a list in the author's words.
const HEADING: &str = "# Assumed:";
const WIND: &str = "the wind";
const SWITCHES: &str = "the price of switches";

/// What a marked key stands for. A study's k and target are the question, and no input.
const TOPICS: [(&[&str], &[&str]); 19] = [
    (&["study", "k", "target", "budget"], &[]),
    (&["currency"], &["the currency"]),
    (&["horizon", "periods", "hours_per_period"], &["the time to repair"]),
    (&["hardening", "cost_per_km", "events", "hardening_cost"], &["the price of hardening"]),
    (&["cost_per_switch", "switch_cost"], &[SWITCHES]),
    (&["build_cost"], &["the price of new ties and generators"]),
    (&["hazard"], &[WIND, "fragility"]),
    (&["wind_m_s"], &[WIND]),
    (&["curves", "failure_probability"], &["fragility"]),
    (&["repair_cost"], &["the repair cost"]),
    (&["outage_cost_per_kwh"], &["the outage cost"]),
    (&["crs"], &["the coordinate system"]),
    (&["voltage_pu"], &["voltage limits"]),
    (&["substations", "p_max_kw", "q_min_kvar", "q_max_kvar"], &["source limits"]),
    (&["buses", "weight"], &["load weights"]),
    (&["customers"], &["customer counts"]),
    (&["lines", "vulnerable"], &["which lines can fail"]),
    (&["length_km"], &["line lengths"]),
    (&["fleet", "trucks", "sites"], &["the trucks and their sites"]),
];

impl Scenario {
    /// In words, and in the order of the file.
    pub(crate) fn assumed_inputs(&self) -> Vec<String> {
        let marked = self.text.lines().flat_map(marked_keys).unique().flat_map(topics);
        let is_unused = |topic: &String| match topic.as_str() {
            WIND => self.register.wind_override_m_s().is_some(),
            SWITCHES => !self.kinds_for_sale().contains(&Measure::Switches),
            _ => false,
        };
        listed(&self.text).into_iter().chain(marked).filter(|topic| !is_unused(topic)).unique().collect()
    }
}

fn listed(text: &str) -> Option<String> {
    let comment = text.lines().skip_while(|line| !line.starts_with(HEADING)).map_while(|line| line.strip_prefix('#'));
    let comment = comment.map(str::trim).join(" ") + " ";
    let sentence = comment.split_once(':')?.1.split(". ").next()?.trim();
    (!sentence.is_empty()).then(|| printable(sentence))
}

/// A mark is about the key that opens its line, and in a list or a table about the keys that it names.
fn marked_keys(line: &str) -> Vec<&str> {
    let Some(at) = line.as_bytes().windows(WORD.len()).position(|word| word.eq_ignore_ascii_case(WORD.as_bytes()))
    else {
        return Vec::new();
    };
    let (before, remark) = (line[..at].trim_start(), &line[at + WORD.len()..]);
    let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let known = |word: &&str| TOPICS.iter().any(|(keys, _)| keys.contains(word));
    let named = remark.split(|c| !is_letter(c)).filter(known);
    let key = before.split_once(':').map(|(key, _)| key).filter(|key| key.chars().all(is_letter));
    match key {
        _ if before.starts_with("#|") && remark.starts_with(':') => named.collect(),
        _ if before.to_lowercase().ends_with("not ") => Vec::new(),
        _ if before.starts_with('#') || !before.contains(" #") => Vec::new(),
        // `import` has a second mark on this line, for counts that are in every row.
        Some("buses") if remark.contains("customer") => vec!["buses", "customers"],
        Some("hardening") if before.contains("cost_per_switch") => vec!["hardening", "cost_per_switch"],
        Some(key) => vec![key],
        None => named.collect(),
    }
}

fn topics(key: &str) -> Vec<String> {
    match TOPICS.iter().find(|(keys, _)| keys.contains(&key)) {
        Some((_, topics)) => topics.iter().map(|&topic| topic.to_owned()).collect(),
        None => vec![key.to_owned()],
    }
}

//! Values as people type them, read so that none is silently taken for another.

use std::ffi::OsStr;
use std::time::Duration;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::error::ErrorKind;
use itertools::Itertools;

/// What one use of a list option gave.
#[derive(Clone)]
pub struct Items<T>(Vec<T>);

/// Reads items with commas, and any spaces, between them.
#[derive(Clone)]
pub struct CommaList<P>(pub P);

pub fn flatten<T: Clone>(lists: &[Items<T>]) -> Vec<T> {
    lists.iter().flat_map(|list| list.0.clone()).collect()
}

impl<P: TypedValueParser> TypedValueParser for CommaList<P> {
    type Value = Items<P::Value>;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        typed: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        let typed = typed.to_string_lossy();
        if let Some(cause) = misleading_comma(&typed) {
            let option = arg.and_then(clap::Arg::get_long).unwrap_or_default();
            return Err(clap::Error::raw(ErrorKind::ValueValidation, format!("--{option} {typed}: {cause}\n")));
        }
        typed.split(',').map(|item| self.0.parse_ref(command, arg, item.trim().as_ref())).try_collect().map(Items)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        self.0.possible_values()
    }
}

/// Why a list may not be meant as one. A space after a comma says that it is.
fn misleading_comma(typed: &str) -> Option<String> {
    let digits = |text: &str| text.chars().take_while(char::is_ascii_digit).count();
    let is_one_number = |(before, after): (&str, &str)| {
        let before = before.trim_start();
        let is_group = (1..=3).contains(&before.len()) && digits(before) == before.len() && !before.starts_with('0');
        (is_group && digits(after) == 3) || (after.starts_with('0') && digits(after) > 1)
    };
    if typed.split(',').any(|item| item.trim().is_empty()) {
        return Some("an item is missing; put a list that has spaces in quotes".into());
    }
    typed.split(',').tuple_windows().any(is_one_number).then(|| {
        format!(
            "a comma here looks like part of a number. Write numbers like 100000 or 0.05, with a decimal point and no \
             thousands separator. For a list, put a space after each comma: \"{}\"",
            typed.split(',').map(str::trim).join(", ")
        )
    })
}

pub fn threads() -> impl TypedValueParser<Value = usize> {
    clap::value_parser!(u16).range(1..=256).map(usize::from)
}

pub fn parse_money(typed: &str) -> Result<f64, String> {
    typed.trim().parse().map_err(|_| {
        let plain: String = typed.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '.').collect();
        let scaled =
            |(suffix, size): (&str, f64)| Some(plain.to_lowercase().strip_suffix(suffix)?.parse::<f64>().ok()? * size);
        // A comma that is not between thousands may be a decimal one, so nothing is guessed.
        let is_clear =
            typed.split(',').skip(1).all(|group| group.chars().take_while(char::is_ascii_digit).count() == 3);
        let meant = [("", 1.0), ("k", 1e3), ("m", 1e6)].into_iter().find_map(scaled).filter(|_| is_clear);
        let example = meant.map_or(50_000.0, |meant| (meant * 100.0).round() / 100.0);
        format!("write a plain number, such as {example}, with no separator, currency or suffix")
    })
}

pub fn parse_seconds(typed: &str) -> Result<Duration, &'static str> {
    let seconds = typed.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, zero or more")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_commas_that_could_belong_to_a_number_are_refused() {
        for typed in ["100,000", "1,250,000", "20000,50,000", "1,00,000", "0,05", "100,200", "1,500.5", "3,"] {
            assert!(misleading_comma(typed).is_some(), "{typed}");
        }
        for typed in ["20000,60000", "100, 200", "0,500", "3,4,10", "0.8,0.9", "80%,100%", "5000,100", "1,0"] {
            assert_eq!(misleading_comma(typed), None, "{typed}");
        }
    }

    #[test]
    fn an_amount_that_is_refused_is_shown_as_it_should_be_typed() {
        for (typed, form) in [("75k", "75000,"), ("1,250,000", "1250000,"), ("$1.2M", "1200000,"), ("1,5M", "50000,")] {
            assert!(parse_money(typed).unwrap_err().contains(&format!("such as {form}")), "{typed}");
        }
    }
}

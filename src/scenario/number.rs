//! Numbers as people type them, and the ranges that they must lie in.

use super::limits::{LARGEST_NUMBER, SMALLEST_POSITIVE};
use super::{ScenarioError, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    Any,
    NotNegative,
    NotPositive,
    Positive,
    /// From 0 to 1, or a percentage.
    Share,
    PositiveShare,
    /// Zero or more, or a percentage.
    Ratio,
    /// A voltage as a share of nominal.
    PerUnit,
}

/// Why a number was refused. The cause reads on from the number's name.
pub struct Refusal {
    pub cause: String,
    pub fix: String,
}

impl Range {
    pub fn parse(self, typed: &str) -> Result<f64, Refusal> {
        let plain = typed.trim().replace('\u{2212}', "-");
        let takes_percent = matches!(self, Self::Share | Self::PositiveShare | Self::Ratio | Self::PerUnit);
        let number = match plain.strip_suffix('%') {
            // Moving the exponent, unlike dividing, makes 57% the very same number as 0.57.
            Some(percent) if takes_percent => format!("{}e-2", percent.trim_end()).parse(),
            _ => plain.replace('_', "").parse(),
        };
        let refusal = |fix: &str| Refusal {
            cause: format!("must be a number, not {}", text::quoted(typed)),
            fix: fix.to_string(),
        };
        match number {
            Ok(number) => self.check(number),
            Err(_) if plain.contains(',') => Err(refusal(COMMA_FIX)),
            Err(_) if takes_percent => Err(refusal("write it like 0.9 or 90%")),
            Err(_) => Err(refusal("write it like 12.5, with no unit")),
        }
    }

    pub fn check(self, number: f64) -> Result<f64, Refusal> {
        let (least, most, rule) = match self {
            Self::Any => (-LARGEST_NUMBER, LARGEST_NUMBER, "finite"),
            Self::NotNegative | Self::Ratio => (0.0, LARGEST_NUMBER, "zero or more"),
            Self::NotPositive => (-LARGEST_NUMBER, 0.0, "zero or less"),
            Self::Positive => (SMALLEST_POSITIVE, LARGEST_NUMBER, "more than zero"),
            Self::Share => (0.0, 1.0, "from 0 to 1"),
            Self::PositiveShare => (SMALLEST_POSITIVE, 1.0, "above 0 and at most 1"),
            Self::PerUnit => (0.0, 2.0, "from 0 to 2 pu"),
        };
        if (least..=most).contains(&number) {
            // Adding zero turns -0 into 0.
            return Ok(number + 0.0);
        }
        let (cause, fix) = if !number.is_finite() || number.abs() > LARGEST_NUMBER {
            (format!("must be finite and at most {LARGEST_NUMBER:e} in size"), "check its units".to_string())
        } else if number > 0.0 && number < least {
            (format!("must be at least {least:e}"), "check its units".to_string())
        } else if most > 0.0 && number > most && number <= 100.0 * most {
            (format!("must be {rule}, not {number}"), format!("for a percentage, write {number}%"))
        } else {
            (format!("must be {rule}, not {number}"), format!("write a number that is {rule}"))
        };
        Err(Refusal { cause, fix })
    }
}

pub const COMMA_FIX: &str = "write numbers with a decimal point and no thousands separator, like 1250.5";

impl Refusal {
    pub fn into_error(self, name: &str) -> ScenarioError {
        ScenarioError::new(format!("{name} {}; {}", self.cause, self.fix))
    }
}

/// A share from 0 to 1, typed as `0.9` or `90%`.
pub fn parse_share(typed: &str) -> Result<f64, ScenarioError> {
    Range::Share.parse(typed).map_err(|refusal| refusal.into_error("a share"))
}

pub const M_S_PER_MPH: f64 = 0.447_04;

/// A wind speed in m/s, typed as `35`, `80mph` or `125km/h`.
pub fn parse_wind(typed: &str) -> Result<f64, ScenarioError> {
    const UNITS: [(&[&str], f64); 4] = [
        (&["", "m/s", "mps"], 1.0),
        (&["mph"], M_S_PER_MPH),
        (&["km/h", "kmh", "kph"], 1.0 / 3.6),
        (&["kn", "kt", "kts", "knots"], 1.852 / 3.6),
    ];
    let typed = typed.trim().to_lowercase();
    let number = typed.trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    let (_, m_s) = (UNITS.iter().find(|(spellings, _)| spellings.contains(&&typed[number.len()..])))
        .ok_or_else(|| ScenarioError::new("write a wind speed like 35 (in m/s), 80mph, 125km/h or 70kn"))?;
    Ok(Range::NotNegative.parse(number).map_err(|refusal| refusal.into_error("a wind speed"))? * m_s)
}

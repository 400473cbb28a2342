//! What a plan may spend money on.

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::text::quoted;

/// What a plan may spend money on. To choose several kinds, parse their names joined with `+`.
///
/// ```
/// let measures: stormhold::Measures = "hardening+switches".parse()?;
/// assert_eq!(measures.to_string(), "hardening+switches");
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Measures {
    /// All that the scenario offers.
    #[default]
    Both,
    /// Hardening alone.
    Hardening,
    /// Trucks alone.
    Mobile,
    /// New switches alone.
    Switches,
    /// New ties alone.
    Ties,
    /// Standby generators alone.
    Generators,
    /// Two to four of those kinds.
    Several(Kinds),
}

/// Some kinds of measure, as bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

/// One kind of measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Measure {
    Hardening,
    Mobile,
    Switches,
    Ties,
    Generators,
}

impl Measure {
    pub const ALL: [Self; 5] = [Self::Hardening, Self::Mobile, Self::Switches, Self::Ties, Self::Generators];

    /// As users type it.
    pub fn name(self) -> &'static str {
        ["hardening", "mobile", "switches", "ties", "generators"][self as usize]
    }

    /// As a sentence has it.
    pub fn noun(self) -> &'static str {
        if self == Self::Mobile { "trucks" } else { self.name() }
    }

    /// One of what it pays for.
    pub fn thing(self) -> &'static str {
        ["line", "truck", "switch", "tie", "generator"][self as usize]
    }

    pub fn alone(self) -> Measures {
        Measures::SIMPLE[1 + self as usize]
    }
}

impl Measures {
    /// Those that one word names.
    pub(crate) const SIMPLE: [Self; 6] =
        [Self::Both, Self::Hardening, Self::Mobile, Self::Switches, Self::Ties, Self::Generators];
    pub(crate) const HOW_TO_WRITE: &str =
        "write both, or some of hardening, mobile, switches, ties and generators joined with +";

    /// `None` for no kind at all.
    pub(crate) fn of(kinds: impl IntoIterator<Item = Measure>) -> Option<Self> {
        match kinds.into_iter().unique().collect_vec()[..] {
            [] => None,
            [kind] => Some(kind.alone()),
            ref all if all.len() == Measure::ALL.len() => Some(Self::Both),
            ref some => Some(Self::Several(Kinds(some.iter().map(|&kind| 1 << kind as u8).sum()))),
        }
    }

    pub(crate) fn allow(self, kind: Measure) -> bool {
        match self {
            Self::Both => true,
            Self::Several(Kinds(bits)) => bits >> kind as u8 & 1 == 1,
            one => one == kind.alone(),
        }
    }

    pub(crate) fn kinds(self) -> impl Iterator<Item = Measure> + Clone {
        Measure::ALL.into_iter().filter(move |&kind| self.allow(kind))
    }

    pub(crate) fn allow_trucks(self) -> bool {
        self.allow(Measure::Mobile)
    }
}

impl fmt::Display for Measures {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&if *self == Self::Both { "both".into() } else { self.kinds().map(Measure::name).join("+") })
    }
}

impl FromStr for Measures {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let refuse = |word: &str| format!("{} is no measure; {}", quoted(word), Self::HOW_TO_WRITE);
        let named = |word: &str| {
            let word = if word.eq_ignore_ascii_case("trucks") { "mobile" } else { word };
            let simple = Self::SIMPLE.into_iter().find(|simple| word.eq_ignore_ascii_case(&simple.to_string()));
            simple.map(Self::kinds).ok_or_else(|| refuse(word))
        };
        let kinds: Vec<_> = typed.split('+').map(str::trim).map(named).flatten_ok().try_collect()?;
        Self::of(kinds).ok_or_else(|| refuse(typed))
    }
}

impl From<Measures> for String {
    fn from(measures: Measures) -> Self {
        measures.to_string()
    }
}

impl TryFrom<String> for Measures {
    type Error = String;

    fn try_from(typed: String) -> Result<Self, String> {
        typed.parse()
    }
}

/// It lists the single words only.
impl clap::ValueEnum for Measures {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::SIMPLE
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        let word = self.kinds().exactly_one().ok().map(Measure::name).or((*self == Self::Both).then_some("both"));
        word.map(clap::builder::PossibleValue::new)
    }
}

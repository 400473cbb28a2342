//! Switches, ties and generators that exist only in plans that pay for them.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{BusId, Feeder, LineId, Measure, Source, SourceId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purchase {
    /// At this end of the line.
    Switch(LineId, BusId),
    Tie(LineId),
    Generator(SourceId),
}

pub type Purchases = BTreeSet<Purchase>;

/// All that is for sale, whatever the study's measures.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalogue {
    pub prices: BTreeMap<Purchase, f64>,
    /// As they are once built. Until then the feeder has one of no size in the place of each.
    pub generators: BTreeMap<SourceId, Source>,
}

impl Purchase {
    pub fn measure(self) -> Measure {
        match self {
            Self::Switch(..) => Measure::Switches,
            Self::Tie(_) => Measure::Ties,
            Self::Generator(_) => Measure::Generators,
        }
    }

    /// Where it stands. A tie has two.
    pub fn buses(self, feeder: &Feeder) -> impl Iterator<Item = BusId> + use<> {
        let (bus, other) = match self {
            Self::Switch(_, bus) => (bus, None),
            Self::Tie(line) => (feeder.lines[line].from, Some(feeder.lines[line].to)),
            Self::Generator(source) => (feeder.sources[source].bus, None),
        };
        [bus].into_iter().chain(other)
    }

    pub fn line(self) -> Option<LineId> {
        if let Self::Switch(line, _) | Self::Tie(line) = self { Some(line) } else { None }
    }

    pub fn is_switch(self) -> bool {
        matches!(self, Self::Switch(..))
    }
}

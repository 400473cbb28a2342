//! The switches that choose how each step of the nested loop is done.

use serde::{Deserialize, Serialize};

/// One switch. None of them changes the optimal cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Enhancement {
    /// Rank the lines of each fatal storm, so that a hardened one is replaced by the next
    RankedCuts,
    /// Start each attack from the responses already known
    WarmStart,
    /// Decide most storms on the islands they leave, without a MILP
    Islands,
    /// Find the worst storm by search and branch and bound
    StormSearch,
    /// Find the next plan by best-first search
    PlanSearch,
    /// Attack a plan by sections and stretches of lines, on an outline of the feeder
    Sections,
    /// Start from the cheapest plan that needs no tie and no truck
    TreeStart,
    /// Bound and improve plans with cuts whose storm slides as the plan hardens
    SlidingCuts,
    /// Prove plans and bound storms on a coarse copy of a large feeder first
    CoarseFeeders,
}

impl Enhancement {
    pub const ALL: [Self; 9] = [
        Self::RankedCuts,
        Self::WarmStart,
        Self::Islands,
        Self::StormSearch,
        Self::PlanSearch,
        Self::Sections,
        Self::TreeStart,
        Self::SlidingCuts,
        Self::CoarseFeeders,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::RankedCuts => "ranked-cuts",
            Self::WarmStart => "warm-start",
            Self::Islands => "islands",
            Self::StormSearch => "storm-search",
            Self::PlanSearch => "plan-search",
            Self::Sections => "sections",
            Self::TreeStart => "tree-start",
            Self::SlidingCuts => "sliding-cuts",
            Self::CoarseFeeders => "coarse-feeders",
        }
    }
}

/// A named set of enhancements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Preset {
    /// The published algorithm without its enhancements
    Basic,
    /// The published algorithm with ranked cuts and warm starts
    Enhanced,
    /// Every enhancement
    #[default]
    Fast,
}

impl Preset {
    pub(crate) const ALL: [Self; 3] = [Self::Basic, Self::Enhanced, Self::Fast];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Basic => "basic",
            Self::Enhanced => "enhanced",
            Self::Fast => "fast",
        }
    }

    pub(crate) fn enhancements(self) -> Enhancements {
        match self {
            Self::Basic => Vec::new(),
            Self::Enhanced => vec![Enhancement::RankedCuts, Enhancement::WarmStart],
            Self::Fast => Enhancement::ALL.to_vec(),
        }
        .into()
    }
}

/// The enhancements that are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Enhancement>", into = "Vec<Enhancement>")]
pub struct Enhancements([bool; Enhancement::ALL.len()]);

impl Enhancements {
    pub fn has(self, enhancement: Enhancement) -> bool {
        self.0[enhancement as usize]
    }

    pub fn with(mut self, enhancement: Enhancement, on: bool) -> Self {
        self.0[enhancement as usize] = on;
        self
    }

    pub fn iter(self) -> impl Iterator<Item = Enhancement> {
        Enhancement::ALL.into_iter().filter(move |&enhancement| self.has(enhancement))
    }

    pub fn preset(self) -> Option<Preset> {
        Preset::ALL.into_iter().find(|preset| preset.enhancements() == self)
    }

    pub(crate) fn preset_name(self) -> &'static str {
        self.preset().map_or("custom", Preset::name)
    }

    /// Why switching `enhancement` changes nothing beside the others, if that is so.
    pub fn why_idle(self, enhancement: Enhancement) -> Option<&'static str> {
        let reads_no_ranking = self.has(Enhancement::PlanSearch) && !self.has(Enhancement::StormSearch);
        (enhancement == Enhancement::RankedCuts && reads_no_ranking)
            .then_some("only MP1 and storm-search read a ranking, and neither is in use")
    }

    /// What `enhancement` does beside the others, if that is less than its name says.
    pub fn narrowed(self, enhancement: Enhancement) -> Option<&'static str> {
        (enhancement == Enhancement::WarmStart && self.has(Enhancement::StormSearch)).then_some(
            "storm-search only skips storms that the same trucks have survived, which saves time but no iterations",
        )
    }

    /// Whether a study takes many times as long as under `fast`. Only a small feeder can do without the last three.
    pub fn is_slow(self, is_small: bool) -> bool {
        use Enhancement::{Islands, PlanSearch, Sections, SlidingCuts, StormSearch, TreeStart};
        let has_master = self.has(PlanSearch) || self.has(SlidingCuts);
        let suits_the_size = is_small || [Sections, TreeStart, SlidingCuts].into_iter().all(|one| self.has(one));
        !(self.has(Islands) && self.has(StormSearch) && has_master && suits_the_size)
    }

    /// Whether the steps are those of the paper: MP1, MP2 and SP2.
    pub fn is_published(self) -> bool {
        ![Enhancement::StormSearch, Enhancement::PlanSearch, Enhancement::SlidingCuts]
            .into_iter()
            .any(|one| self.has(one))
    }

    /// Whether cuts are to be ranked, which is pointless if nothing reads the ranking.
    pub fn ranks_cuts(self) -> bool {
        self.has(Enhancement::RankedCuts) && self.why_idle(Enhancement::RankedCuts).is_none()
    }
}

impl From<Vec<Enhancement>> for Enhancements {
    fn from(on: Vec<Enhancement>) -> Self {
        Self(Enhancement::ALL.map(|enhancement| on.contains(&enhancement)))
    }
}

impl From<Enhancements> for Vec<Enhancement> {
    fn from(enhancements: Enhancements) -> Self {
        enhancements.iter().collect()
    }
}

//! How much of a claim is to be tested, and how much was.

use crate::judge::Finding;

/// Storms or plans are listed in full if there are at most this many for each that would be drawn.
pub const LISTED_PER_SAMPLE: usize = 25;

#[derive(Clone, Copy, Debug)]
pub struct Draws {
    /// So many storms, and so many cheaper plans.
    pub samples: usize,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// Those that a judge settled.
    pub checked: usize,
    pub undecided: usize,
    /// Whether the checked ones are all that there are.
    pub is_exhaustive: bool,
    /// Every set of damaged lines is settled, but some only at a few fills of the tanks.
    pub lacks_only_fills: bool,
}

/// What came of testing one claim.
#[derive(Default)]
pub struct Tested {
    pub tally: Tally,
    pub finding: Option<Finding>,
}

//! The searches of a study that was stopped, so that the next sitting need not grow them again.
//!
//! A checkpoint only saves time. One that does not fit is left out, and the study goes on from its cuts and bounds.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::adversary::Adversary;
use crate::master::{Master, Proposal};

/// The searches' bytes do not describe themselves, and any change to the code may number their variables anew. So only the
/// very source that wrote them reads them.
const SOURCE: &str = env!("STORMHOLD_SOURCE_HASH");
/// The quickest, since a study that is stopped must end at once.
const COMPRESSION_LEVEL: u8 = 1;

/// How many cuts a study has, and the cost of its cheapest plan that holds.
pub type Progress = (usize, Option<f64>);

#[derive(Default, Serialize, Deserialize)]
pub struct Searches {
    pub master: Master,
    pub adversary: Adversary,
    /// The plan under attack. A switch of enhancements restarts the attack, not the iteration.
    pub proposal: Option<Proposal>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    #[serde(default)]
    source: String,
    /// The searches count on this many cuts, and have dropped every plan that costs as much as the one that held.
    cuts: usize,
    held_cost: Option<f64>,
    searches: Arc<str>,
}

impl Checkpoint {
    pub fn of(mut searches: Searches, (cuts, held_cost): Progress) -> Option<Self> {
        searches.master.pack();
        let bytes = miniz_oxide::deflate::compress_to_vec(&postcard::to_allocvec(&searches).ok()?, COMPRESSION_LEVEL);
        Some(Self { source: SOURCE.into(), cuts, held_cost, searches: BASE64_STANDARD.encode(bytes).into() })
    }

    /// `None` if it is another build's, or if the record has lost something that it rests on.
    pub fn searches(&self, (cuts, held_cost): Progress) -> Option<Searches> {
        let still_holds = |before: f64| held_cost.is_some_and(|cost| cost <= before);
        if self.source != SOURCE || cuts < self.cuts || !self.held_cost.is_none_or(still_holds) {
            return None;
        }
        let packed = BASE64_STANDARD.decode(&*self.searches).ok()?;
        postcard::from_bytes(&miniz_oxide::inflate::decompress_to_vec(&packed).ok()?).ok()
    }
}

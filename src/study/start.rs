//! The state in which a study begins.

use std::sync::Arc;
use std::time::Duration;

use super::checkpoint::Checkpoint;
use super::hints::Hints;
use super::knowledge::Knowledge;
use super::lessons::Lessons;
use crate::model_folder::ModelFolder;
use crate::watch::Tally;

#[derive(Clone, Debug, Default)]
pub struct Start {
    pub paused: bool,
    pub pace: Duration,
    /// What is already proved about this very study.
    pub knowledge: Knowledge,
    /// What is proved about other targets, for a study that seeks the most for its budget.
    pub lessons: Lessons,
    /// What an earlier study claimed, which is tried first and not trusted.
    pub hints: Hints,
    /// The searches of an earlier sitting.
    pub checkpoint: Option<Checkpoint>,
    /// Whether a stop is to leave a checkpoint.
    pub is_recorded: bool,
    /// Where to save each problem.
    pub models: Option<Arc<ModelFolder>>,
    pub tally: Tally,
}

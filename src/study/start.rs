//! The state in which a study begins.

use std::sync::Arc;
use std::time::Duration;

use super::knowledge::Knowledge;
use super::lessons::Lessons;
use crate::model_folder::ModelFolder;

#[derive(Clone, Debug, Default)]
pub struct Start {
    pub paused: bool,
    pub pace: Duration,
    /// What is already proved about this very study.
    pub knowledge: Knowledge,
    /// What is proved about other targets, for a study that seeks the most for its budget.
    pub lessons: Lessons,
    /// Where to save each problem.
    pub models: Option<Arc<ModelFolder>>,
}

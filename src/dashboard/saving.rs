//! The save key.

use std::path::{Path, PathBuf};

use super::run::Run;
use crate::scenario::Scenario;

const LONGEST_STEM: usize = 32;

impl Run {
    /// Saves the run from its first step to a new file in `folder`, and says what came of it.
    pub fn save(&mut self, folder: &Path) -> String {
        let Some(recorder) = &mut self.recorder else { return "This is a replay, so it is saved already.".into() };
        let saved = match recorder.path() {
            Some(_) => Ok(()),
            None => recorder.save_as(&unused_name(folder, &self.journal.scenario)).map_err(|error| error.to_string()),
        };
        recorder.flush();
        let more = if self.journal.ending.is_none() { " The rest will be added as it comes." } else { "" };
        match (saved.err().or(recorder.trouble()), recorder.path()) {
            (None, Some(path)) => format!("Saved to {}.{more}", path.display()),
            (cause, _) => format!("Not saved: {}. Press w to try again.", cause.unwrap_or_default()),
        }
    }
}

/// "14-bus-test-feeder-k5.record", then "14-bus-test-feeder-k5-2.record".
fn unused_name(folder: &Path, scenario: &Scenario) -> PathBuf {
    let name: String = scenario.name.to_lowercase().chars().take(LONGEST_STEM).collect();
    let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    let stem = words.map(|word| format!("{word}-")).collect::<String>() + &format!("k{}", scenario.goal.k);
    let path =
        |copy: usize| folder.join(if copy == 1 { format!("{stem}.record") } else { format!("{stem}-{copy}.record") });
    (1..).map(path).find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

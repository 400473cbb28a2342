//! Follows a script line by line, through the files that it redirects to.

use std::path::Path;

use super::commands::Next;
use super::script::Script;
use super::syntax::{self, Parameter};
use crate::scenario::{Problem, ScenarioError};

impl Script {
    pub fn run(&mut self, text: &str, path: &Path) -> Result<(), ScenarioError> {
        let origin = path.to_string_lossy();
        self.folder = path.parent().unwrap_or(Path::new("")).to_path_buf();
        let (mut start, mut in_block_comment) = (0, false);
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let locate = |problem: Problem| Problem { at: start + problem.at, ..problem }.into_error(text, &origin);
            in_block_comment |= line.trim_start().starts_with("/*");
            if in_block_comment {
                in_block_comment = !line.contains("*/");
            } else {
                self.origin = format!("{origin}:{}", index + 1);
                match self.line(line).map_err(locate)? {
                    Next::Line => {}
                    Next::Stop => break,
                    Next::File { name, at, keeps_folder } => {
                        let (path, text) = self.open(&name, at).map_err(locate)?;
                        self.descend(&text, &path, keeps_folder)?;
                    }
                }
            }
            start += line.len();
        }
        Ok(())
    }

    fn line(&mut self, line: &str) -> Result<Next, Problem> {
        let parameters = syntax::parameters(line);
        let values: Vec<Option<String>> = parameters.iter().map(|parameter| self.substitute(parameter.value)).collect();
        let substituted = parameters
            .iter()
            .zip(&values)
            .map(|(parameter, value)| Parameter { value: value.as_deref().unwrap_or(parameter.value), ..*parameter });
        self.command(&substituted.collect::<Vec<_>>())
    }

    /// The value of `@variable` or `@variable.suffix`.
    fn substitute(&self, value: &str) -> Option<String> {
        let (name, suffix) =
            value.strip_prefix('@').map(|rest| value.split_at(1 + rest.find('.').unwrap_or(rest.len())))?;
        Some(format!("{}{suffix}", self.variables.get(&name.to_lowercase())?))
    }

    fn descend(&mut self, text: &str, path: &Path, keeps_folder: bool) -> Result<(), ScenarioError> {
        let folder = self.folder.clone();
        self.depth += 1;
        self.run(text, path)?;
        self.depth -= 1;
        if !keeps_folder {
            self.folder = folder;
        }
        Ok(())
    }
}

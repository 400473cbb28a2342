//! What is wrong with a user's file, shown with the place, the offending text and a fix.

use std::cell::{Cell, RefCell};
use std::fmt::Write;

use itertools::Itertools;

use super::text::printable;

/// Why a scenario, or a name or option given with it, was refused. It displays as the whole message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct ScenarioError {
    message: String,
}

impl ScenarioError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    /// A fault of the file as a whole.
    pub(crate) fn in_file(origin: &str, cause: &str) -> Self {
        Self::new(printable(&format!("{origin}: {cause}")))
    }
}

/// One fault, at a byte offset into the file's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub at: usize,
    pub cause: String,
    pub fix: String,
}

impl Problem {
    pub fn new(at: usize, cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { at, cause: cause.into(), fix: fix.into() }
    }

    pub fn into_error(self, text: &str, origin: &str) -> ScenarioError {
        ScenarioError::new(self.render(text, origin))
    }

    fn render(&self, text: &str, origin: &str) -> String {
        let at = (0..=self.at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let (before, after) = text.split_at(at);
        let number = before.matches('\n').count() + 1;
        let (before, after) = (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""));
        let column = before.chars().count();
        let (excerpt, caret) = excerpt(before.chars().chain(after.chars()), column);
        let margin = " ".repeat(number.to_string().len());
        let heading = printable(&format!("{origin}:{number}:{}: {}", column + 1, self.cause));
        let fix = printable(&self.fix);
        format!("{heading}\n  {number} | {excerpt}\n  {margin} | {:caret$}^\n  {margin} = {fix}", "")
    }
}

/// The part of a line around `column`, and where that column falls in it.
fn excerpt(line: impl Iterator<Item = char>, column: usize) -> (String, usize) {
    const WIDTH: usize = 110;
    const CUT: &str = "...";
    let skipped = if column < WIDTH - 20 { 0 } else { column - WIDTH / 2 };
    let mut rest = line.skip(skipped);
    let shown: String = rest.by_ref().take(WIDTH).collect();
    let head = if skipped > 0 { CUT } else { "" };
    let tail = if rest.next().is_some() { CUT } else { "" };
    (format!("{head}{}{tail}", printable(&shown)), head.len() + column - skipped)
}

/// The faults found so far. Reading goes on past each, so that one run reports them all.
#[derive(Default)]
pub struct Problems {
    shown: RefCell<Vec<Problem>>,
    unshown: Cell<usize>,
}

impl Problems {
    const MOST_SHOWN: usize = 20;

    /// Describes the problem only if it will be shown, since finding a nearest name is slow.
    pub fn add(&self, describe: impl FnOnce() -> Problem) {
        if self.shown.borrow().len() == Self::MOST_SHOWN {
            return self.unshown.set(self.unshown.get() + 1);
        }
        let problem = describe();
        // A fault in an anchor is met again at each alias.
        if !self.shown.borrow().contains(&problem) {
            self.shown.borrow_mut().push(problem);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.shown.borrow().is_empty()
    }

    pub fn into_error(self, explain: impl Fn(Problem) -> ScenarioError) -> ScenarioError {
        let shown = self.shown.into_inner().into_iter().sorted_by_key(|problem| problem.at);
        let mut message = shown.map(explain).join("\n\n");
        if self.unshown.get() > 0 {
            let _ = write!(message, "\n\nand {} more", self.unshown.get());
        }
        ScenarioError::new(message)
    }
}

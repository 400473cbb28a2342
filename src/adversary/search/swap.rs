//! Local search for a bad storm, and shrinking a fatal one.

use super::evaluation::{Evaluator, Fatal, Suspect};
use crate::adversary::swap::Swaps;
use crate::scenario::LineId;
use crate::watch::Halt;

impl Evaluator<'_> {
    pub fn suspect(&mut self, damaged: Vec<LineId>) -> Suspect {
        let split = self.oracle.split(&damaged);
        Suspect { estimate: self.oracle.estimate(&self.fill_cases.floor, &split), damaged }
    }

    pub fn worsen(&mut self, Suspect { damaged, estimate }: Suspect, exposed: &[LineId]) -> Result<Suspect, Halt> {
        let mut swaps = Swaps { oracle: &mut self.oracle, rented: &self.fill_cases.floor, exposed };
        swaps.worsen((damaged, estimate)).map(|(damaged, estimate)| Suspect { damaged, estimate })
    }

    /// Drops lines while the storm is still plainly fatal.
    pub fn shrink(&mut self, fatal: Fatal) -> Result<Fatal, Halt> {
        let rented = self.rented(fatal.fills);
        let (damaged, bound) = self.oracle.shrink(&rented, &fatal.damaged, self.share)?;
        Ok(Fatal { damaged, fills: rented.fills, served_at_most: bound.unwrap_or(fatal.served_at_most) })
    }
}

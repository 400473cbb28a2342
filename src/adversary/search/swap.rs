//! Local search for a bad storm, and shrinking a fatal one.

use super::evaluation::{Evaluator, Fatal, Suspect};
use crate::scenario::LineId;
use crate::watch::Halt;

/// Local search ignores a smaller fall, which may be rounding and could lead it in a circle.
pub const CLEARLY_WORSE: f64 = 1e-9;

impl Evaluator<'_> {
    pub fn suspect(&mut self, damaged: Vec<LineId>) -> Suspect {
        let split = self.oracle.split(&damaged);
        Suspect { estimate: self.oracle.estimate(&self.fill_cases.floor, &split), damaged }
    }

    /// Tops the storm up to `k` lines, then swaps one line at a time for as long as that makes it worse.
    pub fn worsen(&mut self, mut storm: Suspect, exposed: &[LineId], k: usize) -> Result<Suspect, Halt> {
        while storm.damaged.len() < k
            && let Some(larger) = self.with_worst_line(storm.damaged.clone(), exposed, f64::INFINITY)?
        {
            storm = larger;
        }
        let mut unimproved = 0;
        while unimproved < storm.damaged.len() {
            storm.damaged.rotate_left(1);
            unimproved += 1;
            let others = storm.damaged[..storm.damaged.len() - 1].to_vec();
            if let Some(worse) = self.with_worst_line(others, exposed, storm.estimate - CLEARLY_WORSE)? {
                (storm, unimproved) = (worse, 1);
            }
        }
        Ok(storm)
    }

    /// The worst storm with one more line, if it is estimated to leave less than `to_beat`.
    fn with_worst_line(
        &mut self,
        mut damaged: Vec<LineId>,
        exposed: &[LineId],
        mut to_beat: f64,
    ) -> Result<Option<Suspect>, Halt> {
        self.oracle.watch.check()?;
        let mut worst = None;
        for &line in exposed {
            if damaged.contains(&line) {
                continue;
            }
            damaged.push(line);
            let split = self.oracle.split(&damaged);
            if split.served < to_beat {
                let estimate = self.oracle.estimate(&self.fill_cases.floor, &split);
                if estimate < to_beat {
                    (to_beat, worst) = (estimate, Some(line));
                }
            }
            damaged.pop();
        }
        damaged.extend(worst);
        Ok(worst.map(|_| Suspect { damaged, estimate: to_beat }))
    }

    /// Drops lines while the storm is still plainly fatal.
    pub fn shrink(&mut self, fatal: Fatal) -> Result<Fatal, Halt> {
        let rented = self.rented(fatal.fills);
        let (damaged, bound) = self.oracle.shrink(&rented, &fatal.damaged, self.share)?;
        Ok(Fatal { damaged, fills: rented.fills, served_at_most: bound.unwrap_or(fatal.served_at_most) })
    }
}

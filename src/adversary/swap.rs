//! Local search for a storm that the islands' estimate finds bad.

use crate::response::instance::RentedFleet;
use crate::response::oracle::Oracle;
use crate::scenario::LineId;
use crate::watch::Halt;

/// Local search ignores a smaller fall, which may be rounding and could lead it in a circle.
pub const CLEARLY_WORSE: f64 = 1e-9;

/// Damage, with its estimate.
type Estimated = (Vec<LineId>, f64);

pub struct Swaps<'a, 'b> {
    pub oracle: &'a mut Oracle<'b>,
    pub rented: &'a RentedFleet,
    pub exposed: &'a [LineId],
}

impl Swaps<'_, '_> {
    /// Tops the storm up to k lines, then swaps one line at a time for as long as that makes it worse.
    pub fn worsen(&mut self, (mut damaged, mut estimate): Estimated) -> Result<Estimated, Halt> {
        while damaged.len() < self.oracle.scenario.goal.k
            && let Some(larger) = self.with_worst_line(damaged.clone(), f64::INFINITY)?
        {
            (damaged, estimate) = larger;
        }
        let mut unimproved = 0;
        while unimproved < damaged.len() {
            damaged.rotate_left(1);
            unimproved += 1;
            if let Some(worse) =
                self.with_worst_line(damaged[..damaged.len() - 1].to_vec(), estimate - CLEARLY_WORSE)?
            {
                ((damaged, estimate), unimproved) = (worse, 1);
            }
        }
        Ok((damaged, estimate))
    }

    /// The worst storm with one more line, if it is estimated to leave less than `to_beat`.
    fn with_worst_line(&mut self, mut damaged: Vec<LineId>, mut to_beat: f64) -> Result<Option<Estimated>, Halt> {
        self.oracle.watch.check()?;
        let mut worst = None;
        for &line in self.exposed {
            if damaged.contains(&line) {
                continue;
            }
            damaged.push(line);
            let split = self.oracle.split(&damaged);
            if split.served < to_beat {
                let estimate = self.oracle.estimate(self.rented, &split);
                if estimate < to_beat {
                    (to_beat, worst) = (estimate, Some(line));
                }
            }
            damaged.pop();
        }
        damaged.extend(worst);
        Ok(worst.map(|_| (damaged, to_beat)))
    }
}

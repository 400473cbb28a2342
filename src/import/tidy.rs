//! Makes a grid fit the scenario format, and notes each change.

use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};

use itertools::Itertools;

use super::grid::{Branch, BranchKind, Generator, Grid, parallel};
use crate::scenario::limits;
use crate::scenario::text::unique_name;

impl Grid {
    pub fn tidy(&mut self) -> Result<(), String> {
        for (count, most, what) in
            [(self.buses.len(), limits::BUSES, "buses"), (self.branches.len(), limits::LINES, "branches")]
        {
            if count > most {
                return Err(format!("the feeder has {count} {what}, past the limit of {most}"));
            }
        }
        if self.substations.is_empty() {
            return Err("nothing supplies the feeder: it has no slack bus, external grid or voltage source".into());
        }
        self.tidy_branches();
        self.merge_parallel(|branch| branch.kind == BranchKind::Transformer);
        self.tidy_sources();
        if self.load_kw() <= 0.0 {
            return Err("the feeder has no load to serve".into());
        }
        Ok(())
    }

    fn tidy_branches(&mut self) {
        for mut branch in std::mem::take(&mut self.branches) {
            let name = self.branch_name(&branch);
            if branch.from == branch.to {
                self.notes.about("dropped branches that join a bus to itself", name);
                continue;
            }
            if branch.impedance.re < 0.0 || branch.impedance.im < 0.0 {
                self.notes.about("raised a negative resistance or reactance to zero", name);
                (branch.impedance.re, branch.impedance.im) =
                    (branch.impedance.re.max(0.0), branch.impedance.im.max(0.0));
            }
            // Files spell "unrated" as zero, or as a huge number.
            branch.rating_kva = branch.rating_kva.filter(|&kva| kva > 0.0 && kva < 1e8);
            if branch.rating_kva.is_some() {
                self.notes.add("applied each rating in kVA to kW and to kvar separately");
            }
            self.branches.push(branch);
        }
    }

    /// A response closes no loop, so it could use only one of the branches that work side by side.
    pub fn merge_parallel(&mut self, may_merge: impl Fn(&Branch) -> bool) {
        let mut first_between = HashMap::new();
        for branch in std::mem::take(&mut self.branches) {
            match first_between.entry((branch.ends(), branch.open)) {
                Entry::Occupied(first) if may_merge(&branch) => {
                    self.notes.about("merged into a parallel branch", &branch.label);
                    merge(&mut self.branches[*first.get()], &branch);
                    continue;
                }
                Entry::Vacant(free) if may_merge(&branch) => drop(free.insert(self.branches.len())),
                _ => {}
            }
            self.branches.push(branch);
        }
    }

    fn tidy_sources(&mut self) {
        self.substations = std::mem::take(&mut self.substations).into_iter().unique_by(|source| source.bus).collect();
        for idle in self.generators.extract_if(.., |generator| generator.p_max_kw <= 0.0) {
            self.notes.about("dropped generators with no output", idle.name);
        }
        for (id, bus) in self.buses.iter_mut_enumerated().filter(|(_, bus)| bus.p_kw < 0.0) {
            self.notes.about("turned a negative load into a generator at bus", &bus.name);
            let (name, p_max_kw) = (format!("export{}", bus.name), -std::mem::take(&mut bus.p_kw));
            self.generators.push(Generator { name, bus: id, p_max_kw, q_min_kvar: None, q_max_kvar: Some(0.0) });
        }
        let mut taken = HashSet::new();
        for generator in &mut self.generators {
            generator.name = unique_name(&generator.name, &mut taken);
            self.notes.add("took every generator to be firm and able to run an island; remove any that is not");
        }
    }
}

fn merge(kept: &mut Branch, other: &Branch) {
    kept.kind = kept.kind.max(other.kind);
    kept.impedance = parallel(kept.impedance, other.impedance);
    kept.rating_kva = kept.rating_kva.zip(other.rating_kva).map(|(a, b)| a + b);
    kept.length_km = kept.length_km.or(other.length_km);
}

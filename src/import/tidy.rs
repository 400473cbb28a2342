//! Makes a grid fit the scenario format, and notes each change.

use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::grid::{Branch, BranchKind, Generator, Grid, Regulator, parallel};
use super::notes::Rank;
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
        // First the phases of one line or bank, which may include a jumper, then what a closed coupler puts side by side.
        self.merge_parallel(&UnionFind::new(self.buses.len()));
        self.merge_parallel(&self.busbars());
        self.tidy_sources();
        if self.scored_load_kw() <= 0.0 {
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
                self.notes.about("raised a negative resistance or reactance to zero", &name);
                (branch.impedance.re, branch.impedance.im) =
                    (branch.impedance.re.max(0.0), branch.impedance.im.max(0.0));
            }
            // Files spell "unrated" as zero, or as a huge number.
            branch.rating_kva = branch.rating_kva.filter(|&kva| kva > 0.0 && kva < 1e8);
            if branch.is_buried && !branch.open {
                self.notes.major("took cables to be buried, where no storm damages them", name);
            }
            if branch.rating_kva.is_some() {
                self.notes.add("applied each rating in kVA to kW and to kvar separately");
            }
            self.branches.push(branch);
        }
    }

    /// The buses that closed switches make one.
    fn busbars(&self) -> UnionFind<usize> {
        /// Far below any line or series reactor: 0.016 ohm at 12.47 kV.
        const NEGLIGIBLE_PU: f64 = 1e-4;
        let mut busbars = UnionFind::new(self.buses.len());
        for switch in self.branches.iter().filter(|branch| branch.kind == BranchKind::Switch && !branch.open) {
            if switch.impedance.norm() < NEGLIGIBLE_PU {
                busbars.union(switch.from.index(), switch.to.index());
            }
        }
        busbars
    }

    /// A response closes no loop, so it could use only one of the branches that work side by side.
    fn merge_parallel(&mut self, busbars: &UnionFind<usize>) {
        let mut first_between = HashMap::new();
        for mut branch in std::mem::take(&mut self.branches) {
            let [from, to] = [branch.from, branch.to].map(|end| busbars.find(end.index()));
            // Ties that end on different buses are different choices.
            let ends = if branch.open || from == to { (branch.from.index(), branch.to.index()) } else { (from, to) };
            match first_between.entry((ends.0.min(ends.1), ends.0.max(ends.1), branch.open)) {
                Entry::Vacant(free) => drop(free.insert((self.branches.push(branch), ends.0))),
                Entry::Occupied(first) => {
                    let (kept, kept_from) = *first.get();
                    let name = if branch.label.is_empty() { self.branch_name(&branch) } else { branch.label.clone() };
                    self.notes.about("merged into a parallel branch", name);
                    if kept_from != ends.0 {
                        branch.switches.reverse();
                    }
                    merge(&mut self.branches[kept], &branch);
                }
            }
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
            self.notes.ranked(
                Rank::Major,
                "took every generator to be firm and able to run an island; remove any that is not",
            );
        }
        self.capacitors.retain(|capacitor| capacitor.q_kvar > 0.0);
        for capacitor in &mut self.capacitors {
            capacitor.name = unique_name(&capacitor.name, &mut taken);
        }
    }
}

fn merge(kept: &mut Branch, other: &Branch) {
    kept.kind = kept.kind.max(other.kind);
    kept.impedance = parallel(kept.impedance, other.impedance);
    kept.rating_kva = kept.rating_kva.zip(other.rating_kva).map(|(a, b)| a + b);
    kept.length_km = kept.length_km.or(other.length_km);
    kept.name = kept.name.take().or(other.name.clone());
    kept.is_buried &= other.is_buried;
    kept.switches = [0, 1].map(|end| kept.switches[end] || other.switches[end]);
    kept.regulator = merged_regulator(kept, other);
    kept.phases += other.phases;
}

/// A scenario has the mean voltage over the phases, so a regulator on one phase of three has a third of its range.
fn merged_regulator(a: &Branch, b: &Branch) -> Option<Regulator> {
    let (first, second) = (a.regulator.or(b.regulator)?, b.regulator.or(a.regulator)?);
    let share = a.phases as f64 / (a.phases + b.phases) as f64;
    let mean = |a: f64, b: f64| share * a + (1.0 - share) * b;
    let range_pu = |branch: &Branch| branch.regulator.map_or(0.0, |regulator| regulator.range_pu);
    Some(Regulator {
        range_pu: mean(range_pu(a), range_pu(b)),
        set_pu: first.set_pu.zip(second.set_pu).map(|(a, b)| mean(a, b)).or(first.set_pu).or(second.set_pu),
        held_bus: first.held_bus.or(second.held_bus),
        compensation: match a.regulator.and(b.regulator) {
            Some(_) => parallel(first.compensation, second.compensation),
            None => first.compensation,
        },
    })
}

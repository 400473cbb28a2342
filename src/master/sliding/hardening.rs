//! The variables that say which sections a plan hardens.

use index_vec::{IndexVec, index_vec};

use super::variables::{Choice, Condition, NEVER, VariableId, Variables};
use crate::network::{ChainId, Kernel, Place, SectionId, Sections};
use crate::scenario::Scenario;

pub struct Hardening {
    /// The section is hardened, with all before it in its run. A bridge's run is the bridges above it that lead to the
    /// same terminals. A chain has a run from each end, which counts only if the chain is not whole.
    pub run: IndexVec<SectionId, [VariableId; 2]>,
    pub whole: IndexVec<ChainId, VariableId>,
    /// The section is hardened in none of those ways.
    pub alone: IndexVec<SectionId, VariableId>,
}

impl Hardening {
    pub fn new(variables: &mut Variables, scenario: &Scenario, sections: &Sections, kernel: &Kernel) -> Self {
        let costs: IndexVec<SectionId, f64> =
            sections.lines.indices().map(|id| sections.hardening_cost(scenario, id)).collect();
        let (run, alone) = (index_vec![[NEVER; 2]; costs.len()], index_vec![NEVER; costs.len()]);
        let mut this = Self { run, whole: IndexVec::new(), alone };
        this.add_bridges(variables, kernel, &costs);
        this.add_chains(variables, kernel, &costs);
        for (section, &place) in kernel.places.iter_enumerated() {
            // Damage further up a run that leads to no terminal darkens all that the section's would.
            if !matches!(place, Place::Bridge(far) if kernel.nodes[far].terminals == 0) {
                this.alone[section] = variables.add(Choice::Section(section), costs[section], None);
            }
        }
        this
    }

    fn add_bridges(&mut self, variables: &mut Variables, kernel: &Kernel, costs: &IndexVec<SectionId, f64>) {
        for node in &kernel.nodes {
            let Some((section, near)) = node.bridge else { continue };
            let entry = &kernel.nodes[kernel.nodes[near].entry];
            let above = entry.bridge.filter(|_| entry.terminals == node.terminals).map(|(above, _)| self.run[above][0]);
            self.run[section][0] = variables.add(Choice::Section(section), costs[section], above);
        }
    }

    fn add_chains(&mut self, variables: &mut Variables, kernel: &Kernel, costs: &IndexVec<SectionId, f64>) {
        for (id, chain) in kernel.chains.iter_enumerated() {
            let whole =
                variables.add(Choice::Chain(id), chain.sections.iter().map(|&section| costs[section]).sum(), None);
            self.whole.push(whole);
            for end in 0..2 {
                let mut after = None;
                for (section, _) in chain.inwards(end).take(chain.inner_nodes().len()) {
                    self.run[section][end] = variables.add(Choice::Section(section), costs[section], after);
                    if after.is_none() && self.run[section][end] != NEVER {
                        variables.all[self.run[section][end]].unless = Some(whole);
                    }
                    after = Some(self.run[section][end]);
                }
            }
        }
    }

    /// The section is hardened, in whatever way.
    pub fn is_hardened(&self, kernel: &Kernel, section: SectionId) -> Condition {
        let whole = if let Place::Chain(chain, _) = kernel.places[section] { self.whole[chain] } else { NEVER };
        Condition::any(&[self.run[section][0], self.run[section][1], whole, self.alone[section]])
    }

    /// The bridge is hardened, though one above it in its run is exposed. `None` if no point says that.
    pub fn is_beyond_a_gap(&self, variables: &Variables, bridge: SectionId) -> Option<Condition> {
        let (run, alone) = (self.run[bridge][0], self.alone[bridge]);
        (alone != NEVER && (run == NEVER || variables.all[run].after.is_some())).then(|| Condition::any(&[alone]))
    }
}

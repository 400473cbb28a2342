//! Whether plans survive the storms that the cuts select for them.
//!
//! **Claim.** If part of the damage that a cut is sure to select under some hardening is fatal, then every plan that hardens
//! more and survives the cut hardens a line of that part, or buys what may save it. *Proof:* hardening other lines only moves these up in the cut's order.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::adversary::Cut;
use crate::judge::claims::strikes;
use crate::master::plan_tree::{Finding, Node, Parts, Placement, PlacementId, Placements, threat};
use crate::master::saviours::Evidence;
use crate::response::instance::{RentedFleet, Start};
use crate::response::oracle::Oracle;
use crate::response::{Effort, Question, Response};
use crate::scenario::{Fills, LineBits, LineId, Plan};
use crate::watch::Halt;

/// Beyond this many verdicts, all are forgotten. They take about 200 MB.
const REMEMBERED_VERDICTS: usize = 2_000_000;
/// Each gives the inner loop a pattern to try in every storm, so a warm start takes those of the latest cuts only.
const MOST_RESPONSES: usize = 32;

#[derive(Default)]
pub struct Copies {
    /// By the root of each fleet: the fills that the cuts select, and which of those each cut does.
    fills: FxHashMap<PlacementId, (Vec<Fills>, Vec<usize>)>,
    /// By placement, place among its fleet's fills, and damage.
    verdicts: FxHashMap<(PlacementId, usize, LineBits), Verdict>,
}

/// The storms among which one copy may choose.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Copy {
    fills: usize,
    damaged: LineBits,
    /// So many more of these.
    tied: (usize, Vec<LineId>),
}

#[derive(Clone)]
enum Verdict {
    /// With the threat of as few of its lines as will do.
    Fatal(Parts),
    Survived,
    /// The quick bounds do not settle it.
    Open,
    /// Nor does it seem to be fatal wherever the other trucks are placed. No bound rests on this.
    Harmless,
}

/// The copies of a study's cuts, with the oracle that rules on them.
pub struct Examiner<'a, 'b> {
    pub copies: &'a mut Copies,
    pub cuts: &'a [Cut],
    pub oracle: &'a mut Oracle<'b>,
}

impl Examiner<'_, '_> {
    pub fn examine(&mut self, placements: &mut Placements, node: &Node) -> Result<Finding, Halt> {
        let placement = &placements[node.placement];
        let copies = self.selected(placement, &node.hardened);
        let mut threats = Vec::new();
        for copy in &copies {
            threats.extend(self.verdict(placement, copy.fills, &copy.damaged, Effort::Quick)?.fatal());
        }
        if !threats.is_empty() {
            return Ok(Finding::Threats(threats));
        }
        placements.probe(
            self.oracle.scenario,
            node.placement,
            copies.iter().collect(),
            |placement, open: &mut Vec<&Copy>| {
                self.oracle.watch.check()?;
                for copy in std::mem::take(open) {
                    match self.verdict(placement, copy.fills, &copy.damaged, Effort::Quick)? {
                        Verdict::Fatal(core) => return Ok(Some(core)),
                        Verdict::Open => open.push(copy),
                        Verdict::Survived | Verdict::Harmless => {}
                    }
                }
                if !placement.is_complete() {
                    return Ok(None);
                }
                // A cut's copy rules out its own plan only to within the tolerances, and no plan may be proposed twice.
                let plan = placement.plan(&node.hardened);
                if let Some(cut) = self.cuts.iter().find(|cut| strikes(&plan, &cut.plan, &cut.storm)) {
                    let damaged = cut.storm.damaged.iter().copied().collect_vec();
                    return Ok(Some(threat(self.oracle.scenario, &damaged, Evidence::Network)));
                }
                self.threat_among(placement, &open.iter().copied().chain(&copies).collect_vec())
            },
        )
    }

    /// The newest first.
    fn selected(&mut self, placement: &Placement, hardened: &LineBits) -> Vec<Copy> {
        let (scenario, cuts) = (self.oracle.scenario, self.cuts);
        let (distinct, of_cut) = self.copies.fills.entry(placement.root).or_default();
        for cut in &cuts[of_cut.len()..] {
            let fills = cut.fills_under(&scenario.fleet, placement.trucks.iter().copied());
            of_cut.push(distinct.iter().position(|known| *known == fills).unwrap_or(distinct.len()));
            distinct.extend((of_cut.last() == Some(&distinct.len())).then_some(fills));
        }
        let copy = |(cut, &fills): (&Cut, &usize)| {
            let (damaged, tied) = cut.selects(hardened, scenario.goal.k);
            Copy { fills, tied: (scenario.goal.k - damaged.len(), tied), damaged }
        };
        cuts.iter().zip(&*of_cut).rev().map(copy).unique().collect()
    }

    /// The threat of a copy all of whose storms are fatal. More effort is spent only where less will not do.
    fn threat_among(&mut self, placement: &Placement, copies: &[&Copy]) -> Result<Option<Parts>, Halt> {
        for (effort, Copy { fills, damaged, tied: (count, tied) }) in
            [Effort::Short, Effort::Full].into_iter().cartesian_product(copies)
        {
            let mut core_with = |more: Vec<LineId>| {
                self.oracle.watch.check()?;
                Ok::<_, Halt>(self.verdict(placement, *fills, &damaged.iter().chain(more).collect(), effort)?.fatal())
            };
            if let Some(core) = core_with(Vec::new())? {
                return Ok(Some(core));
            }
            let choices = tied.iter().copied().combinations(*count).map(core_with);
            if !tied.is_empty() && choices.process_results(|mut cores| cores.all(|core| core.is_some()))? {
                let all = damaged.iter().chain(tied.iter().copied()).collect_vec();
                return Ok(Some(threat(self.oracle.scenario, &all, Evidence::Network)));
            }
        }
        Ok(None)
    }

    /// Only `Effort::Quick` takes trucks that are not placed, and only `Effort::Full` is sure to settle the storm.
    fn verdict(&mut self, at: &Placement, fills: usize, damaged: &LineBits, effort: Effort) -> Result<Verdict, Halt> {
        let Self { copies: Copies { fills: known_fills, verdicts }, oracle, .. } = self;
        let key = (at.id, fills, damaged.clone());
        match verdicts.get(&key) {
            Some(Verdict::Open | Verdict::Harmless) if effort > Effort::Quick => {}
            Some(verdict) => return Ok(verdict.clone()),
            None => {}
        }
        let (scenario, fills) = (oracle.scenario, &known_fills[&at.root].0[fills]);
        let rented =
            |unplaced| RentedFleet::new(scenario, fills.clone(), |truck| at.site_of(truck).map_or(unplaced, Start::At));
        let (lines, share, well_placed) =
            (damaged.iter().collect_vec(), scenario.goal.passing_share(), rented(Start::Best));
        let split = oracle.split(&lines);
        let verdict = if oracle.refute(&well_placed, &split, share, effort.min(Effort::Short))?.is_some() {
            Verdict::Fatal(threat(scenario, &oracle.shrink(&well_placed, &lines, share)?.0, Evidence::Plates))
        } else if effort == Effort::Quick {
            if oracle.estimate(&rented(Start::Worst), &split) >= share { Verdict::Harmless } else { Verdict::Open }
        } else {
            match oracle.answer(&well_placed, &lines, Question::reaches(share), effort)?.reaches(share, effort) {
                Some(true) => Verdict::Survived,
                Some(false) => Verdict::Fatal(threat(scenario, &lines, Evidence::Network)),
                None => Verdict::Open,
            }
        };
        if verdicts.len() >= REMEMBERED_VERDICTS {
            verdicts.clear();
        }
        verdicts.insert(key, verdict.clone());
        Ok(verdict)
    }
}

impl Verdict {
    fn fatal(self) -> Option<Parts> {
        if let Self::Fatal(core) = self { Some(core) } else { None }
    }
}

/// How `plan` answers the latest cuts.
pub fn responses(cuts: &[Cut], plan: &Plan, oracle: &mut Oracle) -> Result<Vec<Response>, Halt> {
    let (scenario, hardened) = (oracle.scenario, plan.hardened.iter().copied().collect());
    let question = Question::reaches(scenario.goal.passing_share());
    let respond = |cut: &Cut| {
        let rented = RentedFleet::of_plan(scenario, plan, cut.fills_under(&scenario.fleet, plan.rented()));
        let damaged = cut.selects(&hardened, scenario.goal.k).0.iter().collect_vec();
        Ok(oracle.answer(&rented, &damaged, question, Effort::Thorough)?.response)
    };
    cuts.iter().rev().take(MOST_RESPONSES).map(respond).flatten_ok().collect()
}

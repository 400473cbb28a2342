//! Tests the claim that a plan holds, storm by storm.

use itertools::Itertools;

use super::sceptic::{Ruling, Sceptic};
use super::storm_draws::StormDraws;
use super::tally::{Draws, LISTED_PER_SAMPLE, Tested};
use crate::adversary::{Allowance, Cut, FillCases, Verdict};
use crate::judge::{Finding, claims};
use crate::response::Question;
use crate::scenario::{Fills, LineId, LineSet, Plan, Scenario, Storm};
use crate::watch::Halt;

/// Every storm of the plan leaves the scenario's target.
pub struct Holds<'a> {
    pub scenario: &'a Scenario,
    plan: &'a Plan,
    share: f64,
    worst: &'a Storm,
    cuts: &'a [Cut],
    draws: Draws,
    exposed: Vec<LineId>,
    /// How many sets of damaged lines there are, if they are few enough to list.
    listed: Option<usize>,
}

impl<'a> Holds<'a> {
    pub fn new(scenario: &'a Scenario, plan: &'a Plan, worst: &'a Storm, cuts: &'a [Cut], draws: Draws) -> Self {
        let (exposed, most) = (plan.exposed_lines(scenario).collect_vec(), LISTED_PER_SAMPLE * draws.samples);
        let listed = Some(all_damage(&exposed, scenario.goal.k).take(most + 1).count()).filter(|&count| count <= most);
        Self {
            scenario,
            plan,
            share: scenario.goal.passing_share() - Question::DISAGREEMENT,
            worst,
            cuts,
            draws,
            exposed,
            listed,
        }
    }

    /// A record's own plan has the benefit of the doubt, and one that is to refute it has not.
    pub fn beyond_doubt(self) -> Self {
        Self { share: self.scenario.goal.passing_share() + Question::DISAGREEMENT, ..self }
    }

    pub fn checks(&self) -> usize {
        self.listed.unwrap_or(self.draws.samples)
    }

    /// Starts from the worst storm on record, and from what the adversary suspects today.
    pub fn test(&self, sceptic: &mut Sceptic, tested: &mut Tested, tick: &dyn Fn()) -> Result<(), Halt> {
        let allowance = sceptic.allowances().next().unwrap_or(Allowance::UNLIMITED);
        let suspects = match sceptic.attack(self.plan, self.cuts, allowance)? {
            Some(Verdict::Fails(cut)) => vec![cut.storm],
            Some(Verdict::Holds(proof)) => vec![proof.storm],
            Some(Verdict::Undecided(undecided)) => undecided.storms(self.scenario).collect(),
            None => Vec::new(),
        };
        self.test_from(sceptic, &suspects, tested, tick)
    }

    pub fn test_from(
        &self,
        sceptic: &mut Sceptic,
        suspects: &[Storm],
        tested: &mut Tested,
        tick: &dyn Fn(),
    ) -> Result<(), Halt> {
        let suspects = [self.worst].into_iter().chain(suspects).collect_vec();
        // Their fills come first too, since the worst need not be a corner.
        let probes = FillCases::new(self.scenario, self.plan.rented()).probes.into_iter().map(|probe| probe.fills);
        let mut fills: Vec<Fills> = Vec::new();
        for each in suspects.iter().map(|storm| storm.fills.clone()).chain(probes) {
            fills.extend((!fills.contains(&each)).then_some(each));
        }
        let suspected = suspects.iter().map(|storm| storm.damaged.clone());
        let mut covers_all_fills = true;
        let mut check = |sceptic: &mut Sceptic, damaged: LineSet| {
            sceptic.watch.check()?;
            let (ruling, storm, covers) = self.rule(sceptic, damaged, &fills)?;
            covers_all_fills &= covers;
            *(if ruling == Ruling::Undecided { &mut tested.tally.undecided } else { &mut tested.tally.checked }) += 1;
            tick();
            if ruling == Ruling::Fatal {
                let left = sceptic.at_most(self.plan, &storm).filter(|&left| left < self.share);
                let left = left.map_or("less".into(), |left| format!("at most {}", claims::percent(left)));
                let target = claims::percent(self.scenario.goal.target);
                let cause = format!("the record says that every storm leaves {target}, but this one leaves {left}");
                tested.finding = Some(Finding::new(cause, self.plan, Some(&storm)));
            }
            Ok::<_, Halt>(ruling)
        };
        if self.listed.is_some() {
            for damaged in suspected.chain(all_damage(&self.exposed, self.scenario.goal.k)).unique() {
                if check(sceptic, damaged)? == Ruling::Fatal {
                    return Ok(());
                }
            }
            let has_all_damage = tested.tally.undecided == 0;
            tested.tally.is_exhaustive = has_all_damage && covers_all_fills;
            tested.tally.lacks_only_fills = has_all_damage && !covers_all_fills;
            return Ok(());
        }
        let mut storms = StormDraws::new(sceptic, self.plan, suspected.collect(), self.cuts, self.draws.seed)?;
        for _ in 0..self.draws.samples {
            let Some(damaged) = storms.next() else { break };
            match check(sceptic, damaged.clone())? {
                Ruling::Fatal => break,
                Ruling::Survived(served) => storms.note(damaged, served),
                Ruling::Undecided => {}
            }
        }
        Ok(())
    }

    /// With the storm that decides, and whether the ruling is for all fills and not just for these.
    fn rule(&self, sceptic: &mut Sceptic, damaged: LineSet, fills: &[Fills]) -> Result<(Ruling, Storm, bool), Halt> {
        let mut storm = Storm { damaged, fills: lowest_fills(self.scenario, self.plan) };
        if storm.is_allowed_by(self.plan, self.scenario) {
            return Ok((sceptic.rule(self.plan, &storm, self.share)?, storm, true));
        } else if let Some(served) = sceptic.survive(self.plan, &storm, self.share)? {
            return Ok((Ruling::Survived(served), storm, true));
        }
        let mut ruling = Ruling::Survived(1.0);
        for fills in fills {
            storm.fills.clone_from(fills);
            claims::legal_storm(self.scenario, self.plan, &storm)
                .map_err(|finding| finding.into_halt(self.scenario))?;
            ruling = match (ruling, sceptic.rule(self.plan, &storm, self.share)?) {
                (_, Ruling::Fatal) => return Ok((Ruling::Fatal, storm, true)),
                (Ruling::Survived(least), Ruling::Survived(served)) => Ruling::Survived(least.min(served)),
                _ => Ruling::Undecided,
            };
        }
        Ok((ruling, storm, false))
    }
}

fn all_damage(exposed: &[LineId], k: usize) -> impl Iterator<Item = LineSet> + '_ {
    let sizes = (0..=k.min(exposed.len())).rev();
    sizes.flat_map(|lines| exposed.iter().copied().combinations(lines)).map(LineSet::from_iter)
}

/// No storm gives a truck less, and a response with less hydrogen is one with more. With two guaranteed trucks these are
/// below the guarantee, since each is what is left when all the others are full.
fn lowest_fills(Scenario { fleet, .. }: &Scenario, plan: &Plan) -> Fills {
    let guaranteed = plan.rented().map(|truck| &fleet.trucks[truck]).filter(|truck| truck.guaranteed);
    let missing_kg = (1.0 - fleet.guaranteed_fill) * guaranteed.map(|truck| truck.tank_kg).sum::<f64>();
    let lowest = |id| {
        let (truck, least) = (&fleet.trucks[id], fleet.least_fill(id));
        (id, if truck.guaranteed { least.max(1.0 - missing_kg / truck.tank_kg) } else { least })
    };
    plan.rented().map(lowest).collect()
}

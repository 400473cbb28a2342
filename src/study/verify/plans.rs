//! Tests the claim that no cheaper plan holds, plan by plan.

use super::plan_draws::{PlanDraws, all_plans};
use super::sceptic::{Ruling, Sceptic};
use super::storms::Holds;
use super::tally::{Draws, LISTED_PER_SAMPLE, Tested};
use crate::adversary::{Cut, Verdict};
use crate::judge::{Finding, claims};
use crate::response::Question;
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::Halt;

/// No plan that costs less than `limit` holds.
pub struct NoneCheaper<'a> {
    pub scenario: &'a Scenario,
    limit: f64,
    /// The plans that the record says hold, or came nearest, the best last.
    known: &'a [&'a Plan],
    cuts: &'a [Cut],
    draws: Draws,
    /// All of them, if they are few enough to list.
    listed: Option<Vec<Plan>>,
}

enum Fate {
    Falls(Storm),
    Undecided,
    /// With whether the judges have settled all its storms.
    Holds(Finding, bool),
}

/// The storms that are known to defeat plans: first the record's, and then those that a judge has confirmed.
struct Defeats {
    cuts: Vec<Cut>,
    unjudged: usize,
}

impl Defeats {
    fn add(&mut self, plan: &Plan, storm: Storm, served_at_most: f64) -> Storm {
        self.cuts.push(Cut::fixed(plan.clone(), storm.clone(), served_at_most));
        storm
    }
}

impl<'a> NoneCheaper<'a> {
    pub fn new(scenario: &'a Scenario, limit: f64, known: &'a [&'a Plan], cuts: &'a [Cut], draws: Draws) -> Self {
        let listed = all_plans(scenario, limit, LISTED_PER_SAMPLE * draws.samples);
        Self { scenario, limit, known, cuts, draws, listed }
    }

    pub fn checks(&self) -> usize {
        self.listed.as_ref().map_or(self.draws.samples, Vec::len)
    }

    pub fn test(&self, sceptic: &mut Sceptic, tested: &mut Tested, tick: &dyn Fn()) -> Result<(), Halt> {
        let mut defeats = Defeats { cuts: self.cuts.to_vec(), unjudged: self.cuts.len() };
        let mut check = |plan: &Plan| {
            sceptic.watch.check()?;
            let fate = self.fate(sceptic, plan, &mut defeats)?;
            tick();
            match &fate {
                Fate::Falls(_) => tested.tally.checked += 1,
                Fate::Undecided => tested.tally.undecided += 1,
                Fate::Holds(finding, is_settled) => {
                    tested.tally.checked += usize::from(*is_settled);
                    tested.finding = Some(finding.clone());
                }
            }
            Ok::<_, Halt>(fate)
        };
        if let Some(plans) = &self.listed {
            for plan in plans {
                if let Fate::Holds(..) = check(plan)? {
                    return Ok(());
                }
            }
            tested.tally.is_exhaustive = tested.tally.undecided == 0;
            return Ok(());
        }
        let mut plans = PlanDraws::new(self.scenario, self.limit, self.known, self.cuts, self.draws.seed);
        for _ in 0..self.draws.samples {
            let Some(plan) = plans.next() else { break };
            match check(&plan)? {
                Fate::Falls(storm) => plans.note(plan, &storm),
                Fate::Undecided => {}
                Fate::Holds(..) => break,
            }
        }
        Ok(())
    }

    fn fate(&self, sceptic: &mut Sceptic, plan: &Plan, defeats: &mut Defeats) -> Result<Fate, Halt> {
        let (scenario, share) = (self.scenario, self.scenario.goal.passing_share());
        if let Some(cut) =
            defeats.cuts[defeats.unjudged..].iter().find(|cut| claims::strikes(plan, &cut.plan, &cut.storm))
        {
            return Ok(Fate::Falls(cut.storm.clone()));
        }
        let failed = |finding: Finding| finding.into_halt(scenario);
        for allowance in sceptic.allowances() {
            let (storm, at_most) = match sceptic.attack(plan, &defeats.cuts, allowance)? {
                Some(Verdict::Holds(proof)) => return self.confirm(sceptic, plan, &proof.storm),
                Some(Verdict::Fails(cut)) => (Some(cut.storm), cut.served_at_most),
                Some(Verdict::Undecided(undecided)) => (undecided.storms(scenario).next(), 1.0),
                None => break,
            };
            let Some(storm) = storm else { continue };
            claims::legal_storm(scenario, plan, &storm).map_err(failed)?;
            match sceptic.rule_by_milp(plan, &storm, share, false)? {
                Ruling::Fatal => return Ok(Fate::Falls(defeats.add(plan, storm, share))),
                Ruling::Survived(served) => claims::within_bound(plan, &storm, served, at_most).map_err(failed)?,
                Ruling::Undecided => break,
            }
        }
        Ok(Fate::Undecided)
    }

    /// The adversary has proved that a cheaper plan holds, so either that proof is false or the record is. The plan's storms
    /// are judged like those of the record's own, for as long as there is time.
    fn confirm(&self, sceptic: &mut Sceptic, plan: &Plan, worst: &Storm) -> Result<Fate, Halt> {
        let (scenario, mut tested) = (self.scenario, Tested::default());
        let holds = Holds::new(scenario, plan, worst, self.cuts, self.draws).beyond_doubt();
        if let Err(failed @ Halt::Failed(_)) = holds.test_from(sceptic, &[], &mut tested, &|| {}) {
            return Err(failed);
        } else if let Some(Finding { storm: Some(storm), .. }) = &tested.finding {
            let (proved, too_little) = (scenario.goal.target, scenario.goal.passing_share() - Question::DISAGREEMENT);
            if sceptic.rule_by_milp(plan, storm, too_little, true)? != Ruling::Fatal {
                return Ok(Fate::Undecided);
            }
            let cause = format!("every storm was said to leave {}, but this one leaves less", claims::percent(proved));
            return Err(Finding::new(cause, plan, Some(storm)).into_halt(scenario));
        }
        let evidence = match tested.tally.is_exhaustive {
            true => "the judges have confirmed all its storms".to_owned(),
            false => {
                format!("the search proves it, and the judges have confirmed {} of its storms", tested.tally.checked)
            }
        };
        let target = claims::percent(scenario.goal.target);
        let cause = format!(
            "the record says that no plan at this cost meets a target of {target}, but this one does: {evidence}"
        );
        Ok(Fate::Holds(Finding::new(cause, plan, None), tested.tally.is_exhaustive))
    }
}

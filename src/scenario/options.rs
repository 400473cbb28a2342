//! A scenario with some of its settings overridden.

use super::number::Range;
use super::{Scenario, ScenarioError, StudyOptions, file};

impl Scenario {
    /// This scenario with its study settings overridden.
    pub fn with_options(&self, options: &StudyOptions) -> Result<Self, ScenarioError> {
        let checked = |name, range: Range, number: Option<f64>| {
            number.map(|number| range.check(number).map_err(|refusal| refusal.into_error(name))).transpose()
        };
        let mut scenario = match checked("the wind", Range::NotNegative, options.wind_m_s)? {
            Some(wind_m_s) => self.in_wind(wind_m_s)?,
            None => self.clone(),
        };
        let (goal, fleet) = (&mut scenario.goal, &mut scenario.fleet);
        goal.k = options.k.unwrap_or(goal.k);
        goal.target = checked("the target", Range::Share, options.target)?.unwrap_or(goal.target);
        goal.budget = checked("the budget", Range::NotNegative, options.budget)?.or(goal.budget);
        goal.measures = options.measures.unwrap_or(goal.measures);
        fleet.rental_ratio =
            checked("the rental ratio", Range::Ratio, options.rental_ratio)?.unwrap_or(fleet.rental_ratio);
        Ok(scenario)
    }

    /// The file is read again, since the wind can decide which lines are vulnerable, and so which need a cost.
    fn in_wind(&self, wind_m_s: f64) -> Result<Self, ScenarioError> {
        if self.register.wind.is_none() {
            let cause = "there is no wind to override; give the scenario a `hazard` with `wind_m_s` and `curves`";
            return Err(ScenarioError::in_file(&self.name, cause));
        }
        let origin = format!("{} in a wind of {wind_m_s} m/s", self.name);
        let read = file::read(&self.text, &origin, None, Some(wind_m_s))?;
        let Self { feeder, register, .. } = if self.has_anything_for_sale() { read } else { read.without_prices() };
        Ok(Self { feeder, register, ..self.clone() })
    }
}

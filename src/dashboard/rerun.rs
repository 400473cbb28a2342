//! Starting further runs. Those under way are stopped, and stay in the list with what they have proved.

use std::sync::Arc;
use std::time::Duration;

use super::action::View;
use super::app::App;
use super::run::Run;
use crate::enhancements::Preset;
use crate::scenario::Scenario;
use crate::study::{Command, Settings, Start};

/// Past this many runs, the oldest is forgotten.
const KEPT_RUNS: usize = 30;
/// As in `compare`, unless the user has set one.
const RACERS_TIME_LIMIT: Duration = Duration::from_secs(300);

impl App {
    /// With whether it seeks the most for its budget.
    pub fn rerun(&mut self, (scenario, seeks_most): (Scenario, bool), preset: Option<Preset>) -> Result<(), String> {
        let enhancements = preset.map_or(self.settings.enhancements, Preset::enhancements);
        self.start_runs(Arc::new(scenario), &[Settings { seeks_most, enhancements, ..self.settings }])?;
        self.settings.enhancements = enhancements;
        if self.view != View::Runs {
            self.view = View::Overview;
        }
        Ok(())
    }

    /// `basic`, which has every step of the paper, the correction included.
    pub fn run_the_paper(&mut self) -> Result<(), String> {
        self.rerun(((**self.scenario()).clone(), self.journal().shares.is_some()), Some(Preset::Basic))?;
        (self.view, self.enlarged) = (View::Solver, false);
        Ok(())
    }

    /// Each racer has one thread, so that none is favoured.
    pub fn race(&mut self) -> Result<(), String> {
        let (seeks_most, time_limit) =
            (self.journal().shares.is_some(), self.settings.time_limit.or(Some(RACERS_TIME_LIMIT)));
        let racer = |preset: Preset| Settings {
            enhancements: preset.enhancements(),
            threads: 1,
            seeks_most,
            time_limit,
            ..self.settings
        };
        self.start_runs(self.scenario().clone(), &Preset::ALL.map(racer))?;
        (self.view, self.enlarged) = (View::Runs, false);
        Ok(())
    }

    /// The other runs of the race on screen.
    pub fn tell_rivals(&mut self, command: Command) {
        let (number, race) = (self.run().number, self.run().race);
        let is_rival = |run: &&mut Run| race.is_some() && run.race == race && run.number != number;
        self.runs.iter_mut().filter(is_rival).for_each(|run| run.send(command));
    }

    /// Several at once are a race. The first comes on screen, since it is likely to finish last.
    fn start_runs(&mut self, scenario: Arc<Scenario>, settings: &[Settings]) -> Result<(), String> {
        let first = self.runs.last().map_or(1, |run| run.number + 1);
        let race = (settings.len() > 1).then_some(first);
        let pace = if race.is_some() { Duration::ZERO } else { self.pace.interval(0, 0.0) };
        let paused = race.is_none() && self.journal().paused;
        let start = |(number, &settings)| {
            let mut run = Run::start(number, scenario.clone(), settings, Start { pace, paused, ..Start::default() })?;
            run.race = race;
            Ok(run)
        };
        let started: std::io::Result<Vec<Run>> = (first..).zip(settings).map(start).collect();
        let started = started.map_err(|error| format!("cannot start the solver: {error}"))?;
        self.runs.iter_mut().for_each(|run| run.send(Command::Stop));
        self.runs.extend(started);
        self.runs.drain(..self.runs.len().saturating_sub(KEPT_RUNS));
        self.show_run(self.runs.len() - settings.len());
        Ok(())
    }
}

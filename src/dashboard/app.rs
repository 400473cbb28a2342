//! Everything that the screen is drawn from. It knows no terminal, and needs no worker.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::action::{Chart, View};
use super::curves::Curves;
use super::dialog::Dialog;
use super::digest::Digest;
use super::journal::{Journal, Moment, What};
use super::likely::LikelyStorms;
use super::map::Map;
use super::pace::Pace;
use super::picture::Picture;
use super::player::Player;
use super::responder::Replies;
use super::run::Run;
use super::scene::Scene;
use super::survivals::{Survival, Survivals};
use super::trace::Axis;
use super::worst_storm::WorstStorm;
use crate::response::Answer;
use crate::scenario::Scenario;
use crate::study::Settings;

/// However fast the study runs, a step stays on screen long enough to be taken in.
const DWELL: Duration = Duration::from_millis(750);
pub const ANIMATION_ROUNDS: usize = 3;

pub struct App {
    /// Oldest first, and never empty.
    pub runs: Vec<Run>,
    /// The position of the run on screen.
    pub shown: usize,
    /// As the user last chose them; the solver follows at its next step.
    pub settings: Settings,
    pub switch_at_once: bool,
    pub pace: Pace,
    pub view: View,
    pub dialog: Option<Dialog>,
    pub map: Map,
    pub enlarged: bool,
    /// Where the user has chosen them.
    pub chart: Option<Chart>,
    pub axis: Option<Axis>,
    pub shows_formulas: bool,
    /// Its place in the result's list, while the map marks it.
    pub chosen_stretch: Option<usize>,
    pub player: Player,
    /// The step that the live view has got to, and since when.
    live: (Arc<Moment>, Instant),
    /// A step that the user went back to.
    pub pinned: Option<Arc<Moment>>,
    pub what_if: Option<Scene>,
    /// Of the what-if's plan, once the user has changed that.
    pub worst_storm: Option<WorstStorm>,
    pub replies: Replies,
    /// What the Trucks view steps through, once the study is over or the user asks.
    pub survivals: Option<Survivals>,
    /// From the first look at the Costs view on.
    pub curves: Option<Curves>,
    /// From the first look at the Odds view on.
    pub likely: Option<LikelyStorms>,
    /// From the end of the last study that was under way.
    pub digest: Option<Digest>,
    /// The first row on screen of the text that scrolls: the help, or else the result card.
    pub scroll: usize,
    /// No key scrolls by more, so that no row is passed over.
    pub page_rows: usize,
    /// Why the last key did nothing.
    pub notice: Option<String>,
    pub quit: bool,
    pub suspend: bool,
}

impl App {
    pub fn new(run: Run, settings: Settings, pace: Pace) -> Self {
        let scenario = &run.journal.scenario;
        Self {
            map: Map::new(scenario),
            player: Player::new(scenario.horizon.periods),
            live: (run.journal.latest.clone(), Instant::now()),
            runs: vec![run],
            shown: 0,
            settings,
            switch_at_once: false,
            pace,
            view: View::Overview,
            dialog: None,
            enlarged: false,
            chart: None,
            axis: None,
            shows_formulas: false,
            chosen_stretch: None,
            worst_storm: None,
            pinned: None,
            what_if: None,
            replies: Replies::default(),
            survivals: None,
            curves: None,
            likely: None,
            digest: None,
            scroll: 0,
            page_rows: usize::MAX,
            notice: None,
            quit: false,
            suspend: false,
        }
    }

    pub fn run(&self) -> &Run {
        &self.runs[self.shown]
    }

    pub fn run_mut(&mut self) -> &mut Run {
        &mut self.runs[self.shown]
    }

    pub fn journal(&self) -> &Journal {
        &self.run().journal
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.journal().scenario
    }

    pub fn is_live(&self) -> bool {
        self.pinned.is_none() && self.what_if.is_none()
    }

    /// Unless the user has chosen, runs are compared by time, and one run is charted in the way that shows most.
    pub fn axis(&self) -> Axis {
        let is_a_comparison = self.view == View::Runs && self.runs.len() > 1;
        self.axis.unwrap_or_else(|| if is_a_comparison { Axis::Time } else { self.journal().trace.clearest_axis() })
    }

    /// The Runs view gives its map up for a chart, once there are runs to compare.
    pub fn has_map(&self) -> bool {
        let compares = self.view == View::Runs && self.runs.len() > 1 && !self.enlarged;
        !compares && !matches!(self.view, View::Solver | View::Costs | View::Odds)
    }

    /// The position of the run that a switch of enhancements is for: the one on screen, or else the one under way.
    pub fn switchable_run(&self) -> Option<usize> {
        let lone = self.runs.iter().rposition(|run| !run.is_over() && run.race.is_none());
        Some(self.shown).filter(|_| !self.run().is_over()).or(lone)
    }

    /// Whether the storm on screen is still that of the plan before the user's change.
    pub fn awaits_a_worst_storm(&self) -> bool {
        self.worst_storm.as_ref().is_some_and(|worst| worst.is_shown && worst.found.is_none())
    }

    /// The step on screen.
    pub fn moment(&self) -> &Arc<Moment> {
        let journal = self.journal();
        let subject = match self.view {
            View::Result if journal.ending.is_none() => journal.incumbent.as_ref(),
            View::Cuts => journal.cut_position(&self.live.0).map(|position| &journal.cuts[position]),
            _ => None,
        };
        self.pinned.as_ref().or(subject).unwrap_or(&self.live.0)
    }

    pub fn scene(&self) -> Scene {
        let chosen = self.what_if.as_ref().or(self.survival().map(|survival| &survival.scene));
        chosen.cloned().unwrap_or_else(|| self.moment().scene())
    }

    /// The storm on screen, if it is one of those that the best plan survives.
    pub fn survival(&self) -> Option<&Survival> {
        self.survivals.as_ref().filter(|_| self.view == View::Trucks && self.is_live())?.shown()
    }

    pub fn picture(&self) -> Picture<'_> {
        let response = self.answer().and_then(|answer| answer.response.as_ref());
        let picture = Picture::new(self.scenario(), self.scene(), response, &self.player);
        let digest = self.digest().filter(|digest| self.view == View::Result && digest.plan == picture.scene.plan);
        Picture { project_numbers: digest.map_or(&[], |digest| &digest.numbers), ..picture }
    }

    /// The response that comes with the scene on screen: that of the result, or of a storm that is survived.
    pub fn reported_answer(&self) -> Option<&Arc<Answer>> {
        let is_result = self.what_if.is_none() && matches!(self.moment().what, What::Ended(_));
        let worst = self
            .worst_storm
            .as_ref()
            .filter(|worst| worst.is_shown)
            .and_then(|worst| worst.found.as_ref()?.as_ref().ok());
        let worst = worst.map(|found| &found.answer).filter(|answer| answer.response.is_some());
        self.survival().map(|survival| &survival.answer).or(worst).or(self
            .journal()
            .final_answer
            .as_ref()
            .filter(|_| is_result))
    }

    /// The best that is known of the response to the scene on screen.
    pub fn answer(&self) -> Option<&Arc<Answer>> {
        self.reported_answer().or_else(|| self.replies.get(&self.scene())?.answer.as_ref().ok())
    }

    pub fn show_run(&mut self, position: usize) {
        self.shown = position.min(self.runs.len() - 1);
        self.live = (self.journal().latest.clone(), Instant::now());
        (self.pinned, self.what_if, self.worst_storm, self.survivals) = (None, None, None, None);
        (self.chosen_stretch, self.map.stretch) = (None, None);
        if self.run().race.is_some() && !self.run().is_over() {
            self.settings.enhancements = self.journal().enhancements;
        }
    }

    /// Takes in what has happened by `now`. True if the screen may have changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        let mut changed = false;
        for run in &mut self.runs {
            let was_sound = run.record_trouble().is_none();
            changed |= run.catch_up(self.pace, now);
            self.notice = run.record_trouble().filter(|_| was_sound).or(self.notice.take());
        }
        changed |= self.follow(now) | self.seek_survivals(now) | self.draw_likely_storms() | self.take_in_worst_storm();
        // A better plan has other stretches.
        self.chosen_stretch =
            self.chosen_stretch.filter(|&place| self.journal().stretches().get(place) == self.map.stretch.as_ref());
        changed | self.player.tick(now)
    }

    /// That of the run on screen.
    pub fn digest(&self) -> Option<&Digest> {
        self.digest.as_ref().filter(|digest| digest.is_for(self.journal()))
    }

    /// True if there is news. It waits for every study, whose times it would disturb.
    pub fn make_digest(&mut self) -> bool {
        if self.digest().is_none() {
            self.digest = self.runs.iter().all(Run::is_over).then(|| Digest::start(self.journal())).flatten();
        }
        self.digest.as_mut().is_some_and(|digest| digest.collect(&self.runs[self.shown].journal))
    }

    fn take_in_worst_storm(&mut self) -> bool {
        let (Some(worst), Some(scene)) = (&mut self.worst_storm, &mut self.what_if) else { return false };
        let has_news = worst.collect();
        if let Some(Ok(found)) = worst.found.as_ref().filter(|_| has_news && worst.is_shown) {
            scene.storm = found.storm.clone();
        }
        has_news
    }

    /// A test runs to its end before a better plan gets its turn, unless the study is over.
    fn draw_likely_storms(&mut self) -> bool {
        let is_over = self.run().is_over();
        let is_stale = |likely: &LikelyStorms| (is_over || likely.updates.is_none()) && !likely.is_for(self.journal());
        if self.view == View::Odds && self.likely.as_ref().is_none_or(is_stale) {
            self.likely = LikelyStorms::draw(self.journal(), if is_over { self.settings.threads } else { 1 });
        }
        self.likely.as_mut().is_some_and(LikelyStorms::collect)
    }

    fn seek_survivals(&mut self, now: Instant) -> bool {
        if self.view == View::Trucks && self.run().is_over() && self.survivals.is_none() {
            self.survivals = Survivals::seek(self.journal());
        }
        let Some(survivals) = &mut self.survivals else { return false };
        let (before, has_news) = (survivals.position, survivals.collect());
        if survivals.position != before && self.view == View::Trucks {
            self.player.play(ANIMATION_ROUNDS, now);
        }
        has_news
    }

    fn follow(&mut self, now: Instant) -> bool {
        let (journal, (seen, since)) = (self.journal(), &self.live);
        let keeps_up = !self.run().is_running() || matches!(self.run().pace(self.pace), Pace::PerSecond(..=10));
        if seen.number == journal.latest.number || (!keeps_up && now < *since + DWELL) {
            return false;
        }
        // Of the steps that went by meanwhile, a verdict says most.
        let unseen = journal.back_from(&journal.latest).take_while(|moment| moment.number > seen.number);
        let next = unseen.into_iter().find(|moment| keeps_up || moment.is_verdict()).unwrap_or(&journal.latest);
        self.live = (next.clone(), now);
        if self.run().is_over() && self.is_live() {
            self.survivals = None;
            self.player.play(1, now);
            if self.view == View::Overview && self.map.selected.is_none() {
                self.view = View::Result;
            }
        }
        true
    }
}

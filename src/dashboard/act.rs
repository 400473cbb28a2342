//! What each action does to the dashboard's state.

use std::sync::Arc;
use std::time::Instant;

use super::action::{Action, Change, Chart, View, moved};
use super::app::{ANIMATION_ROUNDS, App};
use super::curves::Curves;
use super::dialog::{Dialog, Switch, switches};
use super::find::{Find, Place};
use super::form::Form;
use super::journal::{Moment, What};
use super::map::Item;
use super::pace::Pace;
use super::scene::Scene;
use super::survivals::Survivals;
use super::trace::Axis;
use super::worst_storm::WorstStorm;
use crate::enhancements::{Enhancements, Preset};
use crate::scenario::{Purchase, Storm};
use crate::study::{Command, Stride};

impl App {
    pub fn act(&mut self, action: Action) {
        self.notice = None;
        match action {
            Action::Quit => self.quit = true,
            Action::Suspend => self.suspend = true,
            Action::Back => self.back(),
            Action::Show(view) => self.show(view),
            Action::CycleView(by) => self.show(self.view.cycled(by)),
            Action::Help => (self.dialog, self.scroll) = (Some(Dialog::Help), 0),
            Action::Switches => self.dialog = Some(Dialog::switches(self.settings.enhancements)),
            Action::GoFast => self.switch(Preset::Fast.enhancements(), true),
            Action::Rerun => {
                let seeks_most = self.journal().shares.is_some();
                self.dialog = Some(Dialog::Rerun(Form::new(self.scenario(), seeks_most, self.settings.enhancements)));
            }
            Action::RunThePaper => self.notice = self.run_the_paper().err(),
            Action::Race => self.notice = self.race().err(),
            Action::Find => self.dialog = Some(Dialog::Find(Find::new(self.scenario(), &self.scene().plan))),
            Action::Formulas => self.shows_formulas = !self.shows_formulas,
            Action::NextChart => self.chart = Some(self.chart.unwrap_or(Chart::Cost).next()),
            Action::OtherAxis => self.axis = Some(if self.axis() == Axis::Time { Axis::Plans } else { Axis::Time }),
            Action::ChooseStretch(place) => self.choose_stretch(place),
            Action::StepStretch(by) => {
                self.choose_stretch(self.chosen_stretch.map_or(0, |place| place.saturating_add_signed(by)))
            }
            Action::SelectAnother => {
                self.notice = (!self.map.select_another()).then(|| "Nothing else lies there.".into())
            }
            Action::Save => self.notice = Some(self.run_mut().save("".as_ref())),
            Action::Edit(edit) => self.edit_dialog(edit),
            Action::TogglePause if self.journal().paused || self.run().pausing => {
                self.tell_rivals(Command::Resume);
                self.advance(Command::Resume);
            }
            Action::TogglePause => {
                self.tell_rivals(Command::Pause);
                self.run_mut().send(Command::Pause);
            }
            Action::Step(stride) => self.advance(Command::Step(stride)),
            Action::Stop => self.run_mut().send(Command::Stop),
            Action::Faster => self.pace = Pace::faster_than(self.run().interval(self.pace)),
            Action::Slower => self.pace = Pace::slower_than(self.run().interval(self.pace)),
            Action::FullSpeed => self.pace = if self.pace == Pace::Full { Pace::Auto } else { Pace::Full },
            Action::Earlier(stride) => self.go_earlier(stride),
            Action::Later(stride) => self.go_later(stride),
            Action::Pin(number) => self.pin(self.journal().numbered(number).cloned()),
            Action::Live => self.pin(None),
            Action::Scroll(by) => self.scroll_by(by),
            Action::ShowRun(position) => self.show_run(position),
            Action::ReplayCut => self.replay_cut(),
            Action::StepStorm(by) => self.step_storm(by),
            Action::Animate if self.player.next_frame().is_some() => self.player.step(0),
            Action::Animate => self.player.play(ANIMATION_ROUNDS, Instant::now()),
            Action::StepPeriod(by) => self.player.step(by),
            Action::ShowPeriod(period) => self.player.show(period),
            Action::Select(heading) => self.map.select_towards(heading),
            Action::Pan(heading) => self.map.pan_towards(heading),
            Action::Zoom(by) => self.map.zoom(by, None),
            Action::Fit => self.map.fit(),
            Action::Schematic => self.notice = self.map.toggle_schematic().err(),
            Action::Enlarge => self.enlarged = !self.enlarged,
            Action::Damage | Action::Harden | Action::Buy | Action::Park => {
                self.notice = self.change_by_hand(action).err()
            }
        }
        let is_of_the_what_if =
            |worst: &WorstStorm| self.what_if.as_ref().is_some_and(|scene| Arc::ptr_eq(&scene.plan, &worst.plan));
        self.worst_storm = self.worst_storm.take().filter(is_of_the_what_if);
    }

    /// Undoes the innermost thing that the user has opened.
    fn back(&mut self) {
        if self.dialog.take().is_some() {
            self.scroll = 0;
        } else if self.map.stretch.take().is_some() {
            self.chosen_stretch = None;
            self.map.fit();
        } else if self.what_if.take().is_none() && self.map.selected.take().is_none() && self.pinned.take().is_none() {
            self.enlarged = false;
            self.follow_the_study();
        }
    }

    fn show(&mut self, view: View) {
        (self.view, self.enlarged, self.scroll) = (view, false, 0);
        self.follow_the_study();
        match view {
            View::Trucks => self.player.play(ANIMATION_ROUNDS, Instant::now()),
            View::Result => self.pin(None),
            View::Odds => self.likely = self.likely.take().filter(|likely| likely.is_for(self.journal())),
            View::Costs if !self.curves.as_ref().is_some_and(|curves| curves.is_around(self.scenario().goal)) => {
                self.curves = Some(Curves::new(self.scenario().clone()));
            }
            _ => {}
        }
    }

    fn advance(&mut self, command: Command) {
        self.pin(None);
        self.run_mut().send(command);
    }

    fn pin(&mut self, moment: Option<Arc<Moment>>) {
        (self.pinned, self.what_if) = (moment, None);
        self.follow_the_study();
    }

    /// Leaves the storms of a plan that a study under way may have bettered by now.
    fn follow_the_study(&mut self) {
        if !self.run().is_over() {
            self.survivals = None;
        }
    }

    fn step_storm(&mut self, by: isize) {
        (self.pinned, self.what_if) = (None, None);
        match &mut self.survivals {
            Some(survivals) => survivals.step(by),
            None => self.survivals = Survivals::seek(self.journal()),
        }
        self.notice = self.survivals.is_none().then(|| "No plan is proved to hold yet.".into());
        self.player.play(ANIMATION_ROUNDS, Instant::now());
    }

    fn edit_dialog(&mut self, change: Change) {
        self.dialog = match (self.dialog.take(), change) {
            (Some(Dialog::Switches { row }), Change::Move(by)) => {
                Some(Dialog::Switches { row: moved(row, by, switches().len()) })
            }
            (Some(Dialog::Switches { .. }), Change::Pick(row)) | (Some(Dialog::Switches { row }), Change::Confirm) => {
                self.toggle(switches()[row]);
                Some(Dialog::Switches { row })
            }
            (Some(Dialog::Rerun(mut form)), _) => {
                form.edit(change);
                if change == Change::Confirm {
                    form.error = form.study(self.scenario()).and_then(|study| self.rerun(study, form.preset())).err();
                }
                (change != Change::Confirm || form.error.is_some()).then_some(Dialog::Rerun(form))
            }
            (Some(Dialog::Find(mut find)), _) => {
                find.edit(change);
                let is_chosen = matches!(change, Change::Confirm | Change::Pick(_));
                let chosen = find.shown().nth(find.row).filter(|_| is_chosen);
                chosen.map(|entry| self.go_to(&entry.place)).is_none().then_some(Dialog::Find(find))
            }
            (other, _) => other,
        };
    }

    fn go_to(&mut self, place: &Place) {
        let scenario = self.scenario().clone();
        match place {
            Place::Item(item) => self.map.go_to(&scenario.feeder, *item),
            Place::Stretch(stretch) => self.map.go_to_stretch(&scenario.feeder, stretch.clone()),
        }
        self.chosen_stretch = self.journal().stretches().iter().position(|own| Some(own) == self.map.stretch.as_ref());
        if !self.has_map() {
            self.view = View::Overview;
        }
    }

    fn choose_stretch(&mut self, place: usize) {
        let stretches = self.journal().stretches();
        let stretch = stretches.get(place).or(stretches.last()).cloned();
        stretch.into_iter().for_each(|stretch| self.go_to(&Place::Stretch(stretch)));
    }

    fn toggle(&mut self, switch: Switch) {
        let enhancements = self.settings.enhancements;
        match switch {
            Switch::Preset(preset) => self.switch(preset.enhancements(), self.switch_at_once),
            Switch::One(enhancement) => {
                self.switch(enhancements.with(enhancement, !enhancements.has(enhancement)), self.switch_at_once)
            }
            Switch::AtOnce => {
                self.switch_at_once = !self.switch_at_once;
                // A switch that is still waiting for a long solve now interrupts it.
                if enhancements != self.journal().enhancements {
                    self.switch(enhancements, self.switch_at_once);
                }
            }
        }
    }

    fn go_earlier(&mut self, stride: Stride) {
        let from = self.moment();
        let stops = |moment: &&Arc<Moment>| moment.number < from.number && is_stop(moment, stride);
        let earlier = self.journal().back_from(from).find(stops).cloned();
        match earlier {
            None => self.notice = Some("No earlier step is kept.".into()),
            earlier => self.pin(earlier),
        }
    }

    fn go_later(&mut self, stride: Stride) {
        let journal = self.journal();
        let later = journal.after(self.moment()).find(|moment| is_stop(moment, stride));
        self.pin(later.filter(|later| later.number < journal.latest.number).cloned());
    }

    fn scroll_by(&mut self, by: isize) {
        match self.view {
            View::Cuts if self.dialog.is_none() => {
                let journal = self.journal();
                let position = journal.cut_position(self.moment()).unwrap_or(0).saturating_add_signed(by);
                self.pin(journal.cuts.get(position).or(journal.cuts.back()).cloned());
            }
            View::Costs if self.dialog.is_none() => self.curves.iter_mut().for_each(|curves| curves.choose(by)),
            View::Runs if self.dialog.is_none() => self.show_run(self.shown.saturating_add_signed(by)),
            View::Result if self.dialog.is_none() && self.chosen_stretch.is_some() => self.act(Action::StepStretch(by)),
            _ => {
                self.scroll =
                    self.scroll.saturating_add_signed(by.signum() * by.unsigned_abs().min(self.page_rows) as isize)
            }
        }
    }

    /// Puts the storm that the selected cut picks under the current plan on the map, or takes it off again.
    fn replay_cut(&mut self) {
        let (moment, plan) = (self.moment().clone(), self.journal().latest.plan.clone());
        if let (None, What::Cut { cut, .. }) = (self.what_if.take(), &moment.what) {
            let scenario = self.scenario();
            let fills = scenario.fleet.fills_for(plan.rented(), &cut.storm.fills);
            self.what_if = Some(Scene { storm: Storm { damaged: cut.damage_under(&plan, scenario), fills }, plan });
            self.pinned = Some(moment);
        }
    }

    /// At the selected line or bus.
    pub fn for_sale(&self) -> Vec<Purchase> {
        match self.map.selected {
            Some(Item::Line(line)) => self.scenario().for_sale_on(line).map(|(purchase, _)| purchase).collect(),
            Some(Item::Bus(bus)) => self.scenario().for_sale_at(bus).map(|(purchase, _)| purchase).collect(),
            None => Vec::new(),
        }
    }

    fn change_by_hand(&mut self, action: Action) -> Result<(), String> {
        let (mut scene, scenario) = (self.scene(), self.scenario());
        match (action, self.map.selected) {
            (Action::Damage, Some(Item::Line(line))) => scene.toggle_damage(scenario, line)?,
            (Action::Harden, Some(Item::Line(line))) => scene.toggle_hardening(scenario, line)?,
            (Action::Buy, _) => match &self.for_sale()[..] {
                [] => return Err("First select a line or a bus where something is for sale.".into()),
                offers => scene.cycle_purchases(scenario, offers),
            },
            (Action::Park, Some(Item::Bus(bus))) => scene.cycle_truck(scenario, bus)?,
            (Action::Park, _) => return Err("First select a truck site, with the arrow keys or the mouse.".into()),
            _ => return Err("First select a line, with the arrow keys or the mouse.".into()),
        }
        if action == Action::Damage {
            self.worst_storm.iter_mut().for_each(|worst| worst.is_shown = false);
        } else {
            let threads = if self.run().is_running() { 1 } else { self.settings.threads };
            self.worst_storm = Some(WorstStorm::seek(self.scenario(), scene.plan.clone(), threads));
        }
        self.what_if = Some(scene);
        if self.view == View::Result {
            self.view = View::Overview;
        }
        Ok(())
    }

    fn switch(&mut self, enhancements: Enhancements, at_once: bool) {
        self.settings.enhancements = enhancements;
        let command = Command::Switch { enhancements, at_once };
        self.switchable_run().into_iter().for_each(|position| self.runs[position].send(command));
    }
}

fn is_stop(moment: &Moment, stride: Stride) -> bool {
    stride == Stride::Inner || moment.is_verdict()
}

//! The level axis of a chart of a study: its plans, or its solver time.

use super::plot::Plot;
use crate::dashboard::app::App;
use crate::dashboard::run::Run;
use crate::dashboard::screen::Screen;
use crate::dashboard::theme::{NOTICE, TEXT};
use crate::dashboard::trace::{Axis, Standing};
use crate::report::words::{round_step, short_money};

/// With fewer rows inside its frame, a panel has no room for a chart.
pub const CHART_HEIGHT: u16 = 7;
/// A chart starts with room for this many plans, or this many seconds.
const FEWEST_PLANS: f64 = 10.0;
const LEAST_SECONDS: f64 = 0.01;
/// A log scale of time begins here.
const FIRST_SECONDS: f64 = 0.001;
/// The last columns show where the study stands now.
const COLUMNS_FOR_NOW: usize = 3;
const COLUMNS_PER_TICK: f64 = 9.0;

pub struct Course<'a> {
    plot: &'a Plot,
    axis: Axis,
    end: f64,
    is_logarithmic: bool,
}

impl<'a> Course<'a> {
    /// Of the run on screen, with its ticks, its switches and the step that the user went back to.
    pub fn draw(screen: &mut Screen, app: &App, plot: &'a Plot) -> Self {
        let course = Self::new(plot, app.axis(), [app.run()], false);
        course.ticks(screen);
        app.journal().switches.iter().for_each(|switch| plot.rule(screen, course.x(switch), '▼', NOTICE));
        app.pinned.iter().for_each(|moment| plot.rule(screen, course.x(&moment.standing()), '┊', TEXT));
        course
    }

    /// Only time `is_logarithmic`.
    pub fn new<'b>(plot: &'a Plot, axis: Axis, runs: impl IntoIterator<Item = &'b Run>, is_logarithmic: bool) -> Self {
        let least = if axis == Axis::Plans { FEWEST_PLANS } else { LEAST_SECONDS };
        let end = runs.into_iter().map(|run| axis.of(&run.standing())).fold(least, f64::max);
        Self { plot, axis, end, is_logarithmic: is_logarithmic && axis == Axis::Time }
    }

    pub fn x(&self, point: &Standing) -> u16 {
        self.plot.area.x + self.column(self.axis.of(point)) as u16
    }

    /// One figure of a run, in each column up to where it stands now.
    pub fn series(&self, run: &Run, figure: impl Fn(&Standing) -> Option<f64>) -> Vec<Option<f64>> {
        let columns = 0..=self.column(self.axis.of(&run.standing())) + COLUMNS_FOR_NOW;
        columns.map(|column| figure(run.journal.trace.at(self.axis, self.place(column))?)).collect()
    }

    pub fn ticks(&self, screen: &mut Screen) {
        let (name, least_step) = if self.axis == Axis::Plans { ("plans", 1.0) } else { ("time", 0.0) };
        let step = round_step((COLUMNS_PER_TICK * self.end / self.reach()).max(least_step));
        let step = if self.axis == Axis::Plans { step.floor() } else { step };
        let place = |count: i32| match self.is_logarithmic {
            true => FIRST_SECONDS * 10_f64.powi(count),
            false => step * f64::from(count),
        };
        self.plot.tick(screen, self.plot.area.x, name);
        let mut free = name.len() + 2;
        for place in (1..).map(place).take_while(|&place| place <= self.end) {
            let text = match self.axis {
                Axis::Plans => short_money(place),
                Axis::Time if place < 0.1 => format!("{}ms", short_money(place * 1e3)),
                Axis::Time => format!("{}s", short_money(place)),
            };
            if self.column(place) >= free {
                self.plot.tick(screen, self.plot.area.x + self.column(place) as u16 - 1, &text);
                free = self.column(place) + text.len() + 1;
            }
        }
    }

    fn reach(&self) -> f64 {
        usize::from(self.plot.area.width).saturating_sub(COLUMNS_FOR_NOW + 1).max(1) as f64
    }

    fn column(&self, place: f64) -> usize {
        let share = match self.is_logarithmic {
            true => (place / FIRST_SECONDS).log(self.end / FIRST_SECONDS),
            false => place / self.end,
        };
        (share.clamp(0.0, 1.0) * self.reach() - 1e-9).ceil() as usize
    }

    fn place(&self, column: usize) -> f64 {
        let share = column as f64 / self.reach() + 1e-9;
        if self.is_logarithmic { FIRST_SECONDS * (self.end / FIRST_SECONDS).powf(share) } else { share * self.end }
    }
}

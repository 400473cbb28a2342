//! The views, and how each shares the screen among its panels.
//!
//! ```text
//!  narrow              wide
//!  header              header
//!  sentence            sentence
//!  map                 map            | side
//!  strip | strip       strip | strip  | side
//!  key bar             key bar
//! ```

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Constraint, Layout, Margin, Rect};

use super::action::{Chart, View};
use super::app::App;
use super::panels::{
    CHART_HEIGHT, bars, cost, costs, cuts, figures, gap, map, master, odds, paper, plan, race, result, runs, solver,
    storms, timeline,
};
use super::screen::{Screen, Targets, paragraph};
use super::theme::{Look, NOTICE};
use crate::report::words::caveats;

const SMALLEST: (u16, u16) = (80, 24);
/// From this width, a column of panels stands beside the map.
const WIDE: u16 = 126;
/// From this height of the body, there is room for charts below the map.
const TALL: u16 = 30;

type Panel = fn(&mut Screen, &App, Rect);

#[derive(Default)]
struct Arrangement {
    map: Rect,
    panels: Vec<(Panel, Rect)>,
}

/// Draws one frame, and says where it can be clicked.
pub fn draw(app: &mut App, buffer: &mut Buffer, look: Look) -> Targets {
    let area = buffer.area;
    let mut screen = Screen { buffer, targets: Targets::default(), most_scroll: 0, page_rows: usize::MAX };
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        too_small(&mut screen, area);
    } else {
        let Arrangement { map, panels } = arrange(app, area);
        app.map.prepare(&app.scenario().clone(), map.inner(Margin::new(1, 1)));
        if !map.is_empty() {
            map::draw(&mut screen, app, map);
        }
        panels.into_iter().for_each(|(panel, area)| panel(&mut screen, app, area));
        (app.scroll, app.page_rows) = (app.scroll.min(screen.most_scroll), screen.page_rows);
    }
    look.apply(screen.buffer);
    screen.targets
}

fn too_small(screen: &mut Screen, area: Rect) {
    let (Rect { width, height, .. }, (least_width, least_height)) = (area, SMALLEST);
    let notice = format!(
        "The terminal is too small: {width}x{height}. Stormhold needs {least_width}x{least_height}. Press q to quit."
    );
    let rows = paragraph(&notice, NOTICE, width.min(36));
    screen.rows(area.centered_vertically(Length(rows.len() as u16)), rows.into_iter().map(|row| row.centered()));
}

fn arrange(app: &App, area: Rect) -> Arrangement {
    // On a narrow screen the result card's verdict stands in for the sentence.
    let shows_card = app.view == View::Result && !app.enlarged && app.map.selected.is_none();
    let is_told = matches!(app.view, View::Costs | View::Odds) || (shows_card && area.width < WIDE && app.is_live());
    let has_sentence = !is_told || app.notice.is_some();
    let sentence_height = match (area.height, app.view) {
        _ if !has_sentence => 0,
        (..25, View::Trucks | View::Cuts) if area.width < WIDE && app.notice.is_none() => 1,
        (..41, _) => 2,
        _ => 3,
    };
    let warning_height = (app.run().is_on_a_slow_path() || caveats(app.scenario()).next().is_some()).into();
    let [header, sentence, warning, body, keys] =
        Layout::vertical([Length(1), Length(sentence_height), Length(warning_height), Fill(1), Length(1)]).areas(area);
    let mut arrangement = Arrangement {
        map: body,
        panels: vec![(bars::header, header), (bars::sentence, sentence), (bars::warning, warning)],
    };
    match app.view {
        View::Solver => arrangement.solver(app),
        View::Costs => arrangement.strip(body.height, &[(costs::draw, Fill(1))]),
        View::Odds => arrangement.strip(body.height, &[(odds::draw, Fill(1))]),
        _ if app.enlarged => {}
        View::Runs => arrangement.runs(app),
        _ if area.width >= WIDE => arrangement.wide(app),
        _ => arrangement.narrow(app),
    }
    arrangement.panels.extend([(super::dialogs::draw as Panel, area), (bars::keys, keys)]);
    arrangement
}

impl Arrangement {
    fn narrow(&mut self, app: &App) {
        let (body, detail) = (self.map, selection_or(app, plan::draw));
        let is_tall = body.height >= TALL;
        let strip = if is_tall { body.height * 2 / 5 } else { (body.height / 4 + 1).max(6) };
        match app.view {
            View::Overview if is_tall => {
                let [charts, text] = Layout::horizontal([Fill(1); 2]).areas(self.take_bottom(strip.max(15)));
                self.panels.push((main_chart, charts));
                self.column(text, &[(detail, Length(7)), (second_chart(app), Fill(1))]);
            }
            View::Overview => {
                let wants_a_chart = app.chart.is_some() || app.axis.is_some();
                let height = if wants_a_chart { strip.max(CHART_HEIGHT + 3) } else { strip };
                self.strip(height, &[(main_chart, Percentage(45)), (detail, Fill(1))]);
            }
            View::Cuts if app.shows_formulas => {
                self.strip(strip.max(12), &[(cuts::list, Percentage(36)), (selection_or(app, cuts::detail), Fill(1))])
            }
            View::Trucks => self.strip(timeline::height(app, strip, body.height / 2), &[(timeline::draw, Fill(1))]),
            View::Cuts => {
                self.strip(strip.max(7), &[(cuts::list, Percentage(42)), (selection_or(app, cuts::detail), Fill(1))])
            }
            _ => {
                let height = result::height(app, body.width).clamp(6, (body.height - 14).max(body.height * 2 / 5));
                self.strip(height, &[(selection_or(app, result::draw), Fill(1))]);
            }
        }
    }

    fn wide(&mut self, app: &App) {
        let body = self.map;
        let side = self.take_right((body.width * 3 / 10).clamp(44, 70));
        let (strip, islands) = (body.height * 3 / 10, selection_or(app, figures::islands));
        let plan = (plan::draw as Panel, Length(9));
        match app.view {
            View::Overview if body.height >= 44 => {
                self.column(
                    side,
                    &[(main_chart, Fill(4)), (second_chart(app), Fill(3)), plan, (islands, Length(strip))],
                );
                self.strip(strip, &[(timeline::draw, Percentage(64)), (cuts::list, Fill(1))]);
            }
            View::Overview if body.height >= TALL => {
                self.column(
                    side,
                    &[(main_chart, Fill(4)), (second_chart(app), Fill(3)), (selection_or(app, plan.0), plan.1)],
                );
                self.strip(strip, &[(timeline::draw, Fill(1))]);
            }
            View::Overview => self.column(side, &[(main_chart, Fill(1)), (selection_or(app, plan.0), plan.1)]),
            View::Trucks => {
                let panels = [plan, (islands, Fill(3)), (figures::sources, Fill(2)), (cost::draw, Length(strip))];
                self.column(side, &panels[..if body.height >= 44 { 4 } else { 3 }]);
                self.strip(timeline::height(app, strip, body.height / 2), &[(timeline::draw, Fill(1))]);
            }
            View::Cuts => {
                self.panels.push((cuts::list, side));
                self.strip(strip.max(8), &[(cuts::detail, Percentage(60)), (islands, Fill(1))]);
            }
            _ => {
                let below = if body.height >= 44 { strip + 6 } else { (strip + 6).min(11) };
                let card = (result::draw as Panel, Length(result::height(app, side.width).min(body.height - below)));
                if body.height >= 44 {
                    self.column(side, &[card, (main_chart, Fill(1)), (islands, Length(strip))]);
                    self.strip(strip, &[(timeline::draw, Fill(1))]);
                } else {
                    self.column(side, &[card, (selection_or(app, main_chart), Fill(1))]);
                    self.strip(strip.max(7), &[(timeline::draw, Fill(1))]);
                }
            }
        }
    }

    fn solver(&mut self, app: &App) {
        let (body, is_published) = (self.map, app.journal().enhancements.is_published());
        let (height, half) = ((body.height * 2 / 5).max(9), Percentage(50));
        if body.width < WIDE || body.height < TALL + 6 {
            self.strip(height, &[(solver::draw, half), (solver::log, Fill(1))]);
            let second = if is_published { paper::draw } else { second_chart(app) };
            return self.strip(self.map.height, &[(main_chart, half), (second, Fill(1))]);
        }
        self.strip(height, &[(solver::draw, half), (solver::log, Fill(1))]);
        let first = if is_published { paper::draw } else { master::draw };
        self.strip(self.map.height / 2, &[(first, half), (storms::draw, Fill(1))]);
        let beside = if matches!(app.chart, None | Some(Chart::Cost)) { gap::draw } else { cost::draw };
        self.strip(self.map.height, &[(main_chart, half), (beside, Fill(1))]);
    }

    fn runs(&mut self, app: &App) {
        let body = self.map;
        let height = (app.runs.len() as u16 + 3).clamp(6, body.height * 2 / 5);
        let [table, rest] = Layout::vertical([Length(height), Fill(1)]).areas(body);
        self.panels.push((runs::draw, table));
        self.map = rest;
        if body.width >= WIDE {
            let side = self.take_right((body.width * 3 / 10).clamp(44, 70));
            let card = Length(result::height(app, side.width).min(side.height - 6));
            self.column(side, &[(selection_or(app, result::draw), card), (main_chart, Fill(1))]);
        }
        if !app.has_map() {
            self.strip(self.map.height, &[(race::draw, Fill(1))]);
        }
    }

    fn take_bottom(&mut self, height: u16) -> Rect {
        let taken;
        [self.map, taken] = Layout::vertical([Fill(1), Length(height)]).areas(self.map);
        taken
    }

    fn take_right(&mut self, width: u16) -> Rect {
        let taken;
        [self.map, taken] = Layout::horizontal([Fill(1), Length(width)]).areas(self.map);
        taken
    }

    /// Panels side by side below the map.
    fn strip(&mut self, height: u16, panels: &[(Panel, Constraint)]) {
        let areas = Layout::horizontal(panels.iter().map(|panel| panel.1)).split(self.take_bottom(height));
        self.panels.extend(panels.iter().zip(&*areas).map(|(panel, &area)| (panel.0, area)));
    }

    fn column(&mut self, area: Rect, panels: &[(Panel, Constraint)]) {
        let areas = Layout::vertical(panels.iter().map(|panel| panel.1)).split(area);
        self.panels.extend(panels.iter().zip(&*areas).map(|(panel, &area)| (panel.0, area)));
    }
}

/// The chart that the user has chosen, where there is room for one.
fn main_chart(screen: &mut Screen, app: &App, area: Rect) {
    match app.chart.filter(|_| area.height >= CHART_HEIGHT + 2) {
        None | Some(Chart::Cost) => cost::draw(screen, app, area),
        Some(Chart::Gap) => gap::draw(screen, app, area),
        Some(Chart::Master) => master::draw(screen, app, area),
    }
}

/// Of the master and the adversary, the one that has taken more steps.
fn second_chart(app: &App) -> Panel {
    let journal = app.journal();
    if journal.master_steps > journal.storms_tried && app.chart != Some(Chart::Master) {
        master::draw
    } else {
        storms::draw
    }
}

/// The figures of the selected bus or line take the place of `panel`.
fn selection_or(app: &App, panel: Panel) -> Panel {
    if app.map.selected.is_some() { figures::selection } else { panel }
}

//! The inner loop: what each storm tried leaves served, and the bounds on each plan's worst storm, against the target.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::plot::{Anchor, Plot};
use crate::adversary::InnerStep;
use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::journal::{Moment, What};
use crate::dashboard::screen::{Row, Screen, number, row, span};
use crate::dashboard::theme::{BAD, GOOD, LOWER_BOUND, MUTED, NOTICE, TEXT};
use crate::report::words::{percent, share_range};
use crate::scenario::Goal;

const COLUMNS_PER_STORM: usize = 3;
/// How far back to look for storms, in moments for each that fits.
const LOOK_BACK: usize = 8;

type Trial<'a> = (&'a Moment, &'a InnerStep);

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let (journal, goal) = (app.journal(), app.scenario().goal);
    let target = row([span("╌╌ ", NOTICE), span(format!("target {}", percent(goal.target)), MUTED)]);
    let inner = screen.frame_with(area, "Storms tried", target);
    let fitting = usize::from(inner.width.saturating_sub(6)) / COLUMNS_PER_STORM;
    let moments = journal.back_from(app.moment()).take(LOOK_BACK * fitting);
    let tried =
        moments.filter_map(|moment| if let What::Tried(step) = &moment.what { Some((&**moment, step)) } else { None });
    let mut trials: Vec<Trial> = tried.take(fitting).collect();
    trials.reverse();
    screen.row(inner, 0, summary(app.moment(), trials.last(), inner.width));

    let least = trials.iter().map(|(_, step)| step.served).fold(goal.target - 0.02, f64::min);
    let range = (least.clamp(0.0, 0.95), 1.0);
    let chart = Rect { y: inner.y + 1, height: inner.height.saturating_sub(1), ..inner };
    let plot = Plot::new(screen, chart, range, Anchor::Top, percent);
    (plot.area.x..plot.area.right()).for_each(|x| screen.glyph(x, plot.y(goal.target), '╌', NOTICE));
    draw_trials(screen, &plot, &trials, &goal);
    let key = [("●", GOOD, " survived "), ("✖", BAD, " fatal "), ("─", LOWER_BOUND, " bounds")];
    screen.footer(
        area,
        row(key.into_iter().flat_map(|(sign, style, name)| [span(sign, style), span(name, MUTED)])).right_aligned(),
    );
}

fn summary(moment: &Moment, last: Option<&Trial>, width: u16) -> Row {
    let last = last.filter(|(tried, _)| tried.iteration == moment.iteration).map(|(_, step)| step);
    let (lower, upper) = match (&moment.what, last) {
        (What::Held { served_at_least, served_at_most, .. }, _) => (*served_at_least, *served_at_most),
        (What::Cut { cut, .. }, _) => (last.map_or(0.0, |step| step.lower), cut.served_at_most),
        (What::Opening | What::Aimed { .. } | What::Ended(_), _) => {
            return span("share of load served in each", MUTED).into();
        }
        (_, Some(step)) => (step.lower, step.upper),
        _ => (0.0, 1.0),
    };
    let subject = if width > 44 { "this plan's worst storm leaves " } else { "worst storm leaves " };
    row([span(subject, MUTED), span(share_range(lower, upper), TEXT)])
}

fn draw_trials(screen: &mut Screen, plot: &Plot, trials: &[Trial], goal: &Goal) {
    let x = |position: usize| plot.area.x + (position * COLUMNS_PER_STORM) as u16;
    let mut free_column = 0;
    for (iteration, group) in &trials.iter().enumerate().chunk_by(|(_, (moment, _))| moment.iteration) {
        let (positions, steps): (Vec<usize>, Vec<&InnerStep>) =
            group.map(|(position, trial)| (position, trial.1)).unzip();
        let start = x(positions[0]);
        // One storm's own sign says all that its bounds would.
        if steps.len() > 1 {
            draw_bounds(screen, plot, start, &steps);
        }
        if start >= free_column {
            let name = format!("{}{}", if free_column == 0 { "plan " } else { "" }, number(iteration));
            plot.tick(screen, start, &name);
            free_column = start + name.len() as u16 + 3;
        }
    }
    for (position, (moment, step)) in trials.iter().enumerate() {
        // A near miss still goes below the target's line.
        let below_target = (plot.y(goal.target) + 1).min(plot.area.bottom().saturating_sub(1));
        match step.served >= goal.passing_share() {
            true => screen.glyph(x(position), plot.y(step.served), '●', GOOD),
            false => screen.glyph(x(position), plot.y(step.served).max(below_target), '✖', BAD),
        }
        screen.on_click(
            Rect { x: x(position), width: COLUMNS_PER_STORM as u16, ..plot.area },
            Action::Pin(moment.number),
        );
    }
}

/// The tightest bounds so far on one plan's worst storm, from column `start`.
fn draw_bounds(screen: &mut Screen, plot: &Plot, start: u16, steps: &[&InnerStep]) {
    let tighten = |bounds: &mut [f64; 2], step: &&InnerStep| {
        *bounds = [bounds[0].max(step.lower), bounds[1].min(step.upper)];
        Some(*bounds)
    };
    let bounds = steps.iter().scan([0.0, 1.0], tighten).collect_vec();
    for side in [0, 1] {
        let values =
            bounds.iter().map(|bounds| Some(bounds[side]).filter(|&bound| bound > 0.0 && plot.contains(bound)));
        let before = std::iter::repeat_n(None, usize::from(start - plot.area.x));
        let columns = before.chain(values.flat_map(|value| [value; COLUMNS_PER_STORM]));
        // The last column stays empty, to part this plan from the next.
        plot.line(screen, &columns.dropping_back(1).collect_vec(), LOWER_BOUND);
    }
}

//! The best plan beside no plan in likely storms, and how the share falls as the damage passes k.

use itertools::Itertools;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::plot::{Anchor, Plot};
use crate::dashboard::app::App;
use crate::dashboard::likely::SAMPLES;
use crate::dashboard::screen::{Screen, meter, number, pad, paragraph, row, span};
use crate::dashboard::theme::{ACCENT, BAD, GOOD, MUTED, NOTICE, STRONG, TEXT};
use crate::report::words::{money, percent, round_step};
use crate::report::{headline, odds};
use crate::scenario::Scenario;
use crate::study::stress::Stress;

const TITLE: &str = "Mean weighted share by lines damaged";
const NAME_WIDTH: usize = 26;
const COLUMN_WIDTH: usize = 24;
const LEAST_CHART_HEIGHT: usize = 11;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let (likely, stress) = match app.likely.as_ref().map(|likely| (likely, &likely.found)) {
        Some((likely, Some(Ok(stress)))) => (likely, stress),
        waiting => {
            let (text, style) = match waiting {
                Some((_, Some(Err(cause)))) => (format!("No storms can be drawn: {cause}."), NOTICE),
                Some(_) => ("Drawing storms…".into(), MUTED),
                None => ("Once a plan holds, it is tested here in likely storms, beside no plan.".into(), MUTED),
            };
            let inner = screen.frame(area, "Likely storms");
            return screen.rows(inner, paragraph(&text, style, inner.width));
        }
    };
    let (scenario, drawn) = (&**app.scenario(), stress.with_plan.samples);
    let (worth, mut figures) = (odds::worth(scenario, &likely.plan, stress), odds::figures(scenario, stress).to_vec());
    let has_worth = !worth.is_empty();
    // On a small screen, the figures of least use make room for the chart.
    figures.truncate(usize::from(area.height).saturating_sub(worth.len() + 3 + LEAST_CHART_HEIGHT).max(2));
    figures.extend(worth);
    let [above, below] = Layout::vertical([Length(figures.len() as u16 + 3), Fill(1)]).areas(area);
    let bar = meter(drawn as f64 / SAMPLES as f64, if drawn < SAMPLES { 16 } else { 0 }, ACCENT);
    let note = row(bar.into_iter().chain([span(format!(" {} drawn", number(drawn)), MUTED)]));
    let wind = headline::likely_wind(scenario).map_or(String::new(), |wind| format!(", in {wind}"));
    let inner = screen.frame_with(above, &format!("Likely storms, of any size{wind}"), note);
    let line = |[name, with, without]: [String; 3], styles: [_; 3]| {
        let cell = |text: String, style| span(format!("{text:>COLUMN_WIDTH$}"), style);
        row([span(pad(&name, NAME_WIDTH), styles[0]), cell(with, styles[1]), cell(without, styles[2])])
    };
    let heading = [String::new(), format!("plan at {}", money(likely.plan.cost(scenario))), "no plan".into()];
    let figures = figures.into_iter().map(|cells| line(cells, [MUTED, STRONG, TEXT]));
    screen.rows(inner, itertools::chain([line(heading, [MUTED, GOOD, BAD])], figures));
    let duration = if has_worth { format!("outages last {} · ", odds::horizon(scenario)) } else { String::new() };
    screen.footer(above, span(duration + "± is half a 95% interval", MUTED).into_right_aligned_line());

    let inner = screen.frame(below, TITLE);
    chart(screen, scenario, stress, inner);
    let key = [
        ("●", GOOD, " plan  "),
        ("○", BAD, " no plan  "),
        ("╌", NOTICE, " target  "),
        ("▼", NOTICE, " k  "),
        ("▁▄█", MUTED, " chance"),
    ];
    screen.footer(
        below,
        row(key.into_iter().flat_map(|(sign, style, name)| [span(sign, style), span(name, MUTED)])).right_aligned(),
    );
}

fn chart(screen: &mut Screen, scenario: &Scenario, stress: &Stress, area: Rect) {
    let (most_lines, least) = odds::extent(scenario, stress);
    let bar_rows = (area.height / 6).max(2);
    let [chart, bars] = Layout::vertical([Fill(1), Length(bar_rows)]).areas(area);
    let plot = Plot::new(screen, chart, (least, 1.0), Anchor::Top, percent);
    let reach = usize::from(plot.area.width.saturating_sub(4)).max(1);
    let column = |lines: usize| 1 + lines * reach / most_lines;
    let x = |lines: usize| plot.area.x + column(lines) as u16;
    (plot.area.x..plot.area.right()).for_each(|x| screen.glyph(x, plot.y(scenario.goal.target), '╌', NOTICE));
    Some(scenario.goal.k).filter(|&k| k <= most_lines).into_iter().for_each(|k| plot.rule(screen, x(k), '▼', NOTICE));
    let groups = stress.with_plan.by_damage.iter().chain(&stress.without_plan.by_damage);
    let likeliest = groups.map(|group| group.probability).fold(0.0, f64::max);
    for (odds, sign, style, beside) in [(&stress.without_plan, '○', BAD, 1), (&stress.with_plan, '●', GOOD, 0)] {
        let between = |at: usize| {
            let mut pairs = odds.by_damage.iter().tuple_windows();
            let (a, b) = pairs.find(|(a, b)| (column(a.lines)..=column(b.lines)).contains(&at))?;
            Some(if 2 * at < column(a.lines) + column(b.lines) { a.mean_served } else { b.mean_served })
        };
        plot.line(screen, &(0..plot.area.width.into()).map(between).collect_vec(), style);
        for group in &odds.by_damage {
            screen.glyph(x(group.lines), plot.y(group.mean_served), sign, style.bold());
            let eighths = (group.probability / likeliest * f64::from(8 * bar_rows)).ceil() as u16;
            for level in 0..eighths.div_ceil(8) {
                let block = char::from_u32(0x2580 + u32::from((eighths - 8 * level).min(8))).unwrap_or('█');
                screen.glyph(x(group.lines) + beside, bars.y + bar_rows - 1 - level, block, style);
            }
        }
    }
    let step = round_step((4.0 * most_lines as f64 / reach as f64).max(1.0)) as usize;
    (0..=most_lines).step_by(step).for_each(|lines| plot.tick(screen, x(lines), &lines.to_string()));
}

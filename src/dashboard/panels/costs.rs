//! The least cost against the target for each k, and what co-planning saves over hardening alone.

use itertools::Itertools;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;

use super::plot::{Anchor, Plot};
use super::savings;
use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::curves::{Cost, Curves};
use crate::dashboard::screen::{Row, Screen, pad, row, row_of, shorten, span};
use crate::dashboard::theme::{ACCENT, GENERATOR, GOOD, HARDENED, MUTED, STRONG, TEXT, TRUCK, pill};
use crate::report::words::{money, percent, short_money};
use crate::scenario::Measures;

const COLOURS: [Style; 3] = [GENERATOR, TRUCK, ACCENT];
const NAME_WIDTH: usize = 18;
const WIDEST_COLUMN: usize = 22;
/// Narrower columns round their figures.
const EXACT_COLUMN: usize = 11;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let Some(curves) = &app.curves else { return };
    let has_offers = app.scenario().has_anything_for_sale();
    let heights = [Fill(1), Length(if has_offers { savings::HEIGHT } else { 0 }), Length(curves.ks.len() as u16 + 6)];
    let [above, between, below] = Layout::vertical(heights).areas(area);
    if has_offers {
        savings::draw(screen, curves, &app.scenario().goal, between);
    }
    let (done, total) = (curves.done(), curves.studies.len());
    let progress = if done < total { format!("solving {} of {total}", done + 1) } else { format!("{total} studies") };
    let inner = screen.frame_with(above, "Least cost against target, with no budget", span(progress, MUTED));
    let headline = headline(curves, app.scenario().goal.target);
    screen.row(inner, 0, span(shorten(&headline, inner.width.into()), STRONG));
    chart(screen, curves, Rect { y: inner.y + 1, height: inner.height - 1, ..inner });
    screen.footer(above, legend(curves).right_aligned());
    table(screen, curves, has_offers, below);
}

/// The two costs of the chosen k: by hardening alone, and by all measures.
fn rivals(curves: &Curves, target: f64) -> [Cost; 2] {
    [Measures::Hardening, Measures::Both].map(|measures| curves.cost(curves.ks[curves.chosen], target, measures))
}

/// In money, and as a share of the cost of hardening alone.
fn saving(curves: &Curves, target: f64) -> Option<(f64, String)> {
    let [alone, joint] = rivals(curves, target).map(Cost::least);
    let saved = (alone? - joint?).max(0.0);
    Some((saved, format!("{:.0}%", 100.0 * saved / alone?.max(f64::MIN_POSITIVE))))
}

fn headline(curves: &Curves, target: f64) -> String {
    let finding = match (saving(curves, target), rivals(curves, target)) {
        (Some((..0.005, _)), _) => "co-planning saves nothing over hardening alone".into(),
        (Some((saved, share)), _) => format!("co-planning saves {} ({share}) over hardening alone", money(saved)),
        (_, [_, Cost::Infeasible]) => "no plan holds at any price".into(),
        (_, [Cost::Infeasible, Cost::Least(_)]) => "hardening alone cannot do it, and co-planning can".into(),
        (_, [_, Cost::Pending]) => "the saving is still to be solved".into(),
        _ => "time ran out before the saving was proved".into(),
    };
    format!("At k {} and {}, {finding}.", curves.ks[curves.chosen], percent(target))
}

fn legend(curves: &Curves) -> Row {
    let joint = curves.ks.iter().zip(COLOURS).map(|(k, colour)| span(format!("─{}─ k {k}  ", sign(*k)), colour));
    row(joint.chain([span(format!("─H─ k {}, hardening alone", curves.ks[curves.chosen]), HARDENED)]))
}

/// Tells the curves apart without colour.
fn sign(k: usize) -> char {
    char::from(b'0' + (k % 10) as u8)
}

fn chart(screen: &mut Screen, curves: &Curves, area: Rect) {
    let joint = curves.ks.iter().zip(COLOURS).map(|(&k, colour)| (k, Measures::Both, sign(k), colour));
    let chosen = curves.ks[curves.chosen];
    // The chosen curve is drawn last, on top.
    let lines =
        [(chosen, Measures::Hardening, 'H', HARDENED)].into_iter().chain(joint.sorted_by_key(|line| line.0 == chosen));
    let costs =
        |k, measures| curves.targets.iter().map(|&target| curves.cost(k, target, measures).least()).collect_vec();
    let lines = lines.map(|(k, measures, sign, style)| (costs(k, measures), sign, style)).collect_vec();
    let top = lines.iter().flat_map(|line| line.0.iter().flatten()).fold(0.0, |top: f64, &cost| top.max(cost));
    let plot = Plot::new(screen, area, (0.0, if top > 0.0 { top } else { 1000.0 }), Anchor::Bottom, short_money);

    let (first, last) = (curves.targets[0], curves.targets[curves.targets.len() - 1]);
    let column =
        |&target: &f64| 2 + ((target - first) / (last - first) * f64::from(plot.area.width - 6)).round() as u16;
    let columns = curves.targets.iter().map(column).collect_vec();
    for (costs, _, style) in &lines {
        // Between two targets the plan for the higher one is known to hold, so the line is a stair of upper bounds.
        let cost_at = |x| costs.get(columns.partition_point(|&column| column < x)).copied().flatten();
        plot.line(screen, &(0..plot.area.width).map(cost_at).collect_vec(), *style);
    }
    for (costs, sign, style) in &lines {
        let points =
            columns.iter().zip(costs).filter_map(|(column, cost)| Some((plot.area.x + column, plot.y((*cost)?))));
        points.for_each(|(x, y)| screen.glyph(x, y, *sign, style.bold()));
    }
    for (column, &target) in columns.iter().zip(&curves.targets).dedup_by(|a, b| b.0 - a.0 < 7) {
        plot.tick(screen, plot.area.x + column - 1, &percent(target));
    }
}

fn table(screen: &mut Screen, curves: &Curves, has_offers: bool, area: Rect) {
    let inner = screen.frame(area, if has_offers { "All measures together" } else { "Hardening and trucks together" });
    let width = ((usize::from(inner.width) - NAME_WIDTH) / curves.targets.len()).min(WIDEST_COLUMN);
    let amount = |cost: f64| match cost {
        _ if width >= EXACT_COLUMN => money(cost.round()),
        _ => short_money(cost),
    };
    let figure = |cost: Cost| match cost {
        Cost::Pending => "·".into(),
        Cost::Least(cost) => amount(cost),
        Cost::Infeasible => "none".into(),
        Cost::AtLeast(bound, _) => format!("{}+", amount(bound)),
    };
    let line = |name: &str, name_style: Style, style: Style, cell: &dyn Fn(f64) -> String| {
        let cells =
            curves.targets.iter().map(|&target| span(format!("{:>width$}", shorten(&cell(target), width - 1)), style));
        row(itertools::chain([span(pad(name, NAME_WIDTH), name_style)], cells))
    };
    let mut rows = vec![line("target", MUTED, MUTED, &percent)];
    for (position, (&k, colour)) in curves.ks.iter().zip(COLOURS).enumerate() {
        let (name_style, style) = if position == curves.chosen { (pill(colour), STRONG) } else { (colour, TEXT) };
        rows.push(line(&format!("k {k}"), name_style, style, &|target| figure(curves.cost(k, target, Measures::Both))));
        screen.on_click(row_of(inner, position + 1), Action::Scroll(position as isize - curves.chosen as isize));
    }
    let k = curves.ks[curves.chosen];
    rows.extend([
        line(&format!("k {k}, {}", if has_offers { "harden only" } else { "no trucks" }), HARDENED, TEXT, &|target| {
            figure(rivals(curves, target)[0])
        }),
        line("co-planning saves", GOOD, GOOD, &|target| {
            saving(curves, target).map_or(String::new(), |saved| amount(saved.0))
        }),
        line("", GOOD, GOOD, &|target| saving(curves, target).map_or(String::new(), |saved| saved.1)),
    ]);
    screen.rows(inner, rows);
}

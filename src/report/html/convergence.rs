//! The bounds on the least cost, closing in on each other.

use itertools::Itertools;
use maud::{Markup, html};

use super::markup::px;
use crate::report::chart::cost_range;
use crate::report::words::{count, money, round_step, short_money};
use crate::study::record::Record;
use crate::study::{Event, Outcome};

const SIZE: [f64; 2] = [980.0, 300.0];
const LEFT: f64 = 56.0;
const RIGHT: f64 = 870.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 254.0;

/// Values of one bound, each from an outer iteration on.
type Steps = Vec<(usize, f64)>;

struct Scale {
    iterations: usize,
    bottom: f64,
    top: f64,
}

pub fn section(record: &Record, outcome: &Outcome) -> Markup {
    let (plans, storms) = (outcome.inner_iterations.len(), outcome.inner_iterations.iter().sum());
    html! {
        section #convergence {
            h2 { "How the study converged" }
            p.lead {
                "Each storm that defeats a plan rules out others with it, which raises the lower bound. Each plan "
                "proved to hold can lower the upper bound. Where the two meet, the plan is optimal. The study tried "
                (count(plans, "plan")) " against " (count(storms, "storm")) " in " (format!("{:.2}", outcome.seconds)) " s."
            }
            figure { div.picture { (chart(record, outcome)) } }
        }
    }
}

fn steps(record: &Record) -> (Steps, Steps) {
    let (mut lowers, mut uppers, mut now) = (vec![(0, 0.0)], Steps::new(), 0);
    for entry in &record.entries {
        match entry.event {
            Event::Proposed { .. } => now += 1,
            Event::Bounds { lower, upper } => {
                lowers.push((now, lower));
                uppers.extend(upper.map(|upper| (now, upper)));
            }
            _ => {}
        }
    }
    (lowers, uppers)
}

fn chart(record: &Record, outcome: &Outcome) -> Markup {
    let (lowers, uppers) = steps(record);
    let (lower, upper) = (outcome.lower_bound, uppers.last().map(|&(_, upper)| upper));
    let bounds = record.entries.iter().filter_map(|entry| match entry.event {
        Event::Bounds { lower, upper } => Some((lower, upper)),
        _ => None,
    });
    let (low, high) = cost_range(bounds);
    let step = round_step((high - low) / 5.0);
    let (bottom, top) = (step * (low / step).floor(), step * (high / step).ceil());
    let scale = Scale { iterations: outcome.inner_iterations.len().max(1), bottom, top };
    let stride = round_step((scale.iterations as f64 / 10.0).max(1.0)).round() as usize;
    html! {
        svg.chart role="img" aria-label="Bounds on the least cost" viewBox={ "0 0 " (SIZE[0]) " " (SIZE[1]) } {
            @for cost in (0..=((top - bottom) / step).round() as usize).map(|index| bottom + index as f64 * step) {
                line.grid x1=(LEFT) x2=(RIGHT) y1=(scale.y(cost)) y2=(scale.y(cost)) {}
                text.tick.end x=(LEFT - 8.0) y=(scale.y(cost) + 4.0) { (short_money(cost)) }
            }
            @for iteration in (0..=scale.iterations).step_by(stride) {
                text.tick.middle x=(scale.x(iteration)) y=(BOTTOM + 18.0) { (money(iteration as f64)) }
            }
            text.tick.middle x=((LEFT + RIGHT) / 2.0) y=(BOTTOM + 38.0) { "plans tried" }
            // A nested drawing clips what runs off the chart.
            svg y=(TOP - 2.0) width=(SIZE[0]) height=(BOTTOM - TOP + 4.0) viewBox={ "0 " (TOP - 2.0) " " (SIZE[0]) " " (BOTTOM - TOP + 4.0) } {
                @if upper.is_some() { polygon.gap points=(scale.gap(&lowers, &uppers)) {} }
                polyline.lower points=(scale.stairs(&lowers).join(" ")) {}
                polyline.upper points=(scale.stairs(&uppers).join(" ")) {}
            }
            @if let Some(upper) = upper { (scale.label("upper", "at most", upper, -18.0)) }
            (scale.label("lower", "at least", lower, 14.0))
        }
    }
}

impl Scale {
    fn x(&self, iteration: usize) -> f64 {
        (LEFT + (RIGHT - LEFT) * iteration as f64 / self.iterations as f64).round()
    }

    fn y(&self, cost: f64) -> f64 {
        px(BOTTOM - (BOTTOM - TOP) * ((cost - self.bottom) / (self.top - self.bottom)).clamp(-1.0, 2.0))
    }

    /// At most one step for each column of the picture.
    fn stairs(&self, steps: &Steps) -> Vec<String> {
        let points = steps.iter().map(|&(iteration, cost)| (self.x(iteration), self.y(cost)));
        let points = points.coalesce(|a, b| if a.0 == b.0 { Ok(b) } else { Err((a, b)) }).dedup_by(|a, b| a.1 == b.1);
        let treads = points.chain([(RIGHT, 0.0)]).tuple_windows();
        treads.flat_map(|((x, y), (next, _))| [format!("{x},{y}"), format!("{next},{y}")]).collect()
    }

    fn gap(&self, lowers: &Steps, uppers: &Steps) -> String {
        let start = uppers.first().map(|&(_, upper)| (0, upper));
        let above = self.stairs(&start.into_iter().chain(uppers.iter().copied()).collect());
        self.stairs(lowers).into_iter().chain(above.into_iter().rev()).join(" ")
    }

    fn label(&self, class: &str, words: &str, cost: f64, offset: f64) -> Markup {
        let y = self.y(cost).max(TOP + 18.0) + offset;
        html! {
            text.tick x=(RIGHT + 10.0) y=(y) { (words) }
            text.name.(class) x=(RIGHT + 10.0) y=(y + 15.0) { (money(cost)) }
        }
    }
}

//! What the plan buys in likely storms.

use itertools::Itertools;
use maud::{Markup, html};

use super::markup::px;
use crate::report::odds;
use crate::report::words::{count, percent, round_step};
use crate::scenario::Scenario;
use crate::study::stress::Stress;

const SIZE: [f64; 2] = [980.0, 350.0];
const LEFT: f64 = 64.0;
const RIGHT: f64 = 860.0;
const TOP: f64 = 24.0;
const BOTTOM: f64 = 230.0;
/// The chances of each damage stand on this line, below the shares.
const FLOOR: f64 = 304.0;
const TALLEST_BAR: f64 = 56.0;

pub fn section(scenario: &Scenario, stress: &Stress) -> Markup {
    html! {
        section #odds {
            h2 { "Likely storms, of any size" }
            p.lead {
                "The proof covers every storm of up to " (count(scenario.goal.k, "line")) ". Here "
                (count(stress.with_plan.samples, "storm")) " of any size were drawn, in which each exposed line fails by "
                "its own probability. Shares are of weighted load. " (odds::INTERVALS) " "
                (odds::unsettled(stress).unwrap_or_default())
            }
            table {
                thead { tr { th {} th.number { "With the plan" } th.number { "Without" } } }
                tbody { @for [name, with, without] in odds::figures(scenario, stress) {
                    tr { td { (name) } td.number { b { (with) } } td.number { (without) } }
                } }
            }
            figure { div.picture { (chart(scenario, stress)) } }
        }
    }
}

fn chart(scenario: &Scenario, stress: &Stress) -> Markup {
    let (most_lines, least) = odds::extent(scenario, stress);
    let step = round_step((1.0 - least) / 5.0);
    let ticks = ((1.0 - least) / step).ceil() as usize;
    let pitch = (RIGHT - LEFT) / (most_lines + 1) as f64;
    let x = |lines: usize| px(LEFT + pitch * (lines as f64 + 0.5));
    let y = |share: f64| px(TOP + (BOTTOM - TOP) * (1.0 - share) / (step * ticks as f64));
    let sides = [("without", "without", &stress.without_plan), ("with", "with the plan", &stress.with_plan)];
    let likeliest = sides.iter().flat_map(|side| &side.2.by_damage).map(|group| group.probability).fold(0.0, f64::max);
    let (bar, goal) = ((pitch * 0.4).min(18.0), scenario.goal);
    html! {
        svg.chart role="img" aria-label="Mean share served against the lines damaged" viewBox={ "0 0 " (SIZE[0]) " " (SIZE[1]) } {
            @for share in (0..=ticks).map(|tick| 1.0 - step * tick as f64) {
                line.grid x1=(LEFT) x2=(RIGHT) y1=(y(share)) y2=(y(share)) {}
                text.tick.end x=(LEFT - 8.0) y=(y(share) + 4.0) { (percent(share)) }
            }
            line.goal x1=(LEFT) x2=(RIGHT) y1=(y(goal.target)) y2=(y(goal.target)) {}
            text.tick x=(RIGHT + 10.0) y=(y(goal.target) + 4.0) { "target " (percent(goal.target)) }
            @if goal.k <= most_lines {
                line.goal x1=(x(goal.k)) x2=(x(goal.k)) y1=(TOP - 6.0) y2=(FLOOR) {}
                text.tick.middle x=(x(goal.k)) y=(TOP - 11.0) { "k = " (goal.k) }
            }
            @for (side, (class, name, odds)) in sides.into_iter().enumerate() { g.odds.(class) {
                polyline points=(odds.by_damage.iter().map(|at| format!("{},{}", x(at.lines), y(at.mean_served))).join(" ")) {}
                @for at in &odds.by_damage {
                    @let height = px(TALLEST_BAR * at.probability / likeliest).max(1.0);
                    circle cx=(x(at.lines)) cy=(y(at.mean_served)) r="3.5" {
                        title { (count(at.lines, "line")) ": " (percent(at.mean_served)) " served, in " (percent(at.probability)) " of storms" }
                    }
                    rect x=(px(x(at.lines) - bar * side as f64)) y=(FLOOR - height) width=(px(bar)) height=(height) {}
                }
                text.name x=(RIGHT + 10.0) y=(FLOOR - 8.0 - 20.0 * side as f64) { (name) }
            } }
            text.tick.end x=(LEFT - 8.0) y=(FLOOR - 20.0) { "chance" }
            @for lines in (0..=most_lines).step_by(round_step((most_lines as f64 / 20.0).max(1.0)) as usize) {
                text.tick.middle x=(x(lines)) y=(FLOOR + 18.0) { (lines) }
            }
            text.tick.middle x=((LEFT + RIGHT) / 2.0) y=(FLOOR + 38.0) { "lines damaged" }
        }
    }
}

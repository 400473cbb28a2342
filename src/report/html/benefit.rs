//! Benefit against money, project by project.

use itertools::{Itertools, chain};
use maud::{Markup, html};

use super::badges::{self, RADIUS};
use super::markup::px;
use crate::report::headline;
use crate::report::words::{money, percent, priced, round_step, short_money};
use crate::scenario::Scenario;
use crate::study::dossier::Dossier;
use crate::study::projects::Merit;
use crate::study::stress::Odds;

const SIZE: [f64; 2] = [980.0, 310.0];
const LEFT: f64 = 64.0;
const RIGHT: f64 = 950.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 264.0;

/// What the plan has bought after each project.
struct Curve {
    name: String,
    /// From no plan on, unless that has no figure: the cost per storm, the benefit, and half its interval.
    points: Vec<(f64, f64, f64)>,
    /// What the benefit is counted in.
    merit: Merit,
}

pub fn section(scenario: &Scenario, dossier: &Dossier) -> Markup {
    if dossier.projects.all.is_empty() {
        return html! {};
    }
    let curve = Curve::of(scenario, dossier);
    html! {
        section #benefit {
            h2 { "What each project adds" }
            p.lead {
                "Each number is one project, together with those before it. They are mapped and listed under “The plan”."
                @if curve.points.iter().any(|&(.., error)| error > 0.0) { " The band is a 95% interval." }
            }
            figure { div.picture { (curve.chart(scenario, dossier)) } }
        }
    }
}

impl Curve {
    fn of(scenario: &Scenario, dossier: &Dossier) -> Self {
        let costs = dossier.projects.stages().into_iter().map(|stage| stage.cost(scenario));
        let Some(stress) = &dossier.stress else {
            let points = costs.zip(&dossier.guarantees).map(|(cost, &(least, _))| (cost, least, 0.0)).collect();
            let name = format!("proved to be served {}", headline::storm_size(scenario));
            return Self { name, points, merit: Merit::WeightedLoad };
        };
        let merit = dossier.projects.merit;
        let figure = |odds: &Odds| match merit {
            Merit::Money => odds.benefit.map(|mean| (mean.value, mean.error)),
            Merit::CustomerMinutes => odds.customer_minutes_saved.map(|mean| (mean.value, mean.error)),
            Merit::WeightedLoad => Some((odds.mean_served, odds.mean_served_error)),
        };
        let stages = costs.zip(stress.after_each_project()).filter_map(|(cost, odds)| Some((cost, figure(odds)?)));
        let start = if merit == Merit::WeightedLoad { figure(&stress.without_plan) } else { None };
        let points =
            chain([(0.0, start.unwrap_or_default())], stages).map(|(cost, (value, error))| (cost, value, error));
        let name = match merit {
            Merit::Money => priced(scenario, "outage and repair cost saved in the mean storm"),
            Merit::CustomerMinutes => "customer minutes saved in the mean storm".into(),
            Merit::WeightedLoad => "share served in the mean storm".into(),
        };
        Self { name, points: points.collect(), merit }
    }

    /// The lowest and highest tick, and the step between them.
    fn ticks(&self) -> (f64, f64, f64) {
        let ends = self.points.iter().flat_map(|&(_, value, error)| [(value - error).max(0.0), value + error]);
        let (least, most) = ends.minmax().into_option().unwrap_or_default();
        let most = if self.merit == Merit::WeightedLoad { most.min(1.0) } else { most };
        let step = round_step(((most - least) / 5.0).max(0.002));
        let top = step * (most / step - 1e-9).ceil().max(1.0);
        ((step * (least / step).floor()).min(top - step), top, step)
    }

    fn chart(&self, scenario: &Scenario, dossier: &Dossier) -> Markup {
        let ((bottom, top, step), whole) = (self.ticks(), self.points.last().map_or(0.0, |point| point.0).max(1.0));
        let x = |cost: f64| px(LEFT + (RIGHT - LEFT) * cost / whole);
        let y = |value: f64| px(BOTTOM - (BOTTOM - TOP) * ((value - bottom) / (top - bottom)).clamp(0.0, 1.0));
        let edge = |side: f64| self.points.iter().map(move |&(cost, value, error)| [x(cost), y(value + side * error)]);
        let path = |spots: &mut dyn Iterator<Item = [f64; 2]>| spots.map(|spot| spot.iter().join(",")).join(" ");
        let dots = edge(0.0).skip(self.points.len() - dossier.projects.all.len()).collect_vec();
        let along = edge(0.0).tuple_windows().flat_map(|(from, to)| badges::along(from, to)).collect_vec();
        let places = badges::place(&dots, &along, [[LEFT, TOP - 2.0 * RADIUS], [SIZE[0], BOTTOM]]);
        let label = if self.merit == Merit::WeightedLoad { percent } else { short_money };
        let (cost_step, even) = (round_step(whole / 8.0), whole.min(top));
        html! {
            svg.chart role="img" aria-label="Benefit against money" viewBox={ "0 0 " (SIZE[0]) " " (SIZE[1]) } {
                text.tick x="8" y="14" { (self.name) }
                @for value in (0..=((top - bottom) / step).round() as usize).map(|tick| bottom + step * tick as f64) {
                    line.grid x1=(LEFT) x2=(RIGHT) y1=(y(value)) y2=(y(value)) {}
                    text.tick.end x=(LEFT - 8.0) y=(y(value) + 4.0) { (label(value)) }
                }
                @for cost in (0..=(whole / cost_step) as usize).map(|tick| cost_step * tick as f64) {
                    text.tick.middle x=(x(cost)) y=(BOTTOM + 18.0) { (short_money(cost)) }
                }
                text.tick.middle x=((LEFT + RIGHT) / 2.0) y=(BOTTOM + 38.0) { (priced(scenario, "cost per storm")) }
                @if self.merit == Merit::Money {
                    line.goal x1=(x(0.0)) y1=(y(0.0)) x2=(x(even)) y2=(y(even)) {}
                    line.goal x1=(RIGHT - 210.0) x2=(RIGHT - 180.0) y1="10" y2="10" {}
                    text.tick x=(RIGHT - 172.0) y="14" { "saves as much as it costs" }
                }
                g.odds.with {
                    polygon points=(path(&mut chain(edge(1.0), edge(-1.0).rev()))) {}
                    polyline points=(path(&mut edge(0.0))) {}
                    @for &[x, y] in &dots { circle cx=(x) cy=(y) r="3" {} }
                }
                @for (((number, project), &dot), place) in dossier.projects.numbered().zip(&dots).zip(places) {
                    (badges::badge(number, project, dot, place, &format!("Project {number}: {}", money(project.cost(scenario)))))
                }
            }
        }
    }
}

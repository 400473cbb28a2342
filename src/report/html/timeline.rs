//! The hours after the storm: the load that is back, and where each truck is with how much hydrogen.

use itertools::Itertools;
use maud::{Markup, html};

use super::markup::{Scene, figure, px, shorten};
use crate::report::fuel;
use crate::report::words::{money, site_name};
use crate::response::{Response, TruckState};
use crate::scenario::{Scenario, TruckId};

const WIDTH: f64 = 980.0;
const LEFT: f64 = 120.0;
const RIGHT: f64 = 96.0;
const TOP: f64 = 26.0;
const ROW: f64 = 78.0;
/// A period narrower than this has no room for its figure.
const LABELLED_WIDTH: f64 = 58.0;

struct Chart<'a> {
    scenario: &'a Scenario,
    response: &'a Response,
    period_width: f64,
}

pub fn section(scenario: &Scenario, scene: Scene, response: &Response) -> Markup {
    let chart = Chart { scenario, response, period_width: (WIDTH - LEFT - RIGHT) / response.periods.len() as f64 };
    let height = TOP + ROW * (1 + scene.plan.trucks.len()) as f64;
    let row = |index: usize| format!("translate(0 {})", TOP + ROW * index as f64);
    html! {
        section #timeline {
            h2 { "The hours after that storm" }
            p.lead {
                "The load that is served in each period, before weights."
                @if !scene.plan.trucks.is_empty() {
                    " Below it, where each truck is connected and what it gives, over what it has left."
                }
            }
            figure { div.picture { svg.chart role="img" aria-label="Load and truck timelines" viewBox={ "0 0 " (WIDTH) " " (height) } {
                (chart.hours(height))
                g transform=(row(0)) { (chart.load()) }
                @for (index, truck) in scene.plan.rented().enumerate() {
                    g transform=(row(index + 1)) { (chart.truck(scene, truck)) }
                }
            } } }
        }
    }
}

impl Chart<'_> {
    fn x(&self, period: usize) -> f64 {
        px(LEFT + self.period_width * period as f64)
    }

    fn hours(&self, height: f64) -> Markup {
        let every = (LABELLED_WIDTH / self.period_width).ceil() as usize;
        html! {
            @for t in (0..=self.response.periods.len()).step_by(every.max(1)) {
                line.grid x1=(self.x(t)) x2=(self.x(t)) y1=(TOP - 6.0) y2=(height - 8.0) {}
                text.tick.middle x=(self.x(t)) y="12" { (figure(t as f64 * self.scenario.horizon.hours_per_period)) " h" }
            }
        }
    }

    fn load(&self) -> Markup {
        const TALL: f64 = ROW - 16.0;
        let buses = &self.scenario.feeder.buses;
        let totals = |(t, period): (usize, &crate::response::Period)| {
            let loads = buses.iter().zip(&period.served_share).map(|(bus, share)| (bus.demand_kw(t), share));
            loads.fold((0.0, 0.0), |(served, demand), (kw, share)| (served + kw * share, demand + kw))
        };
        let periods: Vec<(f64, f64)> = self.response.periods.iter().enumerate().map(totals).collect();
        let peak_kw = periods.iter().map(|&(_, demand_kw)| demand_kw).fold(1e-9, f64::max);
        let gap = (self.period_width / 10.0).min(2.0);
        let bar = |class: &str, t: usize, kw: f64| {
            html! {
                rect.(class) x=(px(self.x(t) + gap)) y=(px(TALL * (1.0 - kw / peak_kw)))
                    width=(px(self.period_width - 2.0 * gap)) height=(px(TALL * kw.max(0.0) / peak_kw)) rx="3" {}
            }
        };
        html! {
            text.name y="28" { "Load" }
            text.tick y="45" { "peak " (money(peak_kw.round())) " kW" }
            @for (t, &(served_kw, demand_kw)) in periods.iter().enumerate() {
                (bar("demand", t, demand_kw)) (bar("served", t, served_kw))
                @if self.period_width >= LABELLED_WIDTH {
                    text.middle x=(px(self.x(t) + self.period_width / 2.0)) y=(TALL - 8.0) { (money(served_kw.round())) " kW" }
                }
            }
        }
    }

    fn truck(&self, scene: Scene, id: TruckId) -> Markup {
        let truck = &self.scenario.fleet.trucks[id];
        let states = self.response.periods.iter().filter_map(|period| period.trucks.get(&id)).collect_vec();
        let start_kg = truck.tank_kg * scene.storm.fill(id);
        let left_kg = itertools::chain([start_kg], states.iter().map(|state| state.hydrogen_kg)).collect_vec();
        let floor = ROW - 14.0;
        let level =
            |(t, kg): (usize, &f64)| format!("{},{}", self.x(t), px(floor - 32.0 * kg / truck.tank_kg.max(1e-9)));
        let (levels, end) = (left_kg.iter().enumerate().map(level).join(" "), self.x(states.len()));
        html! {
            text.name y="17" { title { (truck.name) } (shorten(&truck.name, 13)) }
            text.tick y="34" { "from bus " (shorten(site_name(self.scenario, scene.plan.trucks[&id]), 8)) }
            text.tick y="50" { "with " (fuel::in_words(&self.scenario.fleet, id, start_kg)) }
            polygon.hydrogen points={ (LEFT) "," (floor) " " (levels) " " (end) "," (floor) } {}
            polyline.hydrogen points=(levels) {}
            text.tick x=(end + 8.0) y=(floor) { (fuel::in_words(&self.scenario.fleet, id, left_kg[states.len()])) " left" }
            (self.stays(&states))
        }
    }

    fn stays(&self, states: &[&TruckState]) -> Markup {
        let stays = states.chunk_by(|a, b| a.site == b.site);
        let timed = stays.scan(0, |next, stay| Some((std::mem::replace(next, *next + stay.len()), stay)));
        html! {
            @for (first, stay) in timed {
                @let (label, width) = (self.label(stay), self.period_width * stay.len() as f64);
                g.stay.driving[stay[0].site.is_none()] {
                    title { (label) }
                    rect x=(self.x(first) + 1.0) width=(px((width - 2.0).max(0.5))) height="24" rx="5" {}
                    @if width >= 30.0 {
                        text.middle x=(px(self.x(first) + width / 2.0)) y="16.5" { (shorten(&label, (width / 6.8) as usize)) }
                    }
                }
            }
        }
    }

    fn label(&self, stay: &[&TruckState]) -> String {
        let Some(site) = stay[0].site else { return "on the road".into() };
        let outputs = stay.iter().map(|state| state.output.p_kw.round().max(0.0) as u64).minmax();
        let output = match outputs.into_option().unwrap_or_default() {
            (_, 0) => "idle".into(),
            (least, most) if least == most => format!("{most} kW"),
            (least, most) => format!("{least}–{most} kW"),
        };
        format!("bus {}, {output}", site_name(self.scenario, site))
    }
}

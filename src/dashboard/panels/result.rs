//! The result card: what to harden, rent and park, the worst storm, and why it is optimal.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::digest::Digest;
use crate::dashboard::journal::{Ending, Journal, Moment, What};
use crate::dashboard::screen::{Fields, Row, Screen, first_shown, number, pad, paragraph, row, row_of, span};
use crate::dashboard::story;
use crate::dashboard::theme::{ACCENT, BAD, BOUGHT, HARDENED, MUTED, NOTICE, STRONG, TEXT, TRUCK, pill};
use crate::report::critical::Critical;
use crate::report::words::{
    self, count, customers_out, dark_buses, ends, hardening, in_currency, length, line_names, money, percent,
    placements, served, tank_levels,
};
use crate::report::{headline, text};
use crate::scenario::{LineId, Scenario};
use crate::study::Status;
use crate::study::projects::Projects;
use crate::study::stretch::length_km;

/// Narrower than this, the card is a column beside the map, with rows to spare and the verdict above it.
const COLUMN_WIDTH: u16 = 72;
const MOST_DARK_NAMED: usize = 8;

pub fn height(app: &App, width: u16) -> u16 {
    rows(app, width.saturating_sub(4)).0.len().clamp(1, 200) as u16 + 2
}

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let journal = app.journal();
    let cost = journal.result().map(|moment| money(moment.plan.cost(&journal.scenario)));
    let note = cost.map(|cost| {
        row([span("costs ", MUTED), span(in_currency(&journal.scenario, cost), STRONG), span(" per storm", MUTED)])
    });
    let title = if journal.ending.is_some() { "Result" } else { "Best so far" };
    let inner = screen.frame_with(area, title, note.unwrap_or_default());
    let (rows, stretches) = rows(app, inner.width);
    let chosen =
        app.chosen_stretch.map(|stretch| first_shown(stretches.start + stretch, rows.len(), inner.height.into()));
    let scroll = chosen.unwrap_or(if app.dialog.is_none() { app.scroll } else { 0 });
    let first = scroll.min(rows.len().saturating_sub(inner.height.into()));
    for (stretch, row) in stretches.enumerate().filter(|&(_, row)| row >= first) {
        screen.on_click(row_of(inner, row - first), Action::ChooseStretch(stretch));
    }
    screen.scrolled(inner, rows, scroll);
    if scroll < screen.most_scroll {
        screen.footer(area, span("pgdn for more", MUTED).into_right_aligned_line());
    }
}

/// With the rows that are stretches.
fn rows(app: &App, width: u16) -> (Vec<Row>, Range<usize>) {
    let (journal, mut stretches) = (app.journal(), 0..0);
    let mut card = Card { journal, fields: Fields::new(9, width), is_airy: width < COLUMN_WIDTH };
    let verdict = story::of_moment(journal, &journal.latest);
    card.fields.rows = match (&journal.ending, &journal.incumbent) {
        (Some(Ending::Finished(_)), _) if card.is_airy => Vec::new(),
        (Some(_), _) => paragraph(&format!("{} {}", verdict.sign, verdict.text), verdict.style.bold(), width),
        (None, Some(_)) => paragraph("This plan holds. The study is looking for a cheaper one.", STRONG, width),
        (None, None) => paragraph("No plan is proved to hold yet.", STRONG, width),
    };
    if let Some(moment) = journal.result() {
        card.plan(moment);
        card.storm(moment);
        card.proof(moment);
        card.likely(moment, app.digest());
        card.details(moment);
        app.digest()
            .and_then(|digest| digest.projects.as_ref())
            .into_iter()
            .for_each(|projects| card.projects(projects, width));
        stretches = card.stretches(app.chosen_stretch, width);
    }
    (card.fields.rows, stretches)
}

fn listed(name: &str, extent: &str, cost: &str, style: Style, width: u16) -> Row {
    let figures = format!("{extent:>10}{cost:>10}");
    row([span(pad(name, usize::from(width).saturating_sub(figures.len())), style), span(figures, MUTED)])
}

fn extent<'a>(scenario: &Scenario, lines: impl IntoIterator<Item = &'a LineId> + Copy) -> String {
    length_km(&scenario.feeder, lines).map_or(count(lines.into_iter().count(), "line"), length)
}

struct Card<'a> {
    journal: &'a Journal,
    fields: Fields,
    is_airy: bool,
}

impl Card<'_> {
    fn breathe(&mut self) {
        self.fields.rows.extend(self.is_airy.then(Row::default));
    }

    fn plan(&mut self, Moment { plan, .. }: &Moment) {
        let scenario = &*self.journal.scenario;
        self.breathe();
        if let Some(defeat) = self.journal.outcome().and_then(|outcome| outcome.defeat.as_ref()) {
            self.fields.add("Why", &format!("{} The strongest plan tried:", text::cause(defeat.cause)), TEXT);
        }
        let mut priced = |name, what: String, cost: f64, style| match cost > 0.0 {
            true => self.fields.add(name, &format!("{what}, for {}", money(cost)), style),
            false => self.fields.add(name, &what, TEXT),
        };
        priced("Harden", hardening(scenario, &plan.hardened), plan.hardening_cost(scenario), HARDENED);
        if scenario.has_anything_for_sale() {
            priced("Buy", words::purchases(scenario, plan), plan.equipment_cost(scenario), BOUGHT);
        }
        priced("Rent", placements(scenario, plan), plan.rental_cost(scenario), TRUCK);
        headline::capital_in_full(scenario, plan).iter().for_each(|capital| self.fields.add("Capital", capital, TEXT));
    }

    fn likely(&mut self, Moment { plan, .. }: &Moment, digest: Option<&Digest>) {
        let scenario = &*self.journal.scenario;
        if let Some(damage) = headline::likely_damage(scenario, plan).filter(|_| self.journal.best_plan().is_some()) {
            let chance = digest.and_then(|digest| digest.chance);
            self.fields.add("Likely", &chance.map_or(damage, |_| headline::likely(scenario, plan, chance)), TEXT);
        }
        self.journal.assumed.iter().for_each(|inputs| self.fields.add("Assumed", inputs, NOTICE));
    }

    fn projects(&mut self, projects: &Projects, width: u16) {
        let scenario = &*self.journal.scenario;
        if projects.all.is_empty() {
            return;
        }
        self.fields.rows.push(listed("Projects, best first", "length", "cost", MUTED, width));
        for (number, project) in projects.numbered() {
            let (name, cost) =
                (format!("#{number} {}", words::project(scenario, project)), money(project.cost(scenario)));
            let (extent, style) = if project.hardened.is_empty() {
                (String::new(), if project.bought.is_empty() { TRUCK } else { BOUGHT })
            } else {
                (extent(scenario, &project.hardened), HARDENED)
            };
            self.fields.rows.push(listed(&name, &extent, &cost, style, width));
        }
        self.breathe();
    }

    fn storm(&mut self, moment: &Moment) {
        let (scenario, Some(storm)) = (&*self.journal.scenario, moment.storm()) else { return };
        let answer = self.journal.final_answer.as_deref();
        let word = if self.is_airy { " served" } else { "" };
        let leaves = answer.map_or(String::new(), |answer| format!(" leaves {}{word}", served(answer)));
        let damage =
            if storm.damaged.is_empty() { "no damage".into() } else { line_names(scenario, &storm.damaged).join(", ") };
        self.breathe();
        self.fields.add("Storm", &format!("worst found: {damage}{leaves}"), BAD);
    }

    fn details(&mut self, moment: &Moment) {
        let scenario = &*self.journal.scenario;
        self.breathe();
        if let Some(summary) = &self.journal.final_ac {
            self.fields.add("AC check", summary, TEXT);
        }
        if let Some(response) = self.journal.final_answer.as_ref().and_then(|answer| answer.response.as_ref()) {
            self.fields.add("Dark", &dark_buses(scenario, response, MOST_DARK_NAMED), TEXT);
            customers_out(scenario, response)
                .iter()
                .for_each(|out| self.fields.add("Out", &format!("{out} customers"), TEXT));
        }
        if let Some(storm) = moment.storm().filter(|storm| !storm.fills.is_empty()) {
            self.fields.add("Tanks", &tank_levels(scenario, &storm.fills), TEXT);
        }
        self.breathe();
    }

    fn stretches(&mut self, chosen: Option<usize>, width: u16) -> Range<usize> {
        let (scenario, feeder) = (&*self.journal.scenario, &self.journal.scenario.feeder);
        let stretches = self.journal.stretches();
        if stretches.is_empty() {
            return 0..0;
        }
        self.fields.rows.push(listed("Stretches", "length", "cost", MUTED, width));
        let first = self.fields.rows.len();
        for (place, stretch) in stretches.iter().enumerate() {
            let extent = extent(scenario, &stretch.lines);
            let style = if chosen == Some(place) { pill(ACCENT) } else { HARDENED };
            self.fields.rows.push(listed(
                &ends(scenario, stretch),
                &extent,
                &money(stretch.cost(feeder)),
                style,
                width,
            ));
        }
        first..self.fields.rows.len()
    }

    fn proof(&mut self, moment: &Moment) {
        let Journal { scenario, cut_count, own_cuts, bounds, .. } = self.journal;
        let best = self.journal.outcome().and_then(|outcome| outcome.best.as_ref());
        let guaranteed = match (&moment.what, best) {
            (What::Held { served_at_least, .. }, _) => *served_at_least,
            (_, Some(best)) => best.proof.served_at_least,
            _ => return,
        };
        let own = (*own_cuts > 0).then(|| format!("{} of the master's own cuts", number(*own_cuts)));
        let storms = (*cut_count > 0 || own.is_none()).then(|| format!("{} found", count(*cut_count, "fatal storm")));
        let reasons = words::list(storms.into_iter().chain(own));
        let cheaper = match self.journal.outcome().map(|outcome| outcome.status) {
            Some(Status::Optimal) if bounds.lower <= 0.0 => "No plan costs less than nothing.".to_owned(),
            Some(Status::Optimal) => format!("Every cheaper plan is ruled out, by {reasons}."),
            _ => format!("Every plan below {} is ruled out.", money(bounds.lower)),
        };
        let weighted = if Critical::of(&scenario.feeder).exists { " of the weighted load" } else { "" };
        let (lines, share) = (count(scenario.goal.k, "line"), percent(guaranteed));
        let holds = format!("With any {lines} down, at least {share}{weighted} is served.");
        self.breathe();
        self.fields.add("Proof", &format!("{holds} {cheaper}"), TEXT);
    }
}

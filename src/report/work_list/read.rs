//! A work list that someone has edited, as a spreadsheet saves it.

use itertools::Itertools;

use crate::report::ids;
use crate::scenario::tables::{Cell, Rows, at_its_cell, has_a_word_for_total, is_data, letters, word};
use crate::scenario::text::{printable, quoted};
use crate::scenario::{BusId, LineFinder, LineId, Measure, Plan, Problem, Purchase, Scenario, ScenarioError};

/// The others are there to be read by people.
const READ_COLUMNS: [&str; 6] = ["action", "id", "from", "to", "site", "name"];

/// The plan, and notes on what is left out or in doubt. `None` if the text has no header of a work list.
pub fn read(scenario: &Scenario, text: &str, origin: &str) -> Option<Result<(Plan, Vec<String>), ScenarioError>> {
    let columns = |header: &[Cell]| READ_COLUMNS.map(|key| header.iter().position(|cell| letters(&cell.text) == key));
    let is_header =
        |header: &[Cell]| matches!(columns(header), [Some(_), rest @ ..] if rest.iter().any(Option::is_some));
    let headers = Rows::possible_headers(text).filter(|(.., header)| is_header(header));
    let (separator, header_row, header) = headers.min_by_key(|&(_, header_row, _)| header_row)?;
    let mut reader = Reader { scenario, lines: LineFinder::new(scenario), plan: Plan::default(), notes: Vec::new() };
    let places = columns(&header);
    let mut rows = Rows::new(text, separator).zip(1..).skip(header_row + 1);
    let read = check_titles(&header).and_then(|()| {
        rows.try_for_each(|(cells, number)| {
            let cells = cells?;
            let filled = |place: Option<usize>| cells.get(place?).filter(|cell| !cell.text.is_empty());
            let [action, id, from, to, site, name] = places.map(filled);
            let row = Row { number, at: cells[0].at, action, id, ends: from.zip(to), site, name };
            if is_data(&cells, &header) { reader.add(&row) } else { Ok(()) }
        })
    });
    let notes = reader.notes.iter().map(|note| printable(&format!("{origin}: {note}"))).collect();
    let explain = |problem| at_its_cell(problem, text, separator).into_error(text, origin);
    Some(read.map(|()| (reader.plan, notes)).map_err(explain))
}

fn check_titles(header: &[Cell]) -> Result<(), Problem> {
    let read = header.iter().filter(|cell| READ_COLUMNS.contains(&&*letters(&cell.text)));
    read.duplicates_by(|cell| letters(&cell.text)).next().map_or(Ok(()), |cell| {
        Err(Problem::new(cell.at, format!("there are two columns {}", quoted(&cell.text)), "keep one of them"))
    })
}

/// The cells that are filled.
struct Row<'a> {
    number: usize,
    at: usize,
    action: Option<&'a Cell<'a>>,
    id: Option<&'a Cell<'a>>,
    ends: Option<(&'a Cell<'a>, &'a Cell<'a>)>,
    site: Option<&'a Cell<'a>>,
    name: Option<&'a Cell<'a>>,
}

struct Reader<'a> {
    scenario: &'a Scenario,
    lines: LineFinder<'a>,
    plan: Plan,
    notes: Vec<String>,
}

/// Whether `cell` spells `id`, or the number that a spreadsheet makes of it: 7 for 007, and 1,1 for 1.10.
fn stands_for(cell: &Cell, id: &str) -> bool {
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let is_number = number(id).is_some_and(|id| number(&cell.text.replace(',', ".")) == Some(id));
    is_number || ids::look_up(&word(&cell.text), |typed| if typed == id { Ok(()) } else { Err(()) }).is_ok()
}

/// By the exact spelling, or else as the only one of the `known` that it may stand for.
fn find<'a, T: Copy, E>(
    cell: &Cell,
    exactly: impl Fn(&str) -> Result<T, E>,
    known: impl Iterator<Item = (T, &'a String)>,
) -> Result<T, E> {
    ids::look_up(&word(&cell.text), exactly).or_else(|error| {
        known.filter(|(_, id)| stands_for(cell, id)).exactly_one().map(|(found, _)| found).map_err(|_| error)
    })
}

impl Reader<'_> {
    fn add(&mut self, row: &Row) -> Result<(), Problem> {
        let names_something = row.id.or(row.name).is_some() || row.ends.is_some();
        match (row.action, row.action.map(|action| letters(&action.text)).as_deref()) {
            (_, Some("harden")) => self.harden(row)?,
            (_, Some("switch")) => self.switch(row)?,
            (_, Some("build")) => self.build(row)?,
            (_, Some("rent")) => self.rent(row)?,
            (Some(action), _) if names_something && !has_a_word_for_total(&action.text) => {
                let fix = "write harden, switch, build or rent, or delete the row";
                return Err(Problem::new(action.at, format!("{} is no action", quoted(&action.text)), fix));
            }
            _ => self.notes.push(format!("left out row {}, which has no action", row.number)),
        }
        Ok(())
    }

    fn harden(&mut self, row: &Row) -> Result<(), Problem> {
        let line = self.line(row)?;
        let at = row.id.map_or(row.at, |id| id.at);
        self.scenario.check_hardenable(line).map_err(|cause| Problem::new(at, cause, "delete the row"))?;
        self.plan.hardened.insert(line);
        Ok(())
    }

    /// An id comes first. But a spreadsheet turns `2-9` into a date, and then the ends or the name still tell the line.
    fn line(&mut self, row: &Row) -> Result<LineId, Problem> {
        let lines = &self.scenario.feeder.lines;
        let named = |cell: &Cell| {
            find(cell, |name| self.lines.find(name), lines.indices().zip(lines.iter().map(|line| &line.name)))
        };
        let joins = |line: &LineId, (from, to): (&Cell, &Cell)| {
            let is_at = |cell, bus: BusId| stands_for(cell, &self.scenario.feeder.buses[bus].name);
            let line = &lines[*line];
            (is_at(from, line.from) && is_at(to, line.to)) || (is_at(from, line.to) && is_at(to, line.from))
        };
        let by_id = row.id.map(named);
        if let Some(Ok(line)) =
            by_id.as_ref().filter(|line| line.iter().all(|line| row.ends.is_none_or(|ends| joins(line, ends))))
        {
            if row.name.map(named).is_some_and(|named| named.is_ok_and(|named| named != *line)) {
                let (number, id) = (row.number, quoted(&lines[*line].name));
                self.notes.push(format!("row {number} is read by its id, {id}, though its `name` is another line's"));
            }
            return Ok(*line);
        }
        let between = row.ends.map(|ends| lines.indices().filter(|line| joins(line, ends)).collect_vec());
        let by_name = row.name.map(named);
        let is_between = |line: &LineId| between.as_ref().is_none_or(|between| between.contains(line));
        let by_the_rest = by_name.clone().and_then(Result::ok).filter(is_between);
        let by_the_rest = by_the_rest.or_else(|| between.iter().flatten().copied().exactly_one().ok());
        match (row.id.zip(by_id), by_the_rest) {
            (None, Some(line)) => Ok(line),
            (Some((id, _)), Some(line))
                if stands_for(id, &lines[line].name) || may_be_a_date(id, &lines[line].name) =>
            {
                Ok(line)
            }
            (Some((_, Ok(line))), _) => {
                let (number, id) = (row.number, quoted(&lines[line].name));
                self.notes.push(format!(
                    "row {number} is read by its id, {id}, though its `from` and `to` are not that line's"
                ));
                Ok(line)
            }
            (Some((id, Err(error))), _) => {
                Err(Problem::new(id.at, error.to_string(), "correct the id, or clear it and give `from` and `to`"))
            }
            (None, None) => {
                let cause = match (by_name, between.as_deref()) {
                    (_, Some([])) => "no line joins these buses".into(),
                    (_, Some(_)) => "several lines join these buses".into(),
                    (Some(Err(error)), None) => error.to_string(),
                    _ => "this row names no line".into(),
                };
                let at = row.ends.map(|ends| ends.0).or(row.name).map_or(row.at, |cell| cell.at);
                Err(Problem::new(at, cause, "give the line's `id`"))
            }
        }
    }

    fn switch(&mut self, row: &Row) -> Result<(), Problem> {
        let (id, Scenario { feeder, .. }) = (self.line(row)?, self.scenario);
        let no_end = || {
            Problem::new(row.at, "a switch needs a `site`", "give the bus at its end of the line, or delete the row")
        };
        let site = row.site.ok_or_else(no_end)?;
        let ends = [feeder.lines[id].from, feeder.lines[id].to].map(|bus| &feeder.buses[bus].name);
        let spelt = ends.into_iter().filter(|end| stands_for(site, end)).exactly_one().ok();
        let switch = self.scenario.switch_named(id, spelt.map_or(&*site.text, String::as_str));
        self.plan
            .bought
            .insert(switch.map_err(|error| Problem::new(site.at, error.to_string(), "correct it, or delete the row"))?);
        Ok(())
    }

    /// A row with `from` and `to` is a tie's, and one with a `site` a generator's.
    fn build(&mut self, row: &Row) -> Result<(), Problem> {
        let (scenario, at) = (self.scenario, row.id.map_or(row.at, |id| id.at));
        let kinds: &[_] =
            if row.site.is_some() { &[Measure::Generators] } else { &[Measure::Ties, Measure::Generators] };
        let built = match row.id.filter(|_| row.ends.is_none()) {
            Some(id) => {
                let generators =
                    scenario.catalogue.generators.iter().map(|(&id, source)| (Purchase::Generator(id), &source.name));
                find(id, |name| scenario.buildable_named(name, kinds), generators)
            }
            None => scenario.buildable_named(&scenario.feeder.lines[self.line(row)?].name, &[Measure::Ties]),
        };
        let built = built.map_err(|error| Problem::new(at, error.to_string(), "correct it, or delete the row"))?;
        if let Some((site, Purchase::Generator(source))) = row.site.map(|site| (site, built)) {
            let bus = &scenario.feeder.buses[scenario.feeder.sources[source].bus].name;
            if !stands_for(site, bus) && !may_be_a_date(site, bus) {
                let cause =
                    format!("generator {} is for sale only at {}", quoted(&scenario.purchase_id(built)), quoted(bus));
                return Err(Problem::new(site.at, cause, "correct the `site`, or move the generator in the scenario"));
            }
        }
        self.plan.bought.insert(built);
        Ok(())
    }

    fn rent(&mut self, row: &Row) -> Result<(), Problem> {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let (id, site_cell) = row.id.zip(row.site).ok_or_else(|| {
            Problem::new(row.at, "a truck needs an `id` and a `site`", "give both, or delete the row")
        })?;
        let refuse = |cell: &Cell, cause: String| Problem::new(cell.at, cause, "correct it, or delete the row");
        let trucks = fleet.trucks.iter_enumerated().map(|(id, truck)| (id, &truck.name));
        let truck =
            find(id, |name| self.scenario.truck_named(name), trucks).map_err(|error| refuse(id, error.to_string()))?;
        let sites = fleet.sites.iter_enumerated().map(|(id, site)| (id, &feeder.buses[site.bus].name));
        let site = find(site_cell, |name| self.scenario.site_named(name), sites);
        let site = site.map_err(|error| refuse(site_cell, error.to_string()))?;
        if self.plan.trucks.insert(truck, site).is_some_and(|earlier| earlier != site) {
            return Err(refuse(id, format!("truck {} is at two sites", fleet.trucks[truck].name)));
        }
        Ok(())
    }
}

/// Whether `id` is one that a spreadsheet takes for a date, like `2-9`, and `cell` is no longer of that form.
fn may_be_a_date(cell: &Cell, id: &str) -> bool {
    let is_day_and_month = |text: &str| {
        let is_short_number =
            |part: &str| (1..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
        text.split_once('-').is_some_and(|(first, second)| is_short_number(first) && is_short_number(second))
    };
    let is_converted = cell.text.contains(|c: char| c.is_ascii_digit()) && !is_day_and_month(&cell.text);
    is_converted && id.split(['-', '/', '.']).count() > 1 && id.chars().all(|c| c.is_ascii_digit() || "-/.".contains(c))
}

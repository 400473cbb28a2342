//! The commands of a script. One that could change the circuit and is not understood is an error.

use std::sync::LazyLock;

use regex_lite::RegexBuilder;

use super::circuit::{Circuit, ElementId, split_object};
use super::files;
use super::impedance::MOST_CONDUCTORS;
use super::script::Script;
use super::syntax::{self, Parameter, Parsed};
use crate::scenario::text::{nearest, quoted};
use crate::scenario::{Problem, limits};

/// Where to read on.
pub enum Next {
    Line,
    File { name: String, at: usize, keeps_folder: bool },
    Stop,
}

const UNDERSTOOD: &str = "new edit more m ~ select solve enable disable compile set open close redirect quit clear \
    clearall buscoords latlongcoords setbusxy cd batchedit var";

/// Commands that only calculate or report.
const HARMLESS: &str = "save show plot reset dump help ? next panel sample about calcvoltagebases setkvbase buildy get \
    init export fileedit voltages currents powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses \
    formedit totals capacity classes userclasses zsc zsc10 zsc012 zscrefresh ysc puvoltages varvalues varnames \
    makebuslist interpolate top rotate vdiff summary di_plot comparecases yearlycurves visualize closedi addbusmarker \
    clearbusmarkers uuids guids nodediff nodelist pstcalc reprocessbuses relcalc cleanup finishtimestep totalpowers \
    calcincmatrix calcincmatrix_o calclaplacian refine_buslevels exportoverloads exportvviolations giscoords wait \
    solveall setloadandgenkv";

const OPTIONS: &str = "loadmult allocationfactors cfactors defaultbasefrequency basefrequency datapath year cktmodel \
    allowduplicates voltagebases controlmode";

/// Options of the solution, the reports and the plots.
const HARMLESS_OPTIONS: &str = "hour sec frequency stepsize mode random number time editor tolerance maxiterations \
    miniterations h loadmodel normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth genkw genpf \
    capkvar addtype zonelock ueweight lossweight ueregs lossregs algorithm trapezoidal autobuslist \
    tracecontrol genmult defaultdaily defaultyearly pricesignal pricecurve terminal harmonics \
    maxcontroliter bus keeplist reduceoption demandinterval %normal diverbose casename markercode nodewidth log \
    recorder overloadreport voltexceptionreport showexport showreports numallociterations daisysize loadshapeclass \
    earthmodel querylog neglectloady registryupdate processtime totaltime steptime sampleenergymeters keepload zmag \
    seasonrating seasonsignal eventlogdefault longlinecorrection parallel activeactor cpu concatenatereports \
    markswitches marktransformers markcapacitors markregulators markpvsystems markstorage markfuses markreclosers \
    markrelays";

static COMMAND_NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| names(UNDERSTOOD, HARMLESS));
static OPTION_NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| names(OPTIONS, HARMLESS_OPTIONS));

fn names(read: &'static str, harmless: &'static str) -> Vec<&'static str> {
    read.split_whitespace().chain(harmless.split_whitespace()).collect()
}

const SAVE_FIX: &str = "remove it, or run the script in OpenDSS, `save circuit`, and import the saved Master.dss";

impl Parameter<'_> {
    fn check<T>(&self, parsed: Parsed<T>) -> Result<T, Problem> {
        parsed.map_err(|cause| Problem::new(self.at, cause, "correct it, or remove it if it does not matter"))
    }

    fn not_understood(&self, what: &str, typed: &str) -> Problem {
        Problem::new(
            self.at,
            format!("the {what} {} is not understood, and could change the data", quoted(typed)),
            SAVE_FIX,
        )
    }
}

impl Script {
    pub fn command(&mut self, parameters: &[Parameter]) -> Result<Next, Problem> {
        let [first, rest @ ..] = parameters else { return Ok(Next::Line) };
        if first.name.is_some() {
            return self.edit_in_short(first, rest).map(|()| Next::Line);
        }
        let known = syntax::position_among(first.value, &COMMAND_NAMES).map(|index| COMMAND_NAMES[index]);
        let command = known.ok_or_else(|| first.not_understood("command", first.value))?;
        let subject =
            || rest.first().ok_or_else(|| Problem::new(first.at, "this command is incomplete", "complete it"));
        match command {
            "redirect" | "compile" => {
                let Parameter { value, at, .. } = *subject()?;
                return Ok(Next::File { name: value.to_string(), at, keeps_folder: command == "compile" });
            }
            "quit" => return Ok(Next::Stop),
            "clear" | "clearall" => (self.circuit, self.active) = (Circuit::new(self.circuit.hertz), None),
            "new" => self.define(subject()?).and_then(|id| self.edit(id, &rest[1..]))?,
            "edit" => self.find(subject()?).and_then(|id| self.edit(id, &rest[1..]))?,
            "select" => self.active = Some(self.find(subject()?)?),
            "more" | "m" | "~" => self.active_element(first).and_then(|id| self.edit(id, rest))?,
            "batchedit" => self.matching(subject()?)?.into_iter().try_for_each(|id| self.edit(id, &rest[1..]))?,
            "enable" | "disable" => self.enable(subject()?, command == "enable")?,
            "open" | "close" => self.switch(subject()?, &rest[1..], command == "open")?,
            "set" => rest.iter().try_for_each(|option| self.option(option))?,
            "solve" => self.solve(rest)?,
            "buscoords" | "latlongcoords" => self.read_coordinates(subject()?, command == "latlongcoords"),
            "setbusxy" => self.set_coordinates(rest),
            "cd" => self.change_folder(subject()?.value),
            "var" => rest.iter().try_for_each(|variable| self.set_variable(variable))?,
            _ => {}
        }
        Ok(Next::Line)
    }

    fn define(&mut self, object: &Parameter) -> Result<ElementId, Problem> {
        let (class, name) = object.check(split_object(self.as_element(object.value, true)))?;
        Ok(self.circuit.define(class, name, self.origin.clone()))
    }

    /// A circuit stands for its voltage source.
    fn as_element<'a>(&mut self, object: &'a str, is_new: bool) -> &'a str {
        let Some((_, name)) = object.split_once('.').filter(|(class, _)| class.eq_ignore_ascii_case("circuit")) else {
            return object;
        };
        if is_new {
            self.circuit.name = name.to_string();
        }
        "vsource.source"
    }

    fn find(&mut self, object: &Parameter) -> Result<ElementId, Problem> {
        let name = self.as_element(object.value, false);
        match object.check(split_object(name))? {
            // OpenDSS has some of these built in, such as `loadshape.default`.
            (class, name) if class.role.takes_any_property() => {
                Ok(self.circuit.define(class, name, self.origin.clone()))
            }
            (class, name) => object.check(self.circuit.find(class.name, name)),
        }
    }

    fn active_element(&self, at: &Parameter) -> Result<ElementId, Problem> {
        self.active.ok_or_else(|| Problem::new(at.at, "there is no element to go on with", "define one with `new`"))
    }

    /// `class.name.property=value ...`, or `property=value ...` for the active element.
    fn edit_in_short(&mut self, first: &Parameter, rest: &[Parameter]) -> Result<(), Problem> {
        let path = first.name.unwrap_or_default();
        let (id, property) = match path.rsplit_once('.') {
            Some((object, property)) => (self.find(&Parameter { value: object, ..*first })?, property),
            None => (self.active_element(first)?, path),
        };
        self.edit(id, &[&[Parameter { name: Some(property), ..*first }], rest].concat())
    }

    /// A bare value sets the property after the one before it.
    fn edit(&mut self, id: ElementId, parameters: &[Parameter]) -> Result<(), Problem> {
        self.active = Some(id);
        self.count_edits(parameters.len())?;
        let class = self.circuit.elements[id].class;
        let mut next = 0;
        for parameter in parameters.iter() {
            let position = parameter.name.map_or(Some(next), |name| syntax::position_among(name, &class.properties));
            let Some((position, property)) = position.and_then(|at| Some((at, *class.properties.get(at)?))) else {
                if class.role.takes_any_property() {
                    next = class.properties.len();
                    continue;
                }
                let typed = parameter.name.unwrap_or(parameter.value);
                let near = nearest(typed, class.properties.iter().copied()).unwrap_or_default();
                let cause = format!("a {} has no property {}", class.name, quoted(typed));
                return Err(Problem::new(parameter.at, cause, format!("the nearest is `{near}`")));
            };
            next = position + 1;
            // OpenDSS passes over an empty value.
            if !parameter.value.is_empty() {
                let outcome = self.circuit.set(id, property, parameter.value, &self.folder);
                parameter.check(outcome.map_err(|cause| format!("`{property}`: {cause}")))?;
            }
        }
        parameters.first().map_or(Ok(()), |first| first.check(self.circuit.settle(id)))
    }

    /// The elements whose names match `class.pattern`.
    fn matching(&mut self, object: &Parameter) -> Result<Vec<ElementId>, Problem> {
        let (class, pattern) = object.check(split_object(object.value))?;
        let pattern = RegexBuilder::new(if pattern == "*" { "" } else { pattern }).case_insensitive(true).build();
        let pattern = object.check(pattern.map_err(|error| format!("the pattern is not valid: {error}")))?;
        self.count_edits(self.circuit.elements.len())?;
        let matches = |id: &ElementId| pattern.is_match(&self.circuit.elements[*id].name);
        Ok(self.circuit.of_class(class).into_iter().filter(matches).collect())
    }

    fn enable(&mut self, object: &Parameter, is_enabled: bool) -> Result<(), Problem> {
        let ids = if object.value.ends_with(".*") { self.matching(object)? } else { vec![self.find(object)?] };
        ids.into_iter().for_each(|id| self.circuit.elements[id].is_enabled = is_enabled);
        Ok(())
    }

    fn switch(
        &mut self,
        object: &Parameter,
        terminal_and_conductor: &[Parameter],
        is_open: bool,
    ) -> Result<(), Problem> {
        let id = self.find(object)?;
        let element = &mut self.circuit.elements[id];
        // OpenDSS goes by their order, whatever they are called, and takes 0 as left out.
        let place = |index: usize, most: usize| {
            let given = terminal_and_conductor.get(index).filter(|given| syntax::number(given.value) != Ok(0.0));
            given.map(|given| given.check(syntax::count(given.value, most).map(|place| place - 1))).transpose()
        };
        element.active_terminal = place(0, element.terminals())?.unwrap_or(element.active_terminal);
        element.open[element.active_terminal].set(place(1, MOST_CONDUCTORS)?, is_open);
        Ok(())
    }

    fn solve(&mut self, options: &[Parameter]) -> Result<(), Problem> {
        options.iter().try_for_each(|option| self.option(option))?;
        self.count_edits(self.circuit.elements.len())?;
        self.circuit.run_controls();
        Ok(())
    }

    fn option(&mut self, option: &Parameter) -> Result<(), Problem> {
        // `solve snap` names a mode.
        let Some(typed) = option.name.filter(|name| !name.to_lowercase().contains("marker")) else { return Ok(()) };
        let known = syntax::position_among(typed, &OPTION_NAMES).map(|index| OPTION_NAMES[index]);
        let number = || option.check(syntax::number(option.value));
        match known.ok_or_else(|| option.not_understood("option", typed))? {
            "loadmult" => self.circuit.load_multiplier = number()?,
            "defaultbasefrequency" | "basefrequency" => {
                self.circuit.hertz = option.check(syntax::positive(option.value))?
            }
            "allocationfactors" => self.set_all_loads("allocationfactor", option)?,
            "cfactors" => self.set_all_loads("cfactor", option)?,
            "allowduplicates" if option.check(syntax::flag(option.value))? => {
                return Err(option.not_understood("option", typed));
            }
            "voltagebases" => self.circuit.base_kvs = option.check(syntax::numbers(option.value))?,
            "controlmode" => self.circuit.are_controls_on = !option.value.starts_with(['o', 'O']),
            "datapath" => self.change_folder(option.value),
            "year" if number()? > 1.0 => return Err(option.not_understood("load growth to year", option.value)),
            "cktmodel" if option.value.starts_with(['p', 'P']) => {
                return Err(option.not_understood("model", option.value));
            }
            _ => {}
        }
        Ok(())
    }

    fn set_all_loads(&mut self, property: &str, option: &Parameter) -> Result<(), Problem> {
        let loads = self.matching(&Parameter { value: "load.*", ..*option })?;
        loads.into_iter().try_for_each(|id| self.edit(id, &[Parameter { name: Some(property), ..*option }]))
    }

    /// A folder on the author's machine is passed over: a file that is then not found is an error of its own.
    fn change_folder(&mut self, name: &str) {
        if let Some(folder) = files::locate(&self.folder, name).filter(|folder| folder.is_dir()) {
            self.folder = folder;
        }
    }

    fn set_variable(&mut self, variable: &Parameter) -> Result<(), Problem> {
        const LONGEST: usize = 10 * limits::NAME_CHARS;
        if variable.value.len() > LONGEST {
            return variable.check(Err(format!("the value is longer than the limit of {LONGEST} characters")));
        }
        self.variables.extend(variable.name.map(|name| (name.to_lowercase(), variable.value.to_string())));
        Ok(())
    }

    /// Coordinates serve only the drawing, so their absence is no error.
    pub fn read_coordinates(&mut self, file: &Parameter, latitude_first: bool) {
        match self.open(file.value, file.at) {
            Ok((_, text)) => {
                let ordered = |(bus, [a, b]): (String, [f64; 2])| (bus, if latitude_first { [b, a] } else { [a, b] });
                self.circuit.has_degrees = latitude_first;
                self.circuit.coordinates.extend(files::coordinates(&text).into_iter().map(ordered));
            }
            Err(problem) => self.notes.about("left out coordinates", problem.cause),
        }
    }

    fn set_coordinates(&mut self, parameters: &[Parameter]) {
        let value = |(index, name): (usize, &str)| {
            let named =
                parameters.iter().find(|given| given.name.is_some_and(|given| given.eq_ignore_ascii_case(name)));
            named.or(parameters.get(index)).map_or("", |given| given.value)
        };
        let line = [(0, "bus"), (1, "x"), (2, "y")].map(value).join(" ");
        self.circuit.coordinates.extend(files::coordinates(&line));
    }
}

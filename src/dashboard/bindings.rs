//! The one table of keys, from which the help and the key bar are made too.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use itertools::Itertools;

use super::action::{Action, Change, View};
use super::app::App;
use super::dialog::Dialog;
use super::map::Item;
use super::pace::Pace;
use crate::report::layout::grid::Heading;
use crate::study::Stride;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Plain(KeyCode),
    Shift(KeyCode),
}

/// A question about the dashboard's state.
type When = fn(&App) -> bool;

pub struct Binding {
    pub keys: &'static [(Key, Action)],
    pub help: &'static str,
    /// When the keys work.
    active: When,
    /// Its word in the key bar, and when it earns a place there.
    hint: Option<(&'static str, When)>,
}

pub struct Group {
    /// Its place and title in the help, if it is listed there.
    pub help: Option<(u8, &'static str)>,
    pub bindings: &'static [Binding],
}

const fn bind(active: When, keys: &'static [(Key, Action)], help: &'static str) -> Binding {
    Binding { keys, help, active, hint: None }
}

const fn key(character: char) -> Key {
    Key::Plain(KeyCode::Char(character))
}

const ALWAYS: When = |_| true;
const MAIN: When = |app| app.dialog.is_none();
const SOLVING: When = |app| MAIN(app) && !app.run().is_over();
const MAP: When = |app| MAIN(app) && app.has_map();
const LIST: When = |app| MAIN(app) && matches!(app.view, View::Cuts | View::Runs | View::Costs) && !app.enlarged;
const CUTS: When = |app| MAIN(app) && app.view == View::Cuts;
const TRUCKS: When = |app| MAIN(app) && app.view == View::Trucks;
const HELP: When = |app| matches!(app.dialog, Some(Dialog::Help));
const SWITCHES: When = |app| matches!(app.dialog, Some(Dialog::Switches { .. }));
const FORM: When = |app| matches!(app.dialog, Some(Dialog::Rerun(_)));
const FIND: When = |app| matches!(app.dialog, Some(Dialog::Find(_)));
const STRETCHES: When =
    |app| MAIN(app) && app.view == View::Result && app.map.selected.is_none() && !app.journal().stretches().is_empty();
const CHARTS: When = |app| MAIN(app) && matches!(app.view, View::Overview | View::Solver | View::Result | View::Runs);
const PAUSED: When = |app| app.journal().paused;
const ON_LINE: When = |app| matches!(app.map.selected, Some(Item::Line(_)));
const ON_SITE: When = |app| app.scenario().fleet.sites.iter().any(|site| app.map.selected == Some(Item::Bus(site.bus)));

/// The first active binding of a key wins, and the key bar fills in this order.
#[rustfmt::skip]
pub const GROUPS: &[Group] = {
    use {Action::*, Heading::*, Key::*, KeyCode as K, Stride::*};
    &[
        Group { help: None, bindings: &[
            bind(|app| SWITCHES(app) || FORM(app) || FIND(app), &[
                (Plain(K::Up), Edit(Change::Move(-1))), (Plain(K::Down), Edit(Change::Move(1))),
            ], "").hint("choose", ALWAYS),
            bind(|app| SWITCHES(app) || FORM(app), &[
                (Plain(K::BackTab), Edit(Change::Move(-1))), (Plain(K::Tab), Edit(Change::Move(1))),
                (key('k'), Edit(Change::Move(-1))), (key('j'), Edit(Change::Move(1))),
            ], ""),
            bind(SWITCHES, &[(Plain(K::Enter), Edit(Change::Confirm)), (key(' '), Edit(Change::Confirm))], "")
                .hint("switch", ALWAYS),
            bind(FORM, &[(Plain(K::Left), Edit(Change::Adjust(-1))), (Plain(K::Right), Edit(Change::Adjust(1)))], "")
                .hint("change", ALWAYS),
            bind(|app| FORM(app) || FIND(app), &[(Plain(K::Backspace), Edit(Change::Erase))], "").hint("erase", ALWAYS),
            bind(FORM, &[(Plain(K::Enter), Edit(Change::Confirm))], "").hint("run", ALWAYS),
            bind(FIND, &[(Plain(K::Enter), Edit(Change::Confirm))], "").hint("go there", ALWAYS),
            bind(HELP, &[(Plain(K::Up), Scroll(-1)), (Plain(K::Down), Scroll(1))], "").hint("scroll", ALWAYS),
            bind(HELP, &[(key('k'), Scroll(-1)), (key('j'), Scroll(1)), (key('?'), Back)], ""),
            bind(SWITCHES, &[(key('e'), Back)], ""),
            bind(|app| !MAIN(app), &[(Plain(K::Esc), Back)], "").hint("close", ALWAYS),
        ] },
        Group { help: Some((7, "What if")), bindings: &[
            bind(MAP, &[(key('d'), Damage)], "damage or repair the selected line").hint("damage", ON_LINE),
            bind(MAP, &[(key('H'), Harden)], "harden the selected line, or undo it").hint("harden", ON_LINE),
            bind(MAP, &[(key('b'), Buy)], "buy or sell a switch, tie or generator").hint("buy or sell", |app| !app.for_sale().is_empty()),
            bind(MAP, &[(key('t'), Park)], "park another truck at the selected site").hint("truck", ON_SITE),
            bind(|app| MAP(app) && app.map.selected.is_some(), &[(key('o'), SelectAnother)], "select another line or bus in that cell")
                .hint("other", |app| app.map.is_sketch()),
            bind(MAIN, &[(Plain(K::Esc), Back)], "leave the what-if, selection or history")
                .hint("back", |app| !app.is_live() || app.map.selected.is_some() || app.map.stretch.is_some() || app.enlarged),
        ] },
        Group { help: Some((5, "Lists")), bindings: &[
            bind(LIST, &[(Plain(K::Up), Scroll(-1)), (Plain(K::Down), Scroll(1))], "choose a cut, a run or a k")
                .hint("choose", ALWAYS),
            bind(LIST, &[(key('k'), Scroll(-1)), (key('j'), Scroll(1))], "the same"),
            bind(STRETCHES, &[(Plain(K::Up), StepStretch(-1)), (Plain(K::Down), StepStretch(1))], "show a stretch of the result")
                .hint("stretch", ALWAYS),
            bind(ALWAYS, &[(Plain(K::PageUp), Scroll(-10)), (Plain(K::PageDown), Scroll(10))], "scroll by ten"),
            bind(CUTS, &[(Plain(K::Enter), ReplayCut)], "try the cut on the current plan")
                .hint("try now", |app| app.moment().is_defeat()),
            bind(CUTS, &[(key('m'), Formulas)], "the cut as mathematics, or in words").hint("maths", ALWAYS),
        ] },
        Group { help: Some((4, "Response")), bindings: &[
            bind(TRUCKS, &[(key('('), StepStorm(-1)), (key(')'), StepStorm(1))], "storms that the best plan survives")
                .hint("storm", |app| app.journal().best_plan().is_some()),
            bind(MAIN, &[(key('a'), Animate)], "play or stop the hours after the storm")
                .hint("play", |app| matches!(app.view, View::Trucks | View::Result)),
            bind(MAIN, &[(key(','), StepPeriod(-1)), (key('.'), StepPeriod(1))], "previous or next period")
                .hint("period", |app| app.view == View::Trucks),
        ] },
        Group { help: Some((1, "Study")), bindings: &[
            bind(|app| SOLVING(app) && PAUSED(app), &[(key(' '), TogglePause)], "").hint("resume", ALWAYS),
            bind(SOLVING, &[(key(' '), TogglePause)], "pause or resume").hint("pause", |app| !PAUSED(app)),
            bind(SOLVING, &[(key('s'), Step(Inner))], "one step: a plan, a storm, a cut").hint("step", ALWAYS),
            bind(SOLVING, &[(key('n'), Step(Outer))], "on to the next verdict on a plan").hint("next plan", PAUSED),
            bind(MAIN, &[(key('P'), RunThePaper)], "run the paper's own algorithm")
                .hint("paper", |app| matches!(app.view, View::Overview | View::Solver | View::Result) && !app.journal().enhancements.is_published()),
            bind(MAIN, &[(key('R'), Race)], "race the three presets").hint("race", |app| app.view == View::Runs),
            bind(CHARTS, &[(key('x'), OtherAxis)], "chart by time or by plans")
                .hint("axis", |app| matches!(app.view, View::Solver | View::Runs)),
            bind(CHARTS, &[(key('c'), NextChart)], "chart the cost, the gap or the master").hint("chart", |app| app.view == View::Solver),
            bind(SOLVING, &[(key('f'), FullSpeed)], "full speed, or the automatic pace")
                .hint("full speed", |app| !PAUSED(app) && app.pace != Pace::Full),
            bind(MAIN, &[(key('e'), Switches)], "switch enhancements and presets")
                .hint("enhancements", |app| SOLVING(app) || app.view == View::Solver),
            bind(SOLVING, &[(key('F'), GoFast)], "switch to the fast preset at once"),
            bind(MAIN, &[(key('r'), Rerun)], "run again with another k, target, preset")
                .hint("run again", |app| !SOLVING(app) || app.view == View::Runs),
            bind(MAIN, &[(key('<'), Slower), (key('>'), Faster)], "slower or faster").hint("pace", SOLVING),
            bind(SOLVING, &[(key('X'), Stop)], "stop, keeping the best plan so far"),
            bind(MAIN, &[(key('w'), Save)], "save the run as a record").hint("save", |app| app.run().is_over()),
        ] },
        Group { help: Some((2, "History")), bindings: &[
            bind(MAIN, &[(key('['), Earlier(Inner)), (key(']'), Later(Inner))], "back or forward one step")
                .hint("history", ALWAYS),
            bind(MAIN, &[(key('{'), Earlier(Outer)), (key('}'), Later(Outer))], "back or forward one plan"),
            bind(MAIN, &[(key('L'), Live), (Plain(K::End), Live)], "return to live"),
        ] },
        Group { help: Some((6, "Map")), bindings: &[
            bind(MAP, &[
                (Plain(K::Left), Select(West)), (Plain(K::Up), Select(North)),
                (Plain(K::Down), Select(South)), (Plain(K::Right), Select(East)),
            ], "select a bus or line (or click it)").hint("select", |app| !LIST(app) && !STRETCHES(app)),
            bind(MAIN, &[(key('/'), Find)], "find a bus, line or stretch").hint("find", MAP),
            bind(MAP, &[
                (key('h'), Select(West)), (key('j'), Select(South)), (key('k'), Select(North)), (key('l'), Select(East)),
            ], "the same"),
            bind(MAP, &[
                (Shift(K::Left), Pan(West)), (Shift(K::Up), Pan(North)),
                (Shift(K::Down), Pan(South)), (Shift(K::Right), Pan(East)),
            ], "pan (or drag)"),
            bind(MAP, &[(key('+'), Zoom(1)), (key('-'), Zoom(-1))], "zoom (or turn the wheel)").hint("zoom", ALWAYS),
            bind(MAP, &[(key('='), Zoom(1))], ""),
            bind(MAP, &[(key('0'), Fit)], "fit the whole feeder"),
            bind(|app| MAP(app) || (MAIN(app) && app.view == View::Runs), &[(key('z'), Enlarge)], "give the map the whole screen").hint("enlarge", ALWAYS),
            bind(MAP, &[(key('g'), Schematic)], "coordinates or schematic tree"),
        ] },
        Group { help: Some((3, "Screen")), bindings: &[
            bind(MAIN, &[(Plain(K::Tab), CycleView(1)), (Plain(K::BackTab), CycleView(-1))], "next or previous view"),
            bind(MAIN, &[
                (key('1'), Show(View::Overview)), (key('2'), Show(View::Trucks)), (key('3'), Show(View::Cuts)),
                (key('4'), Show(View::Solver)), (key('5'), Show(View::Result)), (key('6'), Show(View::Runs)),
                (key('7'), Show(View::Costs)), (key('8'), Show(View::Odds)),
            ], "go to a view"),
            bind(MAIN, &[(key('?'), Help)], "this help").hint("help", ALWAYS),
            bind(ALWAYS, &[(key('q'), Quit)], "quit (or ctrl-c; ctrl-z suspends)").hint("quit", |app| !FIND(app)),
        ] },
    ]
};

impl Binding {
    const fn hint(self, word: &'static str, when: When) -> Self {
        Self { hint: Some((word, when)), ..self }
    }

    /// "[ ]", "shift ←↑↓→".
    pub fn key_names(&self) -> String {
        let names = self.keys.iter().map(|&(Key::Plain(code) | Key::Shift(code), _)| key_name(code)).collect_vec();
        if let [first, _, _, _, _, .., last] = &names[..] {
            return format!("{first} to {last}");
        }
        let are_arrows = names.iter().all(|name| !name.is_ascii());
        let shift = if matches!(self.keys, [(Key::Shift(_), _), ..]) { "shift " } else { "" };
        format!("{shift}{}", names.join(if are_arrows { "" } else { " " }))
    }
}

fn key_name(code: KeyCode) -> String {
    match code {
        KeyCode::Left => "←".into(),
        KeyCode::Up => "↑".into(),
        KeyCode::Down => "↓".into(),
        KeyCode::Right => "→".into(),
        KeyCode::BackTab => "shift-tab".into(),
        KeyCode::PageUp => "pgup".into(),
        KeyCode::PageDown => "pgdn".into(),
        KeyCode::Char(letter) if letter != ' ' => letter.into(),
        _ => code.to_string().to_lowercase(),
    }
}

fn active(app: &App) -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|group| group.bindings).filter(|binding| (binding.active)(app))
}

pub fn action_for(app: &App, event: KeyEvent) -> Option<Action> {
    let pressed = match event.code {
        KeyCode::Char('c') if event.modifiers.contains(KeyModifiers::CONTROL) => return Some(Action::Quit),
        KeyCode::Char('z') if event.modifiers.contains(KeyModifiers::CONTROL) => return Some(Action::Suspend),
        KeyCode::Char(_) if event.modifiers.contains(KeyModifiers::CONTROL) => return None,
        KeyCode::Char(_) | KeyCode::BackTab => Key::Plain(event.code),
        code if event.modifiers.contains(KeyModifiers::SHIFT) => Key::Shift(code),
        code => Key::Plain(code),
    };
    let bound = active(app).flat_map(|binding| binding.keys).find(|(key, _)| *key == pressed);
    let (bound, typed) =
        (bound.map(|&(_, action)| action), event.code.as_char().map(|character| Action::Edit(Change::Type(character))));
    // A name may hold any letter.
    if FIND(app) { typed.or(bound) } else { bound.or(typed.filter(|_| FORM(app))) }
}

/// The key bar's entries, most useful first.
pub fn hints(app: &App) -> impl Iterator<Item = (&'static Binding, &'static str)> {
    active(app).filter_map(|binding| binding.hint.filter(|(_, when)| when(app)).map(|(word, _)| (binding, word)))
}

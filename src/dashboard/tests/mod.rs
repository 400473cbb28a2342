//! The dashboard driven by made-up events and keys, with no worker and no terminal.

mod behaviour;
mod costs;
mod purchases;
mod script;
mod snapshots;
mod watching;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use itertools::Itertools;
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;

use super::app::App;
use super::journal::Journal;
use super::mouse::Mouse;
use super::responder::{Effort, Reply};
use super::run::Run;
use super::screen::Targets;
use super::{Look, Pace, bindings, views};
use crate::response::Answer;
use crate::scenario::Scenario;
use crate::study::{Event, Settings, Stamped};

const SMALL: (u16, u16) = (80, 24);
const LARGE: (u16, u16) = (200, 60);

struct Bench {
    app: App,
    size: (u16, u16),
    look: Look,
    targets: Targets,
    mouse: Mouse,
    now: Instant,
}

impl Bench {
    fn new(scenario: Arc<Scenario>, size: (u16, u16)) -> Self {
        let settings = Settings::default();
        let app =
            App::new(Run::detached(1, Journal::new(scenario, settings.enhancements, false)), settings, Pace::Auto);
        let (look, targets, mouse) = Default::default();
        Self { app, size, look, targets, mouse, now: Instant::now() }
    }

    fn under_way(size: (u16, u16)) -> Self {
        let mut bench = Self::new(script::bus14(), size);
        bench.feed(script::under_way(&script::bus14()));
        bench
    }

    fn finished(size: (u16, u16)) -> Self {
        let mut bench = Self::under_way(size);
        bench.feed(script::to_the_end(&script::bus14()));
        bench
    }

    /// Each event takes a hundredth of a second, and then the screen has time to catch up.
    fn feed(&mut self, events: impl IntoIterator<Item = Event>) -> &mut Self {
        let journal = &mut self.app.run_mut().journal;
        events.into_iter().for_each(|event| journal.absorb(Stamped { seconds: journal.seconds + 0.01, event }));
        self.now += Duration::from_secs(1);
        self.app.tick(self.now);
        self
    }

    fn press(&mut self, code: KeyCode) -> &mut Self {
        self.buffer();
        bindings::action_for(&self.app, code.into()).into_iter().for_each(|action| self.app.act(action));
        self
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        keys.chars().fold(self, |bench, key| bench.press(KeyCode::Char(key)))
    }

    /// Clicks the first place where `text` is shown.
    fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.text();
        let place = |(row, line): (usize, &str)| Some((line[..line.find(text)?].chars().count() as u16, row as u16));
        let (column, row) = screen.lines().enumerate().find_map(place).unwrap();
        for kind in [MouseEventKind::Down(MouseButton::Left), MouseEventKind::Up(MouseButton::Left)] {
            let event = MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE };
            self.mouse.handle(&mut self.app, &self.targets, event);
        }
        self
    }

    fn buffer(&mut self) -> Buffer {
        let (scene, scenario) = (self.app.scene(), self.app.scenario());
        let answer = Answer::new(scenario, Some(script::response(scenario, &scene.plan, &scene.storm)), 0.0);
        self.app.replies.insert(Reply { scene, effort: Effort::Best, answer: Ok(Arc::new(answer)) });
        let mut buffer = Buffer::empty(Rect::new(0, 0, self.size.0, self.size.1));
        self.targets = views::draw(&mut self.app, &mut buffer, self.look);
        buffer
    }

    fn text(&mut self) -> String {
        let line = |cells: &[Cell]| cells.iter().map(Cell::symbol).join("").trim_end().to_owned() + "\n";
        self.buffer().content.chunks(self.size.0.max(1).into()).map(line).collect()
    }

    #[track_caller]
    fn shows(&mut self, expected: &str) -> &mut Self {
        let screen = self.text();
        assert!(screen.contains(expected), "{expected:?} is not on the screen:\n{screen}");
        self
    }
}

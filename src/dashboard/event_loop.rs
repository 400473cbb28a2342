//! Sleeps until there is a key, an event or a frame of animation, takes in all that waits, then draws once.

use std::io;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select};
use crossterm::event::{Event as Input, KeyEventKind};

use super::action::View;
use super::app::App;
use super::curves::Curves;
use super::mouse::Mouse;
use super::responder::{Effort, Responder};
use super::run::Run;
use super::scene::Scene;
use super::screen::Targets;
use super::terminal::{Request, Takeover};
use super::theme::Look;
use super::{bindings, views};

/// Between frames that the study causes: this many times what the last took, within these limits, so that the solver keeps its
/// cores. A key is drawn at once.
const FRAME_FACTOR: u32 = 40;
const FRAME: (Duration, Duration) = (Duration::from_millis(80), Duration::from_millis(400));
/// Between looks at the workers' queues, so that a fast study does not wake this thread for each event.
const BATCH: Duration = Duration::from_millis(8);
/// Keeps the clock moving while the solver is silent.
const HEARTBEAT: Duration = Duration::from_millis(200);
/// A frame waits this long for a quick response, which saves the map from blinking.
const RESPONSE_PATIENCE: Duration = Duration::from_millis(25);
/// How long a scene stays on screen before its best response is worth a MILP, if the user chose it and if not.
const REST_CHOSEN: Duration = Duration::from_millis(250);
const REST_PASSING: Duration = Duration::from_secs(3);

pub struct EventLoop<'a> {
    app: &'a mut App,
    look: Look,
    inputs: Receiver<io::Result<Input>>,
    requests: &'a Receiver<Request>,
    responder: Responder,
    mouse: Mouse,
    targets: Targets,
    /// The scene on screen, and since when.
    scene: (Scene, Instant),
}

impl<'a> EventLoop<'a> {
    pub fn new(app: &'a mut App, look: Look, requests: &'a Receiver<Request>) -> io::Result<Self> {
        let (sender, inputs) = crossbeam_channel::bounded(256);
        let read = move || while sender.send(crossterm::event::read()).is_ok() {};
        std::thread::Builder::new().name("stormhold-input".into()).spawn(read)?;
        let (scene, responder) = ((app.scene(), Instant::now()), Responder::spawn()?);
        Ok(Self { app, look, inputs, requests, responder, mouse: Mouse::default(), targets: Targets::default(), scene })
    }

    pub fn run(mut self, takeover: &mut Takeover) -> io::Result<()> {
        let (mut drawn, mut stale, mut between_frames) = (Instant::now(), true, FRAME.0);
        loop {
            let mut pressed = self.take_inputs()?;
            let request = if std::mem::take(&mut self.app.suspend) {
                takeover.signal_job_to_suspend();
                self.requests.recv().ok()
            } else {
                self.requests.try_recv().ok()
            };
            if self.app.quit || request == Some(Request::Stop) {
                return Ok(());
            }
            if request == Some(Request::Suspend) {
                takeover.suspend()?;
                pressed = true;
            }
            stale |= self.app.tick(Instant::now()) | self.app.make_digest();
            let wants_costs = self.app.view == View::Costs;
            stale |= self.app.curves.as_mut().is_some_and(|curves| curves.advance(wants_costs));
            let (answered, next_job) = self.seek_response();
            let is_running = self.app.runs.iter().any(Run::is_running);
            stale |= answered || (is_running && drawn.elapsed() >= HEARTBEAT);
            if pressed || (stale && drawn.elapsed() >= between_frames) {
                let began = Instant::now();
                takeover.terminal.draw(|frame| self.targets = views::draw(self.app, frame.buffer_mut(), self.look))?;
                (drawn, stale) = (Instant::now(), false);
                between_frames =
                    (began.elapsed() * FRAME_FACTOR).clamp(FRAME.0, if is_running { FRAME.1 } else { FRAME.0 });
            }
            let frames = [stale.then_some(drawn + between_frames), (is_running && !stale).then_some(drawn + HEARTBEAT)];
            self.sleep(frames.into_iter().chain([next_job, self.app.player.next_frame()]).flatten().min());
        }
    }

    /// True if any input calls for a new frame.
    fn take_inputs(&mut self) -> io::Result<bool> {
        let mut meant = false;
        for input in self.inputs.try_iter().take(256) {
            meant |= match input? {
                Input::Key(key) if key.kind != KeyEventKind::Release => {
                    bindings::action_for(self.app, key).map(|action| self.app.act(action)).is_some()
                }
                Input::Mouse(event) => self.mouse.handle(self.app, &self.targets, event),
                Input::Resize(..) => true,
                _ => false,
            };
        }
        Ok(meant)
    }

    /// Keeps the responder on the scene on screen. Says whether a reply came, and when more work falls due.
    fn seek_response(&mut self) -> (bool, Option<Instant>) {
        let app = &mut *self.app;
        let mut answered = self.responder.collect(&mut app.replies, Duration::ZERO);
        let (scene, chose) = (app.scene(), !app.is_live() || !app.run().is_running());
        if !scene.has_response_of(&self.scene.0) {
            self.scene = (scene.clone(), Instant::now());
        }
        self.responder.turn_to(&scene, chose);
        let rested = self.scene.1 + if chose { REST_CHOSEN } else { REST_PASSING };
        let effort = app.replies.next_effort(&scene).filter(|_| app.reported_answer().is_none());
        if let Some(effort) = effort.filter(|&effort| effort == Effort::Quick || rested <= Instant::now())
            && self.responder.offer(app.scenario(), scene, effort, chose)
            && effort == Effort::Quick
        {
            answered |= self.responder.collect(&mut app.replies, RESPONSE_PATIENCE);
        }
        (answered, effort.and(Some(rested)).filter(|&rested| answered || rested > Instant::now()))
    }

    fn sleep(&self, until: Option<Instant>) {
        let mut select = Select::new();
        select.recv(&self.inputs);
        select.recv(self.requests);
        select.recv(&self.responder.replies);
        if select.ready_timeout(BATCH).is_ok() {
            return;
        }
        for events in
            self.app.runs.iter().filter_map(Run::events).chain(self.app.curves.iter().filter_map(Curves::events))
        {
            select.recv(events);
        }
        if let Some(arrivals) = self.app.survivals.as_ref().and_then(|survivals| survivals.arrivals.as_ref()) {
            select.recv(arrivals);
        }
        if let Some(updates) = self.app.likely.as_ref().and_then(|likely| likely.updates.as_ref()) {
            select.recv(updates);
        }
        if let Some(updates) = self.app.worst_storm.as_ref().and_then(|worst| worst.updates.as_ref()) {
            select.recv(updates);
        }
        if let Some(updates) = self.app.digest.as_ref().and_then(|digest| digest.updates.as_ref()) {
            select.recv(updates);
        }
        match until {
            Some(deadline) => drop(select.ready_deadline(deadline)),
            None => drop(select.ready()),
        }
    }
}

//! Responses to the scenes on screen, worked out on a thread that leaves the solver most of the machine.

use std::collections::VecDeque;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::scene::Scene;
use crate::response::{self, Answer};
use crate::scenario::Scenario;
use crate::watch::{Halt, Watch};

const CACHED: usize = 64;
const QUICK_LIMIT: Duration = Duration::from_secs(3);
const BEST_LIMIT: Duration = Duration::from_secs(30);
/// A scene that nobody chose waits this many times as long as the last job took.
const REST_FACTOR: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Quick,
    Best,
}

/// What is known of the response to one scene.
pub struct Reply {
    pub scene: Scene,
    pub effort: Effort,
    pub answer: Result<Arc<Answer>, Halt>,
}

/// The replies to the scenes seen last.
#[derive(Default)]
pub struct Replies(VecDeque<Reply>);

impl Replies {
    pub fn get(&self, scene: &Scene) -> Option<&Reply> {
        self.0.iter().find(|reply| reply.scene.has_response_of(scene))
    }

    pub fn insert(&mut self, mut reply: Reply) {
        let earlier = self.0.iter().position(|earlier| earlier.scene.has_response_of(&reply.scene));
        if let Some(Reply { answer: Ok(answer), .. }) = earlier.and_then(|position| self.0.remove(position)) {
            reply.answer = reply.answer.or(Ok(answer));
        }
        self.0.push_front(reply);
        self.0.truncate(CACHED);
    }

    /// The effort that would teach more about `scene`.
    pub fn next_effort(&self, scene: &Scene) -> Option<Effort> {
        match self.get(scene) {
            None => Some(Effort::Quick),
            Some(Reply { effort: Effort::Best, .. }) => None,
            Some(Reply { answer: Ok(answer), .. }) if answer.is_optimal() && answer.response.is_some() => None,
            Some(_) => Some(Effort::Best),
        }
    }
}

#[derive(Clone)]
struct Job {
    scenario: Arc<Scenario>,
    scene: Scene,
    effort: Effort,
    watch: Watch,
}

/// Works on one scene at a time. Dropping this stops it.
pub struct Responder {
    jobs: Sender<Job>,
    pub replies: Receiver<Reply>,
    current: Option<Job>,
    rested: Instant,
}

impl Responder {
    pub fn spawn() -> io::Result<Self> {
        let (jobs, queue) = crossbeam_channel::unbounded::<Job>();
        let (outbox, replies) = crossbeam_channel::unbounded();
        let work = move || queue.iter().try_for_each(|job| outbox.send(job.work()).ok());
        crate::parallel::spawn(work)?;
        Ok(Self { jobs, replies, current: None, rested: Instant::now() })
    }

    /// Abandons work on any other scene. A quick job may finish unless the user `chose` this one, since a study that
    /// outruns every job would otherwise never have a response on screen.
    pub fn turn_to(&self, scene: &Scene, chose: bool) {
        let is_stale = |job: &&Job| !job.scene.has_response_of(scene) && (chose || job.effort == Effort::Best);
        self.current.iter().filter(is_stale).for_each(|job| job.watch.interrupt());
    }

    /// Starts a job unless one is under way or a rest is due. True if it did.
    pub fn offer(&mut self, scenario: &Arc<Scenario>, scene: Scene, effort: Effort, chose: bool) -> bool {
        if self.current.is_some() || (!chose && Instant::now() < self.rested) {
            return false;
        }
        let watch = Watch::new(Some(if effort == Effort::Quick { QUICK_LIMIT } else { BEST_LIMIT }));
        let job = Job { scenario: scenario.clone(), scene, effort, watch };
        self.current = self.jobs.send(job.clone()).ok().map(|()| job);
        self.current.is_some()
    }

    /// Files the reply if it comes within `patience`. True if it did.
    pub fn collect(&mut self, replies: &mut Replies, patience: Duration) -> bool {
        let Ok(reply) = self.replies.recv_timeout(patience) else { return false };
        if let Some(job) = self.current.take() {
            self.rested = Instant::now() + job.watch.elapsed().min(QUICK_LIMIT) * REST_FACTOR;
        }
        if reply.answer != Err(Halt::Interrupted) {
            replies.insert(reply);
        }
        true
    }
}

impl Drop for Responder {
    fn drop(&mut self) {
        self.current.iter().for_each(|job| job.watch.interrupt());
    }
}

impl Job {
    fn work(self) -> Reply {
        let Self { scenario, scene, effort, watch } = self;
        let respond = if effort == Effort::Quick { response::quick } else { response::best };
        let sensible = |answer| response::sensible(&scenario, &scene.plan, &scene.storm, answer, &watch);
        let answer =
            catch_unwind(AssertUnwindSafe(|| respond(&scenario, &scene.plan, &scene.storm, &watch).and_then(sensible)));
        let answer = answer.unwrap_or_else(|_| Err(Halt::Failed("internal error".into())));
        Reply { scene, effort, answer: answer.map(Arc::new) }
    }
}

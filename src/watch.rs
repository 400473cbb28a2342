//! How long computations learn that they must stop, and tell what they are doing.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::model_folder::ModelFolder;

/// Why a computation ended without its answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Halt {
    #[error("the time limit was reached")]
    TimeLimit,
    #[error("interrupted")]
    Interrupted,
    /// The step is to be done again with other enhancements.
    #[error("the enhancements were switched")]
    Switched,
    #[error("{0}")]
    Failed(String),
}

/// The optimisation problems of the paper's algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Problem {
    /// MP1: the cheapest plan that survives the cuts.
    Master,
    /// MP2: the worst storm against the known responses.
    Adversary,
    /// SP2: the best response to one storm.
    Response,
    /// CP: the mildest storm that a cut can pick.
    Correction,
}

/// A running or finished solve. The bounds are in money for the master, and shares otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SolveProgress {
    pub problem: Problem,
    pub variables: usize,
    pub binaries: usize,
    pub constraints: usize,
    pub nodes: usize,
    /// The value of the best solution so far.
    pub found: Option<f64>,
    /// No solution is better than this.
    pub bound: Option<f64>,
    pub finished: bool,
    /// By a search of our own, and not by SCIP. Its `constraints` are then its cuts or patterns, and it has no other size.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_search: bool,
}

impl Problem {
    /// In the names of files.
    pub fn role(self) -> &'static str {
        match self {
            Self::Master => "mp1",
            Self::Adversary => "mp2",
            Self::Response => "sp2",
            Self::Correction => "cp",
        }
    }
}

impl SolveProgress {
    pub fn of_search(problem: Problem, constraints: usize, nodes: usize) -> Self {
        let (variables, binaries, found, bound, finished) = Default::default();
        Self { problem, variables, binaries, constraints, nodes, found, bound, finished, by_search: true }
    }

    pub fn ends_a_milp_call(&self) -> bool {
        self.finished && !self.by_search
    }
}

type Listener = Box<dyn Fn(Duration, SolveProgress) + Send + Sync>;

/// How many LPs and interdiction bounds have been worked out. It moves even within a long step.
#[derive(Clone, Debug, Default)]
pub struct Tally(Arc<AtomicU64>);

impl Tally {
    pub fn count_one(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    pub fn bounds(&self) -> usize {
        self.0.load(Relaxed) as usize
    }
}

/// A clock, a time limit and stop requests, shared by every thread of one computation.
#[derive(Clone)]
pub struct Watch {
    shared: Arc<Shared>,
    limit: Option<Duration>,
    /// Where each problem is to be saved.
    pub models: Option<Arc<ModelFolder>>,
}

struct Shared {
    started: Instant,
    waited_nanos: AtomicU64,
    /// What the clock stands at during a wait, and otherwise the greatest value.
    stopped_at_nanos: AtomicU64,
    interrupted: AtomicBool,
    switched: AtomicBool,
    milp_calls: AtomicU64,
    tally: Tally,
    listener: Listener,
}

impl Watch {
    pub fn new(limit: Option<Duration>) -> Self {
        Self::with_listener(limit, Tally::default(), |_, _| {})
    }

    pub fn with_listener(
        limit: Option<Duration>,
        tally: Tally,
        listener: impl Fn(Duration, SolveProgress) + Send + Sync + 'static,
    ) -> Self {
        let shared = Arc::new(Shared {
            started: Instant::now(),
            waited_nanos: AtomicU64::new(0),
            stopped_at_nanos: AtomicU64::new(u64::MAX),
            interrupted: AtomicBool::new(false),
            switched: AtomicBool::new(false),
            milp_calls: AtomicU64::new(0),
            tally,
            listener: Box::new(listener),
        });
        Self { shared, limit, models: None }
    }

    /// The same watch for a part of the work that may take no longer than `allowance`.
    pub fn for_at_most(&self, allowance: Duration) -> Self {
        let end = self.elapsed().saturating_add(allowance);
        Self { limit: Some(self.limit.map_or(end, |limit| limit.min(end))), ..self.clone() }
    }

    /// Fails once the computation must stop. Cheap enough to call every few microseconds.
    pub fn check(&self) -> Result<(), Halt> {
        if self.shared.interrupted.load(Relaxed) {
            Err(Halt::Interrupted)
        } else if self.remaining().is_some_and(|left| left.is_zero()) {
            Err(Halt::TimeLimit)
        } else if self.shared.switched.load(Relaxed) {
            Err(Halt::Switched)
        } else {
            Ok(())
        }
    }

    pub fn interrupt(&self) {
        self.shared.interrupted.store(true, Relaxed);
    }

    /// Asks for the current step to be abandoned, or withdraws the request.
    pub fn set_switched(&self, switched: bool) {
        self.shared.switched.store(switched, Relaxed);
    }

    /// Time spent computing, which leaves out pauses and pacing.
    pub fn elapsed(&self) -> Duration {
        let stopped_at = Duration::from_nanos(self.shared.stopped_at_nanos.load(SeqCst));
        let waited = Duration::from_nanos(self.shared.waited_nanos.load(SeqCst));
        self.shared.started.elapsed().saturating_sub(waited).min(stopped_at)
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.limit.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    /// Runs `wait` off the clock, which stands still for every thread.
    pub fn waiting<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.shared.stopped_at_nanos.store(self.elapsed().as_nanos() as u64, SeqCst);
        let began = Instant::now();
        let result = wait();
        self.shared.waited_nanos.fetch_add(began.elapsed().as_nanos() as u64, SeqCst);
        self.shared.stopped_at_nanos.store(u64::MAX, SeqCst);
        result
    }

    pub fn report(&self, progress: SolveProgress) {
        self.shared.milp_calls.fetch_add(u64::from(progress.ends_a_milp_call()), Relaxed);
        (self.shared.listener)(self.elapsed(), progress);
    }

    pub fn tally(&self) -> &Tally {
        &self.shared.tally
    }

    pub fn milp_calls(&self) -> u64 {
        self.shared.milp_calls.load(Relaxed)
    }
}

//! Work shared among threads, with the result that one thread would get.
//!
//! Rayon would replace little of this: each thread keeps its own caches from call to call, and the results before the first
//! final one are all needed, in order.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::thread::{Builder, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;

use crate::watch::{Halt, Watch};

/// Some searches recurse once for each bus of a path.
const STACK_BYTES: usize = 64 << 20;
const POLL_EVERY: Duration = Duration::from_millis(20);
/// How long a program that is ending waits for a thread that was left behind.
const PATIENCE_AT_EXIT: Duration = Duration::from_secs(60);

/// The threads of `spawn` that have not ended. Any of them may be inside SCIP.
static AT_WORK: AtomicUsize = AtomicUsize::new(0);

struct AtWork;

impl Drop for AtWork {
    fn drop(&mut self) {
        AT_WORK.fetch_sub(1, SeqCst);
    }
}

/// Starts a thread that may run the solver.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> std::io::Result<JoinHandle<T>> {
    AT_WORK.fetch_add(1, SeqCst);
    let at_work = AtWork;
    solver_thread().spawn(move || (work(), drop(at_work)).0)
}

/// Whether all such threads end within `patience`. While one runs, `exit` could take SCIP's static data from under it.
pub fn all_end_within(patience: Duration) -> bool {
    let began = Instant::now();
    while AT_WORK.load(SeqCst) > 0 && began.elapsed() < patience {
        std::thread::sleep(Duration::from_micros(200));
    }
    AT_WORK.load(SeqCst) == 0
}

/// Makes a program that uses the library wait before its libraries are torn down.
#[allow(unsafe_code)]
fn wait_at_exit() {
    extern "C" fn wait() {
        all_end_within(PATIENCE_AT_EXIT);
    }
    static REGISTER: Once = Once::new();
    // SAFETY: the handler lives as long as the program, and does not unwind. Without room for it, exit is as it was.
    REGISTER.call_once(|| _ = unsafe { libc::atexit(wait) });
}

/// The results of `work` on the tasks in order, up to and including the first that is `final_result`. Each thread has one
/// of the `states`, on which the results must not depend.
pub fn map_until<State: Send, Task: Sync, Output: Send>(
    states: &mut [State],
    tasks: &[Task],
    work: impl Fn(&mut State, &Task) -> Output + Sync,
    final_result: impl Fn(&Output) -> bool + Sync,
) -> Vec<Output> {
    let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(tasks.len()));
    let drain = |state: &mut State| {
        let claim = || Some(next.fetch_add(1, Relaxed)).filter(|&index| index < end.load(Relaxed));
        let mut done = Vec::new();
        while let Some(index) = claim() {
            let output = work(state, &tasks[index]);
            if final_result(&output) {
                end.fetch_min(index + 1, Relaxed);
            }
            done.push((index, output));
        }
        done
    };
    let mut states = states.iter_mut().take(tasks.len());
    let Some(own) = states.next() else { return Vec::new() };
    let mut done = std::thread::scope(|scope| {
        // If a thread cannot be started, the others do its share.
        let spawn = |state| solver_thread().spawn_scoped(scope, || drain(state)).ok();
        let others: Vec<_> = states.filter_map(spawn).collect();
        let mut done = drain(own);
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_unstable_by_key(|&(index, _)| index);
    done.into_iter().take(end.into_inner()).map(|(_, output)| output).collect()
}

/// A value that is worked on beside the caller, with the result that working on it at once would have.
pub struct Background<T> {
    value: Arc<Mutex<T>>,
    is_wanted: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> Background<T> {
    pub fn new(value: T) -> Self {
        Self { value: Arc::new(Mutex::new(value)), is_wanted: Arc::new(AtomicBool::new(true)), thread: None }
    }

    /// `work` should end soon once the function that it is given returns false.
    pub fn start(&mut self, is_threaded: bool, work: impl Fn(&mut T, &dyn Fn() -> bool) + Clone + Send + 'static) {
        drop(self.wait());
        let (value, is_wanted) = (self.value.clone(), self.is_wanted.clone());
        let run = move || work(&mut value.lock().unwrap_or_else(PoisonError::into_inner), &|| is_wanted.load(Relaxed));
        self.thread = is_threaded.then(|| spawn(run.clone()).ok()).flatten();
        if self.thread.is_none() {
            run();
        }
    }

    pub fn wait(&mut self) -> MutexGuard<'_, T> {
        if let Some(Err(panic)) = self.thread.take().map(JoinHandle::join) {
            std::panic::resume_unwind(panic);
        }
        self.value.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Drop for Background<T> {
    fn drop(&mut self) {
        self.is_wanted.store(false, Relaxed);
        drop(self.thread.take().map(JoinHandle::join));
    }
}

/// Does `work` on a thread of its own. While `watch` says to stop, `give_up` is asked now and then, with the reason and how
/// long that has lasted. If it has a result, the thread is left to end by itself.
pub fn abandonable<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    watch: &Watch,
    mut give_up: impl FnMut(&Halt, Duration) -> Option<T>,
) -> std::io::Result<T> {
    let (working, done) = crossbeam_channel::bounded::<()>(0);
    let thread = spawn(move || (work(), drop(working)).0)?;
    let mut halted: Option<(Halt, Instant)> = None;
    while done.recv_timeout(POLL_EVERY) == Err(RecvTimeoutError::Timeout) {
        halted = watch
            .check()
            .err()
            .map(|halt| halted.take().filter(|before| before.0 == halt).unwrap_or((halt, Instant::now())));
        if let Some(result) = halted.as_ref().and_then(|(halt, since)| give_up(halt, since.elapsed())) {
            wait_at_exit();
            return Ok(result);
        }
    }
    Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}

fn solver_thread() -> Builder {
    Builder::new().name("stormhold-solver".into()).stack_size(STACK_BYTES)
}

//! Work shared among threads, with the result that one thread would get.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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
        let name = std::thread::current().name().unwrap_or_default().to_owned();
        // If a thread cannot be started, the others do its share.
        let spawn = |state| std::thread::Builder::new().name(name.clone()).spawn_scoped(scope, || drain(state)).ok();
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

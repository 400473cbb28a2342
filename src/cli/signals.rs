//! Signals as requests: to stop in order, and for the dashboard also to give the terminal back.

use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use signal_hook::consts::{
    SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGIO, SIGPROF, SIGQUIT, SIGSYS, SIGTERM, SIGTRAP, SIGTSTP, SIGUSR1, SIGUSR2,
    SIGVTALRM, SIGXCPU, SIGXFSZ,
};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use super::exit::{self, Exit, Failure};
use crate::dashboard::{self, Request};
use crate::watch::Watch;

/// `timeout` signals its child and then the child's group. Signals this close together are one request.
const ONE_REQUEST: Duration = Duration::from_millis(500);

/// Ctrl-C or SIGTERM sends a message. A later one ends the process at once.
pub fn stop_requests() -> Result<Receiver<()>, Failure> {
    let (sender, requests) = crossbeam_channel::unbounded();
    listen(&[], move |_| _ = sender.send(()))?;
    Ok(requests)
}

/// A watch that Ctrl-C or SIGTERM interrupts.
pub fn watch(limit: Option<Duration>) -> Result<Watch, Failure> {
    let watch = Watch::new(limit);
    let stopped = watch.clone();
    listen(&[], move |_| stopped.interrupt()).map(|()| watch)
}

/// Takes over every signal that would end or stop the process while it holds the terminal.
pub fn dashboard_requests() -> Result<Receiver<Request>, Failure> {
    const FATAL: [i32; 12] =
        [SIGHUP, SIGQUIT, SIGABRT, SIGALRM, SIGIO, SIGPROF, SIGSYS, SIGTRAP, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU];
    let (sender, requests) = crossbeam_channel::unbounded();
    let obey = move |signal| match signal {
        SIGINT | SIGTERM => _ = sender.send(Request::Stop),
        SIGTSTP => _ = sender.send(Request::Suspend),
        // The write that caused it fails, and the dashboard says so.
        SIGXFSZ => {}
        _ => dashboard::give_back_terminal_and(|| {
            let _ = emulate_default_handler(signal);
            // The emulation takes SIGIO for harmless, which on Linux it is not.
            exit::at_once(128 + signal)
        }),
    };
    listen(&[&FATAL[..], &[SIGTSTP, SIGXFSZ]].concat(), obey).map(|()| requests)
}

/// Makes a write past the limit on file sizes fail, instead of killing the process before it can tidy up.
pub fn survive_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, Default::default());
}

fn listen(others: &[i32], obey: impl Fn(i32) + Send + 'static) -> Result<(), Failure> {
    let cannot = |error| Failure::Internal(format!("cannot listen for Ctrl-C: {error}"));
    let mut signals = Signals::new([SIGINT, SIGTERM].iter().chain(others)).map_err(cannot)?;
    let listen = move || {
        let mut first_stop: Option<Instant> = None;
        for signal in &mut signals {
            let is_stop = matches!(signal, SIGINT | SIGTERM);
            match first_stop.filter(|_| is_stop) {
                Some(first) if first.elapsed() < ONE_REQUEST => {}
                Some(_) => dashboard::give_back_terminal_and(|| exit::at_once(Exit::StoppedEarly as i32)),
                None => obey(signal),
            }
            first_stop = first_stop.or(is_stop.then(Instant::now));
        }
    };
    std::thread::Builder::new().spawn(listen).map(drop).map_err(cannot)
}

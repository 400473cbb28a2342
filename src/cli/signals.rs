//! Ctrl-C and SIGTERM as a request to stop in order.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::{Exit, Failure};

/// Calls `stop` on the first signal. A second one ends the process at once.
pub fn on_stop_request(stop: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    let cannot = |error| Failure::Internal(format!("cannot listen for Ctrl-C: {error}"));
    let mut signals = Signals::new([SIGINT, SIGTERM]).map_err(cannot)?;
    let listen = move || {
        let mut requests = signals.forever();
        requests.next();
        stop();
        requests.next();
        std::process::exit(Exit::StoppedEarly as i32);
    };
    std::thread::Builder::new().spawn(listen).map(drop).map_err(cannot)
}

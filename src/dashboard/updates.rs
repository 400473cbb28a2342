//! What a thread of the dashboard has sent since the last look.

use crossbeam_channel::{Receiver, TryRecvError};

/// Hands each update to `apply`, and forgets a channel that has closed. True if either happened.
pub fn take<T>(updates: &mut Option<Receiver<T>>, mut apply: impl FnMut(T)) -> bool {
    let mut has_news = false;
    while let Some(channel) = updates {
        match channel.try_recv() {
            Ok(update) => apply(update),
            Err(TryRecvError::Empty) => break,
            Err(TryRecvError::Disconnected) => *updates = None,
        }
        has_news = true;
    }
    has_news
}

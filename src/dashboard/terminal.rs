//! Taking over the terminal, and giving it back however the program ends.

use std::io::{self, BufWriter, Stdout, stdout};

use crossterm::cursor::Show;
use crossterm::event::{DisableMouseCapture, EnableMouseCapture};
use crossterm::execute;
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

/// Restores the terminal when dropped.
pub struct Takeover {
    pub terminal: Terminal<CrosstermBackend<BufWriter<Stdout>>>,
}

impl Takeover {
    pub fn begin(mouse: bool) -> io::Result<Self> {
        // A frame goes out in one write, so that it never shows half drawn.
        let terminal = Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 18, stdout())))?;
        let takeover = Self { terminal };
        let (report, screen_thread) = (std::panic::take_hook(), std::thread::current().id());
        std::panic::set_hook(Box::new(move |panic| {
            // Panics of the other threads are caught, and shown as messages.
            if std::thread::current().id() == screen_thread {
                restore();
                report(panic);
            }
        }));
        enable_raw_mode()?;
        execute!(stdout(), EnterAlternateScreen)?;
        if mouse {
            execute!(stdout(), EnableMouseCapture)?;
        }
        Ok(takeover)
    }
}

impl Drop for Takeover {
    fn drop(&mut self) {
        // Leaving the alternate screen a second time would move the cursor over the panic's message.
        if !std::thread::panicking() {
            restore();
        }
    }
}

fn restore() {
    let _ = execute!(stdout(), DisableMouseCapture, LeaveAlternateScreen, Show);
    let _ = disable_raw_mode();
}

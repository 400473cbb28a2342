//! Taking over the terminal, and giving it back however the program ends or stops.

use std::io::{self, BufWriter, Stdout, stdout};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crossterm::cursor::Show;
use crossterm::event::{DisableMouseCapture, EnableMouseCapture};
use crossterm::execute;
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

/// Leaving the alternate screen a second time would move the cursor over what was printed since.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// What a signal asks of the dashboard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Stop,
    Suspend,
}

/// It is never dropped: it would show the cursor, and panic on stderr if the terminal had gone.
type Screen = ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>;

/// Restores the terminal when dropped.
pub struct Takeover {
    pub terminal: Screen,
    mouse: bool,
}

impl Takeover {
    pub fn begin(mouse: bool) -> io::Result<Self> {
        let takeover = Self { terminal: blank_screen()?, mouse };
        let (report, screen_thread) = (std::panic::take_hook(), std::thread::current().id());
        std::panic::set_hook(Box::new(move |panic| {
            // Panics of the other threads are caught, and shown as messages.
            if std::thread::current().id() == screen_thread {
                restore();
                report(panic);
            }
        }));
        takeover.take().map(|()| takeover)
    }

    fn take(&self) -> io::Result<()> {
        IS_TAKEN.store(true, SeqCst);
        enable_raw_mode()?;
        execute!(stdout(), EnterAlternateScreen)?;
        if self.mouse {
            execute!(stdout(), EnableMouseCapture)?;
        }
        Ok(())
    }

    /// Stops the process until the shell continues it. The next frame is drawn in full.
    pub fn suspend(&mut self) -> io::Result<()> {
        restore();
        signal_hook::low_level::raise(libc::SIGSTOP)?;
        self.terminal = blank_screen()?;
        self.take()
    }

    /// Does what the terminal would do on Ctrl-Z if it were not raw, so that a script around this program stops too.
    #[allow(unsafe_code)]
    pub fn signal_job_to_suspend(&self) {
        restore();
        // SAFETY: `kill` takes no pointer.
        unsafe { libc::kill(0, libc::SIGTSTP) };
    }
}

impl Drop for Takeover {
    fn drop(&mut self) {
        restore();
    }
}

/// For ending the process from any thread. No frame can be drawn in between.
pub fn give_back_terminal_and(end: impl FnOnce()) {
    let _no_more_frames = IS_TAKEN.load(SeqCst).then(|| stdout().lock());
    restore();
    end();
}

fn blank_screen() -> io::Result<Screen> {
    // A frame goes out in one write, so that it never shows half drawn.
    Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 18, stdout()))).map(ManuallyDrop::new)
}

fn restore() {
    if IS_TAKEN.swap(false, SeqCst) {
        let _ = execute!(stdout(), DisableMouseCapture, LeaveAlternateScreen, Show);
        let _ = disable_raw_mode();
    }
}

//! What other threads see of a running program, and how they steer it.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::window::Window;

/// Keys and touches beyond this many are dropped until the program takes some.
const MOST_WAITING: usize = 256;
/// How long a finger rests on the display once the program has noticed it, and how long it stays away after that.
const TOUCH: Duration = Duration::from_millis(60);

/// The display and keys of one run of a program.
#[derive(Default)]
pub struct Panel {
    stopped: AtomicBool,
    line: AtomicU32,
    front: Mutex<Front>,
}

#[derive(Default)]
pub(crate) struct Front {
    pub window: Option<Window>,
    /// `POKE "lcd",1`.
    pub shown: bool,
    pub keys: VecDeque<char>,
    touches: VecDeque<(u16, u16)>,
    finger: Option<((u16, u16), Instant)>,
}

impl Front {
    /// Where the display is touched now.
    pub fn finger(&mut self) -> Option<(u16, u16)> {
        if self.finger.is_none_or(|(_, since)| since.elapsed() > 2 * TOUCH) {
            self.finger = self.touches.pop_front().map(|place| (place, Instant::now()));
        }
        self.finger.filter(|(_, since)| since.elapsed() < TOUCH).map(|(place, _)| place)
    }
}

impl Panel {
    /// Ends the run within a moment.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    /// The line that the program was last seen at.
    pub fn line(&self) -> u32 {
        self.line.load(Relaxed)
    }

    /// The window as a PNG file, if the program shows one.
    pub fn picture(&self) -> Option<Vec<u8>> {
        let front = self.front();
        front.window.as_ref().filter(|_| front.shown)?.to_png().ok()
    }

    /// A key of the keyboard, or of the panel: U+F001 is Mode, U+F002 Feed, U+F003 Cancel and U+F004 Pause.
    pub fn press(&self, key: char) {
        let keys = &mut self.front().keys;
        if keys.len() < MOST_WAITING {
            keys.push_back(key);
        }
    }

    /// A short touch at this pixel of the window.
    pub fn touch(&self, x: u16, y: u16) {
        let touches = &mut self.front().touches;
        if touches.len() < MOST_WAITING {
            touches.push_back((x, y));
        }
    }

    pub(crate) fn set_line(&self, line: u32) {
        self.line.store(line, Relaxed);
    }

    pub(crate) fn front(&self) -> MutexGuard<'_, Front> {
        self.front.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

//! The printer that a program runs in.

use std::io;
use std::time::Duration;

use label::Event;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Device {
    /// INPUT reads the host's stream, and PRINT feeds JScript.
    Standard,
    /// `/dev/jscript`: JScript's answers to the program's queries.
    Jscript,
    /// Any other `/dev/…` stream, by its name in lower case, such as `rs232`.
    Interface(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Received {
    Byte(u8),
    /// Nothing so far.
    Nothing,
    /// Nothing, and no more will come.
    End,
}

/// What has a default is absent from a printer that only reads and writes.
pub trait Printer {
    fn write(&mut self, device: &Device, bytes: &[u8]) -> io::Result<()>;

    /// Waits at most `patience` for a byte.
    fn read(&mut self, device: &Device, patience: Duration) -> io::Result<Received>;

    /// Fails if there is no such interface.
    fn open(&mut self, _interface: &str) -> io::Result<()> {
        Ok(())
    }

    /// Whether so many bytes are sure to be written without waiting. The clock is then not read around the write.
    fn has_room(&self, _bytes: usize) -> bool {
        false
    }

    /// The program pauses, or polls something other than a stream.
    fn sleep(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    /// What JScript would make of these commands, after all that was printed. Nothing comes of the events.
    fn probe(&mut self, commands: &[u8]) -> Vec<Event>;

    /// Waits at most `patience` for the value of an `[ABC:x]`.
    fn request(&mut self, _patience: Duration) -> io::Result<Option<String>> {
        Err(io::Error::other("no JScript runs beside this program"))
    }

    /// Answers the last request.
    fn answer(&mut self, _value: String) {}

    /// While this is on, the host's bytes go to JScript and not to the program.
    fn bypass(&mut self, _on: bool) {}

    /// While this is on, the host's ESC commands are data for the program.
    fn transparent(&mut self, _on: bool) {}

    fn warn(&mut self, message: &str);

    /// Whether this is a terminal, as Yabasic has it: INPUT asks with `?`, and gives one empty line when the input has
    /// ended. In a printer, the `?` would spoil the next command and the empty line would print a blank label.
    fn is_terminal(&self) -> bool {
        false
    }
}

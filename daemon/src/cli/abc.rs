//! `labelbridge abc`

use std::io::{self, BufWriter, Read, StdoutLock, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use abc::{Device, Panel, Received};
use anyhow::anyhow;
use label::{Environment, Event, Reader};

use crate::config::{Limits, Listing};
use crate::environment::{Card, SystemClock};
use crate::languages::Language;
use crate::pipeline::events;

/// Of what a program prints between two questions to JScript, no more than this bears on the answer.
const MOST_UNREAD: usize = 1 << 16;
const MOST_EVENTS: usize = 1000;

#[derive(clap::Args)]
pub struct Options {
    /// The program, with or without <ABC> tags
    program: PathBuf,
    /// The printer's memory card [default: an empty one that is forgotten]
    #[arg(long, value_name = "DIR")]
    card: Option<PathBuf>,
    /// How long the program may compute without input [default: 10]
    #[arg(long, value_name = "N")]
    seconds: Option<u32>,
}

pub fn run(options: &Options) -> anyhow::Result<ExitCode> {
    let path = &options.program;
    let listing = Listing::read(Path::new(""), path)?;
    let program = listing.compile().map_err(|error| anyhow!(error))?;
    let mut environment =
        Environment { clock: Arc::new(SystemClock), ..Environment::new(Language::Jscript.usual_resolution()) };
    if let Some(folder) = &options.card {
        environment.storage = Arc::new(Card::open(folder, environment.limits.storage_bytes)?);
    }
    let mut limits = Limits::default().for_abc();
    limits.time = options.seconds.map_or(limits.time, |seconds| Duration::from_secs(seconds.into()));
    let mut terminal = Terminal {
        out: BufWriter::new(io::stdout().lock()),
        chunks: None,
        chunk: Vec::new().into_iter(),
        environment: &environment,
        signals: Language::Jscript.reader(Environment::new(environment.resolution)),
        unread: Vec::new(),
        is_plain: !program.is_tagged() && path.extension().is_none_or(|extension| extension != "abc"),
    };
    let outcome = program.run(&mut terminal, &Panel::default(), &environment, limits);
    terminal.out.flush()?;
    Ok(ExitCode::from(outcome.map_err(|error| anyhow!(listing.blame(&error)))? as u8))
}

/// Standard input and output stand for the host, for JScript and for every interface.
struct Terminal<'a> {
    out: BufWriter<StdoutLock<'static>>,
    chunks: Option<Receiver<Vec<u8>>>,
    chunk: std::vec::IntoIter<u8>,
    environment: &'a Environment,
    /// Reads what is printed only to answer ESC queries. It has a card of its own, so nothing else comes of that.
    signals: Box<dyn Reader>,
    unread: Vec<u8>,
    /// The program is not marked as one for a printer.
    is_plain: bool,
}

/// A thread reads, so that a program can poll.
fn read_standard_input() -> Receiver<Vec<u8>> {
    let (sender, chunks) = mpsc::sync_channel(4);
    std::thread::spawn(move || {
        let mut chunk = [0; 32 << 10];
        while let Ok(length @ 1..) = io::stdin().read(&mut chunk)
            && sender.send(chunk[..length].to_vec()).is_ok()
        {}
    });
    chunks
}

impl abc::Printer for Terminal<'_> {
    fn write(&mut self, _: &Device, bytes: &[u8]) -> io::Result<()> {
        if self.unread.len() < MOST_UNREAD {
            self.unread.extend_from_slice(bytes);
        }
        self.out.write_all(bytes)
    }

    fn has_room(&self, bytes: usize) -> bool {
        self.out.buffer().len() + bytes < self.out.capacity()
    }

    fn read(&mut self, device: &Device, patience: Duration) -> io::Result<Received> {
        if *device == Device::Jscript {
            return Ok(Received::End);
        }
        if self.chunk.len() == 0 {
            self.out.flush()?;
            // Input that is already in the pipe is there at the program's first look.
            let patience = if self.chunks.is_none() { Duration::from_millis(50) } else { patience };
            match self.chunks.get_or_insert_with(read_standard_input).recv_timeout(patience) {
                Ok(chunk) => self.chunk = chunk.into_iter(),
                Err(RecvTimeoutError::Timeout) => return Ok(Received::Nothing),
                Err(RecvTimeoutError::Disconnected) => return Ok(Received::End),
            }
        }
        Ok(self.chunk.next().map_or(Received::Nothing, Received::Byte))
    }

    fn sleep(&mut self, time: Duration) {
        let _ = self.out.flush();
        std::thread::sleep(time);
    }

    fn probe(&mut self, commands: &[u8]) -> Vec<Event> {
        let read = |reader: &mut dyn Reader, bytes: &[u8]| {
            let answers = events(reader, bytes).take(MOST_EVENTS).collect();
            reader.cancel_run();
            answers
        };
        if !commands.starts_with(b"\x1b") {
            return read(&mut *Language::Jscript.reader(self.environment.clone()), commands);
        }
        read(&mut *self.signals, &std::mem::take(&mut self.unread));
        read(&mut *self.signals.fork(), commands)
    }

    fn warn(&mut self, message: &str) {
        eprintln!("{}", message.escape_debug());
    }

    fn is_terminal(&self) -> bool {
        self.is_plain
    }
}

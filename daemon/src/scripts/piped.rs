//! A file on its way to its reader: through `on_data`, and through the abc programs in it, which end with the file.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use label::{Diagnostic, Environment, Position, Reader};
use parking_lot::Mutex;

use super::Programs;
use super::running::{BYTE_ORDER_MARK, Running, Surroundings};
use super::state::ProgramState;
use crate::config::{Limits, Listing};
use crate::languages::Language;
use crate::pipeline::{Hooks, Stream, script_error};

/// What is read at a time, and how much of it `on_data` gets at a time.
const CHUNK: usize = 32 << 10;
const HOOK_CHUNK: u64 = 16 << 20;

pub struct Piped {
    file: Option<Box<dyn Read>>,
    hooks: Hooks,
    environment: Environment,
    programs: Arc<Programs>,
    running: Option<(Arc<Running>, Position)>,
    /// The state of the reader when it last had read all that the program printed.
    reader: Arc<Mutex<Box<dyn Reader>>>,
    /// How long the program has been waited for since it last got input. Nobody is here to press its keys.
    waited: Duration,
}

impl Piped {
    /// `environment` has these `programs`.
    pub fn new(file: Box<dyn Read>, hooks: Hooks, programs: Arc<Programs>, environment: Environment) -> Piped {
        let reader = Arc::new(Mutex::new(Language::Jscript.reader(environment.clone())));
        Piped { file: Some(file), hooks, reader, environment, programs, running: None, waited: Duration::ZERO }
    }

    /// Starts a program, which takes over what the stream has not read.
    pub fn start(&mut self, source: String, position: Position, stream: &mut Stream) {
        let reader = self.reader.clone();
        let surroundings = Surroundings {
            printer: String::new(),
            environment: self.environment.clone(),
            limits: Limits::default().for_abc(),
            devices: Default::default(),
            reader: Box::new(move || reader.lock().fork()),
        };
        self.remember(stream);
        let running = Running::start(Listing::sent(source), surroundings);
        let mut input = stream.take_unread();
        stream.push(BYTE_ORDER_MARK);
        if let Some((old, _)) = self.running.replace((running.clone(), position)) {
            input.extend(old.look().take_input());
            old.stop();
        }
        running.change(|state| state.push_input(&input));
        self.programs.adopt(running);
        self.waited = Duration::ZERO;
    }

    fn remember(&self, stream: &mut Stream) {
        if let Some((_, reader)) = stream.readers().find(|(language, _)| *language == Language::Jscript) {
            *self.reader.lock() = reader.fork();
        }
    }

    /// Whether the next [`Piped::fill`] would end the stream.
    pub fn is_drained(&self) -> bool {
        self.file.is_none() && self.running.is_none()
    }

    /// Gives the stream more input, or ends it.
    pub fn fill(&mut self, stream: &mut Stream) -> io::Result<Result<(), Diagnostic>> {
        if let Some((running, position)) = self.running.clone() {
            return Ok(self.serve(&running, stream)?.map_err(|message| script_error(position, message)));
        }
        if self.file.is_none() {
            stream.end();
            return Ok(Ok(()));
        }
        Ok(self.read()?.map(|bytes| stream.push(&bytes)).map_err(|message| script_error(Position::default(), message)))
    }

    /// The next bytes of the file, after `on_data`. Nothing more is read after a failure.
    fn read(&mut self) -> io::Result<Result<Vec<u8>, String>> {
        let Some(mut file) = self.file.take() else { return Ok(Ok(Vec::new())) };
        let mut bytes = Vec::new();
        let is_last = if self.hooks.rewrites_data() {
            let is_last = (file.by_ref().take(HOOK_CHUNK).read_to_end(&mut bytes)? as u64) < HOOK_CHUNK;
            match self.hooks.on_data(&bytes, is_last) {
                Ok(rewritten) => bytes = rewritten,
                Err(error) => return Ok(Err(error.to_string())),
            }
            is_last
        } else {
            bytes = vec![0; CHUNK];
            file.read(&mut bytes).map(|length| bytes.truncate(length))?;
            bytes.is_empty()
        };
        self.file = (!is_last).then_some(file);
        Ok(Ok(bytes))
    }

    fn serve(&mut self, running: &Running, stream: &mut Stream) -> io::Result<Result<(), String>> {
        self.remember(stream);
        running.change(ProgramState::note_stored);
        let since = Instant::now();
        let mut state = running.wait(Duration::from_millis(50), |state| {
            state.has_output() || state.has_ended() || state.needs_more_input()
        });
        self.waited += since.elapsed();
        if state.has_output() {
            stream.push(&state.take_output());
            state.take_cause();
        } else if let Some(ending) = state.ending().cloned() {
            stream.push(&state.take_input());
            self.running = None;
            return Ok(ending);
        } else if state.has_input_for_reader() {
            stream.push(&state.take_input());
        } else if state.is_bypassed() && self.file.is_none() {
            // It may still have to answer for a last line without a line end.
            self.running = None;
        } else if state.needs_more_input() {
            drop(state);
            self.waited = Duration::ZERO;
            let read = self.read()?;
            running.change(|state| {
                state.push_input(read.as_deref().unwrap_or_default());
                if self.file.is_none() {
                    state.end_input();
                }
            });
            return Ok(read.map(drop));
        }
        if self.waited > running.grace() && !running.panel.is_stopped() {
            running.panel.stop();
            return Ok(Err(format!("the abc program has not ended within {:?}", running.patience())));
        }
        Ok(Ok(()))
    }

    pub fn reply(&self, bytes: &[u8]) {
        self.running.iter().for_each(|(running, _)| running.change(|state| state.hear(bytes)));
    }
}

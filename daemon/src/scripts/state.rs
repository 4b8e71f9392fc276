//! What an abc program shares with its hosts and with the reader that it prints to. It does no I/O and is told the time.
//!
//! Three parties change it. Hosts take turns to [`feed`](ProgramState::feed) it. The program
//! [`read`](ProgramState::read)s and [`print`](ProgramState::print)s until its [`end`](ProgramState::end). Its output
//! is [taken](ProgramState::take_output), [stored](ProgramState::note_stored), and at last
//! [`close`](ProgramState::close)d. A host may be told that its job is on disk only when the program
//! [`is_settled`](ProgramState::is_settled) or closed.

use std::collections::VecDeque;
use std::mem::take;
use std::time::{Duration, Instant};

use abc::Received;

use super::Failure;

/// A host that has been silent for this long has ended its job.
pub const PAUSE: Duration = Duration::from_millis(200);
/// After this long, a program that is still busy is not waited for, and neither is a pause.
const LONGEST_TURN: Duration = Duration::from_secs(5);
/// A program that has paused or polled its panel for this long is not waited for any more.
const LONGEST_DOZE: Duration = Duration::from_secs(2);
/// What is kept of JScript's answers for a program that does not read them.
const MOST_ANSWERS: usize = 1 << 20;
/// What is kept of output, of replies that no host takes, and of input that has led to no label.
const KEPT_BYTES: usize = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct HostId(pub u64);

/// What has become of the output of a program that is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closed {
    Stored,
    Lost,
}

/// Whose bytes the program is reading, and who hears its replies.
#[derive(Clone, Copy)]
struct Turn {
    host: HostId,
    began: Instant,
    heard: Instant,
    /// The host's last byte has ended a line.
    at_line_end: bool,
}

#[derive(Default)]
struct Input {
    waiting: VecDeque<u8>,
    is_ended: bool,
    was_read: bool,
    /// The program has handed its input to JScript.
    is_bypassed: bool,
    /// ESC commands are not taken out of it.
    is_transparent: bool,
}

/// The input that has been read and is in no job yet.
#[derive(Default)]
struct Cause {
    bytes: Vec<u8>,
    /// How much of it had been read at the last PRINT, and how much of that when output was last taken.
    printed: usize,
    taken: usize,
}

#[derive(Default)]
struct Output {
    waiting: Vec<u8>,
    /// Some of what was printed is not known to be on disk.
    is_unstored: bool,
    closed: Option<Closed>,
}

/// What the program waits for. It may poll for several things in one loop.
#[derive(Default)]
struct Waits {
    /// It has looked for input in vain, and has neither read nor printed since.
    for_input: bool,
    /// It is in JGET$.
    for_request: bool,
    /// It wants to ask JScript something, once that has read its output.
    for_storing: bool,
    dozing_since: Option<Instant>,
}

#[derive(Default)]
pub struct ProgramState {
    input: Input,
    turn: Option<Turn>,
    cause: Cause,
    output: Output,
    waits: Waits,
    for_host: Vec<u8>,
    /// JScript's answers to the program's queries.
    answers: VecDeque<u8>,
    /// The value of an `[ABC:x]`, and what the program has given for it.
    request: Option<String>,
    response: Option<String>,
    ending: Option<Result<(), String>>,
}

/// The hosts' side.
impl ProgramState {
    pub fn may_feed(&self, host: HostId, now: Instant) -> bool {
        let is_free = self.turn.is_none_or(|turn| turn.host == host || self.is_over(turn, now));
        is_free || self.is_bypassed() || self.has_ended()
    }

    fn is_over(&self, turn: Turn, now: Instant) -> bool {
        let silence = now.duration_since(turn.heard);
        let is_done = self.is_settled(now) && self.for_host.is_empty();
        let may_break = silence > PAUSE || (turn.at_line_end && now.duration_since(turn.began) > LONGEST_TURN);
        (is_done && may_break) || silence > LONGEST_TURN
    }

    /// Makes it this host's turn. Gives the bytes back if they are the reader's.
    pub fn feed(&mut self, host: HostId, data: Vec<u8>, now: Instant) -> Vec<u8> {
        let began = self.turn.filter(|turn| turn.host == host).map_or(now, |turn| turn.began);
        let at_line_end = matches!(data.last(), None | Some(b'\r' | b'\n'));
        self.turn = Some(Turn { host, began, heard: now, at_line_end });
        // If they waited here, another host's thread could take what is meant for this host's reader.
        if self.is_bypassed() && self.input.waiting.is_empty() {
            return data;
        }
        self.push_input(&data);
        Vec::new()
    }

    /// The host is not being read, so its silence does not count.
    pub fn keep_turn(&mut self, host: HostId, now: Instant) {
        if let Some(turn) = self.turn.as_mut().filter(|turn| turn.host == host) {
            turn.heard = now;
        }
    }

    pub fn leave(&mut self, host: HostId) {
        self.turn.take_if(|turn| turn.host == host);
    }

    pub fn take_replies(&mut self, host: HostId) -> Vec<u8> {
        if self.turn.is_none_or(|turn| turn.host == host) { take(&mut self.for_host) } else { Vec::new() }
    }

    /// For a file, which shares the program with nobody.
    pub fn push_input(&mut self, bytes: &[u8]) {
        self.input.waiting.extend(bytes);
    }

    pub fn end_input(&mut self) {
        self.input.is_ended = true;
    }

    /// Takes back what the program has not read.
    pub fn take_input(&mut self) -> Vec<u8> {
        take(&mut self.input.waiting).into()
    }

    pub fn unread_bytes(&self) -> usize {
        self.input.waiting.len()
    }

    pub fn has_read(&self) -> bool {
        self.input.was_read
    }

    /// Whether the host's bytes are JScript's.
    pub fn is_bypassed(&self) -> bool {
        self.input.is_bypassed || self.waits.for_request
    }

    pub fn has_input_for_reader(&self) -> bool {
        self.is_bypassed() && !self.input.waiting.is_empty()
    }

    pub fn is_transparent(&self) -> bool {
        self.input.is_transparent
    }

    /// Whether the program has come to its first wait for a host, or to its end.
    pub fn is_ready(&self) -> bool {
        self.waits.for_input || self.waits.for_request || self.has_ended()
    }

    pub fn needs_more_input(&self) -> bool {
        self.is_bypassed() || (self.waits.for_input && self.input.waiting.is_empty() && !self.input.is_ended)
    }

    /// Whether the program has done all that it will do with its input, and that is on disk.
    pub fn is_settled(&self, now: Instant) -> bool {
        let has_dozed_off = self.waits.dozing_since.is_some_and(|since| now.duration_since(since) > LONGEST_DOZE);
        let rests = self.waits.for_input || self.waits.for_request || has_dozed_off;
        rests && self.is_stored() && !self.has_ended() && self.input.waiting.iter().all(u8::is_ascii_whitespace)
    }
}

/// The program's side.
impl ProgramState {
    fn has_own_input(&self) -> bool {
        !self.input.waiting.is_empty() && !self.input.is_bypassed
    }

    /// Whether [`read`](Self::read) would give a byte or the end.
    pub fn can_read(&self) -> bool {
        self.has_own_input() || self.input.is_ended
    }

    pub fn read(&mut self) -> Received {
        let byte = if self.has_own_input() { self.input.waiting.pop_front() } else { None };
        let Some(byte) = byte else {
            self.await_input();
            return if self.input.is_ended { Received::End } else { Received::Nothing };
        };
        if self.cause.bytes.len() > KEPT_BYTES {
            self.cause.bytes.drain(..KEPT_BYTES / 2);
        }
        self.cause.bytes.push(byte);
        self.input.was_read = true;
        self.waits.for_input = false;
        self.waits.dozing_since = None;
        Received::Byte(byte)
    }

    pub fn await_input(&mut self) {
        self.waits.for_input = true;
    }

    pub fn awaits_input(&self) -> bool {
        self.waits.for_input
    }

    pub fn doze(&mut self, now: Instant) {
        self.waits.dozing_since.get_or_insert(now);
    }

    pub fn has_room_to_print(&self) -> bool {
        self.output.waiting.len() < KEPT_BYTES
    }

    pub fn print(&mut self, bytes: &[u8]) {
        self.output.waiting.extend_from_slice(bytes);
        self.output.is_unstored = true;
        self.waits.for_input = false;
        self.cause.printed = self.cause.bytes.len();
    }

    pub fn reply_to_host(&mut self, bytes: &[u8]) {
        if self.for_host.len() <= KEPT_BYTES {
            self.for_host.extend_from_slice(bytes);
        }
    }

    pub fn has_answers(&self) -> bool {
        !self.answers.is_empty()
    }

    pub fn read_answer(&mut self, now: Instant) -> Received {
        self.doze(now);
        self.answers.pop_front().map_or(Received::Nothing, Received::Byte)
    }

    pub fn begin_probe(&mut self) {
        self.waits.for_storing = true;
    }

    pub fn end_probe(&mut self) {
        self.waits.for_storing = false;
    }

    pub fn await_request(&mut self) {
        self.waits.for_request = true;
    }

    pub fn has_request(&self) -> bool {
        self.request.is_some()
    }

    /// Without one, the program still counts as waiting, since it will look again.
    pub fn take_request(&mut self) -> Option<String> {
        self.waits.for_request = self.request.is_none();
        self.request.take()
    }

    pub fn respond(&mut self, value: String) {
        self.response = Some(value);
    }

    pub fn set_bypass(&mut self, on: bool) {
        self.input.is_bypassed = on;
    }

    pub fn set_transparent(&mut self, on: bool) {
        self.input.is_transparent = on;
    }

    pub fn end(&mut self, ending: Result<(), String>) {
        self.ending = Some(ending);
    }

    /// `None` while the program runs.
    pub fn ending(&self) -> Option<&Result<(), String>> {
        self.ending.as_ref()
    }

    pub fn has_ended(&self) -> bool {
        self.ending.is_some()
    }
}

/// The side of the reader that the program prints to.
impl ProgramState {
    pub fn has_output(&self) -> bool {
        !self.output.waiting.is_empty()
    }

    /// Whether the program has printed all that it will for now, so that its job can end.
    pub fn has_stopped_printing(&self) -> bool {
        self.waits.for_input || self.waits.for_storing
    }

    pub fn take_output(&mut self) -> Vec<u8> {
        self.cause.taken = self.cause.printed;
        take(&mut self.output.waiting)
    }

    /// The input that led to the output which has been taken.
    pub fn take_cause(&mut self) -> Vec<u8> {
        let Cause { bytes, printed, taken } = &mut self.cause;
        let length = take(taken).min(bytes.len());
        *printed = printed.saturating_sub(length);
        bytes.drain(..length).collect()
    }

    /// If the program has failed: why, and the input that it had read and not printed for.
    pub fn take_failure(&mut self) -> Option<Failure> {
        let message = self.ending.clone()?.err()?;
        let Cause { bytes, taken, .. } = &mut self.cause;
        Some(Failure::new(message, bytes.split_off(bytes.len().min(*taken))))
    }

    /// All output that has been taken is on disk.
    pub fn note_stored(&mut self) {
        self.output.is_unstored = self.has_output();
    }

    pub fn is_stored(&self) -> bool {
        !self.output.is_unstored
    }

    pub fn hear(&mut self, answer: &[u8]) {
        if self.answers.len() < MOST_ANSWERS {
            self.answers.extend(answer);
        }
    }

    /// Begins an `[ABC:x]`.
    pub fn put_request(&mut self, value: &str) {
        self.request = Some(value.to_owned());
        self.response = None;
    }

    pub fn has_response(&self) -> bool {
        self.response.is_some()
    }

    /// Ends an `[ABC:x]`, whether the program has seen it or not.
    pub fn take_response(&mut self) -> Option<String> {
        self.request = None;
        self.response.take()
    }

    pub fn close(&mut self, closed: Closed) {
        self.output.closed = Some(closed);
    }

    pub fn closed(&self) -> Option<Closed> {
        self.output.closed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: HostId = HostId(1);
    const SECOND: HostId = HostId(2);
    const MOMENT: Duration = Duration::from_millis(1);

    /// Reads as a program does, until nothing is left.
    fn read_all(state: &mut ProgramState) -> Vec<u8> {
        std::iter::from_fn(|| if let Received::Byte(byte) = state.read() { Some(byte) } else { None }).collect()
    }

    fn fed(data: &[u8], now: Instant) -> ProgramState {
        let mut state = ProgramState::default();
        state.feed(FIRST, data.to_vec(), now);
        state
    }

    #[test]
    fn it_settles_only_when_all_is_read_and_stored() {
        let now = Instant::now();
        let mut state = fed(b"a\n", now);
        assert!(!state.is_settled(now));
        read_all(&mut state);
        assert!(state.is_settled(now));

        state.print(b"one");
        state.take_output();
        state.print(b"two");
        state.read();
        state.note_stored();
        assert!(!state.is_settled(now), "the second output has not been taken");
        assert_eq!(state.take_output(), b"two");
        assert!(!state.is_settled(now), "it has not been stored");
        state.note_stored();
        assert!(state.is_settled(now));

        state.end(Ok(()));
        assert!(!state.is_settled(now), "an ended program is waited for until it is closed");
    }

    #[test]
    fn a_program_that_dozes_settles_after_a_while() {
        let start = Instant::now();
        let mut state = ProgramState::default();
        state.doze(start);
        state.doze(start + LONGEST_DOZE);
        assert!(!state.is_settled(start + LONGEST_DOZE));
        assert!(state.is_settled(start + LONGEST_DOZE + MOMENT));
        state.push_input(b"a");
        state.read();
        assert!(!state.is_settled(start + 2 * LONGEST_DOZE));
    }

    #[test]
    fn another_host_waits_for_a_pause_and_for_the_replies_to_be_taken() {
        let start = Instant::now();
        let mut state = fed(b"a\n", start);
        read_all(&mut state);
        assert!(state.may_feed(FIRST, start));
        assert!(!state.may_feed(SECOND, start + PAUSE));

        let later = start + PAUSE + MOMENT;
        state.reply_to_host(b"ok");
        assert!(!state.may_feed(SECOND, later));
        assert_eq!(state.take_replies(SECOND), b"");
        assert_eq!(state.take_replies(FIRST), b"ok");
        assert!(state.may_feed(SECOND, later));
    }

    #[test]
    fn a_busy_program_keeps_a_turn_until_its_host_is_long_silent_or_gone() {
        let start = Instant::now();
        let late = start + LONGEST_TURN + MOMENT;
        let mut state = fed(b"a", start);
        assert!(!state.may_feed(SECOND, start + LONGEST_TURN));
        assert!(state.may_feed(SECOND, late));
        state.keep_turn(FIRST, late);
        state.leave(SECOND);
        assert!(!state.may_feed(SECOND, late));
        state.leave(FIRST);
        assert!(state.may_feed(SECOND, late));
    }

    #[test]
    fn a_host_that_never_pauses_gives_way_at_a_line_end() {
        let start = Instant::now();
        let late = start + LONGEST_TURN + MOMENT;
        let mut state = fed(b"a", start);
        for (data, gives_way) in [(b"b", false), (b"\n", true)] {
            state.feed(FIRST, data.to_vec(), late);
            read_all(&mut state);
            assert_eq!(state.may_feed(SECOND, late), gives_way);
        }
    }

    #[test]
    fn bypassed_bytes_go_to_the_reader_in_their_order() {
        let now = Instant::now();
        let mut state = fed(b"a", now);
        state.set_bypass(true);
        assert_eq!(state.read(), Received::Nothing);
        assert_eq!(state.feed(FIRST, b"b".to_vec(), now), b"");
        assert!(state.has_input_for_reader());
        assert_eq!(state.take_input(), b"ab");
        assert_eq!(state.feed(FIRST, b"c".to_vec(), now), b"c");
    }

    #[test]
    fn a_job_keeps_the_input_that_led_to_it_and_a_failure_the_rest() {
        let mut state = fed(b"good", Instant::now());
        read_all(&mut state);
        state.print(b"label");
        state.push_input(b"bad");
        state.end_input();
        read_all(&mut state);
        assert_eq!(state.read(), Received::End);
        state.take_output();
        assert!(state.take_failure().is_none());
        state.end(Err("division by zero".to_owned()));
        assert_eq!(state.take_failure().unwrap().input, b"bad");
        assert_eq!(state.take_cause(), b"good");
    }

    #[test]
    fn a_late_response_does_not_answer_the_next_request() {
        let mut state = ProgramState::default();
        state.await_request();
        assert_eq!(state.take_request(), None);
        assert!(state.is_bypassed());
        state.put_request("1");
        assert_eq!(state.take_request().as_deref(), Some("1"));
        assert!(!state.is_bypassed());
        assert_eq!(state.take_response(), None);

        state.respond("late".to_owned());
        state.put_request("2");
        assert!(!state.has_response());
        state.respond("two".to_owned());
        assert_eq!(state.take_response().as_deref(), Some("two"));
    }
}

//! Decides what an unknown printer is asked next, and what its answers mean. It does no I/O, and is told the time.

use std::time::{Duration, Instant};

use label::{Confidence, Dots, Length, Profile, Question, Resolution};

use crate::languages::Language;
use crate::printer::delivery::LinkKind;

/// What comes before the first question was meant for somebody else.
const LEFTOVERS_WITHIN: Duration = Duration::from_millis(200);
const ANSWER_WITHIN: Duration = Duration::from_millis(1500);
/// A status has ended after this much silence. A cab also needs as much between two queries.
const STATUS_GAP: Duration = Duration::from_millis(500);
/// A Zebra's report takes some seconds on a slow serial line.
const ALL_WITHIN: Duration = Duration::from_secs(10);
const CLOSE_WITHIN: Duration = Duration::from_secs(3);
const MOST_BYTES: usize = 16 << 10;

#[derive(Debug, PartialEq)]
pub enum Step {
    Send(Vec<u8>),
    /// For a moment. What comes goes to [`Search::hear`].
    Listen,
    /// Say that no more will come on this connection. The next question needs a new one.
    HangUp,
    End(Outcome),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Found(Finding),
    /// A printer that cannot be driven as it is set, with the reason and the cure.
    Unusable(&'static str),
    /// Each question's language and bytes, and all that came back.
    Unanswered {
        asked: Vec<(Language, Vec<u8>)>,
        /// The language that was not asked, because the printer has not shown that it reads.
        spared: Option<Language>,
        heard: Vec<u8>,
    },
}

/// Holds only what the printer has told.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub language: Language,
    /// The state for which it was asked no more than its status.
    pub hindrance: Option<&'static str>,
    pub profile: Profile,
    /// The label's length, where it came in dots and the resolution did not come.
    pub label_dots: Option<Dots>,
}

enum Phase {
    Start,
    Leftovers,
    Language,
    /// Waits for the printer to show that it has read the questions so far.
    Closing,
    /// With the answer that told the language.
    Profile {
        language: Language,
        status: Vec<u8>,
    },
}

pub struct Search {
    phase: Phase,
    /// A connection may wait unread behind another host's, so silence on it rules out no make.
    may_wait_unread: bool,
    /// Since the last question.
    has_closed: bool,
    unasked: std::vec::IntoIter<(Language, Question)>,
    /// With how much had been heard before each.
    asked: Vec<(Language, Question, usize)>,
    heard: Vec<u8>,
    last_sent: Option<Instant>,
    last_heard: Option<Instant>,
}

/// The questions of all languages, in the order in which they are asked.
fn questions() -> Vec<(Language, Question)> {
    let own = |language: Language| language.description().questions.iter().map(move |question| (language, *question));
    let mut questions: Vec<_> = Language::ALL.into_iter().flat_map(own).collect();
    questions.sort_by_key(|(_, question)| question.turn);
    questions
}

impl Search {
    pub fn new(only: Option<Language>, link: LinkKind) -> Search {
        let mut questions = questions();
        questions.retain(|(language, _)| only.is_none_or(|only| only == *language));
        Search {
            phase: Phase::Start,
            may_wait_unread: matches!(link, LinkKind::Connection),
            has_closed: false,
            unasked: questions.into_iter(),
            asked: Vec::new(),
            heard: Vec::new(),
            last_sent: None,
            last_heard: None,
        }
    }

    pub fn hear(&mut self, now: Instant, bytes: &[u8]) {
        if !matches!(self.phase, Phase::Start | Phase::Leftovers) {
            self.heard.extend(bytes.iter().take(MOST_BYTES - self.heard.len()));
            self.last_heard = Some(now);
        }
    }

    pub fn note_close(&mut self) {
        self.has_closed = true;
    }

    pub fn next_step(&mut self, now: Instant) -> Step {
        let waited = now.saturating_duration_since(*self.last_sent.get_or_insert(now));
        let silence = self.last_heard.map_or(waited, |heard| now.saturating_duration_since(heard).min(waited));
        let is_silent_for = |gap| silence >= gap || waited >= ALL_WITHIN;
        let step = match &self.phase {
            Phase::Start => {
                self.phase = Phase::Leftovers;
                Step::Listen
            }
            Phase::Leftovers if waited >= LEFTOVERS_WITHIN => self.ask_next(),
            Phase::Language if is_silent_for(STATUS_GAP) => match self.answered(Confidence::Certain) {
                Some(answer) => self.follow_up(answer),
                None if waited >= ANSWER_WITHIN => self.ask_next(),
                None => Step::Listen,
            },
            Phase::Closing if self.has_closed || waited >= CLOSE_WITHIN => match self.answered(Confidence::Certain) {
                Some(answer) => self.follow_up(answer),
                None if self.has_closed => self.ask_next(),
                None => self.conclude(),
            },
            Phase::Profile { language, status } if is_silent_for(ANSWER_WITHIN) => {
                Step::End(Outcome::Found(finding(*language, status, &self.heard)))
            }
            _ => Step::Listen,
        };
        if matches!(step, Step::Send(_) | Step::HangUp) {
            self.has_closed = false;
            self.last_sent = Some(now);
        }
        step
    }

    /// The earliest question with such an answer, since a slow printer answers while a later one is open.
    fn answered(&self, confidence: Confidence) -> Option<(Language, Question, Vec<u8>)> {
        self.asked.iter().find_map(|&(language, question, before)| {
            let reply = &self.heard[before..];
            let is_alone = before == 0 || confidence == Confidence::Certain;
            (is_alone && (question.recognise)(reply) == confidence).then(|| (language, question, reply.to_vec()))
        })
    }

    fn ask_next(&mut self) -> Step {
        let Some(&(language, question)) = self.unasked.as_slice().first() else { return self.conclude() };
        let may_be_a_cab = self.may_wait_unread && !self.has_closed && !self.asked.is_empty();
        // A cab passes over comments alone.
        if may_be_a_cab && !question.line.starts_with(b";") {
            self.phase = Phase::Closing;
            return Step::HangUp;
        }
        self.phase = Phase::Language;
        self.unasked.next();
        self.asked.push((language, question, self.heard.len()));
        Step::Send(question.line.to_vec())
    }

    fn conclude(&mut self) -> Step {
        if let Some(answer) = self.answered(Confidence::Possible) {
            return self.follow_up(answer);
        }
        let asked = self.asked.iter().map(|(language, question, _)| (*language, question.line.to_vec())).collect();
        let spared = self.unasked.next().map(|(language, _)| language);
        Step::End(Outcome::Unanswered { asked, spared, heard: self.heard.clone() })
    }

    fn follow_up(&mut self, (language, question, status): (Language, Question, Vec<u8>)) -> Step {
        if let Some(objection) = question.objection {
            return Step::End(Outcome::Unusable(objection));
        }
        if hindrance(language, &status).is_some() {
            return Step::End(Outcome::Found(finding(language, &status, b"")));
        }
        self.heard.clear();
        self.phase = Phase::Profile { language, status };
        Step::Send(language.remote().profile_query.to_vec())
    }
}

/// Why the printer that gave this status must not be asked for more. That question waits its turn like a job, and its
/// end would print half a label.
fn hindrance(language: Language, reply: &[u8]) -> Option<&'static str> {
    let remote = language.remote();
    let label::Report { status, has_open_format, .. } = remote.parse_ended_report(reply)?;
    let is_busy = status.busy && !remote.habits.is_busy_after_any_line;
    match status.fault {
        Some(fault) => Some(fault.name()),
        None if status.paused => Some("paused"),
        None if is_busy || status.labels_left > 0 => Some("printing"),
        None => has_open_format.then_some("half a label received"),
    }
}

fn finding(language: Language, status: &[u8], reply: &[u8]) -> Finding {
    let remote = language.remote();
    let usual = language.usual_resolution();
    let told_grid = (remote.parse_profile)(reply, usual).resolution;
    let grid = told_grid.unwrap_or(usual);
    let mut profile = (remote.parse_profile)(reply, grid);
    let mut label_dots = (remote.parse_report)(status).and_then(|report| report.label_dots);
    if told_grid.is_some() {
        profile.label_length = profile.label_length.or(label_dots.take().map(|dots| grid.length(dots)));
    } else {
        // A length that changes with the grid came in dots, and is unknown as long as the grid is.
        let other_grid = if grid == Resolution::DPI_203 { Resolution::DPI_300 } else { Resolution::DPI_203 };
        let other = (remote.parse_profile)(reply, other_grid);
        let take_dots = |length: &mut Option<Length>, other| length.take_if(|length| Some(*length) != other);
        take_dots(&mut profile.head_width, other.head_width);
        let length = take_dots(&mut profile.label_length, other.label_length);
        label_dots = length.map(|length| grid.dots(length)).or(label_dots);
    }
    Finding { language, hindrance: hindrance(language, status), profile, label_dots }
}

#[cfg(test)]
mod tests {
    use label::{Environment, Event, Input, Position, Severity};

    use super::*;

    const ZEBRA_IDLE: &str =
        "\x02030,0,0,1218,000,0,0,0,000,0,0,0\x03\r\n\x02000,0,0,0,0,2,6,0,00000000,1,000\x03\r\n\x021234,0\x03\r\n";
    const CAB_IDLE: &str = "Y-000000YNNNNNNNNNNNNN\r";

    /// Runs a search on a simulated clock, and gives all that it sent. Answers come a byte a millisecond.
    fn run(only: Option<Language>, delay_ms: u64, printer: impl FnMut(&[u8]) -> Vec<u8>) -> (Outcome, String) {
        drive(Search::new(only, LinkKind::Wire), delay_ms, printer)
    }

    /// The printer never closes a connection.
    fn drive(mut search: Search, delay_ms: u64, mut printer: impl FnMut(&[u8]) -> Vec<u8>) -> (Outcome, String) {
        let start = Instant::now();
        let mut sent = String::new();
        let mut coming = std::collections::VecDeque::new();
        for ms in 0..100_000 {
            let now = start + Duration::from_millis(ms);
            match search.next_step(now) {
                Step::Send(bytes) => {
                    coming.extend(printer(&bytes).into_iter().map(|byte| (ms + delay_ms, byte)));
                    sent += str::from_utf8(&bytes).unwrap();
                }
                Step::Listen if coming.front().is_some_and(|(due, _)| *due <= ms) => {
                    search.hear(now, &[coming.pop_front().unwrap().1]);
                }
                Step::Listen | Step::HangUp => {}
                Step::End(outcome) => return (outcome, sent),
            }
        }
        panic!("the search does not end");
    }

    fn answering<'a>(answers: &'a [(&str, &str)]) -> impl FnMut(&[u8]) -> Vec<u8> + 'a {
        move |bytes| {
            let asked = answers.iter().filter(|(query, _)| str::from_utf8(bytes).unwrap().contains(query));
            asked.flat_map(|(_, answer)| answer.bytes()).collect()
        }
    }

    #[track_caller]
    fn found(outcome: Outcome) -> Finding {
        let Outcome::Found(finding) = outcome else { panic!("{outcome:?}") };
        finding
    }

    #[test]
    fn an_old_cab_that_knows_only_its_short_status_is_asked_in_no_other_language() {
        let (outcome, sent) = run(None, 20, answering(&[("\x1bs", "Y-000000N")]));
        assert!(matches!(outcome, Outcome::Found(Finding { language: Language::Jscript, hindrance: None, .. })));
        assert_eq!(sent, ";\x1bs\x1bz\r\n\x1blq v\r\n");
    }

    #[test]
    fn each_languages_reader_is_recognised_and_does_nothing_but_answer() {
        for language in Language::ALL {
            let mut reader = language.reader(Environment::new(language.usual_resolution()));
            let mut input = Input::default();
            let mut events = Vec::new();
            let (outcome, sent) = run(None, 5, |bytes| {
                input.push(bytes);
                let mut reply = Vec::new();
                while let Some(event) = reader.next_event(&mut input) {
                    match event {
                        Event::Reply(bytes) => reply.extend(bytes),
                        Event::Boundary => {}
                        // The other makes pass over what they do not know. A cab would stop.
                        Event::Diagnostic(note)
                            if note.severity != Severity::Error && language != Language::Jscript => {}
                        other => events.push(other),
                    }
                }
                reply
            });
            let finding = found(outcome);
            assert_eq!((finding.language, finding.hindrance, &events[..]), (language, None, &[][..]), "{sent:?}");
            input.push(language.description().sample);
            input.end();
            let mut later = std::iter::from_fn(|| reader.next_event(&mut input));
            let first = later.find(|event| *event != Event::Boundary);
            assert!(matches!(first, Some(Event::Print(..))), "{language:?}: {first:?}");
        }
    }

    #[test]
    fn a_slow_cab_hears_only_comments_and_its_own_questions() {
        let (outcome, sent) = run(None, 4000, answering(&[("\x1bs", CAB_IDLE)]));
        assert_eq!(found(outcome).language, Language::Jscript);
        assert_eq!(sent, ";\x1bs\x1bz\r\n;\x1b!?\r\n;\x01A\x01a\x01E\r\n\x1blq v\r\n");
    }

    #[test]
    fn a_zebras_dots_are_measured_at_the_resolution_that_it_tells() {
        let report = "\x02  1800  LABEL LENGTH\r\n  1248 12/MM FULL  RESOLUTION\r\n\x03";
        let answers = [("~HS", ZEBRA_IDLE), ("~HI", "\x02ZT410-300dpi,V75.20.01Z,12,8176KB\x03\r\n"), ("^HH", report)];
        let profile = found(run(None, 5, answering(&answers)).0).profile;
        let hundredths = |length: Option<Length>| (length.unwrap().to_mm() * 100.0).round();
        assert_eq!((hundredths(profile.head_width), hundredths(profile.label_length)), (10566.0, 15240.0));

        let finding = found(run(None, 5, answering(&[answers[0], answers[2]])).0);
        assert_eq!((finding.profile, finding.label_dots), (Profile::default(), Some(1800)));
    }

    #[test]
    fn a_printer_that_is_not_idle_is_asked_no_more() {
        let half_a_format = ZEBRA_IDLE.replace("000,0,0,0,000", "000,0,0,1,000");
        for (query, status, state) in [
            ("\x1bs", "Y-000012YNYNYNNNNNNNNN\r", "printing"),
            ("\x1bs", "NP000000NNNYNNNNNNNNNN\r", "paper out"),
            ("\x01A", "NNNNNYNN\r0000\r", "paused"),
            ("~HS", &half_a_format, "half a label received"),
            ("^ee", "11\r\n", "head open"),
        ] {
            let (outcome, sent) = run(None, 5, answering(&[(query, status)]));
            assert_eq!(found(outcome).hindrance, Some(state));
            assert!(sent.lines().last().unwrap().contains(query), "{sent:?}");
        }
    }

    #[test]
    fn a_stray_byte_is_a_tspl_status_only_if_nothing_else_comes() {
        let language = |answers| found(run(None, 5, answering(answers)).0).language;
        assert_eq!(language(&[("\x1b!?", "\x04")]), Language::Tspl);
        assert_eq!(language(&[("\x1b!?", "\x11"), ("~HS", ZEBRA_IDLE)]), Language::Zpl);
        assert_eq!(language(&[("\x1b", "\x07"), ("\x01A", "NNNNNNNN\r0000\r")]), Language::Dpl);
        assert!(matches!(run(None, 5, answering(&[("\x1b", "\x07")])).0, Outcome::Unanswered { .. }));
    }

    #[test]
    fn a_busy_mobile_printer_that_has_been_reset_is_no_intermec() {
        let answer = |bytes: &[u8]| vec![0x11; bytes.windows(2).filter(|pair| pair == b"\x1bh").count()];
        assert_eq!(found(run(None, 5, answer).0).language, Language::Cpcl);
    }

    #[test]
    fn a_datamax_with_the_alternate_codes_hears_no_tilde() {
        let (outcome, sent) = run(None, 5, answering(&[("^A", "NNNNNNNN\r")]));
        assert!(matches!(outcome, Outcome::Unusable(why) if why.contains("alternate control codes")), "{outcome:?}");
        assert!(!sent.contains('~'), "{sent:?}");
    }

    #[test]
    fn a_connection_that_may_wait_unread_gets_only_comments() {
        let (outcome, sent) = drive(Search::new(None, LinkKind::Connection), 5, answering(&[]));
        assert!(matches!(outcome, Outcome::Unanswered { spared: Some(Language::Epl), .. }), "{outcome:?}");
        assert_eq!(sent.lines().map(|line| &line[..1]).collect::<String>(), ";".repeat(questions().len() - 1));
    }

    #[test]
    fn a_named_language_is_the_only_one_asked() {
        let (outcome, _) = drive(Search::new(Some(Language::Epl), LinkKind::Connection), 5, answering(&[]));
        assert_eq!(
            outcome,
            Outcome::Unanswered { asked: vec![(Language::Epl, b"\n^ee\n".to_vec())], spared: None, heard: vec![] }
        );
    }

    #[test]
    fn neither_an_echo_nor_endless_chatter_is_a_printer() {
        assert!(matches!(run(None, 5, <[u8]>::to_vec).0, Outcome::Unanswered { .. }));
        let (outcome, _) = run(None, 5, |_| vec![b'x'; 100_000]);
        assert!(matches!(outcome, Outcome::Unanswered { heard, .. } if heard.len() == MOST_BYTES));
    }

    #[test]
    fn every_language_is_asked_and_only_the_last_question_is_no_comment() {
        assert!(Language::ALL.iter().all(|language| !language.description().questions.is_empty()));
        let first = [";\x1bs\x1bz\r\n", ";\x1b!?\r\n", ";\x01A\x01a\x01E\r\n", ";^A\r\n", ";~HQES~HS\r\n"];
        let lines = Vec::from_iter(questions().iter().map(|(_, question)| question.line));
        assert_eq!(lines[..first.len()], first.map(str::as_bytes));
        let (last, later) = lines[first.len()..].split_last().unwrap();
        assert_eq!(*last, b"\n^ee\n");
        // STX would begin a command in DPL and a message in IPL, and the other two in ZPL.
        assert!(later.iter().all(|line| line.starts_with(b";") && !line.iter().any(|byte| b"\x02^~".contains(byte))));
    }

    /// What a printer does with `before` and then its language's sample, apart from answering and complaining.
    fn deeds(language: Language, before: &[u8]) -> Vec<Event> {
        let mut reader = language.reader(Environment::new(language.usual_resolution()));
        let mut input = Input::whole(&[before, language.description().sample].concat());
        let mut events: Vec<Event> = std::iter::from_fn(|| reader.next_event(&mut input)).collect();
        events.retain(|event| !matches!(event, Event::Reply(_) | Event::Boundary | Event::Diagnostic(_)));
        for event in &mut events {
            if let Event::Print(label, _) = event {
                label.position = Position::START;
                label.clock = label.clock.and(Some(Position::START));
                label.fields.iter_mut().for_each(|field| field.position = Position::START);
            }
        }
        events
    }

    /// As happens to a printer whose answers do not come back.
    #[test]
    fn a_printer_that_hears_every_question_prints_its_next_label_and_nothing_else() {
        for language in Language::ALL {
            let undisturbed = deeds(language, b"");
            assert!(matches!(undisturbed[..], [Event::Print(..), ..]));
            for count in 1..=questions().len() {
                let asked: Vec<u8> =
                    questions()[..count].iter().flat_map(|(_, question)| question.line.to_vec()).collect();
                assert_eq!(deeds(language, &asked), undisturbed, "{language:?} after {count} questions");
            }
        }
    }
}

//! Tells the printer languages apart by how a job begins. Each says how sure it is, and their answers are weighed here.

use std::cmp::Reverse;

use label::{Confidence, Preceding, driver, pjl};

use crate::languages::Language;

/// How far into a stream the first recognisable command may lie.
const WINDOW: usize = 16 << 10;

/// Text ends at these, since they begin commands.
const COMMAND_STARTS: &[u8] = b"^~\x01\x02\x10\x1b\x1e";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    Is(Language),
    /// More bytes are needed.
    Wait,
    Unknown,
}

/// The language of the job that starts at `bytes`. The answer does not depend on how much more has arrived.
///
/// After a job in the `current` language, only a clear start of another one counts. With no current language, text
/// that is nobody's command is passed over, if the clear start of a label follows it.
pub fn detect(bytes: &[u8], ended: bool, current: Option<Language>) -> Guess {
    let ended = ended || bytes.len() >= WINDOW;
    let mut rest = &bytes[..bytes.len().min(WINDOW)];
    let undecided = if ended { Guess::Unknown } else { Guess::Wait };
    let mut has_passed_text = false;
    loop {
        rest = &rest[rest.iter().position(|byte| !b" \t\r\n\0\x0c".contains(byte)).unwrap_or(rest.len())..];
        match pjl::start(rest, ended) {
            pjl::Start::Command(length) => {
                rest = &rest[length..];
                continue;
            }
            pjl::Start::Undecided => return undecided,
            _ => {}
        }
        let before = |language| match current {
            Some(current) if current == language => Preceding::OwnJob,
            Some(_) => Preceding::OtherJob,
            None if has_passed_text => Preceding::Text,
            None => Preceding::Nothing,
        };
        if rest.is_empty() {
            return undecided;
        }
        let by_prefix = |language: Language| (language.description().recognise_prefix)(rest, before(language));
        // A command that two languages have is the last job's, if more bytes show that it can be.
        let is_certain = |language| by_prefix(language) == Confidence::Certain;
        if !ended && current.map(by_prefix) == Some(Confidence::Undecided) && !Language::ALL.into_iter().any(is_certain)
        {
            return Guess::Wait;
        }
        match weigh(by_prefix) {
            Guess::Wait => return undecided,
            Guess::Unknown => {}
            found => return found,
        }
        // Windows drivers put these tags around jobs.
        if rest.starts_with(b"<xpml>") {
            let Some(end) = rest.windows(7).position(|window| window == b"</xpml>") else { return undecided };
            rest = &rest[end + 7..];
            continue;
        }
        if !ended && driver::SETUP_LINES.iter().any(|start| start.starts_with(rest)) {
            return Guess::Wait;
        }
        let is_comment = rest[0] == b';' || driver::is_setup_line(rest);
        let stops = |byte: &u8| b"\r\n".contains(byte) || (!is_comment && COMMAND_STARTS.contains(byte));
        let end = rest.iter().skip(1).position(stops).map(|end| end + 1);
        let line = &rest[..end.unwrap_or(rest.len())];
        let is_driver_record = line.starts_with(b"\x1b##");
        let binary = line.iter().position(|byte| is_control(*byte));
        if let Some(start) = binary.filter(|_| current.is_none() && !is_comment && !is_driver_record) {
            // Only a command that is beyond doubt may carry binary data.
            let answer =
                |language: Language| (language.description().recognise_line)(&line[..start], false, before(language));
            return weigh(|language| {
                Some(answer(language)).filter(|sure| *sure == Confidence::Certain).unwrap_or(Confidence::No)
            });
        }
        if end.is_none() && !ended {
            return Guess::Wait;
        }
        let is_whole = end.is_none_or(|end| b"\r\n\x1b".contains(&rest[end]));
        let guess = weigh(|language| (language.description().recognise_line)(line, is_whole, before(language)));
        if let Guess::Is(_) = guess {
            return guess;
        }
        if current.is_some() && !is_comment {
            return Guess::Unknown;
        }
        has_passed_text |= !is_comment;
        rest = &rest[line.len()..];
    }
}

/// The surest language wins, and of two that are equally sure the first in the table.
fn weigh(ask: impl Fn(Language) -> Confidence) -> Guess {
    let answers = Language::ALL.into_iter().map(|language| (language, ask(language)));
    match answers.min_by_key(|&(_, confidence)| Reverse(confidence)) {
        None | Some((_, Confidence::No | Confidence::Continues)) => Guess::Unknown,
        Some((_, Confidence::Undecided)) => Guess::Wait,
        Some((language, _)) => Guess::Is(language),
    }
}

fn is_control(byte: u8) -> bool {
    byte < b' ' && !byte.is_ascii_whitespace() && !matches!(byte, 0x10 | 0x1a)
}

/// Whether the start of the bytes is text, but for the control codes that begin commands.
pub fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().take(64).all(|&byte| !is_control(byte) || b"\0\x01\x02\x1b\x1e".contains(&byte))
}

#[cfg(test)]
mod tests {
    use super::*;
    use Language::{Cpcl, Dpl, Epl, Ipl, Jscript, Sbpl, Tspl, Zpl};

    const JOBS: &[(&[u8], Language)] = &[
        (b"^XA^FO1,1^FDJ\r^FS^XZ", Zpl),
        (b"\x10CT~~CD,~CC^~CT~\r\n^XA", Zpl),
        (b"~DGR:A.GRF,1,1,FF", Zpl),
        (b"~SD15^XA", Zpl),
        (b"~HS", Zpl),
        (b"\x10HS", Zpl),
        (b"\x1eXA\x1eFO1\x1f1", Zpl),
        (b"\x1b%-12345X@PJL JOB NAME=\"~L\"\r\n@PJL ENTER LANGUAGE=ZPL\r\n^XA", Zpl),
        (b"\x1b%-12345X@PJL\n\x02L\r", Dpl),
        (b"! U1 getvar \"device.languages\"\r\n", Zpl),
        (b"\0\0\0\x02n\r\x02L\r", Dpl),
        (b"\x01A", Dpl),
        (b"~n\r~M0500\r~L\r", Dpl),
        (b"~SD\r~L\r", Dpl),
        (b"~LD11|", Dpl),
        (b"%02L\r", Dpl),
        (b"<xpml><page quantity='0'></xpml>\x02L\r", Dpl),
        (b"; prints ^XA\r\nm m\r\nJ\r\n", Jscript),
        (b"e img;*\r", Jscript),
        (b"J pallet\n", Jscript),
        (b"\x1bs", Jscript),
        (b"\x1b!\x1b!", Jscript),
        (b"\r\nN\r\n", Epl),
        (b"I8,A,001\n", Epl),
        (b"q812;four inches\n", Epl),
        (b"; a comment\nOD\n", Epl),
        (b"EPL2\n", Epl),
        (b"B10,10,0,1,2,4,60,N,\"a;b\"\n", Epl),
        (b"GW0,0,2,1,\x03\x04\n", Epl),
        (b"FR\"BIN\"\n", Epl),
        (b"^@\n", Epl),
        (b"<xpml><page quantity='0'></xpml>I8,A\r\n", Epl),
        (b"SIZE 4,6\r\n", Tspl),
        (b"\x1b@SIZE 4,6\r\n", Tspl),
        (b"cls\n", Tspl),
        (b"SET TEAR ON\r\n", Tspl),
        (b"TEXT 10,10,\"3\",0,1,1,\"a;b\"\r\n", Tspl),
        (b"BARCODE 10,10,\"128\",60,0,0,2,2,\"a;b\"\r\n", Tspl),
        (b"DOWNLOAD \"A.PCX\",2,\x03\x04\r\n", Tspl),
        (b"A$=\"x\"\r\n", Tspl),
        (b"\x1b!?", Tspl),
        (b"~!T", Tspl),
        (b"\x02\x1bC\x03", Ipl),
        (b"\x02R\x03\x02\x1bP\x03", Ipl),
        (b"\x02\x1bE7\x18one\r", Ipl),
        (b"\x02\x0fW388\x03", Ipl),
        (b"<STX>R<ETX>", Ipl),
        (b"\x02\x1bA\x1bA1V00400H0640", Sbpl),
        (b"\x1bA\r\n\x1bH0100", Sbpl),
        (b"{^A^H100", Sbpl),
        (b"! 0 200 200 210 1\r\n", Cpcl),
        (b"! UTILITIES\r\nGAP-SENSE\r\n", Cpcl),
        (b"! U1 SETLP 7 0 24\r\n", Cpcl),
        (b"! UF SHELF.FMT\r\n", Cpcl),
        (b"\x1bh", Cpcl),
        (b"<xpml><page quantity='0'></xpml><STX><ESC>C", Ipl),
    ];

    #[test]
    fn a_job_is_known_after_any_other_and_never_mistaken_from_its_first_bytes() {
        for &(job, language) in JOBS {
            // Some languages read the tags and comments that follow their own jobs, and detection goes on behind those.
            // CPCL has Zebra's `getvar` too.
            let reads_on = |current: &Language| {
                let is_shared = matches!((job[0], *current), (b'<', _) | (b';', Epl) | (b'!', Cpcl));
                *current != language && is_shared
            };
            for current in Language::ALL.into_iter().filter(|current| !reads_on(current)).map(Some).chain([None]) {
                let outcome = |guess| if guess == Guess::Unknown { current.map(Guess::Is) } else { Some(guess) };
                assert_eq!(
                    outcome(detect(job, false, current)),
                    Some(Guess::Is(language)),
                    "{} after {current:?}",
                    job.escape_ascii()
                );
                for length in 0..job.len() {
                    let early = outcome(detect(&job[..length], false, current));
                    assert!(
                        [Some(Guess::Wait), Some(Guess::Is(language))].contains(&early),
                        "{}",
                        job[..length].escape_ascii()
                    );
                }
            }
        }
    }

    #[test]
    fn every_sample_is_known_for_what_it_is() {
        for language in Language::ALL {
            assert_eq!(detect(language.description().sample, true, None), Guess::Is(language));
        }
    }

    #[test]
    fn a_command_of_two_languages_stays_with_the_last_job() {
        assert_eq!(detect(b"^A0N,20\r", false, None), Guess::Is(Dpl));
        assert_eq!(detect(b"^A0N,20\r", false, Some(Zpl)), Guess::Unknown);
        assert_eq!(detect(b"^BCN\r", false, None), Guess::Is(Zpl));
        assert_eq!(detect(b"^BCN\r", false, Some(Dpl)), Guess::Unknown);
        assert_eq!(detect(b"^e", false, None), Guess::Is(Dpl));
        assert_eq!(detect(b"^e", false, Some(Epl)), Guess::Wait);
        assert_eq!(detect(b"^ee", false, None), Guess::Is(Epl));
    }

    #[test]
    fn a_message_of_plain_data_follows_an_ipl_job_and_a_dpl_label_ends_it() {
        assert_eq!(detect(b"\x02Lot 5", false, Some(Ipl)), Guess::Wait);
        assert_eq!(detect(b"\x02Lot 5\r\x03", false, Some(Ipl)), Guess::Is(Ipl));
        assert_eq!(detect(b"\x02L\rD11", false, Some(Ipl)), Guess::Is(Dpl));
        assert_eq!(detect(b"\x02RY\r", false, None), Guess::Is(Dpl));
    }

    #[test]
    fn a_bare_enquiry_is_sbpl_unless_it_follows_an_ipl_job() {
        assert_eq!([None, Some(Ipl)].map(|last| detect(b"\x05", false, last)), [Guess::Is(Sbpl), Guess::Is(Ipl)]);
        assert_eq!(detect(b"^A^H100^V100", false, None), Guess::Is(Sbpl));
        assert_eq!(detect(b"^A^E", false, None), Guess::Is(Dpl));
    }

    #[test]
    fn an_escape_sequence_that_no_language_has_does_not_change_a_jobs_language() {
        for line in [&b"\x1bKIZZQ0\r\n"[..], b"\x1bArg\x1b\x1blabel 300 31\r\n", b"\x1b\x1bexit\r\n"] {
            assert_eq!(detect(&[line, b"N\r\n"].concat(), false, None), Guess::Is(Epl));
            for current in [Zpl, Dpl, Epl, Tspl] {
                assert_eq!(detect(line, true, Some(current)), Guess::Unknown, "{current:?}");
            }
        }
        assert_eq!(detect(b"\x1bW1\r\n", true, Some(Tspl)), Guess::Unknown);
    }

    #[test]
    fn the_tags_after_a_job_belong_to_it() {
        for language in [Dpl, Epl, Tspl] {
            let guess = detect(b"\r\n<xpml><end/></xpml>\r\nm m\r\n", false, Some(language));
            assert_eq!(guess, Guess::Is(language));
        }
    }

    #[test]
    fn noise_is_hardly_ever_taken_for_a_job() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = |_| (0..2000).map(|_| random.u8(..)).collect::<Vec<u8>>();
        let taken = (0..20_000).map(noise).filter(|noise| detect(noise, true, None) != Guess::Unknown).count();
        // Those whose first two bytes happen to be a command.
        assert!(taken < 70, "{taken}");
    }

    #[test]
    fn prose_is_passed_over_at_the_start_only() {
        assert_eq!(detect(b"Shipping label 1\nhello ^XA", false, None), Guess::Is(Zpl));
        assert_eq!(detect(b"Vitamins:\nA\nc\n~JA \x1bt\n", true, None), Guess::Unknown);
        assert_eq!(detect(b"hello\nm m\n", false, Some(Zpl)), Guess::Unknown);
        assert_eq!(detect(b"POST / HTTP/1.1\nHost: a\n\nN\nA50,50,0,3,1,1,N,\"x\"\n", false, None), Guess::Is(Epl));
        assert_eq!(detect(b"Print this page\nSize 4\nN\nText 1, more\n", true, None), Guess::Unknown);
        assert_eq!(detect(b"Hello\r\n! 0 200 200 210 1\r\nTEXT 4 0 30 40 x\r\n", true, None), Guess::Is(Cpcl));
    }
}

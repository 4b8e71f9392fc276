//! Tells the printer languages apart by how a job begins.

use label::pjl;

use crate::languages::Language;

/// How far into a stream the first recognisable command may lie.
const WINDOW: usize = 16 << 10;

/// ZPL's `~` commands. Datamax's alternate control codes also begin commands with `~`.
const ZPL_CONTROL: &str = "CC CD CT DB DE DG DN DS DT DU DY EG HB HD HI HL HM HQ HS HU JA JB JC JD JE JF JG JI JL JN JO JP \
                           JQ JR JS JX KB NC NR NT PH PL PM PP PR PS RO RV SD TA WC WL WQ WR";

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
        if rest.starts_with(b"<xpml>") {
            // The tags that close a DPL job are not the next job's.
            if current == Some(Language::Dpl) {
                return Guess::Is(Language::Dpl);
            }
            let Some(end) = rest.windows(7).position(|window| window == b"</xpml>") else { return undecided };
            rest = &rest[end + 7..];
            continue;
        }
        match if has_passed_text { opens_label(rest) } else { prefixed(rest, current) } {
            Guess::Wait => return undecided,
            Guess::Unknown => {}
            found => return found,
        }
        let is_comment = rest[0] == b';';
        let stops = |byte: &u8| b"\r\n".contains(byte) || (!is_comment && b"^~\x01\x02\x10\x1b\x1e".contains(byte));
        let end = rest.iter().skip(1).position(stops).map(|end| end + 1);
        let line = &rest[..end.unwrap_or(rest.len())];
        let is_driver_record = line.starts_with(b"\x1b##");
        if current.is_none() && !is_comment && !is_driver_record && line.iter().any(|byte| is_control(*byte)) {
            return Guess::Unknown;
        }
        if end.is_none() && !ended {
            return Guess::Wait;
        }
        if line.starts_with(b"! U") || line.starts_with(b"{}{") {
            return Guess::Is(Language::Zpl);
        }
        let is_whole = end.is_none_or(|end| b"\r\n\x1b".contains(&rest[end]));
        if starts_jscript(line, is_whole, current.is_none() && !has_passed_text) {
            return Guess::Is(Language::Jscript);
        }
        if current.is_some() && !is_comment {
            return Guess::Unknown;
        }
        has_passed_text |= !is_comment;
        rest = &rest[line.len()..];
    }
}

fn is_control(byte: u8) -> bool {
    byte < b' ' && !byte.is_ascii_whitespace() && !matches!(byte, 0x10 | 0x1a)
}

/// Whether the start of the bytes is text, but for the control codes that begin commands.
pub fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().take(64).all(|&byte| !is_control(byte) || b"\0\x01\x02\x1b\x1e".contains(&byte))
}

/// The commands that are too clear to be chance, even behind text.
fn opens_label(bytes: &[u8]) -> Guess {
    match *bytes {
        [] | [b'^' | b'~' | 0x02 | 0x1e] | [b'^' | 0x1e, b'X' | b'x'] | [b'~', b'D'] | [0x02, _] => Guess::Wait,
        [b'^' | 0x1e, b'X' | b'x', b'A' | b'a', ..] | [b'~', b'D', b'G' | b'Y', ..] => Guess::Is(Language::Zpl),
        [0x02, b'L', ..] | [0x02, b'A'..=b'z', b'\r' | b'\n' | 0x02 | b'0'..=b'9', ..] => Guess::Is(Language::Dpl),
        _ => Guess::Unknown,
    }
}

/// A command that begins with a control code or with one of its printable stand-ins.
fn prefixed(bytes: &[u8], current: Option<Language>) -> Guess {
    use Language::{Dpl, Jscript, Zpl};
    let is_zpl = |a: u8, b: u8| ZPL_CONTROL.split(' ').any(|name| name.as_bytes().eq_ignore_ascii_case(&[a, b]));
    match *bytes {
        [] | [0x01 | 0x02 | 0x1b | b'^' | b'~'] => Guess::Wait,
        [0x1b, b'*' | b'(' | b')', ..] => Guess::Is(Dpl),
        // Zebra's driver puts these records between formats.
        [0x1b, b'#', ..] => Guess::Unknown,
        [0x1b, letter, ..] if current.is_some() || b"!.:?abcfgijloprstxyz".contains(&letter) => Guess::Is(Jscript),
        // ZPL takes RS for the caret, DLE for the tilde, and STX for ^XA.
        [0x10 | 0x1e] | [0x10 | 0x1e, _] => Guess::Wait,
        [0x1e, b'X' | b'x', b'A' | b'a', ..] => Guess::Is(Zpl),
        [0x10, a, b, ..] if is_zpl(a, b) => Guess::Is(Zpl),
        [0x02, b'^', ..] => Guess::Is(Zpl),
        [0x01, letter, ..] if current.is_none() && !b"#*ABCDEFae".contains(&letter) => Guess::Unknown,
        [0x01 | 0x02, b'!'..=b'z' | 0x1b, ..] => Guess::Is(Dpl),
        // Zebra's drivers start by resetting the command prefixes.
        [b'C', b'T', b'~'] => Guess::Wait,
        [b'C', b'T', b'~', b'~', ..] => Guess::Is(Zpl),
        // Newer Datamax printers take these for SOH and STX.
        [b'%'] | [b'%', b'0'] => Guess::Wait,
        [b'%', b'0', b'1' | b'2', ..] => Guess::Is(Dpl),
        [b'^', b'X' | b'x', ..] => Guess::Is(Zpl),
        [b'^', b'A' | b'a' | b'E' | b'e' | b'#' | b'*' | b'0', ..] if current != Some(Zpl) => Guess::Is(Dpl),
        // A host that has sent one of these may be waiting for the answer.
        [b'^', b'B' | b'C' | b'D' | b'F', ..] | [b'~', b'k' | b'v' | b'B' | b'G' | b'F', ..]
            if current == Some(Dpl) =>
        {
            Guess::Unknown
        }
        [b'^', _] | [b'~', b'S', b'D'] => Guess::Wait,
        [b'^', b'B' | b'C' | b'D' | b'F', b'\r' | b'\n' | b'~' | b'^', ..] => Guess::Is(Dpl),
        [b'^', b'A'..=b'Z', b'A'..=b'Z', ..] => Guess::Is(Zpl),
        [b'~', b'L' | b'k' | b'v' | b'm' | b'O' | b'M' | b'I' | b'q', ..] if current != Some(Zpl) => Guess::Is(Dpl),
        [b'~', _] => Guess::Wait,
        [b'~', b'S', b'D', next, ..] if !next.is_ascii_digit() => Guess::Is(Dpl),
        [b'~', a, b, ..] if is_zpl(a, b) => Guess::Is(Zpl),
        [b'~', b'L' | b'm' | b'n' | b'e' | b'r', b'\r' | b'\n' | b'|' | b'~', ..]
        | [b'~', b'L', b'D' | b'C' | b'H', ..]
        | [b'~', b'c' | b'f' | b'E' | b'M' | b'O' | b'V' | b'U' | b'A', b'0'..=b'9', ..]
        | [b'~', b'K' | b'q' | b'x' | b'y' | b'S' | b'I', b'A'..=b'z', ..] => Guess::Is(Dpl),
        _ => Guess::Unknown,
    }
}

/// `whole` says that the line ends here. `anything` also takes commands that are too short or too much like prose
/// to be trusted in the middle of another language.
fn starts_jscript(line: &[u8], whole: bool, anything: bool) -> bool {
    let packed: Vec<u8> = line.iter().copied().filter(|byte| !b" \t".contains(byte)).take(48).collect();
    let names = |rest: &[u8]| {
        rest.iter().position(|&byte| byte == b';').is_some_and(|end| {
            (1..=32).contains(&end) && rest[..end].iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
        })
    };
    let numbers =
        |rest: &[u8]| rest.iter().filter(|&&byte| byte == b',').count() >= 2 && rest.iter().any(u8::is_ascii_digit);
    let upper = packed.to_ascii_uppercase();
    match packed[..] {
        _ if upper.starts_with(b"<ABC>") || upper.starts_with(b"<ENCRYPTED") => true,
        [b'm', b'm' | b'i'] | [b'J'] | [b'z', b'0' | b'O'] => whole,
        [b'd' | b'e', ref rest @ ..] | [b'M', b'd' | b'l' | b's' | b'u', ref rest @ ..] if names(rest) => true,
        [b'J', ..] if matches!(line.get(1), Some(b' ' | b'\t')) => whole,
        _ if !anything => false,
        [b'R', ref rest @ ..] | [b'q', ref rest @ ..] | [b'M', b'f', ref rest @ ..] if names(rest) => true,
        [b'a' | b'c' | b'f' | b'r' | b't' | b'v' | b'A']
        | [b'q', _]
        | [b'M', b'c' | b'r']
        | [b'l', b'A'..=b'Z', b'A'..=b'Z'] => whole,
        [b'A' | b'H' | b'p' | b's' | b't', ref digits @ ..] if digits.iter().all(u8::is_ascii_digit) => {
            whole && !digits.is_empty()
        }
        [b'A', b'[', ..] | [b'M', b'c', b'/', ..] => whole,
        [b'S' | b'T' | b'B' | b'G', ref rest @ ..] => numbers(rest) && rest.contains(&b';'),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Language::{Dpl, Jscript, Zpl};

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
    ];

    #[test]
    fn a_job_is_known_after_any_other_and_never_mistaken_from_its_first_bytes() {
        for &(job, language) in JOBS {
            for current in [None, Some(Zpl), Some(Dpl), Some(Jscript)] {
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
    fn the_tags_after_a_dpl_job_belong_to_it() {
        assert_eq!(detect(b"\r\n<xpml><end/></xpml>\r\nm m\r\n", false, Some(Dpl)), Guess::Is(Dpl));
    }

    #[test]
    fn noise_is_hardly_ever_taken_for_a_job() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = |_| (0..2000).map(|_| random.u8(..)).collect::<Vec<u8>>();
        let taken = (0..20_000).map(noise).filter(|noise| detect(noise, true, None) != Guess::Unknown).count();
        // Those whose first two bytes happen to be a command.
        assert!(taken < 60, "{taken}");
    }

    #[test]
    fn prose_is_passed_over_at_the_start_only() {
        assert_eq!(detect(b"Shipping label 1\nhello ^XA", false, None), Guess::Is(Zpl));
        assert_eq!(detect(b"Vitamins:\nA\nc\n~JA \x1bt\n", true, None), Guess::Unknown);
        assert_eq!(detect(b"hello\nm m\n", false, Some(Zpl)), Guess::Unknown);
        assert_eq!(detect(b"N\nA50,50,0,3,1,1,N,\"EPL\"\nP1\n", true, None), Guess::Unknown);
    }
}

//! Knows jobs in the label languages that labelbridge does not speak, so that they are refused by name.

use label::driver::{TAG_END, TAG_START};

use super::foreign::{Foreign, LONGEST_HEADER};
use crate::languages;

/// How a line of each begins. `#` stands for a digit.
#[rustfmt::skip]
const LANGUAGES: [(&str, &[&str]); 3] = [
    ("Intermec's Direct Protocol", &[
        "'Seagull:", "INPUT OFF", "INPUT ON", "VERBOFF", "SYSVAR(", "OPTIMIZE \"", "LAYOUT INPUT \"", "LAYOUT RUN \"",
        "CLIP ON", "NASC #", "NASC -#", "NASC \"", "PRPOS #", "PP #", "PP##", "PP#,", "PRTXT \"", "BARSET \"",
    ]),
    ("Toshiba's TPCL", &[
        "{D####,", "{D#####,", "{AX;", "{AY;", "{C|}", "{WS|}", "{WR|}", "{PC###;", "{XB##;", "\x1bD####,", "\x1bD#####,",
        "\x1bAX;", "\x1bAY;", "\x1bC\n\0", "\x1bWS\n\0", "\x1bWR\n\0",
    ]),
    ("Godex's EZPL", &["^Q#", "^W#", "^XSET,", "^XSETCUT,", "~MDEL", "~S,"]),
];

/// Whether a job in one of them starts at `bytes`, behind any tags of a driver.
pub fn recognise(bytes: &[u8], ended: bool) -> Foreign {
    let undecided = if ended || bytes.len() >= LONGEST_HEADER { Foreign::No } else { Foreign::Wait };
    let mut rest = bytes.trim_ascii_start();
    while rest.starts_with(TAG_START) {
        let Some(end) = rest.windows(TAG_END.len()).position(|window| window == TAG_END) else { return undecided };
        rest = rest[end + TAG_END.len()..].trim_ascii_start();
    }
    let agrees = |start: &str| {
        start.bytes().zip(rest).all(|(wanted, &byte)| wanted == byte || (wanted == b'#' && byte.is_ascii_digit()))
    };
    let starts = LANGUAGES.iter().flat_map(|(name, starts)| starts.iter().map(move |start| (*name, *start)));
    match starts.filter(|(_, start)| agrees(start)).min_by_key(|(_, start)| start.len()) {
        Some((name, start)) if start.len() <= rest.len() => Foreign::Is(name),
        _ if bytes.trim_ascii().is_empty() => Foreign::No,
        Some(_) => undecided,
        None if TAG_START.starts_with(rest) => undecided,
        None => Foreign::No,
    }
}

/// For bytes that no language has claimed.
pub fn in_any_line(bytes: &[u8]) -> Option<&'static str> {
    let name = |line| if let Foreign::Is(name) = recognise(line, true) { Some(name) } else { None };
    bytes[..bytes.len().min(LONGEST_HEADER)].split(|byte| b"\r\n".contains(byte)).find_map(name)
}

pub fn refusal(language: &str) -> String {
    let spoken = languages::titles("or");
    format!("this is {language}, which labelbridge does not speak; set the software up for {spoken}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::languages::Language;

    #[test]
    fn a_job_is_named_however_it_arrives() {
        let jobs: [(&[u8], &str); 5] = [
            (b"<xpml><page quantity='0'></xpml>'Seagull:", "Direct Protocol"),
            (b"PP 1", "Direct Protocol"),
            (b"{D0508,", "TPCL"),
            (b"\x1bAX;", "TPCL"),
            (b"^Q2", "EZPL"),
        ];
        for (job, language) in jobs {
            assert!(matches!(recognise(job, false), Foreign::Is(name) if name.ends_with(language)), "{language}");
            assert!((1..job.len()).all(|length| recognise(&job[..length], false) == Foreign::Wait), "{language}");
        }
        assert_eq!(in_any_line(b"DIR 1\r\nPRPOS 10,20\r\n"), Some(LANGUAGES[0].0));
    }

    #[test]
    fn no_job_and_no_query_of_a_spoken_language_is_held_up() {
        for language in Language::ALL.map(Language::description) {
            for bytes in [language.sample, language.remote.status_query] {
                assert_eq!(recognise(bytes, false), Foreign::No, "{}", language.name);
            }
        }
    }
}

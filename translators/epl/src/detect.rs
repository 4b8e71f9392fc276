//! How an EPL2 job begins.

use label::Confidence::{self, Certain, Continues, Likely, No, Undecided};
use label::Preceding;

use crate::commands::{Command, Family};

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    let follows_own = before == Preceding::OwnJob;
    match *bytes {
        _ if before == Preceding::Text => No,
        [b'^', b'e', b'e', ..] | [b'^', b'@', ..] => Certain,
        [b'^', b'e'] if follows_own => Continues,
        // The comments and tags that close a job are not the next job's.
        _ if follows_own && (bytes.starts_with(b";") || bytes.starts_with(b"<xpml>")) => Certain,
        _ if bytes.starts_with(b"^default") => Certain,
        _ if b"^default".starts_with(bytes) => Undecided,
        _ => No,
    }
}

pub fn line(line: &[u8], is_whole: bool, before: Preceding) -> Confidence {
    let Some(command) = Command::of(line.trim_ascii_end()).filter(|command| command.name != ";") else { return No };
    // JScript has fields that begin alike, with a semicolon before their data.
    let is_quoted = line.iter().find(|byte| b";\"".contains(byte)) == Some(&b'"');
    let is_clear = match command.name {
        "A" | "B" => {
            command.numbers::<3>().is_some()
                && command.parameters().count() >= 8
                && (is_quoted || !line.contains(&b';'))
        }
        "b" | "GG" => command.numbers::<2>().is_some() && is_quoted,
        "LO" | "LW" | "LE" | "LS" | "X" | "GW" => command.numbers::<3>().is_some(),
        "FS" | "FR" | "FK" | "GM" | "GK" | "ES" | "EK" => true,
        "q" => is_whole && command.arguments.len() > 1 && command.numbers::<1>().is_some(),
        "Q" => command.numbers::<1>().is_some() && !command.parameter(1).is_empty(),
        "I" => {
            matches!(
                command.arguments,
                [b'7' | b'8', b',', _] | [b'7' | b'8', b',', _, b',', ..] | [b'8', b',', _, _, b',', ..]
            ) && !line.contains(&b';')
        }
        _ => false,
    };
    let is_plain = is_whole && !line.trim_ascii_end().iter().any(|byte| b" ;".contains(byte));
    let is_usual = match command.name {
        "O" => {
            command.arguments.len() <= 12 && command.arguments.first().is_none_or(|option| b"DCLPS".contains(option))
        }
        "N" | "ZT" | "ZB" | "JF" | "JB" | "JC" | "rN" | "rY" | "EPL2" | "US" | "UN" | "xa" | "oR" => true,
        "D" | "S" => command.parameters().count() == 1 && command.numbers::<1>().is_some(),
        "R" => command.parameters().count() == 2 && command.numbers::<2>().is_some(),
        "P" | "?" => before == Preceding::Nothing && (command.name == "?" || command.numbers::<1>().is_some()),
        _ => command.family == Family::Query,
    };
    match before {
        _ if is_clear => Certain,
        Preceding::OwnJob if is_plain => Continues,
        Preceding::Nothing | Preceding::OtherJob if is_plain && is_usual => Likely,
        _ => No,
    }
}

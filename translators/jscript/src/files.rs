//! Plain files onto a cab's card, and files off one.

use label::{Fetching, Input, ObjectKind, PlainFile, StoredObject, Transfer};

use crate::memory::FileType;
use crate::syntax::framed;

pub const TRANSFER: Transfer = Transfer {
    storing,
    fetching: Some(Fetching { directory_query: b"M c\r\n", parse_directory, query, parse_object }),
};

fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let kind = FileType::named(extension).ok()?;
    let name = kind.extension().to_ascii_uppercase();
    if kind.is_label() {
        let text = Input::whole(bytes);
        let mark = if text.is_unicode() { "\u{feff}" } else { "" };
        let (start, end) = (format!("{mark}M s {name};{stem}\r\n"), format!("\r\nM s {name}\r\n"));
        return Some([start.as_bytes(), text.rest().trim_ascii_end(), end.as_bytes()].concat());
    }
    let command = format!("d {name};{stem}[SAVE]\r").into_bytes().into_iter();
    Some(if extension == "asc" {
        command.chain(bytes.iter().copied()).chain(*b"\r\n").collect()
    } else {
        command.chain(framed(bytes)).chain(*b"\r\n").collect()
    })
}

/// Lines such as `NORM101 LBL 1420 20.05.18 19:51`, and then the room that is left.
fn parse_directory(reply: &[u8]) -> Option<Vec<StoredObject>> {
    let text = String::from_utf8_lossy(reply);
    let entry = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [stem @ .., extension, bytes, _, time] = &words[..] else { return None };
        let (name, bytes) = (format!("{}.{extension}", stem.join(" ")), bytes.parse().ok()?);
        time.contains(':').then(|| StoredObject { kind: ObjectKind::of_extension(extension), name, bytes })
    };
    text.contains("bytes free").then(|| text.split(['\r', '\n']).filter_map(entry).collect())
}

fn query(object: &StoredObject) -> Result<Vec<u8>, &'static str> {
    let (stem, extension) = object.name.rsplit_once('.').unwrap_or_default();
    match FileType::named(extension) {
        Ok(_) if !stem.contains(|c: char| c.is_control() || "[\u{fffd}".contains(c)) => {
            Ok(format!("M u {extension};{stem}\r\n").into_bytes())
        }
        _ => Err("no JScript command takes a file of this kind or name"),
    }
}

/// The file comes as it is, so only the directory tells its end.
fn parse_object(object: &StoredObject, reply: &[u8]) -> Option<Vec<u8>> {
    let (stem, extension) = object.name.rsplit_once('.')?;
    storing(&PlainFile { stem, extension: &extension.to_ascii_lowercase(), bytes: reply.get(..object.bytes as usize)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directory_is_read_once_its_last_line_has_come() {
        let reply =
            "Directory of 'SQUIX-M/300':\rARIAL    TTF  79804 20.05.18 16:37\rBIG BOX  LBL   1420 20.05.18 19:51\r";
        assert_eq!(parse_directory(reply.as_bytes()), None);
        let objects = parse_directory(format!("{reply}15807062 bytes free\r").as_bytes()).unwrap();
        let names: Vec<_> = objects.iter().map(|object| (object.kind, object.name.as_str(), object.bytes)).collect();
        assert_eq!(names, [(ObjectKind::Font, "ARIAL.TTF", 79804), (ObjectKind::Format, "BIG BOX.LBL", 1420)]);
    }
}

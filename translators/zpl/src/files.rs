//! Plain files into a Zebra, and stored objects out of one.

use common::lines::in_hex;
use label::{Fetching, ObjectKind, PlainFile, StoredObject, Transfer};

use crate::syntax::ObjectName;

pub const TRANSFER: Transfer = Transfer {
    storing,
    fetching: Some(Fetching { directory_query: b"^XA^HW*:*.*^XZ", parse_directory, query, parse_object }),
};

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window.eq_ignore_ascii_case(wanted))
}

/// A format as `^HF` gives it, or as it lies in a file.
fn format_named(name: &str, format: &[u8]) -> Option<Vec<u8>> {
    let body = &format[find(format, b"^XA").map_or(0, |start| start + 3)..];
    Some([format!("^XA^DF{name}^FS").as_bytes(), &body[..find(body, b"^XZ")?], b"^XZ"].concat())
}

fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let (name, size) = (format!("E:{}", stem.to_ascii_uppercase()), bytes.len());
    let kind = match extension {
        "zpl" => return find(bytes, b"^FN").and(format_named(&format!("{name}.ZPL"), bytes)),
        "png" => return Some(format!("~DY{name},P,P,{size},,{}\r\n", in_hex(bytes)).into_bytes()),
        "bmp" => 'B',
        "pcx" => 'X',
        "ttf" | "otf" => 'T',
        "tte" => 'E',
        _ => return None,
    };
    Some([format!("~DY{name},B,{kind},{size},,").as_bytes(), bytes].concat())
}

/// Lines such as `* E:LOGO.GRF 1200`. The drive `Z:` is the firmware's.
fn parse_directory(reply: &[u8]) -> Option<Vec<StoredObject>> {
    let text = String::from_utf8_lossy(&reply[..reply.iter().position(|&byte| byte == 3)?]);
    let entry = |line: &str| {
        let line = line.trim().strip_prefix('*')?;
        let (stem, rest) = line.split_once('.')?;
        let mut words = rest.split_whitespace();
        let name = ObjectName::parse(format!("{}.{}", stem.trim(), words.next()?).as_bytes(), "");
        let (kind, bytes) = (ObjectKind::of_extension(&name.extension), words.next()?.parse().ok()?);
        let is_plain = !name.to_string().contains(['^', '~', '*', '?']);
        (is_plain && name.drive != Some('Z')).then(|| StoredObject { kind, name: name.to_string(), bytes })
    };
    Some(text.lines().filter_map(entry).collect())
}

fn query(StoredObject { kind, name, .. }: &StoredObject) -> Result<Vec<u8>, &'static str> {
    let command = match kind {
        ObjectKind::Format => "HF",
        ObjectKind::Picture if name.ends_with(".GRF") => "HG",
        ObjectKind::Picture => "HY",
        ObjectKind::Font => return Err("a Zebra sends no fonts back; import the font's own file"),
        ObjectKind::Other => return Err("a Zebra sends only formats and pictures back"),
    };
    Ok(format!("^XA^{command}{name}^XZ").into_bytes())
}

/// A picture comes as a download whose name lacks the drive.
fn parse_object(StoredObject { kind, name, .. }: &StoredObject, reply: &[u8]) -> Option<Vec<u8>> {
    if *kind == ObjectKind::Format {
        return format_named(name, reply);
    }
    let download = reply[find(reply, b"~D")?..].trim_ascii_end();
    let parameters: Vec<&[u8]> = download.splitn(6, |&byte| byte == b',').collect();
    let (size, data) = match (download.get(2)?, &parameters[..]) {
        (b'G', [_, size, _, data]) | (b'Y', [_, _, _, size, _, data]) => (size, data),
        _ => return None,
    };
    let size: usize = str::from_utf8(size).ok()?.trim().parse().ok()?;
    let is_whole = match data.trim_ascii() {
        [b':', .., b':', _, _, _, _] => data.len() > 10,
        hex => hex.iter().filter(|digit| digit.is_ascii_hexdigit()).count() >= 2 * size,
    };
    is_whole.then(|| [&download[..3], name.as_bytes(), &download[parameters[0].len()..], b"\r\n"].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directory_is_read_once_it_has_ended() {
        let reply = b"\x02\r\n- DIR *:*.*\r\n* R:ARIALN1.FNT    49140\r\n* E:ZEBRA .GRF  8420  P\r\n* Z:0.TTF 9\r\n\r\n-794292 bytes free R:RAM\r\n\x03";
        assert_eq!(parse_directory(&reply[..reply.len() - 1]), None);
        let names: Vec<_> =
            parse_directory(reply).unwrap().into_iter().map(|entry| (entry.name, entry.bytes)).collect();
        assert_eq!(names, [("R:ARIALN1.FNT".to_owned(), 49140), ("E:ZEBRA.GRF".to_owned(), 8420)]);
    }

    #[test]
    fn a_picture_gets_its_drive_back_and_is_never_taken_in_part() {
        let logo = StoredObject { kind: ObjectKind::Picture, name: "E:LOGO.GRF".to_owned(), bytes: 2 };
        assert_eq!(parse_object(&logo, b"~DGLOGO,00002,001,\r\nFF\r\n8"), None);
        assert_eq!(
            parse_object(&logo, b"~DGLOGO,00002,001,\r\nFF\r\n81\r\n").unwrap(),
            b"~DGE:LOGO.GRF,00002,001,\r\nFF\r\n81\r\n"
        );
    }
}

//! The lists of stored objects, in each form that hosts ask for.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use super::Machine;
use crate::syntax::ObjectName;

/// The drives that every Zebra has, and their kinds. Others are listed only if they are named or hold something.
const FITTED_DRIVES: [(char, &str); 2] = [('R', "RAM"), ('E', "ONBOARD FLASH")];

fn kind_of(drive: char) -> &'static str {
    FITTED_DRIVES.iter().find(|(own, _)| *own == drive).map_or("OPTION MEMORY", |(_, kind)| kind)
}

fn in_xml(text: &str) -> String {
    let escaped = |c: char| match c {
        '<' | '>' | '&' | '\'' | '"' | '\u{80}'..='\u{fffd}' | '\u{10000}'.. => format!("&#{};", u32::from(c)),
        ' '..='~' => c.to_string(),
        _ => "?".to_owned(),
    };
    text.chars().map(escaped).collect()
}

impl Machine {
    pub(super) fn objects(&self) -> Vec<(ObjectName, u64)> {
        self.store.list(&ObjectName::parse(b"*:*.*", "")).unwrap_or_default()
    }

    fn drives_in_use(&self) -> Vec<char> {
        let mut drives = FITTED_DRIVES.map(|(drive, _)| drive).to_vec();
        for drive in self.objects().into_iter().filter_map(|(name, _)| name.drive) {
            if !drives.contains(&drive) {
                drives.push(drive);
            }
        }
        drives
    }

    /// As `^HW` gives it, without STX and ETX. A pattern without a drive means `usual`, which may be `*`.
    pub(super) fn directory(&self, pattern: &[u8], usual: char) -> String {
        let mut pattern = ObjectName::parse(pattern, "*");
        if pattern.stem == "UNKNOWN" {
            pattern.stem = "*".to_owned();
        }
        let drive = *pattern.drive.get_or_insert(usual);
        let mut reply = format!("\r\n- DIR {pattern}\r\n");
        for (name, bytes) in self.store.list(&pattern).unwrap_or_default() {
            let _ = write!(reply, "* {:<20} {bytes:>8}\r\n", name.to_string());
        }
        reply += "\r\n";
        for drive in if drive == '*' { self.drives_in_use() } else { vec![drive] } {
            let _ = write!(reply, "-{:>10} bytes free {drive}: {}\r\n", self.store.free_bytes(drive), kind_of(drive));
        }
        reply
    }

    /// The value of `file.dir`. A quote in a name would end it.
    pub(super) fn directory_of(&self, drive: &str) -> String {
        let pattern = if drive.len() == 1 { format!("{drive}:") } else { drive.to_owned() };
        self.directory(pattern.as_bytes(), '*').replace('"', "?")
    }

    /// The answer to `^HZL`.
    pub(super) fn objects_as_xml(&self) -> String {
        let mut reply = "<?xml version='1.0'?>\r\n<ZEBRA-ELTRON-PERSONALITY>\r\n<OBJECT-LIST>\r\n".to_owned();
        for (name, bytes) in self.objects() {
            let _ = write!(
                reply,
                "<OBJECT MEMORY-LOCATION='{}:' TYPE='{}' FORMAT='ZPL' SIZE='{bytes}' PROTECTED='N'>{}</OBJECT>\r\n",
                name.drive.unwrap_or('R'),
                in_xml(&name.extension),
                in_xml(&name.stem),
            );
        }
        reply + "</OBJECT-LIST>\r\n</ZEBRA-ELTRON-PERSONALITY>\r\n"
    }

    /// The value of `file.drive_listing`.
    pub(super) fn objects_as_json(&self) -> Value {
        let objects = self.objects();
        let files_on = |drive: char| {
            let own = objects.iter().filter(|(name, _)| name.drive == Some(drive));
            let files = own.map(|(name, bytes)| (name.file(), json!({"access": "RW", "size": bytes})));
            (drive.to_string(), Value::Object(files.collect()))
        };
        self.drives_in_use().into_iter().map(files_on).collect::<Map<_, _>>().into()
    }

    /// The value of `file.drive_info`.
    pub(super) fn drives_as_json(&self) -> Value {
        let size = self.limits().storage_bytes;
        let describe = |drive: char| {
            let free = self.store.free_bytes(drive);
            (drive.to_string(), json!({"access": "RW", "storage": kind_of(drive), "size": size, "free": free}))
        };
        self.drives_in_use().into_iter().map(describe).collect::<Map<_, _>>().into()
    }
}

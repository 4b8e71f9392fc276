//! An object, or a list of objects.

use std::collections::BTreeMap;

use label::{Code, Diagnostic, Position};
use serde_json::value::RawValue;

/// `None` stands for a list or an object, which no field can show.
pub type Members = Vec<(String, Option<String>)>;

fn malformed(error: serde_json::Error) -> Diagnostic {
    let position = Position { offset: 0, line: error.line() as u64, column: error.column() as u64 };
    let message = error.to_string();
    Diagnostic::error(
        Code::BadData,
        position,
        format!("this is no JSON: {}", message.split(" at line ").next().unwrap_or("")),
    )
}

/// The line of each object and its members, but for those that are `null`. A number keeps its digits as they are.
pub fn rows(text: &str) -> Result<impl Iterator<Item = (u64, Option<Members>)>, Diagnostic> {
    let rows: Vec<&RawValue> = match text.trim_start().starts_with('[') {
        true => serde_json::from_str(text).map_err(malformed)?,
        false => vec![serde_json::from_str(text).map_err(malformed)?],
    };
    let member = |(name, value): (String, &RawValue)| match value.get().as_bytes()[0] {
        b'n' => None,
        b'[' | b'{' => Some((name, None)),
        b'"' => Some((name, serde_json::from_str(value.get()).ok().filter(|text: &String| !text.contains('\0')))),
        _ => Some((name, Some(value.get().to_owned()))),
    };
    let (mut line, mut counted) = (1, 0);
    Ok(rows.into_iter().map(move |row| {
        let start = row.get().as_ptr().addr() - text.as_ptr().addr();
        line += text[std::mem::replace(&mut counted, start)..start].matches('\n').count() as u64;
        let members: Option<BTreeMap<String, &RawValue>> = serde_json::from_str(row.get()).ok();
        (line, members.map(|members| members.into_iter().filter_map(member).collect()))
    }))
}

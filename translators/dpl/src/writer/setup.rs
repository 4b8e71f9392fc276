//! The commands that put the printer into the state that a label relies on.

use label::{Copies, Finish, Label, Length, Tracking};

use super::record::Sheet;
use crate::measures::{self, Unit};

/// The system commands, which outlast a format. `STX Kc` is not among them: it writes to flash, and may reset the printer.
pub fn system(label: &Label, sheet: Sheet) -> String {
    let hundredths = |length: Length| ((length / Unit::Inch.length(1) - 1e-6).ceil() as u32).clamp(1, 9999);
    let search = hundredths(label.size.height * 3.0).max(500);
    // Hex escapes off, and the printer's own start of print.
    let mut commands = ["n", "KEN", "O0000"].map(String::from).to_vec();
    commands.push(format!("M{search:04}"));
    commands.extend(label.settings.finish.map(|finish| match finish {
        Finish::Cut { .. } | Finish::CutAtEnd => "V1".into(),
        Finish::Peel => "V4".into(),
        Finish::Tear | Finish::Rewind => "V0".into(),
    }));
    match label.settings.tracking {
        Some(Tracking::Gap) => commands.extend(["c0000".into(), "e".into()]),
        Some(Tracking::Mark) => commands.extend(["c0000".into(), "r".into()]),
        Some(Tracking::Continuous) => {
            commands.extend([unit(sheet).into(), format!("c{:04}", sheet.count(sheet.height).unwrap_or(9999))]);
        }
        None => {}
    }
    commands.iter().map(|command| format!("\x02{command}\r")).collect()
}

/// The start of a format. It has no `C` or `R`, which would override the offsets in the printer's menu.
pub fn format(label: &Label, sheet: Sheet, copies: Copies) -> String {
    let settings = label.settings;
    let cut_every = match settings.finish {
        Some(Finish::Cut { every }) => Some(every.into()),
        Some(Finish::CutAtEnd) => Some(copies.count().unwrap_or(u64::MAX)),
        _ => None,
    };
    let mut commands = ["\x02L", unit(sheet), "D11", "z"].map(String::from).to_vec();
    commands.extend(settings.speed.map(|speed| format!("P{}", measures::speed_letter(speed))));
    commands.extend(settings.darkness.map(|darkness| format!("H{:02}", measures::heat(darkness))));
    commands.extend(cut_every.map(|every| format!(":{:04}", every.clamp(1, 9999))));
    commands.join("\r") + "\r"
}

fn unit(sheet: Sheet) -> &'static str {
    if sheet.unit == Unit::Metric { "m" } else { "n" }
}

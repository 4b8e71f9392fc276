//! The commands for speed, heat, media, cutter, quantity and the RFID tag.

use label::{Copies, Diagnostic, Finish, Label, Method, Settings, TagBank, TagOperation, Tracking};

use crate::format::MOST_COPIES;
use crate::transfer::to_hex;

pub fn settings(settings: &Settings) -> String {
    let speed = settings.speed.map(|speed| format!("^PR{}", speed.to_inches().round().clamp(1.0, 14.0)));
    let darkness = settings
        .darkness
        .map(|darkness| format!("^MD0~SD{:02}", (15.0 + f64::from(darkness) * 0.15).round().clamp(0.0, 30.0)));
    let tracking = settings.tracking.map(|tracking| match tracking {
        Tracking::Gap => "^MNY",
        Tracking::Mark => "^MNM",
        Tracking::Continuous => "^MNN",
    });
    let method = settings.method.map(|method| if method == Method::ThermalTransfer { "^MTT" } else { "^MTD" });
    let finish = settings.finish.map(|finish| match finish {
        Finish::Tear => "^MMT",
        Finish::Peel => "^MMP",
        Finish::Rewind => "^MMR",
        Finish::Cut { .. } | Finish::CutAtEnd => "^MMC",
    });
    [speed.as_deref(), tracking, method, finish, darkness.as_deref()].into_iter().flatten().collect()
}

pub fn quantity(label: &Label, copies: Copies) -> Result<String, Diagnostic> {
    let count = copies.count().unwrap_or(MOST_COPIES);
    if count > MOST_COPIES {
        return Err(Diagnostic::error("limit", label.position, format!("ZPL prints at most {MOST_COPIES} copies")));
    }
    let group = match label.settings.finish {
        Some(Finish::Cut { every }) => u64::from(every).min(MOST_COPIES),
        Some(Finish::CutAtEnd) => count,
        _ => return Ok(format!("^PQ{count}")),
    };
    Ok(format!("^PQ{count},{group},0,Y"))
}

/// A printer counts the labels between two cuts within one format only.
pub fn early_cut(label: &Label, copies: Copies) -> Option<Diagnostic> {
    let Some(Finish::Cut { every }) = label.settings.finish else { return None };
    let message = format!("the printer cuts after each run of like labels, and not only after every {every}");
    (copies.count()? < u64::from(every)).then(|| Diagnostic::warning("changed", label.position, message))
}

pub fn tag(label: &Label) -> Result<String, Diagnostic> {
    let refuse = |message| Diagnostic::error("rfid-data", label.position, message);
    let command = |operation: &TagOperation| match *operation {
        TagOperation::Write { offset, .. } if offset % 2 == 1 => Err(refuse("ZPL writes a tag from even bytes only")),
        TagOperation::Write { bank, offset, ref data } => {
            // The code starts at the third word of its bank.
            let (number, first_word) = match bank {
                TagBank::Reserved => (0, 0),
                TagBank::Epc => (1, 2),
                TagBank::Tid => (2, 0),
                TagBank::User => (3, 0),
            };
            Ok(format!("^RFW,H,{},{},{number}^FD{}^FS\n", first_word + offset / 2, data.len(), to_hex(data)))
        }
        TagOperation::Lock { bank: TagBank::Tid, .. } => Err(refuse("ZPL cannot lock a tag's TID bank")),
        TagOperation::Lock { bank, offset, length } => {
            let reserved = bank == TagBank::Reserved;
            let (kill, access) = (reserved && offset < 4, reserved && offset.saturating_add(length) > 4);
            let locks = [kill, access, bank == TagBank::Epc, bank == TagBank::User];
            Ok(format!("^RLM,{}^FS\n", locks.map(|locked| if locked { "L" } else { "" }).join(",")))
        }
    };
    label.tag.iter().map(command).collect()
}

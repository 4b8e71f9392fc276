//! The commands for speed, heat, media, cutter, quantity and the RFID tag.

use common::lines::in_hex;
use label::{Code, Copies, Diagnostic, Finish, Label, Method, Settings, TagBank, TagOperation, Tracking};

use crate::format::MOST_COPIES;

/// What a job has set in the printer. `^MM` and `^MD` last there, while other languages end them with their job.
#[derive(Default)]
pub struct Mechanism {
    finish: Option<Finish>,
    darkness_change: Option<i32>,
}

impl Mechanism {
    pub fn settings(&mut self, settings: &Settings) -> String {
        let speed = settings.speed.map(|speed| format!("^PR{}", speed.to_inches().round().clamp(1.0, 14.0)));
        let darkness = self.darkness(settings);
        let tracking = settings.tracking.map(|tracking| match tracking {
            Tracking::Gap => "^MNY",
            Tracking::Mark => "^MNM",
            Tracking::Continuous => "^MNN",
        });
        let method = settings.method.map(|method| if method == Method::ThermalTransfer { "^MTT" } else { "^MTD" });
        self.finish = settings.finish.or(self.finish.map(|_| Finish::Tear));
        let finish = self.finish.map(|finish| match finish {
            Finish::Tear => "^MMT",
            Finish::Peel => "^MMP",
            Finish::Rewind => "^MMR",
            Finish::Cut { .. } | Finish::CutAtEnd => "^MMC",
        });
        [speed.as_deref(), tracking, method, finish, darkness.as_deref()].into_iter().flatten().collect()
    }

    /// `~SD` replaces the site's own setting for good, so only a job that does the same gets it.
    fn darkness(&mut self, settings: &Settings) -> Option<String> {
        let darkness = settings.darkness;
        let share = f64::from(darkness.or(self.darkness_change.map(|_| 0))?.clamp(-100, 100)) / 100.0;
        if settings.is_darkness_absolute && darkness.is_some() {
            self.darkness_change = Some(0);
            return Some(format!("^MD0~SD{:02}", (15.0 + share * 15.0).round()));
        }
        let change = (share * 30.0).round() as i32;
        self.darkness_change = Some(change);
        Some(format!("^MD{change}"))
    }

    /// The format that keeps the job's cutter, peeler and heat from the next job.
    pub fn ending(&self) -> String {
        let is_left_on = matches!(self.finish, Some(Finish::Cut { .. } | Finish::CutAtEnd | Finish::Peel));
        let finish = if is_left_on { "^MMT" } else { "" };
        let darkness = if self.darkness_change.is_some_and(|change| change != 0) { "^MD0" } else { "" };
        if finish.is_empty() && darkness.is_empty() { String::new() } else { format!("^XA{finish}{darkness}^XZ\n") }
    }
}

pub fn quantity(label: &Label, copies: Copies) -> Result<String, Diagnostic> {
    let count = copies.count().unwrap_or(MOST_COPIES);
    if count > MOST_COPIES {
        return Err(Diagnostic::error(Code::Limit, label.position, format!("ZPL prints at most {MOST_COPIES} copies")));
    }
    let group = match label.settings.finish {
        Some(Finish::Cut { every }) => u64::from(every).min(MOST_COPIES),
        Some(Finish::CutAtEnd) => count,
        _ => return Ok(format!("^PQ{count}")),
    };
    let held = if label.is_cut_after == Some(false) { "^XB" } else { "" };
    Ok(format!("{held}^PQ{count},{group},0,Y"))
}

/// A printer counts the labels between two cuts within one format only, so the reader has to say where they fall.
pub fn early_cut(label: &Label, copies: Copies) -> Option<Diagnostic> {
    let Some(Finish::Cut { every }) = label.settings.finish else { return None };
    let message = format!("the printer cuts after each run of like labels, and not only after every {every}");
    let is_early = label.is_cut_after.is_none() && copies.count()? < u64::from(every);
    is_early.then(|| Diagnostic::warning(Code::Changed, label.position, message))
}

pub fn tag(label: &Label) -> Result<String, Diagnostic> {
    let refuse = |message| Diagnostic::error(Code::RfidData, label.position, message);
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
            Ok(format!("^RFW,H,{},{},{number}^FD{}^FS\n", first_word + offset / 2, data.len(), in_hex(data)))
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

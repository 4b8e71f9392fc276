//! The makes of printer, and the commands that a day's jobs have for each.

use crate::languages::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Make {
    Zebra,
    Cab,
    Datamax,
    Eltron,
    Tsc,
    Intermec,
    Sato,
    Mobile,
}

pub const ODOMETER: &str = "! U1 getvar \"odometer.total_label_count\"\r\n";
pub const UPTIME: &str = "! U1 getvar \"device.uptime\"\r\n";

pub struct Syntax {
    language: &'static str,
    pub immediate_commands: &'static [&'static str],
    pub command_end: &'static str,
    /// What each label has once.
    pub in_each_label: &'static str,
}

impl Make {
    pub const ALL: &[Make] =
        &[Make::Zebra, Make::Cab, Make::Datamax, Make::Eltron, Make::Tsc, Make::Intermec, Make::Sato, Make::Mobile];

    pub fn language(self) -> Language {
        Language::ALL.into_iter().find(|language| language.name() == self.syntax().language).unwrap()
    }

    pub fn syntax(self) -> Syntax {
        let (language, command_end, in_each_label, immediate_commands): (_, _, _, &[&str]) = match self {
            Make::Zebra => {
                ("zpl", "^XZ", "^PQ", &["~HQES", "~HS", "~HI", "~JA", "~JP", "~JX", "~PP", "~PS", ODOMETER, UPTIME])
            }
            Make::Cab => (
                "jscript",
                "\r",
                "\nA ",
                &["\x1b.", "\x1bs", "\x1bz", "\x1bj", "\x1bl", "\x1bt", "\x1bc", "\x1bp0", "\x1bp1"],
            ),
            Make::Datamax => ("dpl", "\r", "\rQ", &["\x01A", "\x01a", "\x01E", "\x01B", "\x01C"]),
            Make::Eltron => ("epl", "\n", "\nP", &["^ee", "^@"]),
            Make::Tsc => ("tspl", "\r", "\nPRINT", &["\x1b!?", "\x1b!P", "\x1b!O", "\x1b!.", "~!T"]),
            Make::Intermec => {
                ("ipl", "\x03", "\x17", &["\x05", "\x02\x1bQ\x03", "\x02\x1bH\x03", "\x02\x19\x03", "\x02\x10\x10\x03"])
            }
            Make::Sato => ("sbpl", "\x1bZ", "\x1bQ", &["\x05", "\x10", "\x11", "\x18"]),
            Make::Mobile => ("cpcl", "\r\n", "\nPRINT", &["\x1bh", "\x1bv"]),
        };
        Syntax { language, immediate_commands, command_end, in_each_label }
    }

    pub fn download(self, picture: &str) -> String {
        match self {
            Make::Zebra => format!("~DG{picture},1,1,FF\n"),
            Make::Cab => format!("d IMG;{picture}\r\x1b.{}\x1b.\r\n", "#".repeat(200)),
            Make::Datamax => format!("\x02IDF{picture}\r8001FF\rFFFF\r"),
            Make::Eltron => format!("GM\"{picture}\"4\n####\n"),
            Make::Tsc => format!("DOWNLOAD \"{picture}\",4,####\r\n"),
            Make::Mobile => format!("! DF {picture}.FMT\r\n####\r\nEND\r\n"),
            Make::Sato => format!("\x02\x1bA\x1bCC1\x1bPI{picture},4,####\x1bZ\x03"),
            Make::Intermec => format!("\x02\x1bP\x03\x02G{picture};u0,@@@@\x03\x02R\x03"),
        }
    }

    /// Only a cab keeps a layout.
    pub fn layout(self, picture: &str) -> String {
        if self == Make::Cab {
            format!("J\r\nI 0,0,0;{picture}\r\nT:F1;0,0,0,3,3;\r\nA [NO]\r\n")
        } else {
            String::new()
        }
    }

    pub fn label(self, text: &str, picture: &str, copies: u64, padding: usize) -> String {
        let padding = " ".repeat(padding);
        match self {
            Make::Zebra => format!("^XA^XG{picture}^FS^FD{text}^FS^FX{padding}^FS^PQ{copies}^XZ"),
            Make::Cab => format!("R F1;{text}\r\n;{padding}\r\nA {copies}\r\n"),
            Make::Datamax => {
                format!("\x02L\r1Y1100000000000{picture}\r121100000000000{text}\r{padding}\rQ{copies:04}\rE\r")
            }
            Make::Eltron => format!("N\nGG0,0,\"{picture}\"\nA0,0,0,1,1,1,N,\"{text}\"\n;{padding}\nP{copies}\n"),
            Make::Tsc => format!(
                "CLS\r\nPUTBMP 0,0,\"{picture}\"\r\nTEXT 0,0,1,0,1,1,\"{text}\"\r\nREM{padding}\r\nPRINT 1,{copies}\r\n"
            ),
            Make::Mobile => format!(
                "! 0 200 200 99 {copies}\r\nPCX 0 0 !<{picture}.FMT\r\nT 7 0 0 0 {text}\r\n;{padding}\r\nPRINT\r\n"
            ),
            Make::Sato => format!("\x02\x1bA\x1bPY{picture}\x1bXM{text}\x1bWK{padding}\x1bQ{copies}\x1bZ\x03"),
            Make::Intermec => format!(
                "\x02\x1bP\x03\x02E*;F*;U1;c{picture}\x03\x02R\x03\x02\x1bE*\x18{text}\x03{padding}\x02\x1e1\x1f{copies}\x17\x03"
            ),
        }
    }
}

#[test]
fn every_language_has_a_make() {
    assert!(Language::ALL.into_iter().all(|language| Make::ALL.iter().any(|make| make.language() == language)));
}

//! The answers to a host's questions.

use common::Interpreter;
use label::{Code, Dots, Event, PrinterStatus};

use super::{Machine, Outcome};
use crate::store::Object;
use crate::syntax::{Arguments, ObjectName};
use crate::{status, transfer};

/// Drivers tell what a printer can do from its firmware, so this names one that has all that the reader knows.
pub const FIRMWARE: &str = "V75.20.01Z";
pub const SERIAL_NUMBER: &str = "LABELBRIDGE";

pub fn in_inches(millimetres: u64) -> u64 {
    (millimetres as f64 / 25.4).round() as u64
}

impl Machine {
    pub(super) fn query(&mut self, args: &Arguments) -> Outcome {
        let (state, mechanism) = (self.environment.status.status(), &self.setup.mechanism);
        let (total, free) = (self.limits().storage_bytes / 1024, self.store.free_bytes('R') / 1024);
        let reply = match args.name() {
            "~HS" => self.host_status(&state),
            "~HI" => format!("\x02{}\x03\r\n", self.identification()),
            "~HM" => format!("\x02{total},{total},{free}\x03\r\n"),
            "~HB" => "\x020.00,0.00,0\x03\r\n".to_owned(),
            "~HD" => {
                format!(
                    "\x02\r\nDarkness Adjust = {}\r\nPrint Speed = {}\r\n\x03\r\n",
                    mechanism.darkness(),
                    mechanism.inches_a_second()
                )
            }
            "~HQ" => match &args.raw(0).to_ascii_uppercase()[..] {
                b"ES" => status::error_status(&state),
                subject => match self.report_on(subject) {
                    Some(report) => format!("\x02\r\n\r\n  {}\r\n\x03\r\n", report.replace('\n', "\r\n   ")),
                    None => {
                        args.warn(Code::Unsupported, "there is no such report, so the answer is empty");
                        "\x02\r\n\x03\r\n".to_owned()
                    }
                },
            },
            "^HH" => self.configuration(),
            "^HW" => format!("\x02{}\x03", self.directory(args.raw(0), 'R')),
            "^HZ" if args.raw(0).eq_ignore_ascii_case(b"L") => self.objects_as_xml(),
            "^HZ" => {
                args.warn(Code::Unsupported, "only the list ^HZL is answered");
                return Ok(());
            }
            "^HF" | "^HG" | "^HY" => return self.upload(args),
            _ => {
                args.unknown();
                return Ok(());
            }
        };
        self.answer(args, reply.into_bytes())
    }

    fn answer(&mut self, args: &Arguments, reply: Vec<u8>) -> Outcome {
        // Stored formats could otherwise ask for the same long answer over and over.
        if !args.command.name.is_control() {
            self.spend(args.command, reply.len())?;
        }
        self.events.push_back(Event::Reply(reply));
        Ok(())
    }

    pub(super) fn host_status(&self, state: &PrinterStatus) -> String {
        let graphics = self.store.list(&ObjectName::parse(b"R:*.GRF", "")).map_or(0, |found| found.len());
        status::host_status(state, &self.setup.mechanism.settings(), self.label_dots().1, self.in_format(), graphics)
    }

    pub(super) fn identification(&self) -> String {
        format!("{},{FIRMWARE},{},{}KB", self.model(), self.dots_per_mm(), self.limits().storage_bytes / 1024)
    }

    pub(super) fn hardware_address(&self) -> String {
        self.environment.status.hardware_address().map(|byte| format!("{byte:02x}")).join(":")
    }

    /// The title and the lines of an answer to `~HQ`. No head is tested here, and no maintenance alert is set.
    fn report_on(&self, subject: &[u8]) -> Option<String> {
        let meters = self.environment.status.meters();
        let inches = |millimetres| format!("{:>12} \"", in_inches(millimetres));
        let total = inches(meters.millimetres);
        let [first, second] = meters.user_millimetres.map(inches);
        Some(match subject {
            b"HA" => format!("MAC ADDRESS\n{}", self.hardware_address()),
            b"JT" => "PRINT HEAD TEST RESULTS\n0,A,0000,0000,0000".to_owned(),
            b"MA" => "MAINTENANCE ALERT SETTINGS\nHEAD REPLACEMENT INTERVAL: 0 km\nHEAD REPLACEMENT FREQUENCY: 0 M\n\
                      HEAD CLEANING INTERVAL: 0 M\nHEAD CLEANING FREQUENCY: 0 M\nPRINT REPLACEMENT ALERT: NO\n\
                      PRINT CLEANING ALERT: NO\nUNITS: I"
                .to_owned(),
            b"MI" => {
                "MAINTENANCE ALERT MESSAGES\nCLEAN: PLEASE CLEAN PRINT HEAD\nREPLACE: PLEASE REPLACE PRINT HEAD".into()
            }
            b"OD" => format!(
                "PRINT METERS\nTOTAL NONRESETTABLE:  {total}\nUSER RESETTABLE CNTR1:{first}\nUSER RESETTABLE CNTR2:{second}"
            ),
            b"PH" => format!("LAST CLEANED:{total}\nHEAD LIFE HISTORY\n#   DISTANCE\n1:{total}"),
            b"PP" => format!("PLUG AND PLAY MESSAGES\nMFG: labelbridge\nCMD: ZPL\nMDL: {}", self.model()),
            b"SN" => format!("SERIAL NUMBER\n{SERIAL_NUMBER}"),
            b"UI" => "USB INFORMATION\nPID: 0000\nRELEASE VERSION: 00.00".to_owned(),
            _ => return None,
        })
    }

    pub(super) fn model(&self) -> String {
        format!("labelbridge-{}dpi", self.dpi())
    }

    pub(super) fn dpi(&self) -> u32 {
        match self.dots_per_mm() {
            12 => 300,
            24 => 600,
            _ => self.environment.resolution.dpi().round() as u32,
        }
    }

    pub(super) fn dots_per_mm(&self) -> u32 {
        self.environment.resolution.dots_per_mm().round() as u32
    }

    pub(super) fn label_dots(&self) -> (Dots, Dots) {
        let (size, head) =
            (self.environment.label_size(self.setup.width, self.setup.length), self.environment.resolution);
        (head.dots(self.setup.width.unwrap_or(size.width)), head.dots(size.height))
    }

    fn configuration(&self) -> String {
        let ((width, length), mechanism) = (self.label_dots(), &self.setup.mechanism);
        let lines = [
            (format!("{:+05.1}", mechanism.darkness()), "DARKNESS"),
            (format!("{} IPS", mechanism.inches_a_second()), "PRINT SPEED"),
            (mechanism.print_mode().to_uppercase(), "PRINT MODE"),
            (mechanism.media_type().to_uppercase(), "MEDIA TYPE"),
            (mechanism.print_method().to_uppercase().replace(' ', "-"), "PRINT METHOD"),
            (width.to_string(), "PRINT WIDTH"),
            (format!("{length:04}"), "LABEL LENGTH"),
            ("ZPL II".to_owned(), "ZPL MODE"),
            (format!("{:+04}", self.setup.shift_down), "LABEL TOP"),
            (format!("{:+05}", self.setup.shift_left), "LEFT POSITION"),
            (format!("{width} {}/MM FULL", self.dots_per_mm()), "RESOLUTION"),
            (format!("{FIRMWARE} <-"), "FIRMWARE"),
        ];
        format!("\x02{}\x03", lines.map(|(value, name)| format!("  {value:<20}{name:<18}\r\n")).concat())
    }

    fn upload(&mut self, args: &Arguments) -> Outcome {
        let name = ObjectName::parse(args.raw(0), if args.name() == "^HF" { "ZPL" } else { "GRF" });
        let reply = match self.fetch(args, &name)? {
            Some(Object::Format(commands)) => {
                let body: Vec<u8> = commands.iter().flat_map(|c| [&c.name.bytes()[..], &c.data].concat()).collect();
                [b"^XA", &body[..], b"^XZ\r\n"].concat()
            }
            Some(Object::Graphic(bitmap)) => {
                let (stem, total, stride) = (&name.stem, bitmap.bytes().len(), bitmap.stride());
                if args.name() == "^HY" {
                    format!("~DY{stem},A,G,{total},{stride},{}\r\n", transfer::to_z64(bitmap.bytes())).into_bytes()
                } else {
                    let rows: String = bitmap.rows().map(|row| common::lines::in_hex(row) + "\r\n").collect();
                    format!("~DG{stem},{total},{stride},\r\n{rows}").into_bytes()
                }
            }
            _ => {
                args.warn(Code::MissingObject, format!("there is no format or picture {name} to send"));
                return Ok(());
            }
        };
        self.answer(args, reply)
    }
}

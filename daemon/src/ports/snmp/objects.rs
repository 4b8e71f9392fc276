//! A printer as the system group, the Host Resources MIB (RFC 2790) and the Printer MIB (RFC 3805) show it.

use label::{Fault, Meters, PrinterStatus};

use super::message::{Binding, Oid, Value};

const MIB_2: [u64; 6] = [1, 3, 6, 1, 2, 1];
/// The levels of a supply that cannot be measured.
const LEVEL_UNKNOWN: i32 = -2;
const SOME_REMAINS: i32 = -3;
const UTF_8: i32 = 106;
const IMPRESSIONS: i32 = 7;

pub struct Device<'a> {
    pub name: &'a str,
    pub description: String,
    pub serial_number: String,
    pub state: &'a str,
    pub status: PrinterStatus,
    pub meters: Meters,
}

fn name(under_mib_2: &[u64]) -> Oid {
    [&MIB_2, under_mib_2].concat()
}

/// The first byte of hrPrinterDetectedErrorState. A ribbon counts as toner, and a pause as being off line.
fn error_bits(status: &PrinterStatus) -> u8 {
    let fault = match status.fault {
        None => 0,
        Some(Fault::PaperOut) => 0x40,
        Some(Fault::RibbonOut) => 0x10,
        Some(Fault::HeadOpen) => 0x08,
        Some(Fault::CutterJam) => 0x04,
        Some(Fault::Offline) => 0x02,
        Some(Fault::HeadHot | Fault::Other) => 0x01,
    };
    let conditions = [(status.paper_low, 0x80), (status.ribbon_low, 0x20), (status.paused && fault == 0, 0x02)];
    conditions.into_iter().filter(|(holds, _)| *holds).fold(fault, |bits, (_, bit)| bits | bit)
}

/// In the order of their names.
pub fn of(device: &Device) -> Vec<Binding> {
    use Value::{Counter, Identifier, Integer, Ticks};
    let Device { status, meters, .. } = device;
    let text = |text: &str| Value::Bytes(text[..text.floor_char_boundary(64)].into());
    let level = |fault| Integer(if status.fault == Some(fault) { 0 } else { SOME_REMAINS });
    let is_down = status.fault.is_some() || status.paused;
    let device_status = match is_down {
        true => 5,
        false if status.paper_low || status.ribbon_low => 3,
        false => 2,
    };
    let printer_status = match is_down {
        true => 1,
        false if status.busy || status.labels_left > 0 => 4,
        false => 3,
    };
    let printer_type = name(&[25, 3, 1, 5]);
    let objects: [(&[u64], Value); _] = [
        (&[1, 1, 0], text(&device.description)),
        (&[1, 2, 0], Identifier(printer_type.clone())),
        (&[1, 3, 0], Ticks((meters.uptime.as_millis() / 10) as u32)),
        (&[1, 4, 0], text("")),
        (&[1, 5, 0], text(device.name)),
        (&[1, 6, 0], text("")),
        (&[1, 7, 0], Integer(72)),
        // hrDeviceTable and hrPrinterTable
        (&[25, 3, 2, 1, 1, 1], Integer(1)),
        (&[25, 3, 2, 1, 2, 1], Identifier(printer_type)),
        (&[25, 3, 2, 1, 3, 1], text(&device.description)),
        (&[25, 3, 2, 1, 4, 1], Identifier(vec![0, 0])),
        (&[25, 3, 2, 1, 5, 1], Integer(device_status)),
        (&[25, 3, 5, 1, 1, 1], Integer(printer_status)),
        (&[25, 3, 5, 1, 2, 1], Value::Bytes(vec![error_bits(status), 0])),
        // prtGeneralTable, prtCoverTable and prtLocalizationTable
        (&[43, 5, 1, 1, 1, 1], Counter(0)),
        (&[43, 5, 1, 1, 2, 1], Integer(1)),
        (&[43, 5, 1, 1, 16, 1], text(device.name)),
        (&[43, 5, 1, 1, 17, 1], text(&device.serial_number)),
        (&[43, 6, 1, 1, 2, 1, 1], text("Print head")),
        (&[43, 6, 1, 1, 3, 1, 1], Integer(if status.fault == Some(Fault::HeadOpen) { 3 } else { 4 })),
        (&[43, 7, 1, 1, 2, 1, 1], text("en")),
        (&[43, 7, 1, 1, 3, 1, 1], text("US")),
        (&[43, 7, 1, 1, 4, 1, 1], Integer(UTF_8)),
        // prtInputTable and prtMarkerTable
        (&[43, 8, 2, 1, 9, 1, 1], Integer(LEVEL_UNKNOWN)),
        (&[43, 8, 2, 1, 10, 1, 1], level(Fault::PaperOut)),
        (&[43, 8, 2, 1, 13, 1, 1], text("Labels")),
        (&[43, 10, 2, 1, 3, 1, 1], Integer(IMPRESSIONS)),
        (&[43, 10, 2, 1, 4, 1, 1], Counter(meters.labels as u32)),
        // prtMarkerSuppliesTable. CUPS reads no state from a printer without a supply, so there is always a ribbon.
        (&[43, 11, 1, 1, 2, 1, 1], Integer(1)),
        (&[43, 11, 1, 1, 3, 1, 1], Integer(0)),
        (&[43, 11, 1, 1, 4, 1, 1], Integer(3)),
        (&[43, 11, 1, 1, 5, 1, 1], Integer(7)),
        (&[43, 11, 1, 1, 6, 1, 1], text("Ribbon")),
        (&[43, 11, 1, 1, 7, 1, 1], Integer(IMPRESSIONS)),
        (&[43, 11, 1, 1, 8, 1, 1], Integer(LEVEL_UNKNOWN)),
        (&[43, 11, 1, 1, 9, 1, 1], level(Fault::RibbonOut)),
        // prtConsoleDisplayBufferText
        (&[43, 16, 5, 1, 2, 1, 1], text(device.state)),
    ];
    objects.into_iter().map(|(path, value)| (name(path), value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_shows_in_the_three_objects_that_spoolers_read() {
        let cases = [
            (PrinterStatus::default(), [2, 3], 0),
            (PrinterStatus { labels_left: 2, ribbon_low: true, ..PrinterStatus::default() }, [3, 4], 0x20),
            (PrinterStatus { fault: Some(Fault::PaperOut), paused: true, ..PrinterStatus::default() }, [5, 1], 0x40),
            (PrinterStatus { paused: true, ..PrinterStatus::default() }, [5, 1], 0x02),
        ];
        for (status, states, bits) in cases {
            let (description, serial_number) = Default::default();
            let objects =
                of(&Device { name: "p", description, serial_number, state: "", status, meters: Meters::default() });
            assert!(objects.is_sorted_by(|one, next| one.0 < next.0));
            let value = |path: &[u64]| objects.iter().find(|(own, _)| *own == name(path)).unwrap().1.clone();
            assert_eq!([value(&[25, 3, 2, 1, 5, 1]), value(&[25, 3, 5, 1, 1, 1])], states.map(Value::Integer));
            assert_eq!(value(&[25, 3, 5, 1, 2, 1]), Value::Bytes(vec![bits, 0]));
        }
    }
}

//! Every documented command, and what the reader does with it.

use std::sync::LazyLock;

use foldhash::HashMap;

use crate::syntax::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    Format,
    Field,
    Barcode,
    Graphic,
    Storage,
    Font,
    Setup,
    Mechanism,
    Clock,
    Rfid,
    Query,
    Control,
    /// The scanner has already acted on it.
    Syntax,
    /// It tunes, tests or connects a Zebra's own hardware, and changes no label.
    NoEffect,
    /// A Zebra would print or answer something that we do not, so it gives a warning.
    Unsupported,
}

pub const COMMANDS: &[(Handling, &str)] = &[
    (Handling::Format, "^XA ^XZ ^PQ ^XB ^MC ^DF ^XF ^IS ^HV"),
    (Handling::Field, "^A ^FB ^FC ^FD ^FE ^FH ^FM ^FN ^FO ^FP ^FR ^FS ^FT ^FV ^GS ^SF ^SN ^TB"),
    (
        Handling::Barcode,
        "^B0 ^B1 ^B2 ^B3 ^B4 ^B5 ^B7 ^B8 ^B9 ^BA ^BB ^BC ^BD ^BE ^BF ^BI ^BJ ^BK ^BL ^BM ^BO ^BP ^BQ ^BR ^BS ^BT ^BU \
         ^BX ^BZ",
    ),
    (Handling::Graphic, "^GB ^GC ^GD ^GE ^GF ^IL ^IM ^XG"),
    (Handling::Storage, "~DB ~DG ~DU ~DY ^EF ~EF ^EG ~EG ^ID ^JB ~JB ^TO"),
    (Handling::Font, "^CF ^CI ^CW ^F8 ^F16 ^FL ^PA ^SE"),
    (Handling::Setup, "^BY ^FW ^JM ^JU ^LH ^LL ^LR ^LS ^LT ^MU ^PM ^PO ^PW"),
    (Handling::Mechanism, "^MD ^MM ^MN ^MT ^PR ~SD"),
    (Handling::Clock, "^SL ^SO ^ST"),
    (Handling::Rfid, "^RB ^RF ^RI ^RL ^RQ ^RT ^RU ^RZ ^WT"),
    (Handling::Query, "~HB ~HD ^HF ^HG ^HH ~HI ~HM ~HQ ~HS ^HW ^HY ^HZ"),
    (Handling::Control, "~JA ~JK ~JP ~JR ~JX ^PH ~PH ^PP ~PP ~PR ~PS ~RO"),
    (Handling::Syntax, "^CC ~CC ^CD ~CD ^CT ~CT ^FX"),
    (
        Handling::NoEffect,
        "^CM ^CN ^CO ^CP ^CV ^DN ~DN ~JC ~JD ~JE ~JF ~JG ^JH ^JJ ~JL ~JN ~JO ~JQ ^JS ~JS ^JT ^JW ^JZ ~KB ^KD ^KL ^KN \
         ^KP ^KV ^MA ^MF ^MI ^ML ^MP ^MW ^NB ^NC ~NC ^ND ^NI ^NN ^NP ~NR ^NS ^NT ~NT ^NW ^PF ^PL ~PL ~PM ^PN ^RE \
         ^RM ^RN ^RR ^RS ~RV ^RW ^SC ^SI ^SP ^SQ ^SR ^SS ^SX ^SZ ~TA ^WA ^WE ^WI ^WL ^WP ^WR ~WR ^WS ^WV ^WX \
         ^XS ^ZZ",
    ),
    (Handling::Unsupported, "~DE ~DS ~DT ^HL ~HL ^HR ^HT ~HU ^JI ~JI ^LF ^RA ~WC ^WD ^WF ~WL ~WQ"),
];

pub fn handling(name: Name) -> Option<Handling> {
    static BY_NAME: LazyLock<HashMap<&str, Handling>> = LazyLock::new(|| {
        COMMANDS.iter().flat_map(|&(handling, names)| names.split(' ').map(move |name| (name, handling))).collect()
    });
    BY_NAME.get(name.as_str()).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_each_command_as_it_is_handled() {
        let row = |&(handling, names): &(Handling, &str)| {
            let title = match handling {
                Handling::Format => "Formats",
                Handling::Field => "Fields",
                Handling::Barcode => "Barcodes",
                Handling::Graphic => "Graphics",
                Handling::Storage => "Storage",
                Handling::Font => "Fonts and character sets",
                Handling::Setup => "Layout",
                Handling::Mechanism => "Mechanism",
                Handling::Clock => "Clock",
                Handling::Rfid => "RFID",
                Handling::Query => "Queries",
                Handling::Control => "Control",
                Handling::Syntax => "Syntax",
                Handling::NoEffect => "No effect",
                Handling::Unsupported => "Ignored with a warning",
            };
            format!("| {title} | `{names}` |\n")
        };
        let table: String = COMMANDS.iter().map(row).collect();
        assert!(include_str!("../../../docs/zpl.md").contains(&table), "docs/zpl.md should hold:\n{table}");
    }

    #[test]
    fn every_listed_command_reaches_code_that_knows_it() {
        use label::{Environment, Event, Input, Reader, Resolution};
        for name in COMMANDS.iter().flat_map(|(_, names)| names.split(' ')) {
            let mut reader = crate::ZplReader::new(Environment::new(Resolution::DPI_203));
            let mut input = Input::whole(format!("^XA{name}0^FS^XZ").as_bytes());
            while let Some(event) = reader.next_event(&mut input) {
                assert!(
                    !matches!(event, Event::Diagnostic(note) if note.code == label::Code::UnknownCommand),
                    "{name}"
                );
            }
        }
    }
}

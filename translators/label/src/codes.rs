//! The table of diagnostic codes. A test holds `docs/diagnostics.md` against it.

use std::fmt;
use std::str::FromStr;

macro_rules! codes {
    ($($code:ident $name:literal $help:literal)*) => {
        /// A kind of fault.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $(#[doc = $help] $code,)*
        }

        impl Code {
            /// In order of name.
            pub const ALL: &[Code] = &[$(Code::$code),*];

            /// Users' scripts match on the names, so a released one is never respelt.
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$code => $name,)*
                }
            }

            /// One line for the person who gets the diagnostic.
            pub fn help(self) -> &'static str {
                match self {
                    $(Code::$code => $help,)*
                }
            }
        }
    };
}

codes! {
    BadContent "bad-content" "A content field, a variable or an expression cannot be worked out."
    BadCrc "bad-crc" "The CRC of a ZPL download is missing or does not match its data."
    BadData "bad-data" "XML, JSON or CSV is malformed, or has a value that its format cannot take."
    BadDocument "bad-document" "A PDF file or a picture is damaged or cut short, or a part of it cannot be drawn."
    BadDownload "bad-download" "A downloaded picture or font is malformed or incomplete."
    BadFont "bad-font" "A file that was sent as a font is not a TrueType font."
    BadImage "bad-image" "A JScript picture cannot be decoded."
    BadParameter "bad-parameter" "A command has a parameter that is missing, malformed or out of range."
    BadRecord "bad-record" "A line of a DPL format is not a valid record, and is left out."
    Barcode "barcode" "A barcode went to the printer as a bitmap. The message says why."
    BarcodeData "barcode-data" "The data of a barcode does not suit its symbology."
    BarcodeFit "barcode-fit" "A barcode leaves the label, or is too crowded or blurred at the printer's resolution."
    BarcodeSize "barcode-size" "The data does not fit the size that the job gives the symbol, so the symbol is larger."
    BlockOverflow "block-overflow" "Text does not fit its ZPL block."
    Changed "changed" "The printer prints a field or a job differently from the source. The message says how."
    Clipped "clipped" "Text does not fit its JScript or TSPL block, and the rest is left out."
    Database "database" "A database cannot be reached or read, or a query failed."
    DocumentFit "document-fit" "A page is blank or too large, or its label is unclear. `--crop` picks a part of it."
    Encrypted "encrypted" "The label is encrypted for one cab printer, or a PDF file needs a password."
    FieldLoop "field-loop" "A JScript field refers to itself, directly or through others."
    Image "image" "A picture went to the printer as part of a larger bitmap. The message says why."
    LabelFailed "label-failed" "A label is not printed because of an earlier error in it."
    LabelLimit "label-limit" "The command stopped before the end of the job. `--limit` allows more labels."
    Limit "limit" "The job passes a limit of labelbridge or of the printer. The message names it."
    MissingField "missing-field" "The job names a field that the label does not have."
    MissingFile "missing-file" "The job names a file that is not on the memory card."
    MissingFont "missing-font" "The job names a font that the printer does not have."
    MissingFormat "missing-format" "The job recalls or reprints a format, form or program that is not stored."
    MissingGlyph "missing-glyph" "No font has a character, or bytes are in another code page. See `--fonts` and `--charset`."
    MissingImage "missing-image" "The job names a picture that the printer does not have."
    MissingObject "missing-object" "A ZPL job names a picture or format that is not stored."
    MissingSeparator "missing-separator" "A ZPL field is not ended by `^FS` before the next one starts."
    MissingValue "missing-value" "XML, JSON or CSV gives no value to a field of its format."
    MoreLabels "more-labels"
        "The job has more labels than the one that a PNG file holds. Render to a folder or a PDF file."
    NoAnswer "no-answer" "A prompt for the operator got no usable answer. On the command line, `--answer` gives one."
    NoLabel "no-label" "The input gives no label and stores nothing, or there is no label to draw."
    NoRecord "no-record" "A database has no record for the key."
    NoRfid "no-rfid" "The label writes an RFID tag, and the printer cannot."
    NotNative "not-native" "Mode `native` forbids the bitmap that the label needs. Mode `auto` would send it."
    NotPrinted "not-printed" "The printer has dropped labels, as after a cancel at its panel. A retry prints them."
    NotTranslated "not-translated" "The job asks for something that the printer will not do, such as a perforation."
    OffLabel "off-label" "Ink is cut off at the edge of the label. Check the media size and the head width."
    OutsideFormat "outside-format" "A ZPL command stands outside `^XA` and `^XZ`, and is ignored."
    QuietZone "quiet-zone" "The clear space that a barcode needs leaves the label, so it may not scan."
    Refused "refused" "The daemon did not accept the job. The message says why."
    RfidData "rfid-data" "The data for an RFID tag is malformed or does not fit."
    Script "script" "An abc program or a Lua hook failed, or was not run."
    Shape "shape" "A line, box or other shape went to the printer as a bitmap. The message says why."
    SizeUnknown "size-unknown" "The output depends on a width or length that only a default gave. Name the media size."
    Storage "storage" "The printer's storage cannot be read or written, or already has that name."
    StrayData "stray-data" "Bytes in a ZPL stream or behind a document belong to no command, and are ignored."
    StrayText "stray-text" "Text between commands or jobs is no command, and is ignored."
    Text "text" "Text went to the printer as a bitmap. The message says why."
    Truncated "truncated" "A JScript job or download ends early, or a DPL or EPL2 value is cut to its length."
    Unfinished "unfinished" "The stream ends inside a label, a format or a command."
    UnknownCommand "unknown-command" "The language has no such command."
    UnknownLanguage "unknown-language"
        "The job is in no language that labelbridge recognises. `--from` or a port's `language` names it."
    Unsupported "unsupported" "labelbridge knows this command or option, but does not carry it out in full."
    UnsupportedCommand "unsupported-command" "labelbridge does not carry out this DPL command or option in full."
}

impl Code {
    /// Whether it can be a [`Severity::Loss`](crate::Severity::Loss), which a site may accept.
    pub fn is_loss(self) -> bool {
        use Code::{BadDocument, BarcodeFit, MissingGlyph, MissingImage, MissingObject, OffLabel, Unsupported};
        matches!(self, BadDocument | BarcodeFit | MissingGlyph | MissingImage | MissingObject | OffLabel | Unsupported)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Code {
    type Err = String;

    fn from_str(name: &str) -> Result<Code, String> {
        let code = Code::ALL.iter().find(|code| code.name() == name);
        code.copied().ok_or_else(|| format!("{name:?} is no diagnostic code"))
    }
}

//! The table of diagnostic codes. Tests hold it against the source code and against `docs/diagnostics.md`.

/// What one value of [`Diagnostic::code`](crate::Diagnostic::code) means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiagnosticCode {
    pub name: &'static str,
    /// One line for the person who gets the diagnostic.
    pub help: &'static str,
}

const fn code(name: &'static str, help: &'static str) -> DiagnosticCode {
    DiagnosticCode { name, help }
}

impl DiagnosticCode {
    /// In order of name. Users' scripts match on the names, so a released one is never respelt.
    #[rustfmt::skip]
    pub const ALL: &[DiagnosticCode] = &[
        code("bad-content", "A content field, a variable or an expression cannot be worked out."),
        code("bad-crc", "The CRC of a ZPL download is missing or does not match its data."),
        code("bad-document", "A PDF file or a picture is damaged or cut short, or a part of it cannot be drawn."),
        code("bad-download", "A downloaded picture or font is malformed or incomplete."),
        code("bad-font", "A file that was sent as a font is not a TrueType font."),
        code("bad-image", "A JScript picture cannot be decoded."),
        code("bad-parameter", "A command has a parameter that is missing, malformed or out of range."),
        code("bad-record", "A line of a DPL format is not a valid record, and is left out."),
        code("barcode", "A barcode went to the printer as a bitmap. The message says why."),
        code("barcode-data", "The data of a barcode does not suit its symbology."),
        code("barcode-fit", "A barcode leaves the label, or has too little room at the printer's resolution."),
        code("barcode-size", "The data does not fit the size that the job gives the symbol, so the symbol is larger."),
        code("block-overflow", "Text does not fit its ZPL block."),
        code("changed", "The printer prints a field or a job differently from the source. The message says how."),
        code("clipped", "Text does not fit its JScript or TSPL block, and the rest is left out."),
        code("database", "A database cannot be reached or read, or a query failed."),
        code("document-fit", "A page is blank, or does not fit the media at its size. `--crop` picks a part of it."),
        code("encrypted", "The label is encrypted for one cab printer, or a PDF file needs a password."),
        code("field-loop", "A JScript field refers to itself, directly or through others."),
        code("image", "A picture went to the printer as part of a larger bitmap. The message says why."),
        code("label-failed", "A label is not printed because of an earlier error in it."),
        code("label-limit", "The command stopped before the end of the job. `--limit` allows more labels."),
        code("limit", "The job passes a limit of labelbridge or of the printer. The message names it."),
        code("missing-field", "The job names a field that the label does not have."),
        code("missing-file", "The job names a file that is not on the memory card."),
        code("missing-font", "The job names a font that the printer does not have."),
        code("missing-format", "The job recalls or reprints a format, form or program that is not stored."),
        code("missing-glyph", "No font has a character of the text, so it is left blank. `--fonts` adds fonts."),
        code("missing-image", "The job names a picture that the printer does not have."),
        code("missing-object", "A ZPL job names a picture or format that is not stored."),
        code("missing-separator", "A ZPL field is not ended by `^FS` before the next one starts."),
        code("more-labels",
            "The job has more labels than the one that a PNG file holds. Render to a folder or a PDF file."),
        code("no-answer", "A prompt for the operator got no usable answer. On the command line, `--answer` gives one."),
        code("no-label", "The job prints no label, so there is nothing to draw."),
        code("no-record", "A database has no record for the key."),
        code("no-rfid", "The label writes an RFID tag, and the printer cannot."),
        code("not-native", "Mode `native` forbids the bitmap that the label needs. Mode `auto` would send it."),
        code("not-translated", "The job asks for something that the printer will not do, such as a perforation."),
        code("off-label", "Ink is cut off at the edge of the label. Check the media size and the head width."),
        code("outside-format", "A ZPL command stands outside `^XA` and `^XZ`, and is ignored."),
        code("quiet-zone", "The clear space that a barcode needs leaves the label, so it may not scan."),
        code("refused", "The daemon did not accept the job. The message says why."),
        code("rfid-data", "The data for an RFID tag is malformed or does not fit."),
        code("script", "An abc program or a Lua hook failed, or was not run."),
        code("shape", "A line, box or other shape went to the printer as a bitmap. The message says why."),
        code("size-unknown", "The output depends on a width or length that only a default gave. Name the media size."),
        code("storage", "The printer's storage cannot be read or written, or already has that name."),
        code("stray-data", "Bytes in a ZPL stream or behind a document belong to no command, and are ignored."),
        code("stray-text", "Text in a DPL stream is no command, and is ignored."),
        code("text", "Text went to the printer as a bitmap. The message says why."),
        code("truncated", "A JScript job or download ends early, or a DPL or EPL2 value is cut to its length."),
        code("unfinished", "The stream ends inside a label, a format or a command."),
        code("unknown-command", "The language has no such command."),
        code("unknown-language",
            "The job is in no language that labelbridge recognises. `--from` or a port's `language` names it."),
        code("unsupported",
            "labelbridge knows this command or option, but does not carry it out in full."),
        code("unsupported-command", "labelbridge does not carry out this DPL command or option in full."),
    ];

    pub fn find(name: &str) -> Option<DiagnosticCode> {
        DiagnosticCode::ALL.iter().copied().find(|code| code.name == name)
    }
}

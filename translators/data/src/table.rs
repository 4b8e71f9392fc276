//! A label for each row of JSON or CSV.

use label::{Blank, Code, CodePage, Diagnostic, Filling};

use crate::request::{DOCUMENT_END, DOCUMENT_START, is_alike, listed, parse_copies, places};
use crate::sheet::{fault, text_of};
use crate::{Request, Sender, Sheet, json, xml};

const MOST_ROWS: usize = 100_000;
/// The first that is no field of the format holds the copies.
const COPIES: [&str; 2] = ["_quantity", "copies"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableKind {
    Json,
    Csv,
}

impl TableKind {
    /// No header of a sheet begins with a bracket.
    pub fn of(bytes: &[u8]) -> TableKind {
        let start = label::Input::whole(&bytes[..bytes.len().min(1024)]);
        if matches!(start.rest().trim_ascii_start(), [b'{' | b'[', ..]) { TableKind::Json } else { TableKind::Csv }
    }
}

pub struct Table<'a> {
    pub kind: TableKind,
    pub bytes: &'a [u8],
    /// Of a file that has no byte order mark, and is not UTF-8.
    pub charset: Option<CodePage>,
}

/// What a spreadsheet makes of a long number, such as `4.00638E+12`.
fn is_shortened(value: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let parts = value.split_once("E+").and_then(|(number, exponent)| Some((number.split_once(['.', ','])?, exponent)));
    parts.is_some_and(|((whole, fraction), exponent)| {
        whole.len() == 1 && [whole, fraction, exponent].into_iter().all(is_digits)
    })
}

struct Writer<'a, Check> {
    format: &'a str,
    blanks: &'a [Blank],
    check: Check,
    xml: String,
    rows: usize,
}

impl<Check: FnMut(&Filling) -> Result<(), String>> Writer<'_, Check> {
    fn copies_among<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
        let mut free = COPIES.into_iter().filter(|own| self.blanks.iter().all(|blank| !is_alike(&blank.name, own)));
        free.find_map(|own| names.clone().position(|name| is_alike(name, own)))
    }

    /// `values` are those of the blanks.
    fn add(&mut self, line: u64, values: Vec<Option<String>>, copies: &str) -> Result<(), Diagnostic> {
        self.rows += 1;
        if self.rows > MOST_ROWS || self.xml.len() > xml::MOST_BYTES - (1 << 20) {
            let message = format!("a request has at most {MOST_ROWS} rows, and {} MiB as XML", xml::MOST_BYTES >> 20);
            return Err(Diagnostic { code: Code::Limit, ..fault(line, message) });
        }
        let row = self.rows;
        let in_row = |cause: String| fault(line, format!("row {row}: {cause}"));
        let named = self.blanks.iter().zip(values).filter_map(|(blank, value)| Some((blank.name.clone(), value?)));
        let (format, copies) = (self.format.to_owned(), parse_copies(copies).map_err(in_row)?);
        let request = Request { format, copies, sender: Sender::Table, values: named.collect(), ..Request::default() };
        if copies > 0 {
            let filling = request
                .filling(self.blanks)
                .map_err(|cause| Diagnostic { code: Code::MissingValue, ..in_row(cause) })?;
            (self.check)(&filling).map_err(in_row)?;
            request.write(&mut self.xml);
        }
        Ok(())
    }

    /// A row that names no field at all must not pass for one that leaves every optional field as it is.
    fn require_a_name(&self, line: u64, places: &[Option<usize>], has_other_names: bool) -> Result<(), Diagnostic> {
        if self.blanks.is_empty() || !has_other_names || places.iter().any(Option::is_some) {
            return Ok(());
        }
        Err(Diagnostic {
            code: Code::MissingValue,
            ..fault(line, format!("no field has a value; the format has {}", listed(self.blanks)))
        })
    }

    fn add_json(&mut self, text: &str) -> Result<(), Diagnostic> {
        for (line, members) in json::rows(text)? {
            let row = self.rows + 1;
            let members = members.ok_or_else(|| fault(line, format!("row {row} is no object of names and values")))?;
            let names = || members.iter().map(|(name, _)| name.as_str());
            let value = |place: usize| {
                let (name, value) = &members[place];
                value
                    .clone()
                    .ok_or_else(|| fault(line, format!("row {row}: {name:?} is neither a plain text nor a number")))
            };
            let (places, copies) = (places(self.blanks, names()), self.copies_among(names()));
            self.require_a_name(line, &places, members.len() > usize::from(copies.is_some()))?;
            let values = places.into_iter().map(|place| place.map(value).transpose()).collect::<Result<_, _>>()?;
            self.add(line, values, &copies.map(value).transpose()?.unwrap_or_default())?;
        }
        Ok(())
    }

    fn add_csv(&mut self, table: &Table) -> Result<(), Diagnostic> {
        // A field's number, or the text that it was stored with, may as well be a value in a later row.
        let known = |names: &[&str]| {
            let is_named = |blank: &&Blank| names.iter().any(|name| is_alike(name, &blank.name));
            let own = self.blanks.iter().filter(is_named).count()
                + usize::from(self.copies_among(names.iter().copied()).is_some());
            2 * own + usize::from(places(self.blanks, names.iter().copied()).iter().any(Option::is_some))
        };
        let sheet = Sheet::read(table.bytes, table.charset, known)?;
        let names = || sheet.header.iter().map(String::as_str);
        let (places, copies) = (places(self.blanks, names()), self.copies_among(names()));
        self.require_a_name(sheet.header_line, &places, sheet.header.len() > usize::from(copies.is_some()))?;
        for &place in places.iter().flatten().chain(&copies) {
            sheet.column(&sheet.header[place])?;
        }
        for row in sheet.rows() {
            let (line, cells) = row?;
            let values: Vec<_> = places.iter().map(|place| cells.get((*place)?).cloned()).collect();
            for (blank, value) in self.blanks.iter().zip(&values) {
                if let Some(value) = value.as_ref().filter(|value| blank.is_barcode && is_shortened(value)) {
                    let cure = "format its column as text, and enter the numbers again";
                    return Err(fault(
                        line,
                        format!("the spreadsheet has shortened {:?} to {value}; {cure}", blank.name),
                    ));
                }
            }
            self.add(line, values, copies.and_then(|place| cells.get(place)).map_or("", String::as_str))?;
        }
        Ok(())
    }
}

impl Table<'_> {
    /// The XML that asks for all of its labels. Any row that lacks a value, or that `check` refuses, refuses all.
    pub fn to_document(
        &self,
        format: &str,
        blanks: &[Blank],
        check: impl FnMut(&Filling) -> Result<(), String>,
    ) -> Result<String, Diagnostic> {
        let mut writer = Writer { format, blanks, check, xml: DOCUMENT_START.to_owned(), rows: 0 };
        match self.kind {
            TableKind::Json => writer.add_json(&text_of(self.bytes, self.charset)?)?,
            TableKind::Csv => writer.add_csv(self)?,
        }
        if writer.xml == DOCUMENT_START {
            return Err(Diagnostic { code: Code::NoLabel, ..fault(1, "no row asks for a label") });
        }
        Ok(writer.xml + DOCUMENT_END)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use TableKind::{Csv, Json};

    /// The item, the code and the copies of each label.
    fn read(kind: TableKind, bytes: impl AsRef<[u8]>) -> Result<Vec<String>, String> {
        let blank = |name: &str, number: &str| Blank {
            name: name.into(),
            other_names: vec![number.into()],
            is_barcode: name == "code",
            is_optional: false,
        };
        let blanks = [blank("item", "1"), blank("code", "2")];
        let table = Table { kind, bytes: bytes.as_ref(), charset: None };
        let xml = table.to_document("BIN", &blanks, |_| Ok(())).map_err(|error| error.to_string())?;
        let describe = |request: Request| format!("{}|{}|{}", request.values[0].1, request.values[1].1, request.copies);
        Ok(xml::Requests::new(xml.as_bytes(), false).unwrap().all(xml.as_bytes()).map(describe).collect())
    }

    #[test]
    fn a_sheet_gives_the_same_labels_however_it_was_saved() {
        let clean = "item,code,copies\n\"Nuts, 5\"\"\",007,2\nGröße,1,\n";
        let in_utf_16: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [&[u8]; _] = [
            clean.as_bytes(),
            &in_utf_16,
            "\u{feff}Copies;CODE ; Item;Note;\r\n2,00;=\"007\";Nuts, 5\";a,b;\r\n;;;;\r\n\r\n;1;Größe;;\r\n0;9;none;;"
                .as_bytes(),
            "sep=|\rLabels for Monday\r\ritem|code|_QUANTITY\rNuts, 5\"|007|2\ritem|code|_QUANTITY\rGröße|1\r"
                .as_bytes(),
            "1\t2\tcopies\nNuts, 5\"\t007\t2\nGröße\t1\t1".as_bytes(),
        ];
        for bytes in saved {
            assert_eq!(read(Csv, bytes).unwrap(), ["Nuts, 5\"|007|2", "Größe|1|1"], "{}", bytes.escape_ascii());
        }
    }

    #[test]
    fn json_keeps_the_digits_of_a_number_and_any_character_of_a_text() {
        let rows = r#"[{"Item": "<a>&\u001d\n", "code": 123456789012345678901234, "more": [1]}, {"item": 1.50, "code": "x", "copies": 3}]"#;
        assert_eq!(read(Json, rows).unwrap(), ["<a>&\u{1d}\n|123456789012345678901234|1", "1.50|x|3"]);
        assert_eq!(read(Json, "\u{feff} {\"item\": true, \"code\": 1}").unwrap(), ["true|1|1"]);
    }

    #[test]
    fn a_fault_in_any_row_refuses_all_with_its_line_and_its_cause() {
        let cases: [(TableKind, &[u8], &str); _] = [
            (Csv, b"item,code\na,1\n\n\nb\n", "line 5, column 1: row 2: the field \"code\" has no value"),
            (Csv, b"itme,kode\na,b\n", "the format has \"item\", \"code\""),
            (Csv, b"item,code\na,1\nNuts, M8,2\n", "line 3, column 1: the row has more cells"),
            (Csv, b"code,item\n1,\"a\n2,b\n", "line 2, column 1: a quote in this row is never closed"),
            (Csv, b"item,code\na,4.00638E+12\n", "has shortened \"code\""),
            (Csv, b"item,code,code\na,1,2\n", "two columns are named \"code\""),
            (Csv, b"item,code\nGr\xf6\xdfe,1\n", "line 2, column 1: the file is not text in utf-8"),
            (Csv, b"item,code\n", "no row asks for a label"),
            (Csv, b"\n", "the file is empty"),
            (
                Json,
                b"[{\"item\": 1, \"code\": 1},\n{\"item\": null, \"code\": 1}]",
                "line 2, column 1: row 2: the field \"item\"",
            ),
            (Json, b"{\"item\": {}, \"code\": 1}", "\"item\" is neither"),
            (Json, b"[1]", "row 1 is no object"),
            (Json, b"[{\"item\": 1,\n}]", "line 2, column 1: this is no JSON"),
        ];
        for (kind, bytes, cause) in cases {
            let error = read(kind, bytes).unwrap_err();
            assert!(error.to_lowercase().contains(&cause.to_lowercase()), "{error}");
        }
    }
}

//! CSV as spreadsheets save it.

use csv::{ReaderBuilder, StringRecord, Trim};
use label::{Code, CodePage, Diagnostic, Input, Position};

use crate::request::is_alike;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// For a file of one column, in whose values any of those is text.
const NO_SEPARATOR: u8 = 0x1f;
/// The header may stand below a title, among the first rows.
const MOST_TITLE_ROWS: usize = 20;
/// It is put behind the file. A quote that is never closed takes it in.
const LAST_ROW: &str = "\u{1e}";

pub(crate) fn fault(line: u64, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadData, Position { offset: 0, line, column: 1 }, message)
}

/// UTF-8, unless a byte order mark or `charset` says otherwise.
pub(crate) fn text_of(bytes: &[u8], charset: Option<CodePage>) -> Result<String, Diagnostic> {
    let input = Input::whole(bytes);
    let page = charset.filter(|_| !input.is_unicode()).unwrap_or(CodePage::UTF_8);
    let text = page.decode(input.rest());
    match text.find([char::REPLACEMENT_CHARACTER, '\0']) {
        None => Ok(text),
        Some(at) => {
            let cure = "save it as CSV in UTF-8, or name its code page as the charset, such as windows-1252";
            Err(fault(
                1 + text[..at].matches('\n').count() as u64,
                format!("the file is not text in {}; {cure}", page.name()),
            ))
        }
    }
}

pub struct Sheet {
    text: String,
    separator: u8,
    pub header: Vec<String>,
    /// The place of the header among the rows, and its line.
    header_row: usize,
    pub header_line: u64,
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = StringRecord> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
    // Text in memory cannot fail to be read.
    builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok)
}

/// Excel keeps the zeros of `="007"`.
fn plain(cell: &str) -> &str {
    cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

impl Sheet {
    /// The header is the row, and the separator the one, with which `known` counts the most names.
    pub fn read(
        bytes: &[u8],
        charset: Option<CodePage>,
        known: impl Fn(&[&str]) -> usize,
    ) -> Result<Sheet, Diagnostic> {
        let mut text = text_of(bytes, charset)?.replace("\r\n", "\n").replace('\r', "\n");
        text += &format!("\n{LAST_ROW}");
        let mut best: Option<((usize, usize), u8, usize, StringRecord)> = None;
        for separator in [NO_SEPARATOR].into_iter().chain(SEPARATORS) {
            let rows = records(&text, separator).enumerate().filter(|(_, row)| row.iter().any(|cell| !cell.is_empty()));
            for (place, row) in rows.take(MOST_TITLE_ROWS) {
                let count = known(&Vec::from_iter(&row));
                let rank = (count, if count > 0 || place == 0 { row.len() } else { 0 });
                let is_better =
                    |(own, _, own_place, _): &(_, _, usize, _)| rank > *own && (count > own.0 || place <= *own_place);
                if best.as_ref().is_none_or(is_better) {
                    best = Some((rank, separator, place, row));
                }
            }
        }
        let (_, separator, header_row, header) =
            best.filter(|(.., row)| &row[0] != LAST_ROW).ok_or_else(|| fault(1, "the file is empty"))?;
        let mut sheet =
            Sheet { text, separator, header: header.iter().map(str::to_owned).collect(), header_row, header_line: 0 };
        sheet.header_line = sheet.line_of(&header);
        Ok(sheet)
    }

    /// A record begins where the last one ended, which may be before empty lines.
    fn line_of(&self, record: &StringRecord) -> u64 {
        record.position().map_or(0, |start| {
            start.line()
                + self.text.as_bytes()[start.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count() as u64
        })
    }

    /// The one column of this name.
    pub fn column(&self, name: &str) -> Result<Option<usize>, Diagnostic> {
        let exact = |is_exact: bool| {
            Vec::from_iter(
                (0..self.header.len())
                    .filter(|&at| if is_exact { self.header[at] == name } else { is_alike(&self.header[at], name) }),
            )
        };
        match Some(exact(true)).filter(|found| !found.is_empty()).unwrap_or_else(|| exact(false))[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(fault(self.header_line, format!("two columns are named {name:?}"))),
        }
    }

    /// The line and the cells of each row that is not empty. A row may have fewer cells than the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<(u64, Vec<String>), Diagnostic>> {
        let width = self.header.len();
        records(&self.text, self.separator).skip(self.header_row + 1).filter_map(move |row| {
            let line = self.line_of(&row);
            if row.iter().all(str::is_empty)
                || row.iter().eq([LAST_ROW])
                || row.iter().eq(self.header.iter().map(String::as_str))
            {
                None
            } else if row.iter().any(|cell| cell.ends_with(LAST_ROW)) {
                Some(Err(fault(line, "a quote in this row is never closed")))
            } else if row.iter().skip(width).any(|cell| !cell.is_empty()) {
                Some(Err(fault(
                    line,
                    "the row has more cells than the header; put a value that holds the separator in quotes",
                )))
            } else {
                Some(Ok((line, row.iter().map(|cell| plain(cell).to_owned()).collect())))
            }
        })
    }
}

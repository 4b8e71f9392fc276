//! Where a document begins and ends. No length comes with it, and a fault inside must not hide its end.

use memchr::{memchr, memmem};

const STARTS: [&[u8]; 6] = [b"<?xml", b"<!DOCTYPE labels", b"<!DOCTYPE Command", b"<!--", b"<labels", b"<Command"];
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// What is text between these may look like tags.
const BRACKETS: [(&[u8], &[u8]); 2] = [(b"<!--", b"-->"), (b"<![CDATA[", b"]]>")];
/// No more of a tag is waited for.
const LONGEST_TAG: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beginning {
    /// Behind this many blanks.
    At(usize),
    /// More bytes would tell.
    Undecided,
    No,
}

pub fn beginning(bytes: &[u8], is_all: bool) -> Beginning {
    let start = bytes.iter().take_while(|byte| byte.is_ascii_whitespace() || **byte == 0).count();
    let rest = &bytes[start..];
    let text = rest.strip_prefix(BYTE_ORDER_MARK).unwrap_or(rest);
    if STARTS.iter().any(|own| text.starts_with(own)) {
        Beginning::At(start)
    } else if !is_all
        && !rest.is_empty()
        && (BYTE_ORDER_MARK.starts_with(rest) || STARTS.iter().any(|own| own.starts_with(text)))
    {
        Beginning::Undecided
    } else {
        Beginning::No
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The document has this many bytes.
    Whole(usize),
    /// Another one begins here.
    Interrupted(usize),
}

/// Looks at each byte once, however they arrive.
#[derive(Default)]
pub struct EndFinder {
    scanned: usize,
    root: Option<Vec<u8>>,
    awaited: Option<&'static [u8]>,
}

fn name_in(tag: &[u8]) -> &[u8] {
    tag.split(|byte| byte.is_ascii_whitespace() || b"/>".contains(byte)).next().unwrap_or_default()
}

impl EndFinder {
    /// `bytes` are all that have come from the document's start on.
    pub fn find(&mut self, bytes: &[u8]) -> Option<End> {
        loop {
            if let Some(awaited) = self.awaited {
                let found = memmem::find(&bytes[self.scanned..], awaited);
                let passed = self.scanned.max(bytes.len().saturating_sub(awaited.len()));
                self.scanned = found.map_or(passed, |at| self.scanned + at + awaited.len());
                found?;
                self.awaited = None;
            }
            let found = memchr(b'<', &bytes[self.scanned..]);
            self.scanned = found.map_or(bytes.len(), |at| self.scanned + at);
            let (start, rest) = (self.scanned, &bytes[self.scanned..]);
            let rest = &rest[..rest.len().min(LONGEST_TAG)];
            let length = rest.iter().skip(1).position(|byte| b"<>".contains(byte)).map(|end| end + 2);
            let tag = &rest[..length.or((rest.len() == LONGEST_TAG).then_some(LONGEST_TAG))?];
            self.scanned += 1;
            match (tag, &self.root) {
                _ if tag.starts_with(b"<!ENTITY") => {
                    // Its value is the only place before the root where a tag may stand.
                    let quote = tag.iter().position(|byte| b"\"'".contains(byte));
                    self.scanned += quote.unwrap_or(0);
                    self.awaited = quote.map(|at| if tag[at] == b'"' { &b"\""[..] } else { b"'" });
                }
                _ if let Some((open, close)) = BRACKETS.iter().find(|(open, _)| tag.starts_with(open)) => {
                    (self.scanned, self.awaited) = (start + open.len(), Some(*close));
                }
                _ if name_in(tag) == b"<?xml" && start > BYTE_ORDER_MARK.len() => return Some(End::Interrupted(start)),
                ([_, b'?' | b'!', ..], _) => {}
                ([_, b'/', name @ .., b'>'], Some(root)) if name_in(name) == root => {
                    return Some(End::Whole(start + tag.len()));
                }
                ([.., b'/', b'>'], None) => return Some(End::Whole(start + tag.len())),
                ([_, name @ ..], None) => self.root = Some(name_in(name).to_vec()),
                ([_, name @ ..], Some(root)) if name_in(name) == root => return Some(End::Interrupted(start)),
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_is_found_with_its_last_byte_and_only_there() {
        let documents = [
            "<?xml version='1.0'?><!DOCTYPE labels [<!ENTITY a \"<b></labels>\">]><labels a='>'><!-- </labels> --><![CDATA[</labels>]]>a < b</labels >",
            "\u{feff}<?xml version='1.0'?>\n<n:Command xmlns:n='x'><Item/></n:Command>",
            "<labels/>",
        ];
        for document in documents.map(str::as_bytes) {
            let mut finder = EndFinder::default();
            assert!((0..document.len()).all(|length| finder.find(&document[..length]).is_none()));
            assert_eq!(finder.find(document), Some(End::Whole(document.len())));
            assert_eq!(EndFinder::default().find(&[document, b"^XA<a>"].concat()), Some(End::Whole(document.len())));
            assert!((1..=document.len()).all(|length| beginning(&document[..length], false) != Beginning::No));
        }
    }

    #[test]
    fn a_document_that_is_cut_short_does_not_take_the_next_one_along() {
        assert_eq!(EndFinder::default().find(b"<labels><label><vari<?xml version='1.0'?>"), Some(End::Interrupted(20)));
        assert_eq!(EndFinder::default().find(b"<labels><label>\n<labels>"), Some(End::Interrupted(16)));
    }

    #[test]
    fn printer_commands_are_not_kept_waiting() {
        assert!(
            [&b"<xpml>"[..], b"<STX>", b"^", b" \r\n", b""]
                .iter()
                .all(|bytes| beginning(bytes, false) == Beginning::No)
        );
    }
}

//! Commands whose data follows on later lines: downloads, stored labels, programs and HTML.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use label::{Event, FileName};

use super::Machine;
use super::immediate::nothing_more;
use crate::fault::{Fault, Outcome, quoted};
use crate::format::Place;
use crate::memory::{FileType, TextPicture, key};
use crate::syntax::{ESC, Parameters};

pub(super) struct Capture {
    purpose: Purpose,
    bytes: Vec<u8>,
    /// The command that began it.
    place: Place,
}

pub(super) enum Purpose {
    /// The framing is not known yet.
    Download(Download),
    Base64(Download),
    TextPicture(Download, Box<TextPicture>),
    /// The data of a download that was refused.
    Unwanted,
    Label(FileName),
    Program,
    Encrypted,
    /// A `W` command.
    Html,
    Dump(Vec<String>),
}

#[derive(Clone)]
pub(super) struct Download {
    pub kind: FileType,
    pub name: String,
    pub save: bool,
    pub brightness: i8,
}

fn is_tag(line: &str, tag: &str) -> bool {
    line.trim().eq_ignore_ascii_case(tag)
}

impl Machine {
    pub(super) fn begin(&mut self, purpose: Purpose, bytes: &[u8]) {
        self.capture = Some(Capture { purpose, bytes: bytes.to_vec(), place: self.place.clone() });
    }

    pub fn awaits_text_data(&self) -> bool {
        matches!(&self.capture, Some(Capture { purpose: Purpose::Base64(_) | Purpose::TextPicture(..), .. }))
    }

    pub(super) fn download(&mut self, parameters: &mut Parameters) -> Outcome {
        self.begin(Purpose::Unwanted, b"");
        let kind = FileType::named(parameters.word()).map_err(|fault| parameters.blame(fault))?;
        let rest = parameters.rest();
        let (name, options) = rest.split_once('[').unwrap_or((rest, ""));
        let brightness = match options.split_once("B:") {
            Some((_, value)) => parameters.whole_in(value.split(']').next().unwrap_or(""), "a brightness", -20..=20)?,
            None => 0,
        };
        let (name, save) = (name.trim().to_owned(), options.to_ascii_uppercase().contains("SAVE]"));
        if name.is_empty() {
            return Err(parameters.expected("a name", ""));
        }
        self.await_data(Download { kind, name, save, brightness: brightness as i8 * 5 });
        Ok(())
    }

    pub(super) fn await_data(&mut self, download: Download) {
        match download.kind.extension() {
            "asc" => self.begin(Purpose::TextPicture(download, Box::default()), b""),
            _ => self.begin(Purpose::Download(download), b""),
        }
    }

    pub(super) fn start_dump(&mut self, parameters: &mut Parameters) -> Outcome {
        nothing_more(parameters).map(|()| self.begin(Purpose::Dump(Vec::new()), b""))
    }

    pub(super) fn open_block(&mut self, parameters: &mut Parameters) -> Outcome {
        let rest = parameters.rest();
        if is_tag(rest, "ABC>") {
            self.begin(Purpose::Program, b"");
            Ok(())
        } else if rest.starts_with("ENCRYPTED") {
            self.begin(Purpose::Encrypted, b"");
            Err(Fault::new("encrypted", "an encrypted label opens only on the printer that it was made for"))
        } else {
            Err(Fault::new("unknown-command", format!("{} is no JScript command", quoted(&format!("<{rest}")))))
        }
    }

    /// Says whether the line was data, and not a command.
    pub(super) fn captured_line(&mut self, line: &str) -> Outcome<bool> {
        let Some(mut capture) = self.capture.take() else { return Ok(false) };
        let limits = self.environment.limits;
        let mut words = line.split_whitespace().flat_map(str::chars);
        let complete = match &mut capture.purpose {
            Purpose::Download(_) | Purpose::Unwanted if line.trim().is_empty() => false,
            Purpose::Download(download) if is_tag(line, "<BASE64>") => {
                capture.purpose = Purpose::Base64(download.clone());
                self.capture = Some(capture);
                return Ok(true);
            }
            Purpose::Download(_) => {
                self.capture = Some(capture);
                self.end_capture();
                return Ok(false);
            }
            Purpose::Unwanted => return Ok(false),
            Purpose::Encrypted => {
                if !line.trim_start().starts_with("</ENCRYPTED") {
                    self.capture = Some(capture);
                }
                return Ok(true);
            }
            // A program runs even so. It begins by switching the mode on again, for what it prints.
            Purpose::Dump(lines) if is_tag(line, "<ABC>") => {
                self.dump(lines, None);
                self.begin(Purpose::Program, b"print \"a\"\n");
                return Ok(true);
            }
            Purpose::Dump(lines) => {
                self.dump(lines, Some(line));
                self.capture = Some(capture);
                return Ok(true);
            }
            Purpose::Base64(_) => is_tag(line, "</BASE64>"),
            Purpose::Program => is_tag(line, "</ABC>"),
            Purpose::Label(_) => words.next() == Some('M') && words.next() == Some('s') && !line.contains(';'),
            Purpose::Html => line.to_ascii_uppercase().contains("</HTML>"),
            Purpose::TextPicture(download, picture) => match picture.push(line.as_bytes(), limits.image_dots) {
                Ok(complete) => complete,
                Err(fault) => {
                    self.memory.pictures.remove_where(|name, _| name == key(&download.name));
                    self.refuse(fault, "d");
                    // A picture that is too short runs into the next command, which must not be lost.
                    return Ok(line.chars().all(|c| c.is_ascii_hexdigit() || c == ' '));
                }
            },
        };
        if !complete || matches!(capture.purpose, Purpose::Html | Purpose::TextPicture(..)) {
            capture.bytes.extend_from_slice(line.as_bytes());
            capture.bytes.push(b'\n');
        }
        if capture.bytes.len() > limits.download_bytes {
            return Err(Fault::limit("the data is too large"));
        }
        if complete {
            self.complete(capture)?;
        } else {
            self.capture = Some(capture);
        }
        Ok(true)
    }

    fn complete(&mut self, Capture { purpose, mut bytes, place }: Capture) -> Outcome {
        self.place = place;
        match purpose {
            Purpose::Base64(download) => {
                bytes.retain(|byte| !byte.is_ascii_whitespace() && *byte != b'=');
                self.memory.pictures.remove_where(|name, _| name == key(&download.name));
                let data = STANDARD_NO_PAD.decode(&bytes).map_err(|_| Fault::parameter("the data is not Base64"))?;
                self.store(&download, &data)?;
            }
            Purpose::Download(download) | Purpose::TextPicture(download, _) => self.store(&download, &bytes)?,
            Purpose::Label(file) => self.environment.storage.write(&file, &bytes)?,
            Purpose::Program => {
                let source = String::from_utf8_lossy(&bytes).into_owned();
                self.events.push_back(Event::Program { source, position: self.place.position });
            }
            Purpose::Html => self.command(String::from_utf8_lossy(&bytes).trim_end()),
            Purpose::Unwanted | Purpose::Encrypted | Purpose::Dump(_) => {}
        }
        Ok(())
    }

    fn store(&mut self, download: &Download, bytes: &[u8]) -> Outcome {
        let Download { kind, name, save, brightness } = download;
        self.memory.keep(kind, name, bytes, *brightness, &self.environment)?;
        if *save || !(kind.is_picture() || kind.extension() == "ttf") {
            self.environment.storage.write(&kind.file(name)?, bytes)?;
        }
        Ok(())
    }

    pub(super) fn captured_data(&mut self, data: Vec<u8>) -> Outcome {
        let Some(mut capture) = self.capture.take() else {
            return Err(Fault::new("unknown-command", "binary data follows no download command"));
        };
        let mut outcome = Ok(());
        match &mut capture.purpose {
            Purpose::Download(_) | Purpose::TextPicture(..) | Purpose::Unwanted => {
                return self.complete(Capture { bytes: data, ..capture });
            }
            Purpose::Label(_) if capture.bytes.len() + data.len() > self.environment.limits.download_bytes => {
                return Err(Fault::limit("the label is too large to store"));
            }
            Purpose::Label(_) => {
                let doubled = data.iter().flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == ESC)));
                capture.bytes.extend([ESC, b'.'].into_iter().chain(doubled).chain([ESC, b'.']));
            }
            Purpose::Dump(lines) => self.dump(lines, Some(&format!("({} bytes of binary data)", data.len()))),
            Purpose::Encrypted => {}
            _ => outcome = Err(Fault::parameter("binary data does not belong here")),
        }
        self.capture = Some(capture);
        outcome
    }

    /// Forgets the download that is awaited, and the older picture of its name.
    pub(super) fn abandon_download(&mut self) {
        if let Some(Purpose::Download(download) | Purpose::Base64(download) | Purpose::TextPicture(download, _)) =
            self.capture.take().map(|capture| capture.purpose)
        {
            self.memory.pictures.remove_where(|name, _| name == key(&download.name));
        }
    }

    /// No more data will come.
    pub(super) fn end_capture(&mut self) {
        let Some(mut capture) = self.capture.take() else { return };
        let missing = match &mut capture.purpose {
            Purpose::Dump(lines) => return self.dump(lines, None),
            Purpose::Unwanted | Purpose::Encrypted => return,
            Purpose::Label(_) => "no M s command ends the label to be stored",
            Purpose::Program => "no </ABC> ends the program",
            Purpose::Html => "no </HTML> ends the text",
            _ => "the download's data is missing or incomplete",
        };
        let here = std::mem::replace(&mut self.place, capture.place.clone());
        self.capture = Some(capture);
        self.abandon_download();
        self.refuse(Fault::new("truncated", missing), "");
        self.place = here;
    }
}

//! A printer in software: it reads what it is sent, and saves each run of labels as a PNG file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use label::{Diagnostic, Environment, Event, Input, Label, Reader};

use super::Link;
use crate::config::PrinterConfig;

pub struct VirtualPrinter {
    name: String,
    folder: PathBuf,
    reader: Box<dyn Reader>,
    input: Input,
    last_number: u64,
}

impl VirtualPrinter {
    pub fn open(folder: &Path, printer: &PrinterConfig) -> io::Result<VirtualPrinter> {
        fs::create_dir_all(folder)?;
        let numbers = fs::read_dir(folder)?
            .flatten()
            .filter_map(|file| file.file_name().to_str()?.strip_suffix(".png")?.parse().ok());
        let environment = Environment { media: printer.media(), ..Environment::new(printer.resolution()) };
        let (reader, last_number) = (printer.language.reader(environment), numbers.max().unwrap_or(0));
        Ok(VirtualPrinter {
            name: printer.name.clone(),
            folder: folder.to_owned(),
            reader,
            input: Input::default(),
            last_number,
        })
    }

    /// The file appears whole, so that whoever watches the folder never sees half a picture.
    fn save(&mut self, label: &Label) -> io::Result<()> {
        let drawn = raster::render(label).inspect_err(|error| self.warn(error));
        let Ok(bitmap) = drawn else { return Ok(()) };
        let draft = self.folder.join(".draft");
        fs::write(&draft, raster::encode_png(&bitmap, label.resolution)?)?;
        self.last_number += 1;
        let path = self.folder.join(format!("{:06}.png", self.last_number));
        fs::rename(draft, &path)
            .inspect(|()| tracing::info!(printer = self.name, "{}: saved {}", self.name, path.display()))
    }

    fn warn(&self, diagnostic: &Diagnostic) {
        tracing::warn!(printer = self.name, "{}: the virtual printer reports {diagnostic}", self.name);
    }
}

impl Link for VirtualPrinter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.input.push(bytes);
        while let Some(event) = self.reader.next_event(&mut self.input) {
            match event {
                Event::Print(label, _) => self.save(&label)?,
                Event::Diagnostic(diagnostic) => self.warn(&diagnostic),
                _ => {}
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<bool> {
        Ok(true)
    }

    fn lasts(&self) -> bool {
        true
    }
}

//! From the data of a request to the bytes that a host would have sent.

use std::io::Read;

use bytes::Bytes;
use document::Format;
use flate2::bufread::{DeflateDecoder, MultiGzDecoder};
use ipp::model::StatusCode;

use super::message::{Failure, Request};
use super::options::Options;
use super::values;

/// Any of the others, or a printer language.
pub const ANY_FORMAT: &str = "application/octet-stream";
pub const COMPRESSIONS: [(&str, Compression); 3] =
    [("none", Compression::None), ("deflate", Compression::Deflate), ("gzip", Compression::Gzip)];
pub const FORMATS: [FileFormat; 5] = [
    FileFormat { media_type: "application/pdf", name: "PDF", kind: Format::Pdf },
    FileFormat { media_type: "image/png", name: "PNG", kind: Format::Png },
    FileFormat { media_type: "image/gif", name: "GIF", kind: Format::Gif },
    FileFormat { media_type: "image/jpeg", name: "JPEG", kind: Format::Jpeg },
    FileFormat { media_type: "image/pwg-raster", name: "PWGRASTER", kind: Format::PwgRaster },
];

#[derive(Clone, Copy)]
pub struct FileFormat {
    pub media_type: &'static str,
    /// In PJL and in a device ID.
    pub name: &'static str,
    kind: Format,
}

#[derive(Clone, Copy)]
pub enum Compression {
    None,
    Deflate,
    Gzip,
}

/// What a request says about its data.
#[derive(Clone, Copy)]
pub struct Declared {
    format: Option<FileFormat>,
    compression: Compression,
}

#[derive(Debug, PartialEq)]
pub struct Input {
    pub bytes: Bytes,
    /// A printer language has no word for copies of a whole job, so it is read once for each.
    pub times: i32,
    /// It is a file with pages, and so has to give a label.
    pub has_pages: bool,
}

fn too_large(what: &str, most: usize) -> Failure {
    Failure::new(StatusCode::ClientErrorRequestEntityTooLong, format!("{what} over job_bytes, which is {most}"))
}

impl Declared {
    pub fn by(request: &Request) -> Result<Declared, Failure> {
        let media_type = request.string("document-format")?.unwrap_or(ANY_FORMAT);
        let format = FORMATS.into_iter().find(|format| format.media_type.eq_ignore_ascii_case(media_type));
        if format.is_none() && !media_type.eq_ignore_ascii_case(ANY_FORMAT) {
            let status = StatusCode::ClientErrorDocumentFormatNotSupported;
            return Err(Failure::unsupported(status, "document-format", values::media_type(media_type)));
        }
        let word = request.string("compression")?.unwrap_or("none");
        let Some((_, compression)) = COMPRESSIONS.into_iter().find(|(name, _)| *name == word) else {
            let status = StatusCode::ClientErrorCompressionNotSupported;
            return Err(Failure::unsupported(status, "compression", values::keyword(word)));
        };
        Ok(Declared { format, compression })
    }

    /// `make_room` is asked for the memory that unpacking takes.
    pub fn input(
        self,
        data: &Bytes,
        options: &Options,
        most: usize,
        make_room: impl FnMut(usize) -> bool,
    ) -> Result<Input, Failure> {
        let data = match self.compression {
            Compression::None => data.clone(),
            Compression::Deflate => unpack(DeflateDecoder::new(&data[..]), most, make_room)?,
            Compression::Gzip => unpack(MultiGzDecoder::new(&data[..]), most, make_room)?,
        };
        if data.is_empty() {
            return Err(Failure::bad_request("the document is empty"));
        }
        if data.len() > most {
            return Err(too_large("the document is", most));
        }
        if let Some(format) = FORMATS.into_iter().find(|format| Format::of(&data) == Some(format.kind)).or(self.format)
        {
            let bytes = [pjl_header(options, format).as_bytes(), &data].concat().into();
            return Ok(Input { bytes, times: 1, has_pages: true });
        }
        if !options.pages.is_empty() {
            let status = StatusCode::ClientErrorConflictingAttributes;
            return Err(Failure::new(status, "a job in a printer language takes no page-ranges"));
        }
        if data.len().saturating_mul(options.copies as usize) > most {
            return Err(too_large("the copies together are", most));
        }
        Ok(Input { bytes: data, times: options.copies, has_pages: false })
    }
}

fn unpack(mut packed: impl Read, most: usize, mut make_room: impl FnMut(usize) -> bool) -> Result<Bytes, Failure> {
    let broken = |error| {
        Failure::new(StatusCode::ClientErrorCompressionError, format!("the document cannot be unpacked: {error}"))
    };
    let mut bytes = Vec::new();
    loop {
        let length = packed.by_ref().take(64 << 10).read_to_end(&mut bytes).map_err(broken)?;
        if length == 0 {
            return Ok(bytes.into());
        }
        if bytes.len() > most {
            return Err(too_large("the unpacked document is", most));
        }
        if !make_room(length) {
            return Err(Failure::new(StatusCode::ServerErrorBusy, "too many large documents at once"));
        }
    }
}

/// The options stay with the job's input in this form, so a retry has them too.
fn pjl_header(options: &Options, format: FileFormat) -> String {
    let ranges: Vec<String> = options.pages.iter().map(|[first, last]| format!("{first}-{last}")).collect();
    let mm = |hundredths: i32| f64::from(hundredths) / 100.0;
    let settings = [
        (options.copies > 1).then(|| format!("COPIES={}", options.copies)),
        (!ranges.is_empty()).then(|| format!("PAGERANGE={}", ranges.join(","))),
        options.media.map(|size| format!("MEDIASIZE={:.2}x{:.2}mm", mm(size.width), mm(size.length))),
        options.dither.then(|| "DITHER=ON".to_owned()),
    ];
    let lines: String = settings.into_iter().flatten().map(|setting| format!("@PJL SET {setting}\n")).collect();
    format!("\x1b%-12345X{lines}@PJL ENTER LANGUAGE={}\n", format.name)
}

#[cfg(test)]
mod tests {
    use flate2::read::{DeflateEncoder, GzEncoder};

    use super::super::media::MediaSize;
    use super::*;

    fn input(compression: Compression, data: &[u8], options: &Options) -> Result<Input, StatusCode> {
        let declared = Declared { format: None, compression };
        declared.input(&Bytes::copy_from_slice(data), options, 1000, |_| true).map_err(|failure| failure.status)
    }

    fn packed(compression: Compression, data: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        match compression {
            Compression::Gzip => GzEncoder::new(data, Default::default()).read_to_end(&mut bytes).unwrap(),
            _ => DeflateEncoder::new(data, Default::default()).read_to_end(&mut bytes).unwrap(),
        };
        bytes
    }

    #[test]
    fn a_file_gets_its_options_as_a_header() {
        let media = Some(MediaSize { width: 10_160, length: 15_240 });
        let options = Options { copies: 3, pages: vec![[1, 3], [5, 5]], media, dither: true };
        let expected = "\x1b%-12345X@PJL SET COPIES=3\n@PJL SET PAGERANGE=1-3,5-5\n@PJL SET MEDIASIZE=101.60x152.40mm\n\
                        @PJL SET DITHER=ON\n@PJL ENTER LANGUAGE=PDF\n%PDF-1.4";
        let expected = Input { bytes: expected.into(), times: 1, has_pages: true };
        assert_eq!(input(Compression::None, b"%PDF-1.4", &options), Ok(expected));
    }

    #[test]
    fn a_printer_language_is_repeated_for_copies_and_has_no_pages() {
        let with =
            |copies, pages| input(Compression::None, b"^XA^XZ", &Options { copies, pages, ..Options::default() });
        assert_eq!(with(3, vec![]), Ok(Input { bytes: "^XA^XZ".into(), times: 3, has_pages: false }));
        assert_eq!(with(200, vec![]), Err(StatusCode::ClientErrorRequestEntityTooLong));
        assert_eq!(with(1, vec![[1, 1]]), Err(StatusCode::ClientErrorConflictingAttributes));
    }

    #[test]
    fn packed_data_has_to_be_whole_and_within_the_limit() {
        let plain = Options::default();
        for compression in [Compression::Gzip, Compression::Deflate] {
            let whole = packed(compression, b"^XA^FDone^XZ^XA^FDtwo^XZ");
            assert_eq!(input(compression, &whole, &plain).unwrap().bytes, "^XA^FDone^XZ^XA^FDtwo^XZ");
            for end in 1..whole.len() {
                assert_eq!(input(compression, &whole[..end], &plain), Err(StatusCode::ClientErrorCompressionError));
            }
            let large = packed(compression, &[0; 500_000]);
            assert_eq!(input(compression, &large, &plain), Err(StatusCode::ClientErrorRequestEntityTooLong));
            let no_room = Declared { format: None, compression }.input(&whole.into(), &plain, 1000, |_| false);
            assert_eq!(no_room.unwrap_err().status, StatusCode::ServerErrorBusy);
        }
    }
}

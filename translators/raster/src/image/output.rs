//! PNG and PDF files of rendered labels.

use std::io::{self, Write};

use flate2::write::ZlibEncoder;
use label::{Bitmap, Resolution};

use super::scanlines;

/// A one-bit PNG file that records the resolution.
pub fn encode_png(bitmap: &Bitmap, grid: Resolution) -> io::Result<Vec<u8>> {
    let rows = scanlines::compress(bitmap);
    let mut file = Vec::with_capacity(rows.len() + 128);
    let mut encoder = png::Encoder::new(&mut file, bitmap.width() as u32, bitmap.height() as u32);
    encoder.set_color(png::ColorType::Grayscale);
    encoder.set_depth(png::BitDepth::One);
    let per_metre = (grid.dots_per_mm() * 1000.0).round() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
    let mut writer = encoder.write_header()?;
    writer.write_chunk(png::chunk::IDAT, &rows)?;
    writer.finish()?;
    Ok(file)
}

/// A PDF file with one label a page at its true size, written page by page.
pub struct Pdf<W: Write> {
    out: W,
    written: usize,
    /// Where each object starts. The first two are the catalogue and the page list; each page takes three.
    offsets: Vec<usize>,
}

impl<W: Write> Pdf<W> {
    pub fn new(out: W) -> io::Result<Pdf<W>> {
        let mut pdf = Pdf { out, written: 0, offsets: vec![0, 0] };
        pdf.put(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")?;
        Ok(pdf)
    }

    pub fn add_page(&mut self, bitmap: &Bitmap, grid: Resolution) -> io::Result<()> {
        let (columns, rows) = (bitmap.width(), bitmap.height());
        let (width, height) = (columns as f64 / grid.dpi() * 72.0, rows as f64 / grid.dpi() * 72.0);
        let mut packed = ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(bitmap.bytes())?;
        let page = self.offsets.len() + 1;
        self.offsets.resize(page + 2, 0);
        let resources = format!("/Resources<</XObject<</Label {} 0 R>>>>/Contents {} 0 R", page + 1, page + 2);
        self.object(page, &format!("/Type/Page/Parent 2 0 R/MediaBox[0 0 {width:.3} {height:.3}]{resources}"), None)?;
        let form = "/ColorSpace/DeviceGray/BitsPerComponent 1/Decode[1 0]/Filter/FlateDecode";
        self.object(page + 1, &format!("/Subtype/Image/Width {columns}/Height {rows}{form}"), Some(&packed.finish()?))?;
        self.object(page + 2, "", Some(format!("{width:.3} 0 0 {height:.3} 0 0 cm /Label Do").as_bytes()))
    }

    pub fn bytes_written(&self) -> usize {
        self.written
    }

    pub fn finish(mut self) -> io::Result<W> {
        let pages: Vec<String> = (3..=self.offsets.len()).step_by(3).map(|page| format!("{page} 0 R")).collect();
        self.object(1, "/Type/Catalog/Pages 2 0 R", None)?;
        self.object(2, &format!("/Type/Pages/Count {}/Kids[{}]", pages.len(), pages.join(" ")), None)?;
        let (start, size) = (self.written, self.offsets.len() + 1);
        let entries: String = self.offsets.iter().map(|offset| format!("{offset:010} 00000 n \n")).collect();
        let trailer = format!("trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n");
        self.put(format!("xref\n0 {size}\n0000000000 65535 f \n{entries}{trailer}").as_bytes())?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn object(&mut self, number: usize, entries: &str, stream: Option<&[u8]>) -> io::Result<()> {
        self.offsets[number - 1] = self.written;
        match stream {
            None => self.put(format!("{number} 0 obj\n<<{entries}>>\nendobj\n").as_bytes()),
            Some(stream) => {
                self.put(format!("{number} 0 obj\n<<{entries}/Length {}>>\nstream\n", stream.len()).as_bytes())?;
                self.put(stream)?;
                self.put(b"\nendstream\nendobj\n")
            }
        }
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len();
        self.out.write_all(bytes)
    }
}

//! The window: a picture of 256 indexed colours.

use std::io::{self, Cursor};

use label::Bitmap;

pub type Pixel = (i64, i64);

/// Red, green and blue. It starts as greys from black to white, and its two ends never change.
#[derive(Clone)]
pub struct Palette(Vec<[u8; 3]>);

impl Default for Palette {
    fn default() -> Palette {
        Palette((0..=255).map(|grey| [grey; 3]).collect())
    }
}

impl Palette {
    pub fn set(&mut self, index: u8, rgb: u32) {
        if (1..255).contains(&index) {
            let [_, colour @ ..] = rgb.to_be_bytes();
            self.0[usize::from(index)] = colour;
        }
    }
}

fn brightness([red, green, blue]: [u8; 3]) -> u8 {
    ((299 * u32::from(red) + 587 * u32::from(green) + 114 * u32::from(blue)) / 1000) as u8
}

pub struct Window {
    width: usize,
    pixels: Vec<u8>,
    pub palette: Palette,
}

impl Window {
    pub fn new(width: usize, height: usize, colour: u8, palette: Palette) -> Window {
        Window { width, pixels: vec![colour; width * height], palette }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    pub fn bytes(&self) -> usize {
        self.pixels.len()
    }

    /// Fills the box with these corners, both included, and gives the number of pixels.
    pub fn fill(&mut self, a: Pixel, b: Pixel, colour: u8) -> usize {
        let span = |a: i64, b: i64, size: usize| {
            a.min(b).clamp(0, size as i64) as usize..(a.max(b) + 1).clamp(0, size as i64) as usize
        };
        let (columns, rows) = (span(a.0, b.0, self.width), span(a.1, b.1, self.height()));
        rows.clone().for_each(|row| self.pixels[row * self.width..][columns.clone()].fill(colour));
        columns.len() * rows.len()
    }

    pub fn colour_at(&self, (x, y): Pixel) -> Option<u8> {
        let is_inside = (0..self.width as i64).contains(&x) && (0..self.height() as i64).contains(&y);
        is_inside.then(|| self.pixels[y as usize * self.width + x as usize])
    }

    pub fn line(&mut self, from: Pixel, to: Pixel, colour: u8) -> usize {
        let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1);
        for step in 0..=steps {
            let along = |from: i64, to: i64| from + (2 * (to - from) * step + steps).div_euclid(2 * steps);
            let pixel = (along(from.0, to.0), along(from.1, to.1));
            self.fill(pixel, pixel, colour);
        }
        steps as usize
    }

    /// Without a colour for them, a picture's white dots leave what is beneath.
    pub fn stamp(&mut self, picture: &Bitmap, corner: Pixel, black: u8, white: Option<u8>) {
        for y in 0..picture.height().min(self.height()) {
            for x in 0..picture.width().min(self.width) {
                if let Some(colour) = if picture.get(x, y) { Some(black) } else { white } {
                    let pixel = (corner.0 + x as i64, corner.1 + y as i64);
                    self.fill(pixel, pixel, colour);
                }
            }
        }
    }

    /// The darker half of the colours is black.
    pub fn to_bitmap(&self) -> Bitmap {
        let dark: Vec<bool> = self.palette.0.iter().map(|&colour| brightness(colour) < 128).collect();
        Bitmap::from_fn(self.width, self.height(), |x, y| dark[usize::from(self.pixels[y * self.width + x])])
    }

    pub fn to_png(&self) -> io::Result<Vec<u8>> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.height() as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.0.as_flattened());
        encoder.write_header()?.write_image_data(&self.pixels)?;
        Ok(file)
    }

    /// Puts a picture at the top left. A colour that the palette lacks becomes the grey of its brightness.
    pub fn load_png(&mut self, file: &[u8]) -> io::Result<()> {
        let mut decoder = png::Decoder::new(Cursor::new(file));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info()?;
        if reader.info().width as usize > self.width || reader.info().height as usize > self.height() {
            return Err(io::Error::other("the picture is larger than the window"));
        }
        let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut samples)?;
        let indices: std::collections::HashMap<[u8; 3], u8> = self.palette.0.iter().copied().zip(0..=255).collect();
        for (row, source) in self.pixels.chunks_mut(self.width).zip(samples.chunks(frame.line_size)) {
            for (pixel, sample) in row.iter_mut().zip(source.chunks(frame.color_type.samples())) {
                let colour = sample.first_chunk().copied().unwrap_or([sample[0]; 3]);
                *pixel = indices.get(&colour).copied().unwrap_or(brightness(colour));
            }
        }
        Ok(())
    }
}

//! PDF files, pictures and PWG raster as labels.
//!
//! [`draw`] finds the labels on each page, turns them to the media, and draws them in black and white at the printer's
//! resolution, with whole dots for the modules of their barcodes. It does no I/O. It has no limit on its time and memory
//! either, and the PDF interpreter may panic, so a caller draws untrusted files in a process of their own. [`Format`] is
//! safe on any bytes.
//!
//! ```
//! use label::{Bitmap, Length, Resolution, Size};
//! use labelbridge_document::{Setup, Step, draw};
//!
//! let sideways = raster::encode_png(&Bitmap::from_fn(1200, 800, |x, _| x % 8 < 4), Resolution::DPI_203)?;
//! let mut setup = Setup::new(Resolution::DPI_203);
//! setup.media = Some(Size::new(Length::mm(100.0), Length::mm(150.0)));
//! let mut sizes = Vec::new();
//! draw(sideways, &setup, &mut |step| {
//!     if let Step::Label { bitmap, .. } = step {
//!         sizes.push((bitmap.width(), bitmap.height()));
//!     }
//! })?;
//! assert_eq!(sizes, [(800, 1200)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod barcodes;
mod contrast;
mod format;
mod paint;
mod pdf;
mod picture;
mod placement;
mod pwg;
mod scene;
mod sheet;

use std::ops::RangeInclusive;

use hayro_interpret::kurbo::Rect;
use label::{Bitmap, Code, Diagnostic, Length, Limits, Point, Position, Resolution, Size};

pub use format::{Extent, Format};
use paint::Tone;
use placement::Placement;
use scene::Scene;

/// A larger sheet is searched, and shown in [`Choices`], at a lower resolution.
pub const MOST_SEARCHED_DOTS: usize = 40_000_000;
/// Of what one label is said to say.
const MOST_TEXT_BYTES: usize = 32 << 10;

/// The printer to draw for, and what is asked of the pages.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub resolution: Resolution,
    /// Without it, a label is as large as its page.
    pub media: Option<Size>,
    /// What is known of the printer where the media is not.
    pub most_width: Option<Length>,
    pub label_length: Option<Length>,
    /// The top left corner and the size of the part of each page that is printed.
    pub crop: Option<(Point, Size)>,
    /// A person has picked that part of this very page, so it prints whatever it holds.
    pub is_crop_chosen: bool,
    /// Greys become patterns of dots. That suits photographs, and spoils barcodes.
    pub dither: bool,
    /// The numbers of the pages to draw, from 1. None means all.
    pub pages: Vec<RangeInclusive<u32>>,
    /// The pages before this one have been dealt with.
    pub first_page: usize,
    pub most_pages: usize,
    pub limits: Limits,
}

impl Setup {
    pub fn new(resolution: Resolution) -> Setup {
        Setup {
            resolution,
            media: None,
            most_width: None,
            label_length: None,
            crop: None,
            is_crop_chosen: false,
            dither: false,
            pages: Vec::new(),
            first_page: 1,
            most_pages: 1000,
            limits: Limits::default(),
        }
    }

    fn wants(&self, number: usize) -> bool {
        self.pages.is_empty() || self.pages.iter().any(|range| range.contains(&(number as u32)))
    }

    fn check_pages(&self, format: Format, count: usize) -> Result<(), Diagnostic> {
        let message = format!("the {format} has more than {} pages, which is document_pages", self.most_pages);
        if count > self.most_pages { Err(Diagnostic::error(Code::Limit, Position::default(), message)) } else { Ok(()) }
    }
}

/// What comes of a file, in order. Diagnostics name their page, and have no position.
#[derive(Clone, Debug)]
pub enum Step {
    /// Work on the page of this number begins. Its labels follow, or one failure.
    Page(usize),
    Label {
        bitmap: Bitmap,
        /// Its warnings and losses.
        diagnostics: Vec<Diagnostic>,
        /// The data of the barcodes that were drawn anew, and then the letters that the file has as text.
        texts: Vec<String>,
    },
    Failure(Failure),
}

/// Why a page does not print.
#[derive(Clone, Debug)]
pub struct Failure {
    pub error: Diagnostic,
    /// If a crop could mend it.
    pub choices: Option<Box<Choices>>,
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure { error, choices: None }
    }
}

/// What a person needs to pick the label on a page.
#[derive(Clone, Debug)]
pub struct Choices {
    pub picture: Bitmap,
    pub page_mm: [f64; 2],
    /// The left, the top, the width and the height of each part that may be a label, in millimetres.
    pub candidates: Vec<[f64; 4]>,
}

/// An error concerns the whole file, and comes before any step.
pub fn draw(mut file: Vec<u8>, setup: &Setup, give: &mut dyn FnMut(Step)) -> Result<(), Diagnostic> {
    let unknown = "this is no PDF file, no PNG, GIF or JPEG picture and no PWG raster file";
    let format =
        Format::of(&file).ok_or_else(|| Diagnostic::error(Code::UnknownLanguage, Position::default(), unknown))?;
    if let Some(fault) = format.extent(&file, true).fault(format) {
        return Err(fault);
    }
    let mut pages = Pages { setup, give, count: 0 };
    match format {
        Format::Pdf => {
            file.drain(..format::false_start(&file));
            pdf::read(file, setup, &mut pages)?;
        }
        Format::PwgRaster => pwg::read(&file, setup, &mut pages)?,
        _ => pages.take(1, || picture::read(&file, format, setup)),
    }
    let message = format!("the {format} has none of the pages that are asked for");
    if pages.count == 0 { Err(Diagnostic::error(Code::BadDocument, Position::default(), message)) } else { Ok(()) }
}

/// Makes labels of the pages that are asked for.
struct Pages<'a> {
    setup: &'a Setup,
    give: &'a mut dyn FnMut(Step),
    count: usize,
}

impl Pages<'_> {
    fn take(&mut self, number: usize, read: impl FnOnce() -> Result<Scene, Diagnostic>) {
        if !self.setup.wants(number) {
            return;
        }
        self.count += 1;
        if number < self.setup.first_page {
            return;
        }
        (self.give)(Step::Page(number));
        let on_page = |said: Diagnostic| Diagnostic { message: format!("page {number}: {}", said.message), ..said };
        let placed = read().map_err(Failure::from).and_then(|scene| Ok((placement::place(&scene, self.setup)?, scene)));
        match placed {
            Ok((placements, scene)) => {
                for placement in placements {
                    (self.give)(label(&scene, &placement, self.setup, on_page));
                }
            }
            Err(Failure { error, choices }) => (self.give)(Step::Failure(Failure { error: on_page(error), choices })),
        }
    }
}

fn label(scene: &Scene, placement: &Placement, setup: &Setup, on_page: impl Fn(Diagnostic) -> Diagnostic) -> Step {
    let mut greys = paint::paint(scene, &placement.view, Tone::Print);
    let codes = barcodes::to_redraw(scene, &placement.view, greys.black_from(128), setup.resolution.dots_per_mm());
    let mut bitmap = if setup.dither { greys.dithered() } else { greys.into_black_from(128) };
    let mut diagnostics = scene.warnings.clone();
    diagnostics.extend(placement.warning());
    diagnostics.extend(raster::redraw_codes(&mut bitmap, &codes, setup.resolution));
    if bitmap.is_blank() {
        diagnostics.push(Diagnostic::warning(Code::DocumentFit, Position::default(), "its label is blank"));
    }
    let view = &placement.view;
    let shown = view.window.intersect(Rect::new(0.0, 0.0, view.width as f64, view.height as f64)).inflate(2.0, 2.0);
    let words = scene.words.iter().filter(|(place, _)| shown.contains(view.place * *place));
    let mut texts: Vec<String> = codes.iter().filter_map(raster::PicturedCode::read).collect();
    texts.push(words.map(|(_, word)| word.as_str()).collect::<Vec<_>>().join(" "));
    texts.iter_mut().for_each(|text| text.truncate(text.floor_char_boundary(MOST_TEXT_BYTES / (codes.len() + 1))));
    Step::Label { bitmap, diagnostics: diagnostics.into_iter().map(on_page).collect(), texts }
}

fn damaged(format: Format, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(Code::BadDocument, Position::default(), format!("the {format} is damaged: {cause}"))
}

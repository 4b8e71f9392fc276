//! Barcodes that are only dots in a picture.
//!
//! They are found by their shape, and keep their own modules, so their data cannot change. A decoder has the last word
//! wherever the modules are not plain to see.

mod bars;
mod eyes;
mod judge;
mod layout;
mod matrix;
mod pattern;
mod stacked;
mod widths;

use label::{Bitmap, Dots};

use crate::canvas::{Area, Canvas};
use crate::runs::{transposed, whole};
pub(crate) use layout::redraw;
pub use layout::redraw_codes;
use pattern::Pattern;

/// No more are looked for in one picture, which bounds the work.
const MOST_CODES: usize = 512;
/// A close-up has about this many dots a millimetre, which shows each edge to a tenth of the thinnest bar.
const CLOSE_DOTS_PER_MM: f64 = 36.0;
const MOST_CLOSE_DOTS: f64 = 16e6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeKind {
    Linear,
    /// PDF417.
    Stacked,
    Matrix,
}

/// How far a pattern can be relied on without a decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    /// It may be text, or only a part of a code.
    Doubtful,
    /// It is a code, but some of its edges lie between two modules.
    Blurred,
    Clear,
    /// Each module has the same whole number of dots.
    Exact,
}

#[derive(Clone, Debug)]
pub struct PicturedCode {
    /// Without its quiet zone and its caption.
    pub area: Area,
    pub kind: CodeKind,
    /// It reads down or up the picture.
    pub is_sideways: bool,
    /// `None` if its modules cannot be told apart.
    pattern: Option<Pattern>,
    trust: Trust,
    /// What a decoder has read. It is not asked about a 2D code whose pattern is clear.
    data: Option<String>,
}

impl PicturedCode {
    fn new(kind: CodeKind, area: Area, pattern: Option<Pattern>, trust: Trust) -> PicturedCode {
        PicturedCode { area, kind, is_sideways: false, pattern, trust, data: None }
    }

    /// What it says, if a decoder can read it.
    pub fn read(&self) -> Option<String> {
        let brief = |pattern: &Pattern| match self.kind {
            CodeKind::Stacked => judge::read_as_it_is(&self.unmirrored(pattern.brief_sample()), self.kind),
            CodeKind::Linear | CodeKind::Matrix => None,
        };
        let read =
            |pattern: &Pattern| brief(pattern).or_else(|| judge::read(&self.unmirrored(pattern.sample()), self.kind));
        self.data.clone().or_else(|| read(self.pattern.as_ref()?))
    }

    /// A sideways code is mirrored when its columns become rows, and the decoder reads no stacked code like that.
    fn unmirrored(&self, mut lying: Bitmap) -> Bitmap {
        if self.is_sideways && self.kind == CodeKind::Stacked {
            lying.flip();
        }
        lying
    }

    /// What a decoder reads at its place.
    fn read_in(&self, picture: &Bitmap, origin: [Dots; 2]) -> Option<String> {
        let Area { left, top, right, bottom } = self.area;
        // A part of the code may lie outside what was found.
        let reach = if self.is_sideways { bottom - top } else { right - left } / 3;
        let area = match (self.kind, self.is_sideways) {
            (CodeKind::Linear, false) => self.area.grown(reach, 0),
            (CodeKind::Linear, true) => self.area.grown(0, reach),
            _ => self.area.grown(1, 1),
        };
        let read = |area: Area| {
            let mut part = Canvas::new(area);
            part.blit(picture, origin[0], origin[1], label::Ink::Black);
            let part = part.into_sprite().bitmap;
            judge::read(&self.unmirrored(if self.is_sideways { transposed(&part) } else { part }), self.kind)
        };
        read(area).or_else(|| if self.kind == CodeKind::Linear { read(self.area) } else { None })
    }

    /// A 2D code shows its edges by its finder pattern. Bars may be only a part of theirs, unless they can be read.
    fn is_beyond_doubt(&self) -> bool {
        self.pattern.is_some() && (self.kind != CodeKind::Linear || self.data.is_some())
    }

    /// Whether a close-up could show nothing new. Any widths are whole multiples of one dot, so thinner modules may be
    /// an illusion.
    fn is_plain_to_see(&self) -> bool {
        let is_coarse = self.pattern.as_ref().is_some_and(|pattern| pattern.module >= 2.0);
        is_coarse && self.is_beyond_doubt() && self.trust >= Trust::Clear
    }

    /// `None` if it turns out to be no barcode.
    fn confirmed(mut self, picture: &Bitmap) -> Option<PicturedCode> {
        if self.is_beyond_doubt() && self.trust >= Trust::Clear {
            return Some(self);
        }
        let in_pattern = self.read();
        self.data = self.read_in(picture, [0, 0]);
        let is_right = match (&self.data, &in_pattern) {
            (Some(_), _) => self.data == in_pattern,
            (None, Some(_)) => true,
            (None, None) => self.trust > Trust::Doubtful,
        };
        self.pattern.take_if(|_| !is_right);
        (self.pattern.is_some() || self.data.is_some()).then_some(self)
    }

    /// The same code in a picture that is `zoom` times as large, and has this one's corner at `origin`.
    pub fn scaled(mut self, origin: [Dots; 2], zoom: [f64; 2]) -> PicturedCode {
        let place = |at: Dots, axis: usize| origin[axis] + (f64::from(at) * zoom[axis] - 0.5).ceil() as Dots;
        let Area { left, top, right, bottom } = self.area;
        self.area = Area { left: place(left, 0), top: place(top, 1), right: place(right, 0), bottom: place(bottom, 1) };
        if let Some(pattern) = &mut self.pattern {
            pattern.scale(if self.is_sideways { [zoom[1], zoom[0]] } else { zoom });
        }
        self
    }

    fn transposed(self) -> PicturedCode {
        PicturedCode { area: self.area.transposed(), is_sideways: !self.is_sideways, ..self }
    }
}

/// The nearest whole number to one of moderate size. `round` is a call into the C library on the oldest processors that
/// the program is built for.
#[inline]
fn nearest(number: f64) -> f64 {
    // A sum with this has no room for a fraction.
    const ROUNDING: f64 = (3_u64 << 51) as f64;
    number + ROUNDING - ROUNDING
}

fn is_taken(codes: &[PicturedCode], x: Dots, y: Dots) -> bool {
    codes.iter().any(|code| code.area.contains(Area::new(x, y, 1, 1)))
}

/// All that looks like a barcode.
fn suspects(picture: &Bitmap, dots_per_mm: f64) -> Vec<PicturedCode> {
    let sideways = transposed(picture);
    let turn = |codes: Vec<PicturedCode>| codes.into_iter().map(PicturedCode::transposed).collect::<Vec<_>>();
    let mut codes = Vec::new();
    for find in [stacked::find, bars::find] {
        for side in [&sideways, picture] {
            codes = turn(codes);
            find(side, [dots_per_mm; 2], &mut codes);
        }
    }
    // A row of a large matrix code can look like bars.
    let (mut codes, doubtful): (Vec<_>, Vec<_>) = codes.into_iter().partition(|code| code.trust > Trust::Doubtful);
    matrix::find(picture, &mut codes);
    let is_apart =
        |other: &PicturedCode| !codes.iter().any(|code| code.pattern.is_some() && code.area.overlaps(other.area));
    let doubtful: Vec<_> = doubtful.into_iter().filter(is_apart).collect();
    codes.extend(doubtful);
    codes
}

/// The barcodes of a picture, at any quarter turn.
pub(crate) fn find_codes(picture: &Bitmap, dots_per_mm: f64) -> Vec<PicturedCode> {
    suspects(picture, dots_per_mm).into_iter().filter_map(|code| code.confirmed(picture)).collect()
}

/// The barcodes of a picture that was drawn from a finer original. `close_up` draws an area of the picture again, with
/// so many dots across and down for each of the picture's.
pub fn find_drawn_codes(
    picture: &Bitmap,
    dots_per_mm: f64,
    close_up: &dyn Fn(Area, [Dots; 2]) -> Bitmap,
) -> Vec<PicturedCode> {
    let mut codes: Vec<PicturedCode> = Vec::new();
    for suspect in suspects(picture, dots_per_mm) {
        let (x, y) = suspect.area.middle();
        if is_taken(&codes, x, y) {
            continue;
        }
        let close =
            if suspect.is_plain_to_see() { None } else { look_closer(&suspect, whole(picture), dots_per_mm, close_up) };
        codes.extend(close.or_else(|| suspect.confirmed(picture)));
    }
    codes
}

fn look_closer(
    suspect: &PicturedCode,
    whole: Area,
    dots_per_mm: f64,
    close_up: &dyn Fn(Area, [Dots; 2]) -> Bitmap,
) -> Option<PicturedCode> {
    let mm = |mm: f64| (mm * dots_per_mm) as Dots;
    let is_sideways = suspect.is_sideways;
    let lying = if is_sideways { suspect.area.transposed() } else { suspect.area };
    let near = match suspect.kind {
        // Bars that have run together may hide any part of a code.
        CodeKind::Linear if suspect.data.is_none() => lying.grown(mm(100.0), mm(5.0)),
        CodeKind::Linear => lying.grown(mm(8.0), mm(5.0)),
        CodeKind::Stacked => lying.grown(mm(4.0), mm(1.0)),
        CodeKind::Matrix => lying.grown(mm(1.0), mm(1.0)),
    };
    let near = if is_sideways { near.transposed() } else { near }.within(whole);
    let most = (MOST_CLOSE_DOTS / f64::from(near.width()) / f64::from(near.height())).sqrt();
    let along = (CLOSE_DOTS_PER_MM / dots_per_mm).ceil().min(most).max(1.0) as Dots;
    let down = if suspect.kind == CodeKind::Matrix { along } else { 1 };
    let zoom = if is_sideways { [down, along] } else { [along, down] };
    let close = close_up(near, zoom);

    let mut found = Vec::new();
    let turned = is_sideways.then(|| transposed(&close));
    let (side, per_mm) = (turned.as_ref().unwrap_or(&close), [along, down].map(|zoom| f64::from(zoom) * dots_per_mm));
    match suspect.kind {
        CodeKind::Linear => bars::find(side, per_mm, &mut found),
        CodeKind::Stacked => stacked::find(side, per_mm, &mut found),
        CodeKind::Matrix => matrix::find(side, &mut found),
    }
    let (x, y) = suspect.area.middle();
    let middle = Area::new((x - near.left) * zoom[0], (y - near.top) * zoom[1], 1, 1);
    let mut found = found.into_iter().map(|code| if is_sideways { code.transposed() } else { code });
    let code = found.find(|code| code.area.contains(middle))?.confirmed(&close)?;
    Some(code.scaled([near.left, near.top], zoom.map(|zoom| 1.0 / f64::from(zoom))))
}

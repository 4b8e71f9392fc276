//! Puts a label onto a printer's media, as `rotate`, `offset` and `size` say.

use label::{Label, Length, Mode, Point, Rotation, Size};
use serde::{Deserialize, Serialize};

use crate::config::PrinterConfig;
use crate::spool::Destination;

/// All that a printer's configuration does to a label, besides its language and resolution. Jobs keep it as JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    rotate: u16,
    offset_mm: [f64; 2],
    media_mm: Option<[f64; 2]>,
    raster: bool,
}

fn in_mm(size: Size) -> [f64; 2] {
    [size.width.to_mm(), size.height.to_mm()].map(|mm| (mm * 1e6).round() / 1e6)
}

fn from_mm([width, height]: [f64; 2]) -> Size {
    Size::new(Length::mm(width), Length::mm(height))
}

impl Fit {
    pub fn from_text(text: &str) -> Option<Fit> {
        serde_json::from_str(text).ok()
    }

    pub fn media(&self) -> Option<Size> {
        self.media_mm.map(from_mm)
    }

    /// Whether a label that has this fit needs no change for the other.
    pub fn suits(&self, other: &Fit) -> bool {
        (self.rotate, self.offset_mm) == (other.rotate, other.offset_mm)
            && (other.media_mm.is_none() || self.media_mm == other.media_mm)
            && (self.raster || !other.raster)
    }

    pub fn apply(&self, label: &mut Label) {
        turn(label, self.rotate);
        place(label, self.media().unwrap_or(label.size), from_mm(self.offset_mm));
    }

    /// Takes back the offset and the turn.
    pub fn undo(&self, label: &mut Label) {
        place(label, label.size, from_mm(self.offset_mm.map(|mm| -mm)));
        turn(label, (360 - self.rotate) % 360);
    }
}

impl PrinterConfig {
    /// Whether a job in the printer's own language needs no change.
    pub fn takes_labels_as_they_are(&self) -> bool {
        self.mode != Mode::Raster && self.rotate == 0 && self.offset.is_none()
    }

    pub fn media(&self) -> Option<Size> {
        self.size.map(|media| media.on(self.resolution()))
    }

    /// The media, as it lies for the host.
    pub fn media_for_hosts(&self) -> Option<Size> {
        self.media().map(|size| if self.rotate.is_multiple_of(180) { size } else { Size::new(size.height, size.width) })
    }

    pub fn fit(&self) -> Fit {
        let offset = self.offset.map_or(Size::default(), |offset| offset.on(self.resolution()));
        Fit {
            rotate: self.rotate,
            offset_mm: in_mm(offset),
            media_mm: self.media().map(in_mm),
            raster: self.mode == Mode::Raster,
        }
    }

    pub fn destination(&self) -> Destination {
        let fit = serde_json::to_string(&self.fit()).unwrap_or_default();
        Destination { language: self.language, resolution: self.resolution(), fit }
    }
}

fn turn(label: &mut Label, degrees: u16) {
    for _ in 0..degrees / 90 {
        let height = label.resolution.length(label.resolution.dots(label.size.height));
        for field in &mut label.fields {
            field.origin = Point::new(height - field.origin.y, field.origin.x);
            field.rotation = Rotation::clockwise(field.rotation.degrees() + 90.0);
        }
        label.size = Size::new(label.size.height, label.size.width);
        // A mirror across the one axis is a mirror across the other, turned over.
        label.upside_down ^= label.mirrored;
    }
}

/// The offset and the media's corner are those of the finished picture, which may be turned over.
fn place(label: &mut Label, media: Size, offset: Size) {
    let shift = |backwards: bool, offset, growth| if backwards { growth - offset } else { offset };
    let across = shift(label.upside_down != label.mirrored, offset.width, media.width - label.size.width);
    let down = shift(label.upside_down, offset.height, media.height - label.size.height);
    label.fields.iter_mut().for_each(|field| field.origin = Point::new(field.origin.x + across, field.origin.y + down));
    label.size = media;
}

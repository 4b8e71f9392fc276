//! Puts a label onto a printer's media, as `rotate`, `offset` and `size` say.

use label::{Label, Mode, Point, Rotation, Size, Target};

use crate::config::PrinterConfig;

impl PrinterConfig {
    pub fn target(&self) -> Target {
        Target { resolution: self.resolution(), mode: self.mode, rfid: self.rfid }
    }

    /// Whether a job in the printer's own language needs no change.
    pub fn takes_labels_as_they_are(&self) -> bool {
        self.mode != Mode::Raster && self.rotate == 0 && self.offset.is_none()
    }

    /// Whether a label that is fitted to this printer suits the other.
    pub fn fits_like(&self, other: &PrinterConfig) -> bool {
        (self.rotate, self.offset) == (other.rotate, other.offset) && (other.size.is_none() || self.size == other.size)
    }

    pub fn media(&self) -> Option<Size> {
        self.size.map(|media| media.on(self.resolution()))
    }

    /// The media, as it lies for the host.
    pub fn media_for_hosts(&self) -> Option<Size> {
        self.media().map(|size| if self.rotate.is_multiple_of(180) { size } else { Size::new(size.height, size.width) })
    }

    pub fn fit(&self, label: &mut Label) {
        turn(label, self.rotate);
        place(label, self.media().unwrap_or(label.size), self.shift());
    }

    /// Takes back the offset and the turn.
    pub fn unfit(&self, label: &mut Label) {
        place(label, label.size, Size::new(-self.shift().width, -self.shift().height));
        turn(label, (360 - self.rotate) % 360);
    }

    fn shift(&self) -> Size {
        self.offset.map_or(Size::default(), |offset| offset.on(self.resolution()))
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

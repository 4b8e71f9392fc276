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

    /// The media, as it lies for the host.
    pub fn media_for_hosts(&self) -> Option<Size> {
        let size = self.size?.0.on(self.resolution());
        Some(if self.rotate.is_multiple_of(180) { size } else { Size::new(size.height, size.width) })
    }

    pub fn fit(&self, label: &mut Label) {
        for _ in 0..self.rotate / 90 {
            let height = label.resolution.length(label.resolution.dots(label.size.height));
            for field in &mut label.fields {
                field.origin = Point::new(height - field.origin.y, field.origin.x);
                field.rotation = Rotation::clockwise(field.rotation.degrees() + 90.0);
            }
            label.size = Size::new(label.size.height, label.size.width);
            // A mirror across the one axis is a mirror across the other, turned over.
            label.upside_down ^= label.mirrored;
        }
        let media = self.size.map_or(label.size, |media| media.0.on(self.resolution()));
        let offset = self.offset.map_or(Size::default(), |offset| offset.on(self.resolution()));
        // The offset and the media's corner are those of the finished picture, which may be turned over.
        let shift = |backwards: bool, offset, growth| if backwards { growth - offset } else { offset };
        let across = shift(label.upside_down != label.mirrored, offset.width, media.width - label.size.width);
        let down = shift(label.upside_down, offset.height, media.height - label.size.height);
        label
            .fields
            .iter_mut()
            .for_each(|field| field.origin = Point::new(field.origin.x + across, field.origin.y + down));
        label.size = media;
    }
}

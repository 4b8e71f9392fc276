//! The commands for pictures.

use std::sync::Arc;

use common::lines::hex_bytes;
use label::{Bitmap, Code, Ink};
use raster::ImageFormat;

use super::{Drawn, File, Order, Page};
use crate::commands::file_name;

impl Page {
    pub(super) fn picture(&mut self, order: Order) -> Drawn {
        let Order { statement, command, printer, .. } = order;
        if command.name == "PCX" {
            return self.pcx(order);
        }
        let mut words = command.words;
        let mut head = || {
            Some((
                usize::try_from(words.number()?).ok()?,
                usize::try_from(words.number()?).ok()?,
                self.place(&order, &mut words)?,
            ))
        };
        let (stride, height, place) =
            head().ok_or_else(|| order.needs("the bytes in a row, the rows, x, y and the data"))?;
        let length = stride * height;
        if 8 * length > printer.environment.limits.image_dots {
            return Err(statement.error(Code::Limit, "the picture has more dots than the limit allows"));
        }
        let data = statement.data().unwrap_or_default();
        let rows = match command.name {
            "EG" => hex_bytes(data),
            "GG" => {
                let mut rows = vec![0; length];
                lzo::decompress_into(data, &mut rows).is_ok_and(|unpacked| unpacked == length).then_some(rows)
            }
            _ => Some(data.to_vec()),
        };
        let short = || statement.error(Code::BadDownload, format!("expected a picture of {length} bytes"));
        let mut rows = rows.filter(|rows| rows.len() >= length).ok_or_else(short)?;
        rows.truncate(length);
        if command.quarters != 0 {
            return Ok(vec![place.picture(Arc::new(Bitmap::from_rows(8 * stride, height, rows)), 1, 1)]);
        }
        // The buffer joins the rows that drivers send one by one. In its rows, 0 is black.
        rows.iter_mut().for_each(|byte| *byte = !*byte);
        self.buffer.draw_rows(place, stride, &rows, Ink::Black).map(|()| Vec::new())
    }

    fn pcx(&mut self, order: Order) -> Drawn {
        let Order { statement, printer, .. } = order;
        let mut words = order.command.words;
        let place = self.place(&order, &mut words).ok_or_else(|| order.needs("x, y and a file"))?;
        let bitmap = match statement.data() {
            Some(file) => {
                let decoded = raster::decode_image(file, ImageFormat::Pcx, printer.environment.limits.image_dots, 0);
                Arc::new(decoded.map_err(|error| statement.error(Code::BadDownload, error.to_string()))?)
            }
            None => {
                let name = file_name(words.0.rsplit(|&byte| byte == b'<').next().unwrap_or_default().trim_ascii());
                let Some(File::Picture(bitmap)) = printer.files.get(&name) else {
                    self.warn(
                        statement.warning(Code::MissingImage, format!("no picture {name} is stored")).into_loss(),
                    );
                    return Ok(Vec::new());
                };
                bitmap
            }
        };
        Ok(vec![place.picture(bitmap, 1, 1)])
    }
}

//! The pictures that a job has put into the printer's memory.

use common::{Download, HeldPictures};
use label::Bitmap;
use raster::Sprite;

use crate::syntax::framed;

const MOST_ON_A_LABEL: usize = 200;
/// Pictures that the current label does not use are erased once the printer holds more than this.
const SPARE_PICTURES: usize = 32;
const SPARE_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct Pictures {
    held: HeldPictures,
    named: u32,
}

impl Pictures {
    /// The picture's download, and whether the printer has yet to get it.
    pub fn hold(&mut self, bitmap: Bitmap) -> (Download, bool) {
        if let Some(download) = self.held.recall(&bitmap) {
            return (download, false);
        }
        self.named = self.named.wrapping_add(1);
        let name = format!("LB{:06X}", self.named & 0xff_ffff);
        let mut bytes = format!("d IMG;{name}\r").into_bytes();
        bytes.extend(framed(&gem(&bitmap)));
        bytes.extend(b"\r\n");
        (self.held.hold(bitmap, name, bytes), true)
    }

    /// The commands that erase all but the `needed` pictures, if too many have piled up.
    pub fn make_room(&mut self, needed: &[Download]) -> Vec<u8> {
        if self.held.count() <= needed.len() + SPARE_PICTURES && self.held.bitmap_bytes() <= SPARE_BYTES {
            return Vec::new();
        }
        erase(self.held.release(|held| needed.iter().all(|other| other.name != held.name)))
    }

    pub fn erase_all(mut self) -> Vec<u8> {
        erase(self.held.release(|_| true))
    }
}

fn erase(downloads: Vec<Download>) -> Vec<u8> {
    let mut lines: Vec<String> = downloads.iter().map(|download| format!("e IMG;{}\r\n", download.name)).collect();
    lines.sort();
    lines.concat().into_bytes()
}

/// A GEM picture, which is what cab's own driver sends. The caller has seen to it that both sides fit 16 bits.
fn gem(bitmap: &Bitmap) -> Vec<u8> {
    // The version, the words of the header, the planes, the bytes of a pattern, and a pixel's size in µm.
    let header = [1, 8, 1, 1, 85, 85, bitmap.width() as u16, bitmap.height() as u16];
    let mut bytes: Vec<u8> = header.into_iter().flat_map(u16::to_be_bytes).collect();
    let rows: Vec<&[u8]> = bitmap.rows().collect();
    for same in rows.chunk_by(|a, b| a == b).flat_map(|same| same.chunks(255)) {
        if same.len() > 1 {
            bytes.extend([0, 0, 0xff, same.len() as u8]);
        }
        let is_solid = |byte: &u8| matches!(byte, 0 | 0xff);
        for run in same[0].chunk_by(|a, b| a == b || !(is_solid(a) || is_solid(b))).flat_map(|run| run.chunks(127)) {
            match is_solid(&run[0]) {
                true => bytes.push(run[0] & 0x80 | run.len() as u8),
                false => bytes.extend([0x80, run.len() as u8].iter().chain(run)),
            }
        }
    }
    bytes
}

/// The same dots in no more pictures than a label takes.
pub fn within_limit(sprites: Vec<Sprite>) -> Vec<Sprite> {
    if sprites.len() <= MOST_ON_A_LABEL {
        return sprites;
    }
    let far = |edge: fn(&Sprite) -> usize| sprites.iter().map(edge).max().unwrap_or(0);
    let mut bitmap = Bitmap::new(far(|s| s.x as usize + s.bitmap.width()), far(|s| s.y as usize + s.bitmap.height()));
    for Sprite { x: left, y: top, bitmap: part } in &sprites {
        let dots = (0..part.height()).flat_map(|y| (0..part.width()).map(move |x| (x, y)));
        dots.filter(|&(x, y)| part.get(x, y))
            .for_each(|(x, y)| bitmap.set(*left as usize + x, *top as usize + y, true));
    }
    vec![Sprite { x: 0, y: 0, bitmap }]
}

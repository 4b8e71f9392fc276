//! Draws a picture at its size on the label. Enlarged, its pixels keep their edges; reduced, they are averaged.

use hayro_interpret::kurbo::{Affine, Point};

use super::Tone;
use super::layer::{Area, Clip, Layer};
use super::spans::dot_after;
use crate::scene::{NEAR, Picture};

/// The weights of one dot's pixels along one axis add up to this.
const WHOLE: u32 = 1 << 12;
/// Up to this enlargement, the greys at the edges of a picture's bars still tell where those edges lie.
const MOST_BLENDED: f64 = 2.5;
const MOST_BLENDED_CLOSE_UP: f64 = 10.0;

/// How a picture's rows or columns fall along one axis of the label.
#[derive(Clone, Copy)]
struct Axis {
    /// In dots, of the first pixel's outer edge and of the last one's. They may run backwards.
    from: f64,
    to: f64,
    pixels: usize,
    /// From one of those pixels to the next in the picture's planes.
    stride: usize,
}

/// The pixels of one dot along an axis, as their offsets and weights.
type Taps = Vec<(usize, u32)>;

impl Axis {
    fn zoom(&self) -> f64 {
        (self.to - self.from).abs() / self.pixels as f64
    }

    /// Gives each pixel a whole number of dots, if that changes little and the picture stays within `room`.
    fn snapped(self, is_lone: bool, room: (i32, i32)) -> Axis {
        let length = (self.to - self.from).abs();
        let whole = self.zoom().round().max(1.0) * self.pixels as f64;
        let most_start = f64::from(room.1) - whole;
        let start = ((self.from + self.to - whole) / 2.0).round();
        let start = match (whole - length).abs() {
            ..1.0 => f64::from(dot_after((self.from + self.to - whole) / 2.0)),
            change if !is_lone || change > NEAR * length => return self,
            _ if whole < length => start,
            _ if most_start >= f64::from(room.0)
                && self.from.min(self.to) >= f64::from(room.0) - 1.0
                && self.from.max(self.to) <= f64::from(room.1) + 1.0 =>
            {
                start.clamp(room.0.into(), most_start)
            }
            _ => return self,
        };
        if self.from < self.to {
            Axis { from: start, to: start + whole, ..self }
        } else {
            Axis { from: start + whole, to: start, ..self }
        }
    }

    /// It has at least one.
    fn dots(&self) -> (i32, i32) {
        let first = dot_after(self.from.min(self.to));
        (first, dot_after(self.from.max(self.to)).max(first + 1))
    }

    /// Below an enlargement of `most_blended`, neighbouring pixels are blended.
    fn taps(&self, dot: i32, most_blended: f64) -> Taps {
        let last = self.pixels as f64 - 1.0;
        let middle = (f64::from(dot) + 0.504 - self.from) / (self.to - self.from) * self.pixels as f64;
        let is_whole = (self.zoom() - self.zoom().round()).abs() < 1e-6;
        // The stretch of pixels that the dot is the average of.
        let reach = match self.zoom() {
            zoom if zoom < 1.0 - 1e-6 => 1.0 / zoom,
            zoom if zoom < most_blended && (!is_whole || most_blended > MOST_BLENDED) => 1.0,
            _ => return vec![(middle.clamp(0.0, last) as usize * self.stride, WHOLE)],
        };
        let start = (middle - reach / 2.0).clamp(0.0, last + 0.5);
        let end = (middle + reach / 2.0).clamp(start + 0.01, last + 1.0);
        let share =
            |edge: usize| (((edge as f64 - start) / (end - start)).clamp(0.0, 1.0) * f64::from(WHOLE)).round() as u32;
        (start as usize..end.ceil() as usize)
            .map(|pixel| (pixel * self.stride, share(pixel + 1) - share(pixel)))
            .collect()
    }
}

/// The pixels of each dot in a row.
enum Across {
    Single(Vec<usize>),
    Pairs(Vec<[(usize, u32); 2]>),
    Many(Vec<Taps>),
}

impl Across {
    fn of(all: Vec<Taps>) -> Across {
        match all.iter().map(Vec::len).max() {
            Some(1) => Across::Single(all.iter().map(|taps| taps[0].0).collect()),
            Some(2) => Across::Pairs(all.iter().map(|taps| [taps[0], *taps.get(1).unwrap_or(&(0, 0))]).collect()),
            _ => Across::Many(all),
        }
    }

    /// `line` starts with the first pixel of a line.
    fn weigh(&self, line: &[u8], sums: &mut [u32]) {
        let sum = |taps: &[(usize, u32)]| taps.iter().map(|(x, weight)| u32::from(line[*x]) * weight).sum();
        match self {
            Across::Single(all) => sums.iter_mut().zip(all).for_each(|(to, x)| *to = sum(&[(*x, WHOLE)])),
            Across::Pairs(all) => sums.iter_mut().zip(all).for_each(|(to, taps)| *to = sum(taps)),
            Across::Many(all) => sums.iter_mut().zip(all).for_each(|(to, taps)| *to = sum(taps)),
        }
    }
}

/// Makes rows of dots from a plane of the picture.
struct Resampler<'a> {
    plane: &'a [u8],
    across: &'a Across,
    /// Two lines of pixels at the width of a row, by their offsets. Neighbouring rows share them.
    lines: [(Option<usize>, Vec<u32>); 2],
    sums: Vec<u32>,
    row: Vec<u8>,
}

impl<'a> Resampler<'a> {
    fn new(plane: &'a [u8], across: &'a Across, width: usize) -> Resampler<'a> {
        let lines = std::array::from_fn(|_| (None, vec![0; width]));
        Resampler { plane, across, lines, sums: vec![0; width], row: vec![0; width] }
    }

    fn make_row(&mut self, down: &Taps) {
        if let (Across::Single(all), [(y, _)]) = (self.across, &down[..]) {
            let line = &self.plane[*y..];
            return self.row.iter_mut().zip(all).for_each(|(dot, x)| *dot = line[*x]);
        }
        self.sums.fill(WHOLE * WHOLE / 2);
        for &(y, weight) in down {
            let distances = self.lines.each_ref().map(|(own, _)| own.map_or(usize::MAX, |own| own.abs_diff(y)));
            let known = distances.iter().position(|distance| *distance == 0);
            let (offset, line) = &mut self.lines[known.unwrap_or(usize::from(distances[1] > distances[0]))];
            if offset.replace(y) != Some(y) {
                self.across.weigh(&self.plane[y..], line);
            }
            self.sums.iter_mut().zip(line).for_each(|(sum, along)| *sum += *along * weight);
        }
        self.row.iter_mut().zip(&self.sums).for_each(|(dot, sum)| *dot = (sum / (WHOLE * WHOLE)) as u8);
    }
}

pub fn draw(picture: &Picture, place: Affine, is_lone: bool, tone: Tone, clip: &Clip, layer: &mut Layer) {
    let room = clip.area.within(layer.area);
    if !place.is_finite() || place.determinant().abs() < 1e-12 {
        return;
    }
    let [a, b, c, d, left, top] = place.as_coeffs();
    let columns =
        |from: f64, step: f64| Axis { from, to: from + step * picture.width as f64, pixels: picture.width, stride: 1 };
    let rows = |from: f64, step: f64| Axis {
        from,
        to: from + step * picture.height as f64,
        pixels: picture.height,
        stride: picture.width,
    };
    let is_level = |along_rows: f64, along_columns: f64| {
        (along_rows * picture.width as f64).abs() + (along_columns * picture.height as f64).abs() < 0.25
    };
    let (across, down) = if is_level(b, c) {
        (columns(left, a), rows(top, d))
    } else if is_level(a, d) {
        (rows(left, c), columns(top, b))
    } else {
        return draw_slanted(picture, place, clip, layer);
    };
    let is_lone = is_lone && tone != Tone::CloseUp;
    let across = across.snapped(is_lone, (room.left, room.right));
    let down = down.snapped(is_lone, (room.top, room.bottom));
    let ((left, right), (top, bottom)) = (across.dots(), down.dots());
    let area = Area { left, top, right, bottom }.within(room);
    if area.is_empty() {
        return;
    }
    let most_blended = match tone {
        _ if !picture.has_greys => 0.0,
        Tone::CloseUp => MOST_BLENDED_CLOSE_UP,
        Tone::Print | Tone::Survey => MOST_BLENDED,
    };
    let across = Across::of((area.left..area.right).map(|x| across.taps(x, most_blended)).collect());
    let mut ink = Resampler::new(&picture.ink, &across, area.width());
    let mut alpha = picture.alpha.as_ref().map(|plane| Resampler::new(plane, &across, area.width()));
    let mut last = Taps::new();
    for span in area.rows() {
        let down = down.taps(span.y, most_blended);
        if down != last {
            ink.make_row(&down);
            alpha.iter_mut().for_each(|alpha| alpha.make_row(&down));
            last = down;
        }
        match &alpha {
            Some(alpha) => layer.cover(&span, clip, ink.row.iter().copied().zip(alpha.row.iter().copied())),
            None => layer.copy(&span, clip, &ink.row),
        }
    }
}

/// Each dot takes the pixel under its centre.
fn draw_slanted(picture: &Picture, place: Affine, clip: &Clip, layer: &mut Layer) {
    let to_picture = place.inverse();
    let area = Area::around(place.transform_rect_bbox(picture.bounds())).within(clip.area).within(layer.area);
    for span in area.rows() {
        let dot = |x: i32| {
            let pixel = to_picture * Point::new(f64::from(x) + 0.5, f64::from(span.y) + 0.5);
            let index = picture.bounds().contains(pixel).then(|| pixel.y as usize * picture.width + pixel.x as usize);
            index.map_or((0, 0), |index| (picture.ink[index], picture.alpha.as_ref().map_or(255, |alpha| alpha[index])))
        };
        layer.cover(&span, clip, (span.left..span.right).map(dot));
    }
}

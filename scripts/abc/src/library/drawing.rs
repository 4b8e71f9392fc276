//! The commands that draw in the window, and move it to and from JScript and the card.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use label::{Align, Content, Face, Field, Font, Label, Resolution, Text};

use super::Body::Native;
use super::Function;
use super::files::drive_path;
use super::printer::picture_name;
use crate::bytecode::Site;
use crate::machine::{Machine, Outcome, failure};
use crate::window::{Palette, Pixel, Window};

pub const FUNCTIONS: &[Function] = &[("getbit$", "nnnn", Native(get_bits))];

const MOST_SIDE: i64 = 8192;
/// More than fits across the widest window.
const MOST_CHARACTERS: usize = 2000;
/// Text is set on this grid, with a dot for each pixel.
const GRID: Resolution = Resolution::DPI_203;
/// The em of the standard font, whose lines are 16 pixels high.
const STANDARD_EM: f64 = 14.0;

#[derive(Clone)]
pub struct Pen {
    pub foreground: u8,
    pub background: u8,
    palette: Palette,
    face: Face,
    em: f64,
    /// Unless the program says, text is held by the end at which it starts.
    across: Option<Align>,
    /// The share of a line's height that lies above the point where it is put.
    above: f64,
    /// The first and the last point of the curve.
    curve: Option<(Pixel, Pixel)>,
}

impl Default for Pen {
    fn default() -> Pen {
        let (palette, across) = (Palette::default(), None);
        Pen {
            foreground: 0,
            background: 255,
            palette,
            face: Face::Sans,
            em: STANDARD_EM,
            across,
            above: 0.0,
            curve: None,
        }
    }
}

impl Pen {
    pub fn font_height(&self) -> f64 {
        (self.em * 16.0 / STANDARD_EM).round()
    }

    /// Two letters: one of l, c and r, and one of t, c and b.
    pub fn align(&mut self, letters: &str) -> Outcome {
        let has = |letter| letters.to_lowercase().contains(letter);
        if letters.len() != 2 || letters.contains(|c: char| !"lcrtb".contains(c.to_ascii_lowercase())) {
            return Err(failure(format!("'{letters:.40}' is not an alignment such as \"lt\" or \"cc\"")));
        }
        let across = [('l', Align::Left), ('r', Align::Right)]
            .iter()
            .find(|side| has(side.0))
            .map_or(Align::Centre, |side| side.1);
        self.across = Some(across);
        self.above = [('t', 0.0), ('b', 1.0)].iter().find(|side| has(side.0)).map_or(0.5, |side| side.1);
        Ok(())
    }

    /// Such as `Swiss Bold,20`. Any other name is the standard font.
    fn choose_font(&mut self, font: &str) {
        let font = font.to_lowercase();
        let (name, size) = font.split_once(',').unwrap_or((&font, ""));
        self.face = match (name.contains("mono"), name.contains("bold")) {
            (false, false) => Face::Sans,
            (false, true) => Face::SansBold,
            (true, false) => Face::Mono,
            (true, true) => Face::MonoBold,
        };
        self.em = size.trim().parse::<u16>().map_or(STANDARD_EM, |size| size.clamp(1, 2000).into());
    }
}

/// Works on the window. `work` gives about how many pixels it touched.
fn draw(machine: &mut Machine, work: impl FnOnce(&mut Window) -> Outcome<usize>) -> Outcome {
    let pixels = work(machine.panel.front().window.as_mut().ok_or_else(|| failure("no window is open"))?)?;
    machine.meter.spend(pixels)
}

fn pixel(machine: &Machine, site: &Site, index: usize) -> Option<Pixel> {
    let coordinate = |index| machine.whole(site, index).map(|value| value.clamp(-4 * MOST_SIDE, 4 * MOST_SIDE));
    coordinate(index).zip(coordinate(index + 1))
}

/// The colour of a figure, and its first point.
fn start(machine: &Machine, site: &Site) -> (u8, Pixel) {
    let colour = if machine.number(site, 0) == 0.0 { machine.pen.foreground } else { machine.pen.background };
    (colour, pixel(machine, site, 2).unwrap_or_default())
}

pub fn open(machine: &mut Machine, site: &Site) -> Outcome {
    let (width, height) = pixel(machine, site, 0).unwrap_or_default();
    if machine.panel.front().window.is_some() {
        return Err(failure("a window is already open"));
    }
    if width.min(height) < 1 || width.max(height) > MOST_SIDE {
        return Err(failure(format!("a window is 1 to {MOST_SIDE} pixels wide and high")));
    }
    machine.reserve((width * height) as usize)?;
    machine.string(site, 2).inspect(|font| machine.pen.choose_font(font));
    let window = Window::new(width as usize, height as usize, machine.pen.background, machine.pen.palette.clone());
    machine.panel.front().window = Some(window);
    Ok(())
}

pub fn close(machine: &mut Machine, _: &Site) -> Outcome {
    machine.panel.front().window = None;
    Ok(())
}

pub fn set_colour(machine: &mut Machine, index: u8, rgb: u32) {
    machine.pen.palette.set(index, rgb);
    if let Some(window) = &mut machine.panel.front().window {
        window.palette.set(index, rgb);
    }
}

pub fn clear(machine: &mut Machine, _: &Site) -> Outcome {
    let colour = machine.pen.background;
    draw(machine, |window| Ok(window.fill((0, 0), (MOST_SIDE, MOST_SIDE), colour)))
}

pub fn dot(machine: &mut Machine, site: &Site) -> Outcome {
    let (colour, place) = start(machine, site);
    draw(machine, |window| Ok(window.fill(place, place, colour)))
}

/// With one point, the line goes on from the last.
pub fn line(machine: &mut Machine, site: &Site) -> Outcome {
    let (colour, first) = start(machine, site);
    let (origin, from, to) = match (pixel(machine, site, 4), machine.pen.curve) {
        (Some(second), _) => (first, first, second),
        (None, Some((origin, last))) => (origin, last, first),
        (None, None) => (first, first, first),
    };
    machine.pen.curve = Some((origin, to));
    draw(machine, |window| Ok(window.line(from, to, colour)))
}

pub fn new_curve(machine: &mut Machine, _: &Site) -> Outcome {
    machine.pen.curve = None;
    Ok(())
}

pub fn close_curve(machine: &mut Machine, _: &Site) -> Outcome {
    let (colour, curve) = (machine.pen.foreground, machine.pen.curve.take());
    draw(machine, |window| Ok(curve.map_or(0, |(first, last)| window.line(last, first, colour))))
}

pub fn rectangle(machine: &mut Machine, site: &Site) -> Outcome {
    let ((colour, a), b) = (start(machine, site), pixel(machine, site, 4).unwrap_or_default());
    let sides = [(a, (b.0, a.1)), (a, (a.0, b.1)), ((b.0, a.1), b), ((a.0, b.1), b)];
    let parts = if machine.number(site, 1) == 0.0 { &sides[..] } else { &[(a, b)] };
    draw(machine, |window| Ok(parts.iter().map(|&(from, to)| window.fill(from, to, colour)).sum()))
}

pub fn font(machine: &mut Machine, site: &Site) -> Outcome {
    machine.string(site, 0).inspect(|font| machine.pen.choose_font(font));
    Ok(())
}

pub fn text(machine: &mut Machine, site: &Site) -> Outcome {
    let ((x, y), mut pen) = (pixel(machine, site, 0).unwrap_or_default(), machine.pen.clone());
    for option in (3..5).filter_map(|index| machine.string(site, index)) {
        pen.align(&option).unwrap_or_else(|_| pen.choose_font(&option));
    }
    let words = machine.string(site, 2).unwrap_or_default().chars().take(MOST_CHARACTERS).collect::<String>();
    let is_right_to_left = unicode_bidi::get_base_direction(&*words) == unicode_bidi::Direction::Rtl;
    let align = pen.across.unwrap_or(if is_right_to_left { Align::Right } else { Align::Left });
    let text = Text { align, ..Text::new(words, Font::outline(pen.face.clone(), GRID.length(pen.em))) };
    let baseline = y as f64 + (pen.font_height() * (0.8 - pen.above)).round();
    let field = Field::new(GRID.point(x as f64, baseline), Content::Text(text));
    draw(machine, |window| {
        let label = Label::new(GRID.size(window.width() as f64, window.height() as f64), GRID);
        if let Some(sprite) = raster::render_field(&field, &label).map_err(|error| failure(error.message))? {
            window.stamp(&sprite.bitmap, (sprite.x.into(), sprite.y.into()), pen.foreground, None);
        }
        Ok(window.bytes())
    })
}

/// Gives `WIDTH:` and the Base64 of the colours, row by row. Beyond the window's edge lies the background.
fn get_bits(machine: &mut Machine, site: &Site) -> Outcome {
    let [a, b] = [0, 2].map(|index| pixel(machine, site, index).unwrap_or_default());
    let (corner, width) = ((a.0.min(b.0), a.1.min(b.1)), (a.0 - b.0).abs() + 1);
    let (count, background, mut colours) = (width * ((a.1 - b.1).abs() + 1), machine.pen.background, Vec::new());
    machine.reserve((count as usize).saturating_mul(8))?;
    draw(machine, |window| {
        colours.extend(rows(corner, width).take(count as usize).map(|at| window.colour_at(at).unwrap_or(background)));
        Ok(colours.len())
    })?;
    machine.give_text(site, &format!("{width}:{}", STANDARD.encode(colours)))
}

/// The pixels of a box of this width, from its top left corner on.
fn rows(corner: Pixel, width: i64) -> impl Iterator<Item = Pixel> {
    (0..).map(move |index| (corner.0 + index % width, corner.1 + index / width))
}

pub fn put_bits(machine: &mut Machine, site: &Site) -> Outcome {
    let (bits, corner) = (machine.string(site, 0).unwrap_or_default(), pixel(machine, site, 1).unwrap_or_default());
    let skipped = match machine.string(site, 3).map(|mode| mode.to_lowercase()).as_deref() {
        None | Some("solid") => None,
        Some("or" | "transparent") => Some(machine.pen.background),
        Some(mode) => return Err(failure(format!("PUTBIT has no mode '{mode:.40}'"))),
    };
    let (width, colours) = bits
        .split_once(':')
        .and_then(|(width, colours)| width.parse().ok().filter(|width| *width > 0).zip(STANDARD.decode(colours).ok()))
        .ok_or_else(|| failure("PUTBIT takes only what GETBIT$ has given"))?;
    draw(machine, |window| {
        let shown = rows(corner, width).zip(&colours).filter(|(_, colour)| Some(**colour) != skipped);
        Ok(colours.len() + shown.map(|(at, colour)| window.fill(at, at, *colour)).sum::<usize>())
    })
}

/// The window reaches JScript as a download.
pub fn transfer_to(machine: &mut Machine, site: &Site) -> Outcome {
    let (name, grid, mut file) =
        (machine.string(site, 0).unwrap_or_default(), machine.environment.resolution, Vec::new());
    draw(machine, |window| {
        file = raster::encode_png(&window.to_bitmap(), grid)?;
        Ok(window.bytes())
    })?;
    let lines: Vec<String> = file.chunks(57).map(|chunk| STANDARD.encode(chunk)).collect();
    machine.write_text(0, &format!("d PNG;{}\n<BASE64>\n{}\n</BASE64>\n", picture_name(&name)?, lines.join("\n")))
}

pub fn transfer_from(machine: &mut Machine, site: &Site) -> Outcome {
    let name = machine.string(site, 0).unwrap_or_default();
    let picture = machine.jscript_picture(&name)?.ok_or_else(|| failure(format!("JScript has no picture {name}")))?;
    draw(machine, |window| {
        window.stamp(&picture, (0, 0), 0, Some(255));
        Ok(window.bytes())
    })
}

fn png_path(machine: &mut Machine, site: &Site) -> Outcome<label::DrivePath> {
    let path = machine.string(site, 0).unwrap_or_default();
    let path = if path.to_lowercase().ends_with(".png") { path } else { path + ".png" };
    machine.meter.check()?;
    drive_path(&path).map_err(|error| failure(format!("'{path:.200}': {error}")))
}

pub fn write(machine: &mut Machine, site: &Site) -> Outcome {
    let (path, environment) = (png_path(machine, site)?, machine.environment);
    draw(machine, |window| Ok(environment.storage.write(path.own(), &window.to_png()?).map(|()| window.bytes())?))
}

pub fn read(machine: &mut Machine, site: &Site) -> Outcome {
    let path = png_path(machine, site)?;
    let cannot = |error| failure(format!("cannot read {}: {error}", path.own().name()));
    let name = path.find(&*machine.environment.storage).map_err(cannot)?;
    let file = machine.read_file(&name).map_err(cannot)?;
    draw(machine, |window| window.load_png(&file).map(|()| window.bytes()).map_err(cannot))
}

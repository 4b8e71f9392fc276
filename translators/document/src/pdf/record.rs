//! Takes down what the interpreter draws as the marks of a scene.

use std::collections::HashMap;
use std::rc::Rc;

use hayro_interpret::font::{Glyph, GlyphRun, OutlineGlyph};
use hayro_interpret::kurbo::{Affine, BezPath, Point, Size, Stroke, Vec2};
use hayro_interpret::pattern::Pattern;
use hayro_interpret::{
    BlendMode, CacheKey, ClipPath, Device, DrawMode, DrawProps, FillRule, Image, ImageData, ImageDrawProps, LumaData,
    MaskType, SoftMask, StrokeProps,
};
use label::Code;

use super::Remarks;
use super::fonts::{Letters, text_of};
use super::words::Words;
use crate::scene::{Group, Mark, Mask, Outline, Paint, Picture, Scene, Shade, Style, Tiles, ink_of, times};
use crate::{Format, damaged};

pub const UNREADABLE_PICTURE: &str = "a picture cannot be read";
/// The ground and the border of a field take no more marks than this.
const MOST_PLAIN_MARKS: usize = 8;

/// A letter as the interpreter has shown it.
pub struct Shown {
    pub text: Option<String>,
    pub outline: Rc<Outline>,
    pub advance: f64,
    pub shade: Shade,
}

pub struct Recorder {
    marks: Vec<Mark>,
    remarks: Remarks,
    letters: Letters,
    masks: HashMap<u128, Rc<Mask>>,
    /// For each open group, whether it was worth a mark.
    groups: Vec<bool>,
    /// Where each letter stands, and whether it runs right, down, left or up.
    directions: Vec<(Point, u8)>,
    words: Words,
    /// Kept only for the fields of a form.
    shown: Option<Vec<Shown>>,
    /// It is within a letter that the font draws with marks of its own.
    is_in_letter: bool,
}

fn stroke_of(props: &StrokeProps) -> Style {
    let dashes = props.dash_array.iter().map(|length| f64::from(*length));
    let stroke = Stroke::new(props.line_width.into()).with_caps(props.line_cap).with_join(props.line_join);
    let stroke = stroke.with_miter_limit(props.miter_limit.into());
    let is_dashed = dashes.clone().sum::<f64>() > 0.0;
    Style::Stroke(if is_dashed { stroke.with_dashes(props.dash_offset.into(), dashes) } else { stroke })
}

/// For CMYK hayro first builds a table, which takes longer than all else on a label. Plain black ink needs none. Only the
/// debug text of a colour tells its space and its opacity without that table.
fn shade_of(colour: &hayro_interpret::color::Color) -> Shade {
    let is_opaque_cmyk = |text: String| {
        text.starts_with("Color { color_space: ColorSpace(DeviceCmyk") && text.ends_with("opacity: 1.0 }")
    };
    match *colour.components() {
        [0.0, 0.0, 0.0, black] if is_opaque_cmyk(format!("{colour:?}")) => {
            Shade { ink: (black * 255.0).round() as u8, alpha: 255 }
        }
        _ => Shade::of(colour.to_rgba().to_rgba8()),
    }
}

/// A plane at another size, which is no smaller.
fn enlarged(plane: Vec<u8>, (own_width, own_height): (usize, usize), (width, height): (usize, usize)) -> Vec<u8> {
    if (own_width, own_height) == (width, height) {
        return plane;
    }
    let row = |y: usize| &plane[y * own_height / height * own_width..];
    (0..height).flat_map(|y| (0..width).map(move |x| row(y)[x * own_width / width])).collect()
}

/// `None` if a plane lacks pixels.
fn picture_of(ink: Vec<u8>, size: (usize, usize), alpha: Option<LumaData>) -> Option<Picture> {
    let is_whole = |plane: &[u8], (width, height): (usize, usize)| width * height > 0 && plane.len() >= width * height;
    let Some(alpha) = alpha else {
        return is_whole(&ink, size).then(|| Picture::new(size.0, size.1, ink, None));
    };
    let alpha_size = (alpha.width as usize, alpha.height as usize);
    if !is_whole(&ink, size) || !is_whole(&alpha.data, alpha_size) {
        return None;
    }
    let (width, height) = (size.0.max(alpha_size.0), size.1.max(alpha_size.1));
    let alpha = enlarged(alpha.data, alpha_size, (width, height));
    let mut ink = enlarged(ink, size, (width, height));
    ink.iter_mut().zip(&alpha).for_each(|(ink, alpha)| *ink = times(*ink, *alpha));
    Some(Picture::new(width, height, ink, Some(alpha)))
}

impl Recorder {
    pub(super) fn new(remarks: Remarks) -> Recorder {
        let (marks, letters, masks, groups, directions, words) = Default::default();
        Recorder { marks, remarks, letters, masks, groups, directions, words, shown: None, is_in_letter: false }
    }

    /// For an appearance that may turn out to be stale.
    pub fn sibling(&self) -> Recorder {
        Recorder { shown: Some(Vec::new()), ..Recorder::new(self.remarks.clone()) }
    }

    /// For letters that are only looked at, so that none of them is missed.
    pub fn for_samples() -> Recorder {
        Recorder::new(Remarks::default()).sibling()
    }

    pub fn add(&mut self, mark: Mark) {
        self.marks.push(mark);
    }

    pub fn append(&mut self, mut other: Recorder) {
        self.marks.append(&mut other.marks);
        self.directions.append(&mut other.directions);
        self.words.all.append(&mut other.words.all);
    }

    /// Whether it has no more than a ground and a border.
    pub fn is_blank(&self) -> bool {
        let shapes = self.marks.iter().filter(|mark| matches!(mark, Mark::Shape { .. })).count();
        self.directions.is_empty()
            && shapes <= MOST_PLAIN_MARKS
            && !self.marks.iter().any(|mark| matches!(mark, Mark::Picture { .. }))
    }

    /// What its letters say. `None` if that is unknown, or if it shows something other than text.
    pub fn text(&self) -> Option<String> {
        let shown = self
            .shown
            .as_ref()
            .filter(|shown| shown.len() == self.directions.len() && (!shown.is_empty() || self.is_blank()))?;
        shown.iter().map(|letter| letter.text.as_deref()).collect()
    }

    pub fn into_shown(self) -> Vec<Shown> {
        self.shown.unwrap_or_default()
    }

    pub fn into_scene(self, size: Size) -> Scene {
        Scene { directions: self.directions, words: self.words.all, ..Scene::new(size, self.marks) }
    }

    /// The marks of a pattern or a mask.
    fn aside(&mut self, draw: impl FnOnce(&mut Recorder)) -> Vec<Mark> {
        let outer = std::mem::take(&mut self.marks);
        draw(self);
        std::mem::replace(&mut self.marks, outer)
    }

    fn paint(&mut self, paint: &hayro_interpret::Paint, is_stroke: bool) -> Paint {
        match paint {
            hayro_interpret::Paint::Color(colour) => Paint::Flat(shade_of(colour)),
            hayro_interpret::Paint::Pattern(pattern) => match &**pattern {
                Pattern::Shading(shading) => Paint::Shading(Rc::new(shading.encode())),
                Pattern::Tiling(tiling) => {
                    let marks = self.aside(|recorder| {
                        recorder.push_transparency_group(tiling.opacity, None, BlendMode::Normal);
                        tiling.interpret(recorder, Affine::IDENTITY, is_stroke);
                        recorder.pop_transparency_group();
                    });
                    let step = Vec2::new(tiling.x_step.abs().into(), tiling.y_step.abs().into());
                    Paint::Tiles(Rc::new(Tiles { marks, bounds: tiling.bbox, step, place: tiling.matrix }))
                }
            },
        }
    }

    fn mask(&mut self, soft: &SoftMask) -> Rc<Mask> {
        if let Some(known) = self.masks.get(&soft.cache_key()) {
            return known.clone();
        }
        let marks = self.aside(|recorder| soft.interpret(recorder));
        let behind = Shade::of(soft.background_color().to_rgba().to_rgba8());
        let backdrop = matches!(soft.mask_type(), MaskType::Luminosity).then_some(behind.ink);
        let mut curve = std::array::from_fn(|level| level as u8);
        soft.transfer_function().inspect(|function| function.apply_to(&mut curve));
        self.masks.entry(soft.cache_key()).or_insert(Rc::new(Mask { marks, backdrop, curve })).clone()
    }

    /// The paint's own space is the page's, and a stroke's width is in that of `props`.
    fn shape(&mut self, outline: Rc<Outline>, inner: Affine, props: &DrawProps, mode: &DrawMode, is_lettering: bool) {
        let paint = |recorder: &mut Recorder, is_stroke: bool| match recorder.paint(&props.paint, is_stroke) {
            Paint::Flat(shade) if is_lettering || recorder.is_in_letter => Paint::Lettering(shade),
            paint => paint,
        };
        if let DrawMode::Fill(rule) | DrawMode::FillAndStroke(rule, _) = mode {
            let (place, paint) = (props.transform * inner, paint(self, false));
            self.marks.push(Mark::Shape { outline: outline.clone(), place, style: Style::Fill(*rule), paint });
        }
        if let DrawMode::Stroke(stroke) | DrawMode::FillAndStroke(_, stroke) = mode {
            let (outline, paint) = (Outline::shared(inner * &outline.path), paint(self, true));
            self.marks.push(Mark::Shape { outline, place: props.transform, style: stroke_of(stroke), paint });
        }
    }

    /// Gives the width that the interpreter has not allowed for.
    fn letter(&mut self, glyph: &OutlineGlyph, inner: Affine, props: &DrawProps, mode: &DrawMode) -> f64 {
        let Some(letter) = self.letters.of(glyph) else {
            self.remarks.lose(Code::MissingGlyph, "its font lacks a character of the text");
            return 0.0;
        };
        let (text, advance) = (text_of(glyph), glyph.advance_width().map_or(0.0, f64::from) + letter.unknown_width);
        self.words.add(text.as_deref().unwrap_or_default(), props.transform * inner, advance);
        if let Some(shown) = &mut self.shown {
            let shade = match &props.paint {
                hayro_interpret::Paint::Color(colour) => shade_of(colour),
                hayro_interpret::Paint::Pattern(_) => Shade { ink: 255, alpha: 255 },
            };
            shown.push(Shown { text, outline: letter.outline.clone(), advance, shade });
        }
        let mode = if let DrawMode::Fill(_) = mode { &DrawMode::Fill(FillRule::NonZero) } else { mode };
        if !letter.outline.path.is_empty() {
            self.shape(letter.outline, inner, props, mode, true);
        }
        letter.unknown_width
    }
}

impl<'a> Device<'a> for Recorder {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        self.push_transparency_group(1.0, props.soft_mask.clone(), props.blend_mode);
        self.shape(Outline::shared(path.clone()), Affine::IDENTITY, &props, mode, false);
        self.pop_transparency_group();
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        if matches!(mode, DrawMode::Invisible) {
            return;
        }
        self.push_transparency_group(1.0, props.soft_mask.clone(), props.blend_mode);
        let mut shift = 0.0;
        for glyph in run.glyphs() {
            let [right, down, _, _, x, y] = (props.transform * glyph.transform()).as_coeffs();
            let quarters = (down.atan2(right) / std::f64::consts::FRAC_PI_2).round() as i32;
            self.directions.push((Point::new(x, y), quarters.rem_euclid(4) as u8));
            match &**glyph {
                Glyph::Outline(outline) => {
                    shift += self.letter(outline, glyph.transform() * Affine::translate((shift, 0.0)), &props, mode);
                }
                Glyph::Type3(drawing) => {
                    let outer = std::mem::replace(&mut self.is_in_letter, true);
                    drawing.interpret(self, props.transform, glyph.transform(), &props.paint);
                    self.is_in_letter = outer;
                }
            }
        }
        self.pop_transparency_group();
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let stated = Vec2::new(image.width().into(), image.height().into());
        let mut picture = None;
        match image {
            Image::Stencil(stencil) => {
                let take = |mut shape: LumaData, paint: &hayro_interpret::Paint| {
                    let shade = if let Paint::Flat(shade) = self.paint(paint, false) {
                        shade
                    } else {
                        Shade { ink: 255, alpha: 255 }
                    };
                    shape.data.iter_mut().for_each(|alpha| *alpha = times(*alpha, shade.alpha));
                    let size = (shape.width as usize, shape.height as usize);
                    picture = picture_of(vec![shade.ink; shape.data.len()], size, Some(shape));
                };
                stencil.with_stencil(take, None);
            }
            Image::Raster(raster) => {
                let take = |data: ImageData, alpha| {
                    let size = (data.width() as usize, data.height() as usize);
                    let ink = match data {
                        ImageData::Luma(grey) => grey.data.into_iter().map(|level| !level).collect(),
                        ImageData::Rgb(colours) => colours.data.as_chunks().0.iter().copied().map(ink_of).collect(),
                    };
                    picture = picture_of(ink, size, alpha);
                };
                raster.with_rgba(take, None);
            }
        }
        let Some(picture) = picture else { return self.remarks.add(damaged(Format::Pdf, UNREADABLE_PICTURE)) };
        let stretch = Affine::scale_non_uniform(stated.x / picture.width as f64, stated.y / picture.height as f64);
        self.push_transparency_group(1.0, props.soft_mask, props.blend_mode);
        self.marks.push(Mark::Picture { picture, place: props.transform * stretch, is_lone: false });
        self.pop_transparency_group();
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.marks.push(Mark::BeginClip(clip.path.clone(), clip.fill));
    }

    fn pop_clip(&mut self) {
        self.marks.push(Mark::EndClip);
    }

    fn push_transparency_group(&mut self, opacity: f32, mask: Option<SoftMask<'a>>, blend: BlendMode) {
        let group = Group { opacity: (opacity * 255.0).round() as u8, blend, mask: mask.map(|soft| self.mask(&soft)) };
        let has_effect = group.opacity < 255 || blend != BlendMode::Normal || group.mask.is_some();
        self.groups.push(has_effect);
        self.marks.extend(has_effect.then_some(Mark::BeginGroup(group)));
    }

    fn pop_transparency_group(&mut self) {
        self.marks.extend(self.groups.pop().filter(|has_effect| *has_effect).map(|_| Mark::EndGroup));
    }
}

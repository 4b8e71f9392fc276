//! The subset of HTML that `W` understands, as paragraphs of styled characters.

use label::{Align, Length};

use super::text::POINT_MM;
use crate::syntax::decimal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub bold: bool,
    pub italic: bool,
    pub underline: bool,
    pub mono: bool,
    /// Of the field's text size.
    pub scale: f64,
    /// Above the baseline, in ems.
    pub rise: f64,
    pub align: Align,
}

const PLAIN: Look =
    Look { bold: false, italic: false, underline: false, mono: false, scale: 1.0, rise: 0.0, align: Align::Left };
const HEADING_SCALES: [f64; 6] = [2.0, 1.5, 1.2, 1.0, 0.8, 0.7];
const MOST_OPEN_TAGS: usize = 64;
const LARGEST_SCALE: f64 = 20.0;
const ENTITIES: [(&str, char); 20] = [
    ("amp", '&'),
    ("lt", '<'),
    ("gt", '>'),
    ("quot", '"'),
    ("apos", '\''),
    ("nbsp", '\u{a0}'),
    ("shy", '\u{ad}'),
    ("auml", 'ä'),
    ("ouml", 'ö'),
    ("uuml", 'ü'),
    ("Auml", 'Ä'),
    ("Ouml", 'Ö'),
    ("Uuml", 'Ü'),
    ("szlig", 'ß'),
    ("euro", '€'),
    ("deg", '°'),
    ("micro", 'µ'),
    ("copy", '©'),
    ("reg", '®'),
    ("eacute", 'é'),
];

pub type Paragraph = Vec<(char, Look)>;

/// `em` is the field's text size.
pub fn paragraphs(source: &str, em: Length) -> Vec<Paragraph> {
    if !source.trim_start().get(..6).is_some_and(|start| start.eq_ignore_ascii_case("<html>")) {
        return source.lines().map(|line| line.chars().map(|character| (character, PLAIN)).collect()).collect();
    }
    let mut page = Page { em, done: Vec::new(), current: Vec::new(), open: Vec::new(), item: None };
    let mut pieces = source.split('<');
    page.text(pieces.next().unwrap_or(""));
    for piece in pieces {
        match piece.split_once('>') {
            Some((tag, text)) => {
                page.tag(&tag.to_ascii_lowercase());
                page.text(text);
            }
            None => page.text(&format!("<{piece}")),
        }
    }
    page.end_paragraph();
    page.done
}

struct Page {
    em: Length,
    done: Vec<Paragraph>,
    current: Paragraph,
    open: Vec<(String, Look)>,
    /// The number of the last item of an ordered list.
    item: Option<u32>,
}

impl Page {
    fn look(&self) -> Look {
        self.open.last().map_or(PLAIN, |(_, look)| *look)
    }

    fn end_paragraph(&mut self) {
        if !self.current.is_empty() {
            self.done.push(std::mem::take(&mut self.current));
        }
    }

    fn text(&mut self, mut text: &str) {
        if self.open.last().is_some_and(|(name, _)| matches!(name.as_str(), "style" | "title" | "script")) {
            return;
        }
        while let Some(first) = text.chars().next() {
            let (character, length) = entity(text).unwrap_or((first, first.len_utf8()));
            text = &text[length..];
            if !character.is_ascii_whitespace() {
                self.current.push((character, self.look()));
            } else if self.current.last().is_some_and(|(last, _)| *last != ' ') {
                self.current.push((' ', self.look()));
            }
        }
    }

    fn tag(&mut self, tag: &str) {
        let (name, attributes) =
            tag.trim_matches('/').split_once(char::is_whitespace).unwrap_or((tag.trim_matches('/'), ""));
        if heading(name).is_some() || matches!(name, "p" | "div" | "center" | "li" | "tr" | "hr" | "pre" | "blockquote")
        {
            self.end_paragraph();
        }
        if name == "br" {
            return self.done.push(std::mem::take(&mut self.current));
        }
        if tag.starts_with('/') {
            let depth = self.open.iter().rposition(|(open, _)| open == name);
            return self.open.truncate(depth.unwrap_or(self.open.len()));
        }
        let look = self.look().inside(name, attributes, self.em);
        match name {
            "ol" | "ul" => self.item = (name == "ol").then_some(0),
            "td" | "th" => self.text(" "),
            "li" => {
                self.item = self.item.map(|number| number + 1);
                self.text(&self.item.map_or("• ".to_owned(), |number| format!("{number}. ")));
            }
            _ => {}
        }
        if self.open.len() < MOST_OPEN_TAGS && !tag.ends_with('/') {
            self.open.push((name.to_owned(), look));
        }
    }
}

/// The scale of `h1` to `h6`.
fn heading(name: &str) -> Option<f64> {
    HEADING_SCALES.get(name.strip_prefix('h')?.parse::<usize>().ok()?.checked_sub(1)?).copied()
}

impl Look {
    fn inside(mut self, name: &str, attributes: &str, em: Length) -> Look {
        let attributes = attributes.replace([' ', '"', '\''], "");
        let says = |what: &str| attributes.contains(what);
        self.bold |= heading(name).is_some() || matches!(name, "b" | "strong" | "th");
        self.bold |= ["weight:bold", "weight:6", "weight:7", "weight:8", "weight:9"].into_iter().any(says);
        self.italic |= matches!(name, "i" | "em") || says("style:italic");
        self.underline |= name == "u" || says("decoration:underline");
        self.mono |= matches!(name, "tt" | "code" | "pre");
        match name {
            "big" => self.scale *= 1.2,
            "small" => self.scale *= 0.8,
            "sup" => (self.scale, self.rise) = (self.scale * 0.7, 0.5),
            "sub" => (self.scale, self.rise) = (self.scale * 0.7, -0.25),
            _ => self.scale = heading(name).unwrap_or(self.scale),
        }
        let points = attributes.split_once("font-size:").and_then(|(_, size)| decimal(size.split_once("pt")?.0));
        if let Some(points) = points.filter(|points| *points > 0.0 && em > Length::ZERO) {
            self.scale = points * POINT_MM / em.to_mm();
        }
        self.scale = self.scale.min(LARGEST_SCALE);
        for (word, align) in [("left", Align::Left), ("center", Align::Centre), ("right", Align::Right)] {
            if name == word || says(&format!("align={word}")) || says(&format!("align:{word}")) {
                self.align = align;
            }
        }
        self
    }
}

/// The character of the entity that `text` starts with, and the entity's length.
fn entity(text: &str) -> Option<(char, usize)> {
    let rest = text.strip_prefix('&')?;
    let name = &rest[..rest.bytes().take(10).position(|byte| byte == b';')?];
    let character = match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(hex), _) => char::from_u32(u32::from_str_radix(hex, 16).ok()?)?,
        (_, Some(number)) => char::from_u32(number.parse().ok()?)?,
        _ => ENTITIES.iter().find(|(known, _)| *known == name)?.1,
    };
    Some((character, name.len() + 2))
}

//! Strings. Positions count characters, from 1.

use std::mem::take;
use std::ops::Range;

use super::Body::Native;
use super::Function;
use super::numbers::small_whole;
use crate::bytecode::Site;
use crate::format;
use crate::machine::{Machine, Meter, Outcome, failure};

pub const FUNCTIONS: &[Function] = &[
    ("asc", "s", Native(|m, site| m.give(site, m.text(site, 0).first().map_or(0, |&first| u32::from(first))))),
    ("bin$", "n", Native(|m, site| in_radix(m, site, 1))),
    ("chomp$", "s", Native(|m, site| part(m, site, |text| text.strip_suffix(&['\n']).unwrap_or(text)))),
    ("chr$", "n", Native(character)),
    ("dec", "s|sn", Native(from_radix)),
    ("glob", "ss", Native(glob)),
    ("hex$", "n", Native(|m, site| in_radix(m, site, 4))),
    ("instr", "ss|ssn", Native(find)),
    ("left$", "sn", Native(|m, site| cut(m, site, 1, m.whole(site, 1)))),
    ("len", "s", Native(|m, site| m.give(site, m.text(site, 0).len() as f64))),
    ("lower$", "s", Native(|m, site| recase(m, site, char::to_ascii_lowercase, char::to_lowercase))),
    ("ltrim$", "s", Native(|m, site| part(m, site, trim_start))),
    ("mid$", "sn|snn", Native(|m, site| cut(m, site, m.whole(site, 1).unwrap_or(1), m.whole(site, 2)))),
    ("right$", "sn", Native(|m, site| cut(m, site, start_of_last(m, site, 1), None))),
    ("rinstr", "ss|ssn", Native(find_last)),
    ("rtrim$", "s", Native(|m, site| part(m, site, trim_end))),
    ("split", "sS|sSs", Native(|m, site| fields(m, site, true))),
    ("split$", "s|ss", Native(|m, site| first_field(m, site, true))),
    ("str$", "n|ns|nss", Native(from_number)),
    ("token", "sS|sSs", Native(|m, site| fields(m, site, false))),
    ("token$", "s|ss", Native(|m, site| first_field(m, site, false))),
    ("trim$", "s", Native(|m, site| part(m, site, |text| trim_start(trim_end(text))))),
    ("upper$", "s", Native(|m, site| recase(m, site, char::to_ascii_uppercase, char::to_uppercase))),
    ("val", "s", Native(to_number)),
];

pub const BLANKS: [char; 2] = [' ', '\t'];
const MOST_SEPARATORS: usize = 256;

/// Whether the function takes its result out of its first argument.
pub fn consumes(name: &str) -> bool {
    matches!(name, "token$" | "split$")
}

pub fn join(machine: &mut Machine, site: &Site) -> Outcome {
    let length = |parts: &[_]| (0..parts.len()).map(|index| machine.text(site, index).len()).sum();
    machine.check_length(length(&site.arguments))?;
    let rest = &site.arguments[1..];
    if site.arguments[0] != site.result || rest.contains(&site.result) {
        return machine.build(site.result.slot, |strings, out| {
            site.arguments.iter().for_each(|part| out.extend_from_slice(&strings[part.slot as usize]));
        });
    }
    let mut text = take(&mut machine.strings[site.slot(0)]);
    let before = text.len();
    rest.iter().for_each(|part| text.extend_from_slice(&machine.strings[part.slot as usize]));
    let added = text.len() - before;
    machine.strings[site.slot(0)] = text;
    machine.allocated(added)
}

fn part(machine: &mut Machine, site: &Site, select: impl FnOnce(&[char]) -> &[char]) -> Outcome {
    machine.meter.owe(machine.text(site, 0).len());
    machine.build(site.result.slot, |strings, out| out.extend_from_slice(select(&strings[site.slot(0)])))
}

fn is_space(character: &&char) -> bool {
    matches!(character, ' ' | '\t'..='\r')
}

fn trim_start(text: &[char]) -> &[char] {
    &text[text.iter().take_while(is_space).count()..]
}

fn trim_end(text: &[char]) -> &[char] {
    &text[..text.len() - text.iter().rev().take_while(is_space).count()]
}

/// What lies within a string of the `count` characters from `start`.
fn span(length: usize, start: i64, count: Option<i64>) -> Range<usize> {
    let from = (start - 1).clamp(0, length as i64);
    from as usize..count.map_or(length, |count| (start - 1 + count).clamp(from, length as i64) as usize)
}

fn start_of_last(machine: &Machine, site: &Site, count: usize) -> i64 {
    machine.text(site, 0).len() as i64 + 1 - machine.whole(site, count).unwrap_or(0)
}

fn cut(machine: &mut Machine, site: &Site, start: i64, count: Option<i64>) -> Outcome {
    machine.build(site.result.slot, |strings, out| {
        let text = &strings[site.slot(0)];
        out.extend_from_slice(&text[span(text.len(), start, count)]);
    })
}

pub fn overwrite_left(machine: &mut Machine, site: &Site) -> Outcome {
    overwrite(machine, site, 1, machine.whole(site, 2))
}

pub fn overwrite_middle(machine: &mut Machine, site: &Site) -> Outcome {
    overwrite(machine, site, machine.whole(site, 2).unwrap_or(1), machine.whole(site, 3))
}

pub fn overwrite_right(machine: &mut Machine, site: &Site) -> Outcome {
    overwrite(machine, site, start_of_last(machine, site, 2), None)
}

/// The string keeps its length.
fn overwrite(machine: &mut Machine, site: &Site, start: i64, count: Option<i64>) -> Outcome {
    let new = machine.text(site, 1).to_vec();
    let text = &mut machine.strings[site.slot(0)];
    let span = span(text.len(), start, count);
    text[span].iter_mut().zip(new.iter().skip((1 - start).max(0) as usize)).for_each(|(old, new)| *old = *new);
    machine.meter.spend(new.len())
}

/// A letter whose other case is several letters, such as ß, stays as it is.
fn recase<C: ExactSizeIterator<Item = char>>(
    machine: &mut Machine,
    site: &Site,
    change_ascii: impl Fn(&char) -> char,
    change: fn(char) -> C,
) -> Outcome {
    let one = |&letter: &char| {
        if letter.is_ascii() {
            return change_ascii(&letter);
        }
        Some(change(letter)).filter(|new| new.len() == 1).and_then(|mut new| new.next()).unwrap_or(letter)
    };
    machine.build(site.result.slot, |strings, out| out.extend(strings[site.slot(0)].iter().map(one)))
}

fn character(machine: &mut Machine, site: &Site) -> Outcome {
    let code = machine.number(site, 0) as i64;
    let character = u32::try_from(code).ok().and_then(char::from_u32);
    let character = character.ok_or_else(|| failure(format!("there is no character {code}")))?;
    machine.build(site.result.slot, |_, out| out.push(character))
}

/// Each digit stands for so many `bits`.
fn in_radix(machine: &mut Machine, site: &Site, bits: u32) -> Outcome {
    let number = machine.number(site, 0);
    let whole = small_whole(number).map_or_else(|| number.abs() as u128, u128::from);
    let digit = |place: u32| char::from(b"0123456789abcdef"[(whole >> (place * bits)) as usize & ((1 << bits) - 1)]);
    machine.build(site.result.slot, |_, out| {
        out.extend((number < 0.0).then_some('-'));
        out.extend((0..=whole.max(1).ilog2() / bits).rev().map(digit));
    })
}

fn from_radix(machine: &mut Machine, site: &Site) -> Outcome {
    let radix = machine.whole(site, 1).unwrap_or(16);
    if !(2..=36).contains(&radix) {
        return Err(failure(format!("{radix} is not a base from 2 to 36")));
    }
    let text = spelt(machine, site)?;
    let digits = text.trim();
    let digits = digits.strip_prefix("0x").filter(|_| radix == 16).unwrap_or(digits);
    let number = format::in_radix(digits, radix as u32);
    let number = number.ok_or_else(|| failure(format!("'{text:.40}' is not a number in base {radix}")))?;
    machine.give(site, number)
}

/// The first argument, in the machine's own room for digits.
fn spelt<'a>(machine: &'a mut Machine, site: &Site) -> Outcome<&'a str> {
    machine.digits.clear();
    machine.digits.extend(&machine.strings[site.slot(0)]);
    machine.meter.spend(machine.digits.len())?;
    Ok(&machine.digits)
}

/// Adds the number in argument `index` to `out`, in the format that follows it.
pub fn formatted(machine: &mut Machine, site: &Site, index: usize, out: &mut String) -> Outcome {
    machine.meter.owe(machine.text(site, index + 1).len());
    let format = machine.text(site, index + 1);
    let marks = if site.arguments.len() > index + 2 { machine.text(site, index + 2) } else { &[] };
    format::formatted(machine.number(site, index), format, marks, out).ok_or_else(|| {
        failure(format!("'{:.40}' is not a format such as \"##.##\" or \"%.2f\"", String::from_iter(format)))
    })
}

fn from_number(machine: &mut Machine, site: &Site) -> Outcome {
    let mut digits = take(&mut machine.digits);
    digits.clear();
    if site.arguments.len() > 1 {
        formatted(machine, site, 0, &mut digits)?;
    } else {
        format::general(machine.number(site, 0), &mut digits);
    }
    machine.give_text(site, &digits).map(|()| machine.digits = digits)
}

fn to_number(machine: &mut Machine, site: &Site) -> Outcome {
    let number = format::value(spelt(machine, site)?);
    machine.give(site, number)
}

/// Gives the first of these places at which the second argument stands in the first.
fn search(machine: &mut Machine, site: &Site, places: impl Iterator<Item = usize>) -> Outcome {
    let (text, wanted) = (&machine.strings[site.slot(0)], &machine.strings[site.slot(1)]);
    let mut found = 0;
    for place in places {
        machine.meter.owe(1);
        if wanted.first() == Some(&text[place]) {
            machine.meter.spend(wanted.len())?;
            if text[place..].starts_with(wanted) {
                found = place + 1;
                break;
            }
        }
    }
    machine.meter.spend(0).and_then(|()| machine.give(site, found as f64))
}

fn find(machine: &mut Machine, site: &Site) -> Outcome {
    search(machine, site, span(machine.text(site, 0).len(), machine.whole(site, 2).unwrap_or(1), None))
}

fn find_last(machine: &mut Machine, site: &Site) -> Outcome {
    search(machine, site, span(machine.text(site, 0).len(), 1, machine.whole(site, 2)).rev())
}

fn glob(machine: &mut Machine, site: &Site) -> Outcome {
    let fits = fits_pattern(&machine.strings[site.slot(0)], &machine.strings[site.slot(1)], &mut machine.meter)?;
    machine.give(site, fits)
}

fn fits_pattern(text: &[char], pattern: &[char], meter: &mut Meter) -> Outcome<bool> {
    let (mut at, mut next, mut last_star) = (0, 0, None);
    while at < text.len() {
        meter.spend(1)?;
        match (pattern.get(next), last_star) {
            (Some('*'), _) => (last_star, next) = (Some((at, next + 1)), next + 1),
            (Some(&wanted), _) if wanted == '?' || wanted == text[at] => (at, next) = (at + 1, next + 1),
            (_, Some((from, after))) => (last_star, at, next) = (Some((from + 1, after)), from + 1, after),
            (_, None) => return Ok(false),
        }
    }
    Ok(pattern[next..].iter().all(|&wanted| wanted == '*'))
}

/// The characters that separate fields. Repeats are dropped from a long list, so that looking through it stays cheap.
fn separators(machine: &Machine, site: &Site, index: usize) -> Outcome<Vec<char>> {
    let mut separators = if site.arguments.len() > index { machine.text(site, index) } else { &BLANKS }.to_vec();
    if separators.len() > MOST_SEPARATORS {
        separators.sort_unstable();
        separators.dedup();
    }
    if separators.len() > MOST_SEPARATORS {
        Err(failure(format!("there are more than {MOST_SEPARATORS} separators")))
    } else {
        Ok(separators)
    }
}

/// `split` and `token`: fills an array from index 1.
fn fields(machine: &mut Machine, site: &Site, keep_empty: bool) -> Outcome {
    let (separators, text) = (separators(machine, site, 2)?, take(&mut machine.strings[site.slot(0)]));
    let fields =
        || text.split(|c| separators.contains(c)).filter(|field| !text.is_empty() && (keep_empty || !field.is_empty()));
    let count = fields().count();
    machine.reserve(count * 40 + text.len() * 4)?;
    let array = machine.list_of_strings(site.arguments[1].slot, count)?;
    for (element, field) in array[1..].iter_mut().zip(fields()) {
        element.clear();
        element.extend_from_slice(field);
    }
    machine.strings[site.slot(0)] = text;
    machine.give(site, count as f64)
}

/// `split$` and `token$`.
fn first_field(machine: &mut Machine, site: &Site, keep_empty: bool) -> Outcome {
    let separators = separators(machine, site, 1)?;
    let text = &mut machine.strings[site.slot(0)];
    machine.meter.owe(text.len());
    let start = if keep_empty { 0 } else { text.iter().take_while(|c| separators.contains(c)).count() };
    let field: Vec<char> = text[start..].iter().copied().take_while(|c| !separators.contains(c)).collect();
    let end = start + field.len();
    let gap = if keep_empty { 1 } else { text[end..].iter().take_while(|c| separators.contains(c)).count() };
    text.drain(..text.len().min(end + gap));
    machine.build(site.result.slot, |_, out| out.extend(field))
}

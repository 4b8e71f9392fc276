//! Numbers to text and back, as C and Yabasic do it.

use crate::library::numbers::{small_whole, truncate};

/// The widest field and the most decimals of a format.
const MOST_DIGITS: usize = 400;

/// The number at the start of `text`, and its length. Only a program's source has binary numbers.
pub fn leading_number(text: &str, is_source: bool) -> Option<(f64, usize)> {
    let bytes = text.as_bytes();
    let digits =
        |from: usize, radix| bytes[from..].iter().take_while(|&&byte| char::from(byte).is_digit(radix)).count();
    let radix = match bytes {
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'b', ..] if is_source => 2,
        _ => 10,
    };
    if radix != 10 && digits(2, radix) > 0 {
        let end = 2 + digits(2, radix);
        return in_radix(&text[2..end], radix).map(|number| (number, end));
    }
    let mut end = digits(0, 10);
    if bytes.get(end) == Some(&b'.') {
        end += 1 + digits(end + 1, 10);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let start = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits(start, 10) > 0 {
            end = start + digits(start, 10);
        }
    }
    text[..end].parse().ok().map(|number| (number, end))
}

pub fn in_radix(digits: &str, radix: u32) -> Option<f64> {
    digits.chars().try_fold(0.0, |sum, digit| Some(sum * f64::from(radix) + f64::from(digit.to_digit(radix)?)))
}

/// `val`: 0 if the text does not start with a number.
pub fn value(text: &str) -> f64 {
    let text = text.trim_start();
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    leading_number(unsigned, false).map_or(0.0, |(number, _)| if text.starts_with('-') { -number } else { number })
}

/// As PRINT shows a number.
pub fn printed(number: f64, out: &mut String) {
    if f64::from(number as i32) == number {
        out.extend((number < 0.0).then_some('-'));
        push_digits(number.abs() as u64, 0, out);
    } else {
        general(number, out);
    }
}

/// `%g`, as `str$` shows a number.
pub fn general(number: f64, out: &mut String) {
    out.extend(number.is_sign_negative().then_some('-'));
    match small_whole(number.abs()) {
        Some(whole @ ..1_000_000) => push_digits(whole.into(), 0, out),
        _ => unsigned(number.abs(), 'g', 6, false, out),
    }
}

/// The last `decimals` of the digits stand behind a point.
fn push_digits(mut number: u64, decimals: usize, out: &mut String) {
    let (mut digits, mut count) = ([0; 20], 0);
    while number > 0 || count <= decimals {
        digits[count] = b'0' + (number % 10) as u8;
        (number, count) = (number / 10, count + 1);
    }
    for (place, digit) in digits[..count].iter().enumerate().rev() {
        if place + 1 == decimals {
            out.push('.');
        }
        out.push(char::from(*digit));
    }
}

/// The number with its point moved to the right, rounded as C does it, if whole numbers can work that out exactly.
/// The library's way for any number takes ten times as long.
fn shifted(number: f64, decimals: usize) -> Option<u64> {
    const FRACTION_BITS: u64 = 52;
    /// With this exponent, the lowest bit stands for 1.
    const WHOLE: u64 = 1023 + FRACTION_BITS;
    let bits = number.to_bits();
    let shift = WHOLE.checked_sub(bits >> FRACTION_BITS).filter(|shift| (1..128).contains(shift))?;
    let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let product = u128::from(mantissa) * u128::from(10_u64.checked_pow(decimals as u32)?);
    // A tie goes to the even number.
    ((product + (1 << (shift - 1)) - 1 + (product >> shift & 1)) >> shift).try_into().ok()
}

fn fixed(number: f64, decimals: usize, out: &mut String) {
    match shifted(number, decimals) {
        Some(digits) => push_digits(digits, decimals, out),
        None => out.push_str(&format!("{number:.decimals$}")),
    }
}

/// The digits and the exponent.
fn scientific(number: f64, decimals: usize) -> (String, i32) {
    let text = format!("{number:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

/// The power of ten of the first digit, once the number is rounded to so many.
fn exponent_of(number: f64, digits: usize) -> i32 {
    let from_one_on = || {
        let exponent = (number as u64).checked_ilog10()?;
        let rounded = shifted(number, (digits - 1).checked_sub(exponent as usize)?)?;
        Some((exponent + rounded.ilog10() + 1 - digits as u32) as i32)
    };
    from_one_on().unwrap_or_else(|| scientific(number, digits - 1).1)
}

fn unsigned(number: f64, style: char, precision: usize, keep_zeros: bool, out: &mut String) {
    if !number.is_finite() {
        return out.push_str(&number.to_string().to_lowercase());
    }
    let (start, digits) = (out.len(), precision.max(1));
    let (decimals, has_exponent) = match style {
        'f' => (precision, false),
        'e' => (precision, true),
        _ => match exponent_of(number, digits) {
            exponent if (-4..digits as i32).contains(&exponent) => ((digits as i32 - 1 - exponent) as usize, false),
            _ => (digits - 1, true),
        },
    };
    let with_exponent = has_exponent.then(|| scientific(number, decimals));
    match &with_exponent {
        Some((mantissa, _)) => out.push_str(mantissa),
        None => fixed(number, decimals, out),
    }
    if style == 'g' && !keep_zeros && decimals > 0 {
        out.truncate(start + out[start..].trim_end_matches('0').trim_end_matches('.').len());
    } else if keep_zeros && decimals == 0 {
        out.push('.');
    }
    if let Some((_, exponent)) = with_exponent {
        out.push_str(&format!("e{exponent:+03}"));
    }
}

/// `format` is a mask such as `##.##`, or has one conversion of C such as `%05.1f`. `marks` holds the characters to
/// use for a mask's comma and point. `None` if it is neither.
pub fn formatted(number: f64, format: &[char], marks: &[char], out: &mut String) -> Option<()> {
    if format.contains(&'%') { converted(number, format, out) } else { masked(number, format, marks, out) }
}

/// Copies text up to a `%` that is not doubled, and gives what follows that.
fn copy_up_to_conversion<'a>(mut format: &'a [char], out: &mut String) -> Option<&'a [char]> {
    loop {
        match format {
            [] => return None,
            [plain @ '%', '%', rest @ ..] | [plain @ ('\0'..'%' | '&'..), rest @ ..] => {
                out.push(*plain);
                format = rest;
            }
            ['%', rest @ ..] => return Some(rest),
        }
    }
}

fn take_while<'a>(text: &mut &'a [char], belongs: impl Fn(&char) -> bool) -> &'a [char] {
    let taken;
    (taken, *text) = text.split_at(text.iter().take_while(|character| belongs(character)).count());
    taken
}

fn take_size(text: &mut &[char]) -> Option<usize> {
    let more =
        |size: usize, digit: &char| Some(10 * size + digit.to_digit(10)? as usize).filter(|size| *size <= MOST_DIGITS);
    take_while(text, char::is_ascii_digit).iter().try_fold(0, more)
}

fn converted(number: f64, format: &[char], out: &mut String) -> Option<()> {
    let mut rest = copy_up_to_conversion(format, out)?;
    let flags = take_while(&mut rest, |flag| matches!(flag, '+' | '-' | ' ' | '#' | '0'));
    let width = take_size(&mut rest)?;
    let precision = match rest.strip_prefix(&['.']) {
        Some(digits) => {
            rest = digits;
            take_size(&mut rest)?
        }
        None => 6,
    };
    let style = rest.split_off_first().filter(|style| matches!(style, 'f' | 'e' | 'E' | 'g' | 'G'))?;
    let has = |flag: char| flags.contains(&flag);

    let start = out.len();
    out.extend(if number.is_sign_negative() { Some('-') } else { ['+', ' '].into_iter().find(|sign| has(*sign)) });
    let first_digit = out.len();
    unsigned(number.abs(), style.to_ascii_lowercase(), precision, has('#'), out);
    if style.is_ascii_uppercase() {
        out[first_digit..].make_ascii_uppercase();
    }
    let (place, filler) = match () {
        () if has('-') => (out.len(), ' '),
        () if has('0') && number.is_finite() => (first_digit, '0'),
        () => (start, ' '),
    };
    (out.len() - start..width).for_each(|_| out.insert(place, filler));
    copy_up_to_conversion(rest, out).is_none().then_some(())
}

fn masked(number: f64, mask: &[char], marks: &[char], out: &mut String) -> Option<()> {
    let mut rest = mask;
    let whole = take_while(&mut rest, |place| matches!(place, '#' | ','));
    let fraction = if rest.is_empty() { rest } else { rest.strip_prefix(&['.'])? };
    if mask.len() > MOST_DIGITS || fraction.iter().any(|place| *place != '#') {
        return None;
    }
    let (comma, point) = if let [comma, point, ..] = *marks { (comma, point) } else { (',', '.') };
    let scaled = truncate(number.abs() * 10f64.powi(fraction.len() as i32) + 0.5);
    let start = out.len();
    fixed(scaled, 0, out);
    let zeros = (fraction.len() + usize::from(!whole.is_empty())).saturating_sub(out.len() - start);
    let mut digits = out[start..].chars().rev().chain(std::iter::repeat_n('0', zeros)).peekable();
    let mut sign = (number < 0.0 && scaled > 0.0).then_some('-');
    let place = |place: &char| match place {
        '.' => point,
        _ if digits.peek().is_none() => sign.take().unwrap_or(' '),
        ',' => comma,
        _ => digits.next().unwrap_or(' '),
    };
    let backwards: Vec<char> = mask.iter().rev().map(place).collect();
    let fits = digits.next().is_none() && sign.is_none() && scaled.is_finite();
    out.truncate(start);
    if fits {
        out.extend(backwards.iter().rev());
    } else {
        out.extend(mask);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_give_the_digits_and_the_exponent_that_the_library_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..40_000 {
            let number = match round % 4 {
                0 => f64::from(random.u32(..100_000)) / f64::from(1 << random.u32(..12)),
                1 => 10_f64.powi(random.i32(-5..20)) * (1.0 - 5.0 / 10_f64.powi(random.i32(1..18))),
                2 => random.f64() * 10_f64.powi(random.i32(-25..22)),
                _ => f64::from_bits(random.u64(..f64::INFINITY.to_bits())),
            };
            let (decimals, mut text) = (random.usize(..22), String::new());
            fixed(number, decimals, &mut text);
            assert_eq!(text, format!("{number:.decimals$}"));
            assert_eq!(exponent_of(number, decimals + 1), scientific(number, decimals).1, "{number:e}, {decimals}");
        }
    }
}

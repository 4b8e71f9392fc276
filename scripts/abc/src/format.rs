//! Numbers to text and back, as C and Yabasic do it.

use std::fmt::Write;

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
        let _ = write!(out, "{}", number as i32);
    } else {
        general(number, out);
    }
}

/// `%g`, as `str$` shows a number.
pub fn general(number: f64, out: &mut String) {
    if f64::from(number as u32).to_bits() == number.to_bits() && number < 1e6 {
        let _ = write!(out, "{}", number as u32);
    } else {
        out.push_str(if number.is_sign_negative() { "-" } else { "" });
        out.push_str(&unsigned(number.abs(), 'g', 6, false));
    }
}

fn unsigned(number: f64, style: char, precision: usize, keep_zeros: bool) -> String {
    let scientific = |decimals: usize| {
        let text = format!("{number:.decimals$e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        (mantissa.to_owned(), exponent.parse::<i32>().unwrap_or(0))
    };
    let (mut digits, exponent) = match style {
        _ if !number.is_finite() => return number.to_string().to_lowercase(),
        'f' => (format!("{number:.precision$}"), None),
        'e' => (scientific(precision).0, Some(scientific(precision).1)),
        _ => match scientific(precision.max(1) - 1) {
            (_, exponent) if (-4..precision.max(1) as i32).contains(&exponent) => {
                (format!("{number:.*}", (precision.max(1) as i32 - 1 - exponent) as usize), None)
            }
            (mantissa, exponent) => (mantissa, Some(exponent)),
        },
    };
    if style == 'g' && !keep_zeros && digits.contains('.') {
        digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
    } else if keep_zeros && !digits.contains('.') {
        digits.push('.');
    }
    exponent.map_or(digits.clone(), |exponent| format!("{digits}e{exponent:+03}"))
}

/// `format` is a mask such as `##.##`, or has one conversion of C such as `%05.1f`. `marks` holds the characters to
/// use for a mask's comma and point. `None` if it is neither.
pub fn formatted(number: f64, format: &str, marks: &[char]) -> Option<String> {
    if format.contains('%') { converted(number, format) } else { masked(number, format, marks) }
}

fn converted(number: f64, format: &str) -> Option<String> {
    let start = format.replace("%%", "  ").find('%')?;
    let (before, specification) = (&format[..start], &format[start + 1..]);
    let (options, rest) = specification.split_at(specification.find(|c: char| !"+- #.0123456789".contains(c))?);
    let style = rest.chars().next().filter(|style| "feEgG".contains(*style))?;
    let (flags, sizes) = options.split_at(options.find(|c| !"+- #0".contains(c)).unwrap_or(options.len()));
    let (width, precision) = sizes.split_once('.').unwrap_or((sizes, "6"));
    let size = |digits: &str| format!("0{digits}").parse().ok().filter(|size| *size <= MOST_DIGITS);
    let (width, after) = (size(width)?, Some(&rest[1..]).filter(|after| !after.replace("%%", "").contains('%'))?);
    let digits = unsigned(number.abs(), style.to_ascii_lowercase(), size(precision)?, flags.contains('#'));
    let digits = if style.is_ascii_uppercase() { digits.to_uppercase() } else { digits };
    let positive = ["+", " "].into_iter().find(|sign| flags.contains(sign)).unwrap_or("");
    let sign = if number.is_sign_negative() { "-" } else { positive };
    let field = if flags.contains('-') {
        format!("{:<width$}", format!("{sign}{digits}"))
    } else if flags.contains('0') && number.is_finite() {
        format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len()))
    } else {
        format!("{:>width$}", format!("{sign}{digits}"))
    };
    Some(format!("{}{field}{}", before.replace("%%", "%"), after.replace("%%", "%")))
}

fn masked(number: f64, mask: &str, marks: &[char]) -> Option<String> {
    let (whole, fraction) = mask.split_once('.').unwrap_or((mask, ""));
    if mask.len() > MOST_DIGITS || whole.contains(|c| c != '#' && c != ',') || fraction.contains(|c| c != '#') {
        return None;
    }
    let (comma, point) = if let [comma, point, ..] = *marks { (comma, point) } else { (',', '.') };
    let scaled = (number.abs() * 10f64.powi(fraction.len() as i32) + 0.5).floor();
    let digits = format!("{scaled:00$.0}", fraction.len() + usize::from(!whole.is_empty()));
    let mut digits = digits.chars().rev().peekable();
    let mut sign = (number < 0.0 && scaled > 0.0).then_some('-');
    let place = |place: char| match place {
        '.' => point,
        _ if digits.peek().is_none() => sign.take().unwrap_or(' '),
        ',' => comma,
        _ => digits.next().unwrap_or(' '),
    };
    let backwards: Vec<char> = mask.chars().rev().map(place).collect();
    let fits = digits.next().is_none() && sign.is_none() && scaled.is_finite();
    Some(if fits { backwards.iter().rev().collect() } else { mask.to_owned() })
}

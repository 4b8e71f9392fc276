//! Arithmetic.

use super::Body::{Binary, BinaryOp, Native, Unary, UnaryOp};
use super::Function;
use crate::bytecode::{Op, Site};
use crate::machine::{Machine, Outcome, failure};

pub const FUNCTIONS: &[Function] = &[
    ("abs", "n", Unary(f64::abs)),
    ("acos", "n", Unary(f64::acos)),
    ("and", "nn", Binary(|a, b| f64::from(bits(a) & bits(b)))),
    ("asin", "n", Unary(f64::asin)),
    ("atan", "n", Unary(f64::atan)),
    ("atan", "nn", Binary(f64::atan2)),
    ("bitnot", "n", Unary(|a| f64::from(!bits(a)))),
    ("ceil", "n", Unary(f64::ceil)),
    ("cos", "n", Unary(f64::cos)),
    ("eor", "nn", Binary(exclusive_or)),
    ("exp", "n", Unary(f64::exp)),
    ("floor", "n", Unary(f64::floor)),
    ("frac", "n", Unary(|a| a - truncate(a))),
    ("int", "n", UnaryOp(Op::Truncate)),
    ("log", "n", Unary(f64::ln)),
    ("log", "nn", Binary(|a, base| a.ln() / base.ln())),
    ("max", "nn", Binary(f64::max)),
    ("min", "nn", Binary(f64::min)),
    ("mod", "nn", BinaryOp(Op::Modulo)),
    ("or", "nn", Binary(|a, b| f64::from(bits(a) | bits(b)))),
    ("ran", "|n", Native(random)),
    ("round", "n", Unary(f64::round)),
    ("shl", "nn", Binary(|a, by| f64::from(bits(a).wrapping_shl(bits(by))))),
    ("shr", "nn", Binary(|a, by| f64::from(bits(a).wrapping_shr(bits(by))))),
    ("sig", "n", Unary(|a| f64::from(a > 0.0) - f64::from(a < 0.0))),
    ("sin", "n", Unary(f64::sin)),
    ("sqr", "n", Unary(|a| a * a)),
    ("sqrt", "n", Unary(f64::sqrt)),
    ("tan", "n", Unary(f64::tan)),
    ("xor", "nn", Binary(exclusive_or)),
];

pub fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" => Some(std::f64::consts::PI),
        "euler" => Some(std::f64::consts::E),
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ => None,
    }
}

fn bits(number: f64) -> u32 {
    number as i64 as u32
}

fn exclusive_or(a: f64, b: f64) -> f64 {
    f64::from(bits(a) ^ bits(b))
}

/// From this on, a number has no room for a fraction.
const LEAST_WITHOUT_FRACTION: f64 = (1_u64 << 52) as f64;

/// Without a call into the C library, which `trunc` is on most targets.
#[inline(always)]
pub fn truncate(number: f64) -> f64 {
    let size = number.abs();
    let nearest = size + LEAST_WITHOUT_FRACTION - LEAST_WITHOUT_FRACTION;
    let whole = nearest - if nearest > size { 1.0 } else { 0.0 };
    if size < LEAST_WITHOUT_FRACTION { whole.copysign(number) } else { number }
}

/// The number, if it is a whole one that fits. Quicker than a cast, which has to saturate.
#[inline(always)]
pub fn small_whole(number: f64) -> Option<u32> {
    let low = (number + LEAST_WITHOUT_FRACTION).to_bits() as u32;
    (f64::from(low) == number).then_some(low)
}

#[inline(always)]
pub fn modulo(a: f64, b: f64) -> f64 {
    // Check digits and counters divide small whole numbers, which is quicker without fractions.
    match (small_whole(a), small_whole(b)) {
        (Some(a), Some(b @ 1..)) => f64::from(a % b),
        _ if b == 0.0 => a,
        _ => a - b * truncate(a / b),
    }
}

/// Division by zero gives the largest number, and no error.
#[inline(always)]
pub fn divide(a: f64, b: f64) -> f64 {
    if b.abs() < f64::MIN_POSITIVE { f64::MAX } else { a / b }
}

pub fn power(machine: &mut Machine, site: &Site) -> Outcome {
    let (base, exponent) = (machine.number(site, 0), machine.number(site, 1));
    if base < 0.0 && exponent != truncate(exponent) {
        return Err(failure("the result is not a real number"));
    }
    machine.give(site, base.powf(exponent))
}

fn random(machine: &mut Machine, site: &Site) -> Outcome {
    let range = site.arguments.first().map_or(1.0, |range| machine.get(range.slot));
    machine.give(site, fastrand::f64() * range)
}

#[cfg(test)]
mod tests {
    use super::{modulo, truncate};

    #[test]
    fn truncating_is_that_of_the_library() {
        for near in [0.0, 0.5, 1.0, 1.5, 2.5, 4e15, 2_f64.powi(52), 1e19, f64::INFINITY] {
            for number in [near, near.next_down(), near.next_up()].into_iter().flat_map(|number| [number, -number]) {
                assert_eq!(truncate(number).to_bits(), number.trunc().to_bits(), "{number}");
            }
        }
    }

    #[test]
    fn a_remainder_has_the_sign_of_the_dividend_whichever_way_it_is_worked_out() {
        let cases = [
            (7.0, 3.0, 1.0),
            (-7.0, 3.0, -1.0),
            (7.0, -3.0, 1.0),
            (7.5, 2.0, 1.5),
            (7.0, 2.5, 2.0),
            (7.0, 0.0, 7.0),
            (4_294_967_295.0, 10.0, 5.0),
            (4_294_967_296.0, 10.0, 6.0),
            (7.0, 4_294_967_296.0, 7.0),
        ];
        for (a, b, expected) in cases {
            assert_eq!(modulo(a, b), expected, "{a} mod {b}");
        }
        assert!(modulo(f64::NAN, 3.0).is_nan());
    }
}

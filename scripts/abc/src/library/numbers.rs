//! Arithmetic.

use super::Body::{Binary, Native, Unary};
use super::Function;
use crate::bytecode::Site;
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
    ("int", "n", Unary(truncate)),
    ("log", "n", Unary(f64::ln)),
    ("log", "nn", Binary(|a, base| a.ln() / base.ln())),
    ("max", "nn", Binary(f64::max)),
    ("min", "nn", Binary(f64::min)),
    ("mod", "nn", Binary(modulo)),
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

/// Without a call into the C library, which `trunc` is on most targets.
fn truncate(number: f64) -> f64 {
    if number.abs() < 1e18 { (number as i64 as f64).copysign(number) } else { number }
}

fn modulo(a: f64, b: f64) -> f64 {
    if b == 0.0 { a } else { a - b * truncate(a / b) }
}

/// Division by zero gives the largest number, and no error.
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

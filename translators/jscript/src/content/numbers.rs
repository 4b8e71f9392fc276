//! Decimal arithmetic, counters and the ways to write their results.

use barcode::check;
use rust_decimal::prelude::ToPrimitive;
use rust_decimal::{Decimal, RoundingStrategy};

use super::{Evaluator, Halt};
use crate::fault::quoted;
use crate::syntax::Call;

const DIGITS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// What `[C:]`, `[D:]` and `[R:]` say. They hold for their whole field, wherever they stand in it.
#[derive(Clone, Default)]
pub struct Notation {
    fill: Option<String>,
    base: Option<u32>,
    digits: usize,
    decimals: Option<u32>,
    rounding: Option<RoundingStrategy>,
}

impl Notation {
    /// Pads a number to the digits asked for, and puts the fill character in place of its leading zeros.
    pub fn filled(&self, number: &str) -> String {
        let Some(fill) = &self.fill else { return number.to_owned() };
        let (sign, unsigned) = number.strip_prefix('-').map_or(("", number), |rest| ("-", rest));
        let whole = unsigned.find('.').unwrap_or(unsigned.len());
        let zeros = (unsigned.len() - unsigned.trim_start_matches('0').len()).min(whole.saturating_sub(1));
        let lacking = self.digits.saturating_sub(unsigned.len() - usize::from(whole < unsigned.len()));
        let (padding, digits) = (fill.repeat(zeros + lacking), &unsigned[zeros..]);
        if fill == "0" { format!("{sign}{padding}{digits}") } else { format!("{padding}{sign}{digits}") }
    }

    fn rounded(&self, number: Decimal) -> String {
        let decimals = self.decimals.unwrap_or(2);
        let mut number = number.round_dp_with_strategy(decimals, self.rounding.unwrap_or(RoundingStrategy::ToZero));
        number.set_sign_negative(number.is_sign_negative() && !number.is_zero());
        number.rescale(decimals);
        number.to_string()
    }
}

pub fn note(evaluator: &mut Evaluator, call: &Call) -> Result<(), Halt> {
    let list = call.list();
    let mut within = |index: usize, low: i64, high: i64| match evaluator.optional_integer(call, list.get(index))? {
        Some(number) if !(low..=high).contains(&number) => {
            Err(evaluator.refuse(call, format!("expected a number from {low} to {high}, found {number}")))
        }
        number => Ok(number.map(|number| number as u32)),
    };
    match call.name.as_str() {
        "C" => {
            evaluator.current.notation.base = within(1, 2, 36)?;
            evaluator.current.notation.fill = Some(list.first().unwrap_or(&"").chars().take(1).collect());
        }
        "D" => {
            let (digits, decimals) = (within(0, 0, 99)?, within(1, 0, 20)?);
            let notation = &mut evaluator.current.notation;
            (notation.digits, notation.decimals) = (digits.unwrap_or(0) as usize, decimals);
        }
        "R" => {
            evaluator.current.notation.rounding = Some(match call.arguments.trim() {
                "n" => RoundingStrategy::ToZero,
                "u" => RoundingStrategy::ToPositiveInfinity,
                "d" => RoundingStrategy::ToNegativeInfinity,
                "m" => RoundingStrategy::MidpointAwayFromZero,
                _ => return Err(evaluator.refuse(call, "the rounding is one of n, u, d and m")),
            });
        }
        _ => {}
    }
    Ok(())
}

/// The number that a text starts with, as in `300 g` or `44,80`. No text at all is zero.
fn leading_number(text: &str) -> Option<Decimal> {
    let text = text.trim();
    let (sign, rest) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let numeral = rest.trim_start().split(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').next().unwrap_or("");
    // Of two different marks the last is the decimal one, and the other groups thousands.
    let last = numeral.rfind(['.', ',']).filter(|&at| numeral.matches(&numeral[at..=at]).count() == 1);
    let (whole, fraction) = last.map_or((numeral, ""), |at| (&numeral[..at], &numeral[at + 1..]));
    let whole = whole.replace(['.', ','], "");
    if whole.is_empty() && fraction.is_empty() {
        return text.is_empty().then_some(Decimal::ZERO);
    }
    let fraction = &fraction[..fraction.len().min(28)];
    let number: Decimal = format!("0{}.{fraction}0", whole.trim_start_matches('0')).parse().ok()?;
    Some(if sign == "-" { -number } else { number }.normalize())
}

impl Evaluator<'_> {
    pub(super) fn number(&mut self, call: &Call, word: &str) -> Result<Decimal, Halt> {
        let text = self.operand(call, word)?;
        leading_number(&text).ok_or_else(|| self.refuse(call, format!("{} is no field or number", quoted(&text))))
    }

    pub(super) fn integer(&mut self, call: &Call, word: &str) -> Result<i64, Halt> {
        self.number(call, word)?.trunc().to_i64().ok_or_else(|| self.refuse(call, "the number is too large"))
    }

    pub(super) fn optional_integer(&mut self, call: &Call, word: Option<&&str>) -> Result<Option<i64>, Halt> {
        word.filter(|word| !word.trim().is_empty()).map(|word| self.integer(call, word)).transpose()
    }

    fn numbers(&mut self, call: &Call) -> Result<(Decimal, Vec<Decimal>), Halt> {
        let mut all = call.list().iter().map(|word| self.number(call, word)).collect::<Result<Vec<_>, _>>()?;
        if all.is_empty() { Err(self.refuse(call, "the operands are missing")) } else { Ok((all.remove(0), all)) }
    }
}

pub fn arithmetic(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let operation = match call.name.as_str() {
        "+" => Decimal::checked_add,
        "-" => Decimal::checked_sub,
        "*" => Decimal::checked_mul,
        "/" => Decimal::checked_div,
        _ => Decimal::checked_rem,
    };
    let (first, others) = evaluator.numbers(call)?;
    let result = others.into_iter().try_fold(first, operation);
    let result =
        result.ok_or_else(|| evaluator.refuse(call, "division by zero, or a result of more than 28 digits"))?;
    let notation = &evaluator.current.notation;
    Ok(notation.filled(&notation.rounded(result)))
}

pub fn comparison(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let (first, others) = evaluator.numbers(call)?;
    let holds = match call.name.as_str() {
        "|" => !first.is_zero() || others.iter().any(|other| !other.is_zero()),
        "&" => !first.is_zero() && others.iter().all(|other| !other.is_zero()),
        "<" => others.iter().all(|other| first < *other),
        ">" => others.iter().all(|other| first > *other),
        _ => others.iter().all(|other| first == *other),
    };
    Ok(u8::from(holds).to_string())
}

pub fn check_character(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let data = evaluator.operand(call, &call.arguments)?;
    let check = match call.name.as_str() {
        "MOD10" => check::mod10(data.as_bytes()),
        "MOD36" => check::mod36(data.as_bytes()),
        _ => check::mod43(data.as_bytes()),
    };
    let check = check.ok_or_else(|| evaluator.refuse(call, format!("{} has no such check character", quoted(&data))));
    Ok(char::from(check?).to_string())
}

pub fn price(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let (amount, marks) = call.arguments.split_once(',').unwrap_or((&call.arguments, ""));
    let number = evaluator.number(call, amount)?;
    let number = evaluator.current.notation.rounded(number);
    let mut marks = marks.chars();
    let (thousands, decimal, for_whole) = (marks.next().unwrap_or(','), marks.next().unwrap_or('.'), marks.as_str());
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    let mut text = String::new();
    for (index, digit) in whole.char_indices() {
        text.push(digit);
        let after = whole.len() - index - 1;
        text.extend((digit != '-' && after > 0 && after % 3 == 0).then_some(thousands));
    }
    let is_whole = fraction.bytes().all(|digit| digit == b'0') && !for_whole.is_empty();
    let fraction = if is_whole { for_whole } else { fraction };
    Ok(if fraction.is_empty() { text } else { format!("{text}{decimal}{fraction}") })
}

fn written(mut number: u128, alphabet: &[char]) -> String {
    let (mut digits, base) = (Vec::new(), alphabet.len() as u128);
    while number > 0 || digits.is_empty() {
        digits.push(alphabet[(number % base) as usize]);
        number /= base;
    }
    digits.iter().rev().collect()
}

pub fn serial(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let (list, base) = (call.list(), evaluator.current.notation.base.unwrap_or(10));
    let start = evaluator.operand(call, list.first().filter(|start| !start.trim().is_empty()).unwrap_or(&"1"))?;
    let start = start.trim();
    // A start that was calculated has decimals.
    let start = start.split_once('.').filter(|(_, zeros)| zeros.bytes().all(|b| b == b'0')).map_or(start, |s| s.0);
    let step = evaluator.optional_integer(call, list.get(1))?.unwrap_or(1);
    let each = evaluator.optional_integer(call, list.get(2))?.unwrap_or(1).max(1) as u64;
    let printed = evaluator.field().printed;
    if step != 0 {
        evaluator.changes_after(each - printed % each);
    }
    let first = i128::from_str_radix(start, base).ok();
    let number = first.and_then(|first| first.checked_add(i128::from(step) * i128::from(printed / each)));
    let number = number.ok_or_else(|| evaluator.refuse(call, format!("{} cannot start a counter", quoted(start))))?;
    let width = start.trim_start_matches(['+', '-']).len();
    // The manual's hexadecimal counter starts again after F. Of decimal ones it says no such thing.
    let round = i128::from(base).checked_pow(width.max(evaluator.current.notation.digits) as u32);
    let number = round.filter(|_| base != 10).map_or(number, |round| number.rem_euclid(round));
    let digits = written(number.unsigned_abs(), &DIGITS.chars().take(base as usize).collect::<Vec<_>>());
    let sign = if number < 0 { "-" } else { "" };
    Ok(evaluator.current.notation.filled(&format!("{sign}{digits:0>width$}")))
}

pub fn rebase(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let alphabet = |name: &str| -> Option<Vec<char>> {
        let digits = match name.trim() {
            "B" => &DIGITS[..2],
            "O" => &DIGITS[..8],
            "D" => &DIGITS[..10],
            "H" => &DIGITS[..16],
            "A" => DIGITS,
            own => own.strip_prefix("U:")?,
        };
        Some(digits.chars().collect()).filter(|digits: &Vec<char>| digits.len() > 1)
    };
    let [from, to, source] = call.list()[..] else {
        return Err(evaluator.refuse(call, "expected two bases and a field"));
    };
    let (from, to) = alphabet(from).zip(alphabet(to)).ok_or_else(|| evaluator.refuse(call, "this is not a base"))?;
    let text = evaluator.operand(call, source)?;
    let number = text.trim().chars().try_fold(0u128, |sum, digit| {
        let value =
            [digit, digit.to_ascii_uppercase()].iter().find_map(|digit| from.iter().position(|d| d == digit))?;
        sum.checked_mul(from.len() as u128)?.checked_add(value as u128)
    });
    let number =
        number.ok_or_else(|| evaluator.refuse(call, format!("{} is no number in that base", quoted(&text))))?;
    Ok(evaluator.current.notation.filled(&written(number, &to)))
}

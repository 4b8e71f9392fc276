//! Strings of bits or modules, most significant first.

pub trait Bits {
    /// Appends the lowest `count` bits of `value`.
    fn put(&mut self, value: u32, count: usize);
}

impl Bits for Vec<bool> {
    fn put(&mut self, value: u32, count: usize) {
        self.extend((0..count).rev().map(|bit| value >> bit & 1 == 1));
    }
}

/// The number that up to 32 bits spell.
pub fn value(bits: &[bool]) -> u32 {
    bits.iter().fold(0, |value, &bit| value << 1 | u32::from(bit))
}

/// The number that up to nine ASCII digits spell.
pub fn decimal(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}

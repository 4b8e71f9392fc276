//! Aztec's Reed-Solomon check words. Those of anyd took longer than all the rest of a label.

/// For words of `bits` bits: 4 in the mode message, else 6, 8, 10 or 12. With their check words, they are fewer
/// than 2^bits.
pub(super) fn check_words(words: &[u16], count: usize, bits: usize) -> Vec<u16> {
    let field = Field::new(bits);
    let factors = field.generator(count);
    let mut rest = [words, &vec![0; count]].concat();
    for at in 0..words.len() {
        let lead = field.logarithms[usize::from(rest[at])];
        rest[at + 1..].iter_mut().zip(&factors).for_each(|(word, &factor)| *word ^= field.power(lead, factor));
    }
    rest.split_off(words.len())
}

struct Field {
    /// Twice over, so that the sum of two logarithms needs no reduction.
    powers: Vec<u16>,
    /// That of zero lies beyond the powers.
    logarithms: Vec<u16>,
}

impl Field {
    fn new(bits: usize) -> Field {
        let polynomial = match bits {
            4 => 0x13,
            6 => 0x43,
            8 => 0x12d,
            10 => 0x409,
            _ => 0x1069,
        };
        let doubled = |value: &u16| Some(if value >> (bits - 1) == 1 { value << 1 ^ polynomial } else { value << 1 });
        let powers: Vec<u16> = std::iter::successors(Some(1), doubled).take((1 << bits) - 1).collect();
        let mut logarithms = vec![u16::MAX; 1 << bits];
        powers.iter().zip(0..).for_each(|(&power, exponent)| logarithms[usize::from(power)] = exponent);
        Field { powers: powers.repeat(2), logarithms }
    }

    /// The logarithms of the coefficients of (x + a^1) … (x + a^count), from the second highest power down. By Gauss's
    /// binomial theorem, the k-th is the one before it times a^k (1 + a^(count + 1 - k)) / (1 + a^k).
    fn generator(&self, count: usize) -> Vec<u16> {
        let order = self.powers.len() / 2;
        let one_more = |exponent: usize| usize::from(self.logarithms[usize::from(self.powers[exponent] ^ 1)]);
        let next = |logarithm: &mut usize, k: usize| {
            *logarithm = (*logarithm + k + one_more(count + 1 - k) + order - one_more(k)) % order;
            Some(*logarithm as u16)
        };
        (1..=count).scan(0, next).collect()
    }

    /// The product of the numbers with these logarithms.
    fn power(&self, first: u16, second: u16) -> u16 {
        self.powers.get(usize::from(first) + usize::from(second)).copied().unwrap_or(0)
    }
}

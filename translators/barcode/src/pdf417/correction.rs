//! PDF417's Reed-Solomon check words. Those of anyd took longer than drawing all of a label's text.

const MODULUS: u32 = 929;

/// At most 928 words, each below 929.
pub(super) fn check_words(words: &[u32], count: usize) -> Vec<u32> {
    let factors = generator(count);
    let mut rest = [words, &vec![0; count]].concat();
    for at in 0..words.len() {
        let lead = negated(rest[at]);
        // A word gathers fewer than 929 products below 929², which fits without being reduced.
        rest[at + 1..].iter_mut().zip(&factors[1..]).for_each(|(word, factor)| *word += lead * factor);
    }
    rest[words.len()..].iter().copied().map(negated).collect()
}

/// The product of x - 3^1 to x - 3^count, highest power first.
fn generator(count: usize) -> Vec<u32> {
    let mut factors = vec![0; count + 1];
    factors[0] = 1;
    let mut root = 1;
    for degree in 1..=count {
        root = root * 3 % MODULUS;
        for at in (1..=degree).rev() {
            factors[at] = (factors[at] + factors[at - 1] * (MODULUS - root)) % MODULUS;
        }
    }
    factors
}

fn negated(word: u32) -> u32 {
    (MODULUS - word % MODULUS) % MODULUS
}

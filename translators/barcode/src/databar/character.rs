//! The widths of DataBar's symbol characters. A value numbers the possible width sequences in dictionary order.

/// The first value of a group, the number of sequences in its faster-changing half, and the modules and the widest
/// element of its odd half.
type Group = (u32, u32, u8, u8);

pub struct CharacterSet {
    modules: u8,
    /// In each of the odd and the even half.
    elements: u8,
    odd_changes_faster: bool,
    /// Which half must have a narrow element.
    narrow_in_odd: bool,
    groups: &'static [Group],
}

pub const OUTSIDE: CharacterSet = CharacterSet {
    modules: 16,
    elements: 4,
    odd_changes_faster: false,
    narrow_in_odd: false,
    groups: &[(0, 1, 12, 8), (161, 10, 10, 6), (961, 34, 8, 4), (2015, 70, 6, 3), (2715, 126, 4, 1)],
};

pub const INSIDE: CharacterSet = CharacterSet {
    modules: 15,
    elements: 4,
    odd_changes_faster: true,
    narrow_in_odd: true,
    groups: &[(0, 4, 5, 2), (336, 20, 7, 4), (1036, 48, 9, 6), (1516, 81, 11, 8)],
};

pub const LIMITED: CharacterSet = CharacterSet {
    modules: 26,
    elements: 7,
    odd_changes_faster: false,
    narrow_in_odd: false,
    groups: &[
        (0, 28, 17, 6),
        (183_064, 728, 13, 5),
        (820_064, 6454, 9, 3),
        (1_000_776, 203, 15, 5),
        (1_491_021, 2408, 11, 4),
        (1_979_845, 1, 19, 8),
        (1_996_939, 16632, 7, 1),
    ],
};

pub const EXPANDED: CharacterSet = CharacterSet {
    modules: 17,
    elements: 4,
    odd_changes_faster: false,
    narrow_in_odd: true,
    groups: &[(0, 4, 12, 7), (348, 20, 10, 5), (1388, 52, 8, 4), (2948, 104, 6, 3), (3988, 204, 4, 1)],
};

impl CharacterSet {
    pub fn widths(&self, value: u32) -> Vec<u8> {
        let (first, faster, modules, widest) = self.groups[self.groups.partition_point(|group| group.0 <= value) - 1];
        let (slow, fast) = ((value - first) / faster, (value - first) % faster);
        let (odd, even) = if self.odd_changes_faster { (fast, slow) } else { (slow, fast) };
        interleave(
            sequence(odd, modules, self.elements, widest, self.narrow_in_odd),
            sequence(even, self.modules - modules, self.elements, 9 - widest, !self.narrow_in_odd),
        )
    }
}

pub fn interleave(odd: Vec<u8>, even: Vec<u8>) -> Vec<u8> {
    odd.into_iter().zip(even).flat_map(<[u8; 2]>::from).collect()
}

/// The sequence with this number among those of so many modules and elements.
pub fn sequence(number: u32, mut modules: u8, elements: u8, widest: u8, mut needs_narrow: bool) -> Vec<u8> {
    let mut number = i64::from(number);
    let mut widths = Vec::with_capacity(elements.into());
    for left in (1..elements).rev() {
        for width in 1..=widest {
            let count =
                |narrowest| compositions(i64::from(modules) - i64::from(width), left.into(), narrowest, widest.into());
            let sequences = count(1) - if needs_narrow && width > 1 { count(2) } else { 0 };
            if number < sequences {
                widths.push(width);
                modules -= width;
                needs_narrow &= width > 1;
                break;
            }
            number -= sequences;
        }
    }
    widths.push(modules);
    widths
}

/// The ways to write `total` as a sum of so many parts within bounds, by inclusion and exclusion.
fn compositions(total: i64, parts: i64, least: i64, most: i64) -> i64 {
    let choose = |n: i64, k: i64| if n < k { 0 } else { (0..k).fold(1, |ways, i| ways * (n - i) / (i + 1)) };
    let with_too_big = |count: i64| choose(total - parts * least - count * (most - least + 1) + parts - 1, parts - 1);
    (0..=parts).map(|count| (1 - count % 2 * 2) * choose(parts, count) * with_too_big(count)).sum()
}

/// The widths weighted by successive powers of three, from `first_power` on.
pub fn checksum(widths: &[u8], first_power: usize, modulus: u32) -> u32 {
    let weights = std::iter::successors(Some(1), |weight| Some(weight * 3 % modulus)).skip(first_power);
    widths.iter().zip(weights).map(|(&width, weight)| u32::from(width) * weight).sum::<u32>() % modulus
}

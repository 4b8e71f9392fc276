//! A number of bytes as the file writes it: `67108864` or `"64 MiB"`.

use std::fmt;

use serde::{Deserializer, de};

const UNITS: [(&str, u64); 9] = [
    ("B", 1),
    ("KiB", 1 << 10),
    ("MiB", 1 << 20),
    ("GiB", 1 << 30),
    ("TiB", 1 << 40),
    ("kB", 1_000),
    ("MB", 1_000_000),
    ("GB", 1_000_000_000),
    ("TB", 1_000_000_000_000),
];

/// For `#[serde(deserialize_with = "byte_size")]`.
pub(super) fn byte_size<'de, D: Deserializer<'de>, T: TryFrom<u64>>(source: D) -> Result<T, D::Error> {
    let bytes = source.deserialize_any(ByteSize)?;
    T::try_from(bytes).map_err(|_| de::Error::custom(format!("{bytes} bytes are too many for this machine")))
}

struct ByteSize;

impl de::Visitor<'_> for ByteSize {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let units = UNITS.map(|(name, _)| name).join(", ");
        write!(f, "a number of bytes, or a size such as \"64 MiB\" in one of {units}")
    }

    fn visit_u64<E: de::Error>(self, bytes: u64) -> Result<u64, E> {
        Ok(bytes)
    }

    fn visit_i64<E: de::Error>(self, bytes: i64) -> Result<u64, E> {
        bytes.try_into().map_err(|_| E::invalid_value(de::Unexpected::Signed(bytes), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<u64, E> {
        parse(text).ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

/// Part of a byte is dropped.
fn parse(text: &str) -> Option<u64> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let (_, unit_bytes) = UNITS.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim_start()))?;
    let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
    let digits: u128 = [whole, decimals].concat().parse().ok()?;
    let scale = 10u128.checked_pow(decimals.len().try_into().ok()?)?;
    (digits.checked_mul(unit_bytes.into())? / scale).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::super::Limits;

    fn spool_bytes(value: &str) -> Result<u64, String> {
        let limits = toml::from_str::<Limits>(&format!("fields = 5\nspool_bytes = {value}"));
        limits.map(|limits| limits.spool_bytes).map_err(|error| error.to_string())
    }

    #[test]
    fn a_size_is_a_number_or_has_a_unit() {
        for (value, bytes) in [
            ("400_000", 400_000),
            ("0", 0),
            ("'64 MiB'", 67_108_864),
            ("'64KiB'", 65_536),
            ("'1.5 GiB'", 1_610_612_736),
            ("'2 mb'", 2_000_000),
            ("'512 B'", 512),
        ] {
            assert_eq!(spool_bytes(value), Ok(bytes), "{value}");
        }
    }

    #[test]
    fn anything_else_is_refused_at_its_place() {
        for value in ["-1", "1.5", "true", "''", "'64'", "'MiB'", "'64 M'", "'-1 MiB'", "'1.2.3 MB'", "'16777216 TiB'"]
        {
            let error = spool_bytes(value).unwrap_err();
            assert!(error.contains("line 2, column 15") && error.contains("such as \"64 MiB\""), "{error}");
        }
    }

    #[test]
    fn every_key_in_bytes_takes_a_unit() {
        let unknown = toml::from_str::<Limits>("x = 1").unwrap_err().to_string();
        let keys: Vec<&str> = unknown.split('`').filter(|key| key.ends_with("_bytes")).collect();
        assert!(keys.contains(&"job_bytes"), "{unknown}");
        for key in keys {
            let limits = toml::from_str::<Limits>(&format!("{key} = '3 KiB'")).unwrap();
            assert!(format!("{limits:?}").contains(&format!(" {key}: 3072")), "{key}");
        }
    }
}

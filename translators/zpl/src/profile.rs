//! Reads what a Zebra printer says about itself in its answers to `~HI` and `^HH`.

use label::{Profile, Resolution};

pub(crate) const QUERY: &[u8] = b"~HI^XA^HH^XZ";

pub(crate) fn parse(reply: &[u8], grid: Resolution) -> Profile {
    let text = String::from_utf8_lossy(reply);
    let mut profile = Profile::default();
    if let Some((model, resolution)) = text.split('\x02').find_map(identification) {
        profile.model = Some(model.to_owned());
        profile.resolution = resolution;
    }
    // Each line of the configuration has a value and then its name, as in `832 8/MM FULL     RESOLUTION`.
    let dots = |name: &str| {
        let line = text.lines().find_map(|line| line.trim_end().strip_suffix(name))?;
        let dots: u16 = line.trim_start_matches('\x02').split_whitespace().next()?.parse().ok()?;
        (dots > 0).then(|| grid.length(dots))
    };
    profile.head_width = dots("RESOLUTION");
    profile.label_length = dots("LABEL LENGTH");
    profile
}

/// The answer to `~HI` has the model, the firmware's version, the dots per millimetre and the memory.
fn identification(frame: &str) -> Option<(&str, Option<Resolution>)> {
    let fields: Vec<&str> = frame.split_once('\x03')?.0.split(',').map(str::trim).collect();
    let [model, version, dots_per_mm, _, ..] = fields[..] else { return None };
    let dpi = match dots_per_mm {
        "6" => Some(152.0),
        "8" => Some(203.0),
        "12" => Some(300.0),
        "24" => Some(600.0),
        _ => None,
    };
    version.starts_with('V').then(|| (model, dpi.and_then(Resolution::from_dpi)))
}

#[cfg(test)]
mod tests {
    use label::Length;

    use super::*;

    #[test]
    fn the_head_and_the_label_come_from_the_configuration_report() {
        let reply = "\x02ZT410-200dpi,V75.20.01Z,8,8176KB\x03\r\n\
                     \x02  +10.0               DARKNESS          \r\n  \
                     600                 PRINT WIDTH       \r\n  \
                     0406                LABEL LENGTH      \r\n  \
                     39.0IN   988MM      MAXIMUM LENGTH    \r\n  \
                     832 8/MM FULL       RESOLUTION        \r\n\x03";
        let profile = parse(reply.as_bytes(), Resolution::DPI_203);
        assert_eq!(profile.model.as_deref(), Some("ZT410-200dpi"));
        assert_eq!(profile.resolution, Some(Resolution::DPI_203));
        assert_eq!(profile.head_width, Some(Length::mm(104.0)));
        assert_eq!(profile.label_length, Some(Length::mm(50.75)));
    }

    #[test]
    fn a_late_status_answer_is_no_profile() {
        let status = b"\x02030,0,0,1218,000,0,0,0,000,0,0,0\x03\r\n\x021234,0\x03\r\n";
        assert_eq!(parse(status, Resolution::DPI_203), Profile::default());
    }
}

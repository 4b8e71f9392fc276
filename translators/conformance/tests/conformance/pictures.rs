//! Each job in `labels/` prints one label, dot for dot as in the PNG file beside it.

use std::fs;
use std::path::Path;

use label::{Bitmap, Environment};
use raster::ImageFormat;

use crate::language::Language;

const RENEW: &str = "RENEW_PICTURES";

pub fn labels_match_their_stored_pictures(language: &Language) {
    let jobs = language.label_files(language.name);
    assert!(!jobs.is_empty(), "labels/{0}/ has no file *.{0}", language.name);
    let mut faults: Vec<String> = jobs.iter().filter_map(|job| check(language, job).err()).collect();
    for picture in language.label_files("png") {
        if !jobs.contains(&picture.with_extension(language.name)) {
            faults.push(format!("{} has no job", picture.display()));
        }
    }
    assert!(faults.is_empty(), "{}\nIf the new pictures are right, run the test with {RENEW}=1.", faults.join("\n"));
}

fn check(language: &Language, job: &Path) -> Result<(), String> {
    let drawn = draw(language, job).map_err(|fault| format!("{}: {fault}", job.display()))?;
    let stored = job.with_extension("png");
    let Some(difference) = difference(&drawn, &stored) else { return Ok(()) };
    let png = raster::encode_png(&drawn, language.resolution).unwrap();
    if std::env::var_os(RENEW).is_some_and(|value| value == "1") {
        fs::write(&stored, png).unwrap();
        return Ok(());
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(language.name);
    let new = folder.join(stored.file_name().unwrap());
    fs::create_dir_all(&folder).unwrap();
    fs::write(&new, png).unwrap();
    Err(format!("{}: {difference}; the new picture is {}", stored.display(), new.display()))
}

fn draw(language: &Language, job: &Path) -> Result<Bitmap, String> {
    let output = language.read(Environment::new(language.resolution), &fs::read(job).unwrap());
    let side_effects = output.side_effects(|_| false);
    if !side_effects.is_empty() {
        return Err(format!("it does more than print: {side_effects:?}"));
    }
    match output.labels()[..] {
        [label] => raster::render(label).map_err(|error| error.to_string()),
        ref labels => Err(format!("it prints {} labels", labels.len())),
    }
}

/// Dots are compared, not files, so that a change in PNG compression fails nothing.
fn difference(drawn: &Bitmap, stored: &Path) -> Option<String> {
    let file = fs::read(stored).unwrap_or_default();
    let Ok(stored) = raster::decode_image(&file, ImageFormat::Png, 1 << 24, 0) else {
        return Some("it is missing or unreadable".to_owned());
    };
    if (drawn.width(), drawn.height()) != (stored.width(), stored.height()) {
        return Some(format!("the label is now {} by {} dots", drawn.width(), drawn.height()));
    }
    let dots: u32 = drawn.bytes().iter().zip(stored.bytes()).map(|(new, old)| (new ^ old).count_ones()).sum();
    (dots > 0).then(|| format!("{dots} dots differ"))
}

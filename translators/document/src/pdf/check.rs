//! Finds the damage that the interpreter would pass over: it draws what it can read, and a label may then lack its barcode.

use std::collections::HashSet;

use flate2::{Decompress, FlushDecompress, Status};
use hayro_interpret::hayro_syntax::object::{Array, Dict, Object, ObjectIdentifier, Stream};
use hayro_interpret::hayro_syntax::page::Page;
use hayro_interpret::hayro_syntax::{Filter, Pdf};

/// The error says what is wrong.
pub fn pages(pdf: &Pdf) -> Result<(), String> {
    let root = pdf.xref().get::<Dict>(pdf.xref().root_id());
    let stated = root.and_then(|root| root.get::<Dict>(b"Pages")?.get::<usize>(b"Count"));
    let found = pdf.pages().len();
    if found == 0 || stated.is_some_and(|stated| stated > found) {
        return Err(format!("{found} of its {} pages can be found", stated.unwrap_or(0)));
    }
    let mut seen = HashSet::new();
    for (number, page) in (1..).zip(pdf.pages().iter()) {
        if !has_contents(page) {
            return Err(format!("the content of page {number} cannot be read"));
        }
        if !has_objects(page.resources().x_objects.clone(), &mut seen) {
            return Err(format!("a picture or a form on page {number} cannot be read"));
        }
    }
    Ok(())
}

fn has_contents(page: &Page) -> bool {
    let is_readable = |stream: &Stream| is_sound(stream) && (stream.raw_data().is_empty() || stream.decoded().is_ok());
    match page.raw().get::<Object>(b"Contents") {
        Some(Object::Stream(stream)) => is_readable(&stream),
        Some(Object::Array(_)) => page
            .raw()
            .get::<Array>(b"Contents")
            .is_some_and(|parts| parts.iter::<Stream>().filter(is_readable).count() == parts.raw_iter().count()),
        _ => page.raw().get_ref(b"Contents").is_none(),
    }
}

/// With those that the forms among them use.
fn has_objects(objects: Dict, seen: &mut HashSet<ObjectIdentifier>) -> bool {
    let mut waiting = vec![objects];
    while let Some(objects) = waiting.pop() {
        for name in objects.keys().filter(|name| objects.get_ref(name).is_some_and(|id| seen.insert(id.into()))) {
            let Some(stream) = objects.get::<Stream>(&name).filter(is_sound) else { return false };
            waiting.extend(stream.dict().get::<Dict>(b"Resources").and_then(|all| all.get::<Dict>(b"XObject")));
        }
    }
    true
}

/// Compressed data carries a checksum. Some writers leave its end off, which loses nothing.
fn is_sound(stream: &Stream) -> bool {
    if stream.filters().first() != Some(&Filter::FlateDecode) {
        return true;
    }
    let data = stream.raw_data();
    let mut inflater = Decompress::new(true);
    let mut scratch = [0; 32 << 10];
    loop {
        match inflater.decompress(&data[inflater.total_in() as usize..], &mut scratch, FlushDecompress::None) {
            Ok(Status::Ok) => {}
            Ok(Status::StreamEnd | Status::BufError) => return true,
            Err(_) => return false,
        }
    }
}

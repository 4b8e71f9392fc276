//! From a plain file to the commands that store its formats, pictures and fonts, and print nothing.

use anyhow::{Context, bail, ensure};
use label::{
    Code, Diagnostic, Environment, Event, Kept, Ledger, ObjectKind, PlainFile, Resolution, Severity, StoredObject,
};

use super::{Drawing, Readers, Stream};
use crate::config::Limits;
use crate::languages::{Language, Spoken};

/// What a file has for one language.
pub struct Import {
    pub language: Language,
    pub commands: Vec<u8>,
    pub objects: Vec<StoredObject>,
    /// The file is the object itself, and no commands that store it.
    pub is_plain: bool,
}

/// A stream that is read on a printer of its own, which reaches nothing.
pub fn scratch_stream(language: Spoken, limits: &Limits) -> Stream {
    let own = limits.for_readers();
    let reader = move |language: Language| {
        let mut reader = language.reader(Environment { limits: own, ..Environment::new(language.usual_resolution()) });
        reader.notes().ledger = Some(Ledger::new(own.storage_bytes));
        reader
    };
    Stream::new(language, Readers::new(reader, Drawing::new(Resolution::DPI_203, limits)))
}

/// What these commands store. The labels among them are left out.
fn stored_by(commands: &[u8], language: Spoken, limits: &Limits) -> anyhow::Result<Vec<Import>> {
    let mut stream = scratch_stream(language, limits);
    stream.push(commands);
    stream.end();
    while let Some(event) = stream.next_event() {
        match event {
            Event::Print(..) => stream.cancel_run(),
            Event::Diagnostic(error) if error.severity == Severity::Error => bail!(error),
            // A host's label prints with half a picture, as on its printer. A person can find the whole file.
            Event::Diagnostic(fault) if matches!(fault.code, Code::BadDownload | Code::BadCrc) => {
                bail!(Diagnostic { severity: Severity::Error, ..fault })
            }
            _ => {}
        }
    }
    let imports = stream.readers().map(|(language, reader)| {
        let commands = reader.notes().ledger.as_ref().map(|ledger| ledger.commands(&[Kept::Flash, Kept::Download]));
        Import { language, commands: commands.unwrap_or_default(), objects: reader.objects().list(), is_plain: false }
    });
    Ok(imports.filter(|import| !import.objects.is_empty()).collect())
}

/// A file of commands tells its own language, unless `named` does. A picture or a font goes to that one, else to those
/// of the `usual` ones that take it, else to all that do.
pub fn imports(
    name: &str,
    bytes: &[u8],
    named: Option<Language>,
    usual: &[Language],
    limits: &Limits,
) -> anyhow::Result<Vec<Import>> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let (extension, spoken) = (&extension.to_ascii_lowercase(), named.map_or(Spoken::Auto, Spoken::from));
    let storing = |language: &Language| {
        Some((*language, (language.description().transfer.storing)(&PlainFile { stem, extension, bytes })?))
    };
    let mut plain: Vec<_> =
        Language::ALL.iter().filter(|own| named.is_none_or(|named| named == **own)).filter_map(storing).collect();
    if plain.is_empty() {
        ensure!(document::Format::of(bytes).is_none(), "no such printer stores a file of this kind");
        return Some(stored_by(bytes, spoken, limits)?)
            .filter(|all| !all.is_empty())
            .context("it stores no format, picture or font");
    }
    // A file that is named as a format may as well hold the commands that store one.
    if ObjectKind::of_extension(extension) == ObjectKind::Format && document::Format::of(bytes).is_none() {
        let has_format = |import: &Import| import.objects.iter().any(|object| object.kind == ObjectKind::Format);
        let stored = stored_by(bytes, spoken, limits);
        let is_cut_short = stored.as_ref().is_err_and(|_| bytes.windows(3).any(|name| name == b"^DF"));
        if is_cut_short || stored.as_ref().is_ok_and(|all| all.iter().any(has_format)) {
            return stored;
        }
    }
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_ ".contains(c);
    ensure!(!stem.is_empty() && stem.chars().all(is_plain), "a printer takes only A to Z, digits, - and _ in its name");
    if plain.iter().any(|(language, _)| usual.contains(language)) {
        plain.retain(|(language, _)| usual.contains(language));
    }
    let mut outcomes: Vec<_> =
        plain.iter().map(|(language, commands)| stored_by(commands, (*language).into(), limits)).collect();
    // Where nobody has chosen the language, one that cannot take this very file is no loss.
    if !plain.iter().any(|(language, _)| usual.contains(language)) && outcomes.iter().any(Result::is_ok) {
        outcomes.retain(Result::is_ok);
    }
    Ok(outcomes
        .into_iter()
        .collect::<anyhow::Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .map(|import| Import { is_plain: true, ..import })
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(name: &str, bytes: &[u8], usual: &[Language]) -> Result<Vec<String>, String> {
        let imports = imports(name, bytes, None, usual, &Default::default()).map_err(|error| error.to_string())?;
        for Import { language, commands, .. } in &imports {
            let mut reader = language.reader(Environment::new(Resolution::DPI_203));
            assert!(crate::pipeline::events(&mut *reader, commands).all(|event| event == Event::Boundary));
        }
        let describe = |import: &Import| {
            Vec::from_iter(import.objects.iter().map(|object| format!("{} {}", import.language.name(), object.name)))
        };
        Ok(imports.iter().flat_map(describe).collect())
    }

    #[test]
    fn a_file_is_stored_as_what_it_is_and_its_labels_do_not_print() {
        let capture = b"~DGR:LOGO.GRF,1,1,FF^XA^DFE:A.ZPL^FS^FO1,1^FN1^FS^XZ^XA^FO1,1^FDlabel^FS^XZ";
        assert_eq!(names("old.zpl", capture, &[]).unwrap(), ["zpl R:LOGO.GRF", "zpl E:A.ZPL"]);
        assert_eq!(names("bin.ZPL", b"\xef\xbb\xbf^XA\r\n^FO1,1^FN1^FS\r\n^XZ\r\n", &[]).unwrap(), ["zpl E:BIN.ZPL"]);
        assert_eq!(
            names("Box.lbl", b"m m\nJ\nS l1;0,0,30,33,50\nT:a;5,9,0,3,4;x\nA 1", &[]).unwrap(),
            ["jscript Box.lbl"]
        );
        let picture = raster::encode_png(&label::Bitmap::new(8, 8), Resolution::DPI_203).unwrap();
        assert_eq!(names("logo.png", &picture, &[Language::Zpl, Language::Epl]).unwrap(), ["zpl E:LOGO.PNG"]);
        assert!(names("logo.png", &picture, &[]).unwrap().len() >= 3);
    }

    #[test]
    fn a_file_that_cannot_be_stored_whole_is_refused() {
        let error = |name, bytes| names(name, bytes, &[]).unwrap_err();
        assert!(error("label.prn", b"^XA^FO1,1^FDx^FS^XZ").contains("stores no format"));
        assert!(error("cut.zpl", b"^XA^DFE:A.ZPL^FS^FN1^FS^XZ^XA^DFE:B.ZPL^FS^FN1^FS").contains("unfinished"));
        assert!(error("logo.grf", b"~DGR:A.GRF,4,1,FF").contains("1 of 4 bytes"));
        assert!(error("a^XZ.zpl", b"^XA^FO1,1^FN1^FS^XZ").contains("in its name"));
        assert!(names("logo.png", b"\x89PNG\r\n\x1a\nbroken", &[Language::Zpl]).is_err());
    }
}

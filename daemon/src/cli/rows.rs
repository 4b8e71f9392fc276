//! `--data`: the rows of a JSON or CSV file fill a format that the input stores.

use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use data::{Table, TableKind};
use label::{Input, ObjectKind};

use crate::pipeline::{Source, Stream, imports, no_such_format};

#[derive(clap::Args, Clone)]
#[group(id = "rows")]
pub struct Rows {
    /// A JSON or CSV file whose rows fill a stored format, a label for each
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The format that --data fills [default: the only one that the input stores]
    #[arg(long, value_name = "NAME", requires = "data")]
    format: Option<String>,
}

impl Rows {
    pub fn are_given(&self) -> bool {
        self.data.is_some()
    }

    /// The input, so that XML can follow it. A format as it lies in a file becomes the commands that store it.
    pub fn prepare(name: &str, mut file: impl Read, source: Source) -> std::io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let name = format!("FORMAT.{}", name.rsplit('.').next().unwrap_or_default());
        let imports = imports(&name, &bytes, source.language.language(), &[], &Default::default()).unwrap_or_default();
        let input =
            Input::whole(&imports.into_iter().find(|import| import.is_plain).map_or(bytes, |import| import.commands));
        Ok([if input.is_unicode() { "\u{feff}" } else { "" }.as_bytes(), input.rest(), b"\r\n"].concat())
    }

    /// The XML for a stream that has read all of the input.
    pub fn document(&self, stream: &mut Stream, source: Source) -> anyhow::Result<String> {
        let path = self.data.clone().unwrap_or_default();
        let bytes = std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let mut stored = Vec::from_iter(stream.readers().flat_map(|(_, reader)| reader.objects().list()));
        stored.retain(|object| object.kind == ObjectKind::Format);
        let name = match (&self.format, &stored[..]) {
            (Some(name), _) => name,
            (None, [only]) => &only.name,
            (None, _) => bail!("the input stores {} formats; name one with --format", stored.len()),
        };
        let (format, mut reader) = stream.format(name).with_context(|| no_such_format(name))?;
        let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        let kind = if is_json { TableKind::Json } else { TableKind::of(&bytes) };
        let table = Table { kind, bytes: &bytes, charset: source.charset };
        let refused =
            |error: label::Diagnostic| anyhow!("{}, line {}: {}", path.display(), error.position.line, error.message);
        format.document_of(&table, &mut *reader).map_err(refused)
    }
}

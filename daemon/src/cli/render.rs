//! `labelbridge render`

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use label::{Bitmap, Code, Diagnostic, Position, Resolution};
use raster::{Pdf, encode_png};

use super::source::{self, Aim, JobFile};
use crate::config::parse_dpi;
use crate::pipeline::draw;

#[derive(clap::Args)]
#[group(id = "render")]
pub struct Options {
    #[command(flatten)]
    source: source::Options,
    /// FILE.png for the first label, FILE.pdf for all, or DIR/ for 0001.png, 0002.png, … [default: PNG on standard output]
    #[arg(short, long, value_name = "PATH", value_parser = parse_output)]
    output: Option<Output>,
    /// The resolution of the pictures [default: that of the job]
    #[arg(long, value_parser = parse_dpi, value_name = "N")]
    target_dpi: Option<Resolution>,
}

#[derive(Clone)]
enum Output {
    /// `None` is standard output.
    Png(Option<PathBuf>),
    Pdf(PathBuf),
    Folder(PathBuf),
}

fn parse_output(text: &str) -> Result<Output, String> {
    let path = PathBuf::from(text);
    let is = |kind: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(kind));
    match text {
        "-" => Ok(Output::Png(None)),
        _ if text.ends_with('/') || path.is_dir() => Ok(Output::Folder(path)),
        _ if is("png") => Ok(Output::Png(Some(path))),
        _ if is("pdf") => Ok(Output::Pdf(path)),
        _ => Err("expected a name that ends in .png, .pdf or /".to_owned()),
    }
}

pub fn run(options: &Options) -> anyhow::Result<ExitCode> {
    let mut source = JobFile::open(&options.source, Aim { resolution: options.target_dpi, ..Aim::default() })?;
    let output = options.output.as_ref().unwrap_or(&Output::Png(None));
    let mut pictures = 0;
    let mut pdf = None;
    while let Some(run) = source.next_run()? {
        if pictures > 0 && matches!(output, Output::Png(_)) {
            let message = "only the first label is drawn; -o DIR/ or -o FILE.pdf takes them all";
            source.conversion.report(Diagnostic::warning(Code::MoreLabels, run.label.position, message));
            break;
        }
        let grid = options.target_dpi.unwrap_or(run.label.resolution);
        let Some(bitmap) = source.conversion.reported(draw(&run.label, grid)) else { continue };
        pictures += 1;
        match output {
            Output::Png(None) => io::stdout().write_all(&encode_png(&bitmap, grid)?)?,
            Output::Png(Some(path)) => save(path, &bitmap, grid)?,
            Output::Folder(folder) => {
                if pictures == 1 {
                    fs::create_dir_all(folder).with_context(|| cannot_write(folder))?;
                }
                save(&folder.join(format!("{pictures:04}.png")), &bitmap, grid)?;
            }
            Output::Pdf(path) => {
                let open = || Pdf::new(BufWriter::new(File::create(path)?));
                let file = pdf.take().map_or_else(open, Ok).with_context(|| cannot_write(path))?;
                pdf.insert(file).add_page(&bitmap, grid).with_context(|| cannot_write(path))?;
            }
        }
    }
    pdf.map(Pdf::finish).transpose()?;
    if pictures == 0 {
        source.conversion.report(Diagnostic::warning(
            Code::NoLabel,
            Position::default(),
            "the input prints no label, so there is no picture",
        ));
    }
    Ok(source.exit_code())
}

fn save(path: &Path, bitmap: &Bitmap, grid: Resolution) -> anyhow::Result<()> {
    write_over(path, &encode_png(bitmap, grid)?).with_context(|| cannot_write(path))
}

/// A file that is emptied first makes ext4 start a flush at its close, which takes a quarter as long as drawing a label.
fn write_over(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
    file.write_all(bytes)?;
    if file.metadata()?.len() > bytes.len() as u64 { file.set_len(bytes.len() as u64) } else { Ok(()) }
}

pub(super) fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

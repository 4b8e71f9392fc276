//! The input of the file commands: its options, and its labels.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Context;
use jiff::civil::DateTime;
use label::{Code, Copies, Diagnostic, Environment, Position, Recorded, Resolution, Severity};

use super::report::{self, Alike, Showing};
use super::rows::Rows;
use crate::config::{DatabaseConfig, HeadWidth, Limits, Scripts};
use crate::environment::{Card, SqlDatabases, SystemClock};
use crate::languages::{Language, Spoken};
use crate::pipeline::{
    Client, Conversion, Drawing, Hooks, LOSSES, Labels, Order, Readers, Source, Stream, script_error,
};
use crate::scripts::{Piped, Programs};

const DEFAULT_LIMIT: u64 = 1000;
/// `on_job` is told of no more errors than this.
const MOST_ERRORS: usize = 200;

#[derive(clap::Args)]
pub struct Options {
    /// The job to read; standard input if it is left out or `-`
    pub input: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    rows: Rows,
    /// Stop the printer's clock at this time, as 2026-03-05T14:07:09
    #[arg(long, value_name = "TIME")]
    clock: Option<DateTime>,
    /// The printer's storage: memory card, flash and counters
    #[arg(long, value_name = "DIR")]
    card: Option<PathBuf>,
    /// The operator's answer to the next prompt; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    answer: Vec<String>,
    /// Stop after this many distinct labels [default: 1000; for convert and check, only on endless jobs]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    limit: Option<u64>,
    /// A Lua script with hooks; may be repeated
    #[arg(long, value_name = "FILE")]
    hook: Vec<PathBuf>,
    /// A folder of fonts for scripts that the built-in fonts lack
    #[arg(long, value_name = "DIR")]
    fonts: Option<PathBuf>,
    /// What stands behind a job's `E SQL;host:port`, as host:port=sqlite:FILE or host:port=postgresql://…
    #[arg(long, value_name = "ADDRESS=URI", value_parser = parse_database)]
    database: Vec<DatabaseConfig>,
}

/// Whoever runs the command has chosen both the job and the database.
fn parse_database(text: &str) -> Result<DatabaseConfig, String> {
    let (address, uri) = text.split_once('=').ok_or("expected an address, = and a URI")?;
    Ok(DatabaseConfig { address: address.to_owned(), uri: uri.to_owned().try_into()?, writable: true })
}

impl Options {
    pub fn add_fonts(&self) {
        self.fonts.iter().for_each(|folder| raster::add_font_folder(folder));
    }

    fn environment(&self) -> anyhow::Result<Environment> {
        let mut environment = Environment::new(Resolution::DPI_203);
        environment.clock = self.clock.map_or(Arc::new(SystemClock), |time| Arc::new(time));
        environment.operator = Arc::new(Recorded::new(self.answer.iter().cloned()));
        let bytes = environment.limits.storage_bytes;
        let card = self.card.as_ref().map(|folder| Card::open(folder, bytes)).transpose()?.map(Arc::new);
        if let Some(card) = &card {
            environment.storage = card.clone();
        }
        let databases = SqlDatabases::new(card, bytes);
        databases.map(&self.database);
        environment.databases = Some(Arc::new(databases));
        Ok(environment)
    }

    fn drawing(&self, aim: Aim) -> Drawing {
        let usual = aim.language.map_or(Resolution::DPI_203, Language::usual_resolution);
        let grid = aim.resolution.or(self.source.dpi).unwrap_or(usual);
        self.source.drawing(Drawing::new(grid, &Limits::default()).under_head(aim.head_width.map(HeadWidth::mm)))
    }
}

/// What is known of the printer that the labels are for. A document is drawn for that printer at once.
#[derive(Clone, Copy, Default)]
pub struct Aim {
    pub language: Option<Language>,
    pub resolution: Option<Resolution>,
    pub head_width: Option<HeadWidth>,
}

/// Reads the file as it is needed, and shows its diagnostics on the way.
pub struct Terminal {
    name: String,
    file: Piped,
    /// They follow the file.
    rows: Option<(Rows, Source)>,
    alike: Alike,
    /// How often each of [`LOSSES`] was reported.
    pub losses: [u64; LOSSES.len()],
    /// The file is one job.
    outcome: lua::Outcome,
    /// When the count of labels is next shown; `None` if nobody watches.
    progress: Option<Instant>,
}

impl Terminal {
    fn clear_progress(&self) -> &'static str {
        if self.progress.is_some() { "\r\x1b[K" } else { "" }
    }
}

impl Client for Terminal {
    fn fill(&mut self, stream: &mut Stream) -> anyhow::Result<Result<(), Diagnostic>> {
        if let Some((rows, source)) = self.rows.take_if(|_| self.file.is_drained()) {
            let xml = rows.document(stream, source)?;
            stream.push(xml.as_bytes());
            return Ok(Ok(()));
        }
        self.file.fill(stream).with_context(|| format!("cannot read {}", self.name))
    }

    fn report(&mut self, diagnostic: Diagnostic, stream: &Stream) {
        if diagnostic.severity == Severity::Error {
            self.outcome.errors.extend((self.outcome.errors.len() < MOST_ERRORS).then(|| diagnostic.to_string()));
        } else if let Some(kind) = LOSSES.iter().position(|code| *code == diagnostic.code) {
            self.losses[kind] += 1;
        }
        let note = match self.alike.count(&diagnostic) {
            Showing::Shown => "",
            Showing::Last => "note: if this warning applies in more places, they are not shown\n",
            Showing::Hidden => return,
        };
        let (record, start) = stream.record();
        // A document has no line that would help.
        let record = if stream.spoken() == Some(Spoken::Document) { &[] } else { record };
        eprint!("{}{}{note}", self.clear_progress(), report::show(&diagnostic, &self.name, record, start));
    }

    fn run_program(&mut self, source: String, position: Position, stream: &mut Stream) -> Result<(), Diagnostic> {
        self.file.start(source, position, stream);
        Ok(())
    }

    fn reply(&mut self, bytes: &[u8]) {
        self.file.reply(bytes);
    }
}

/// The labels of the input, up to the limit.
pub struct JobFile {
    pub conversion: Conversion<Terminal>,
    limit: Option<u64>,
    /// Labels given so far.
    count: u64,
    /// A label that was read to see whether it repeats the one before.
    ahead: Option<Order>,
}

impl JobFile {
    pub fn open(options: &Options, aim: Aim) -> anyhow::Result<JobFile> {
        let (name, file): (String, Box<dyn Read>) =
            match options.input.as_deref().filter(|path| path.as_os_str() != "-") {
                Some(path) => (
                    path.display().to_string(),
                    Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?),
                ),
                None => ("<stdin>".to_owned(), Box::new(io::stdin())),
            };
        let file = match options.rows.are_given() {
            true => Box::new(io::Cursor::new(Rows::prepare(&name, file, options.source)?)),
            false => file,
        };
        options.add_fonts();
        let (source, programs) = (options.source, Arc::new(Programs::default()));
        let rest = Environment { program: Some(programs.clone()), ..options.environment()? };
        // Scripts see the printer that abc programs print to.
        let for_scripts = source.environment(Language::Jscript, None, rest.clone());
        let scripts = Scripts::load(Path::new(""), &options.hook, None, &Default::default())?;
        let log = |line: &str| eprintln!("hook: {}", line.escape_debug());
        let hooks = Hooks::load(&scripts, || for_scripts.clone(), &Limits::default(), log);
        hooks.check()?;
        let reader = move |language: Language| language.reader(source.environment(language, None, rest.clone()));
        let stream = Stream::new(source.language, Readers::new(reader, options.drawing(aim)));
        let terminal = Terminal {
            name,
            file: Piped::new(file, hooks.clone(), programs, for_scripts),
            rows: options.rows.are_given().then(|| (options.rows.clone(), source)),
            alike: Alike::default(),
            losses: Default::default(),
            outcome: lua::Outcome::default(),
            progress: io::stderr().is_terminal().then(|| Instant::now() + Duration::from_secs(1)),
        };
        let conversion = Conversion::new(Labels::new(stream, hooks, None), terminal);
        Ok(JobFile { conversion, limit: options.limit, count: 0, ahead: None })
    }

    pub fn exit_code(&self) -> ExitCode {
        eprint!("{}", self.conversion.client.clear_progress());
        ExitCode::from(u8::from(!self.conversion.client.outcome.errors.is_empty()))
    }

    /// The next label as the job gives it. Only an endless job is cut short, unless a limit was asked for.
    pub fn next_label(&mut self) -> anyhow::Result<Option<Order>> {
        Ok(self.read()?.filter(|order| self.admit(order, matches!(order.copies, Copies::OfEndlessRun(_)))))
    }

    /// The next label, together with the identical ones that follow it.
    pub fn next_run(&mut self) -> anyhow::Result<Option<Order>> {
        let first = if self.ahead.is_some() { self.ahead.take() } else { self.read()? };
        let Some(mut run) = first.filter(|run| self.admit(run, true)) else { return Ok(None) };
        while let Some(next) = self.read()? {
            match (run.copies, next.copies) {
                (Copies::Count(before), Copies::Count(more)) if run.label.prints_like(&next.label) => {
                    run.copies = Copies::Count(before.saturating_add(more));
                }
                _ => {
                    self.ahead = Some(next);
                    break;
                }
            }
        }
        Ok(Some(run))
    }

    fn admit(&mut self, order: &Order, limited_by_default: bool) -> bool {
        if self.limit.or(limited_by_default.then_some(DEFAULT_LIMIT)).is_some_and(|limit| self.count >= limit) {
            let message = format!("stopped after {} distinct labels; --limit allows more", self.count);
            self.conversion.report(Diagnostic::warning(Code::LabelLimit, order.label.position, message));
            return false;
        }
        self.count += 1;
        if let Some(due) = self.conversion.client.progress.as_mut().filter(|due| Instant::now() >= **due) {
            *due = Instant::now() + Duration::from_millis(200);
            eprint!("\r{} labels", self.count);
        }
        true
    }

    fn read(&mut self) -> anyhow::Result<Option<Order>> {
        let order = self.conversion.next_label()?;
        let Conversion { labels, client: Terminal { outcome, .. }, .. } = &mut self.conversion;
        if let Some(order) = &order {
            outcome.labels = outcome.labels.saturating_add(order.copies.count().unwrap_or(1));
        } else if let Err(error) = std::mem::take(&mut labels.hooks).on_job(|| outcome.clone()) {
            self.conversion.report(script_error(Position::default(), error));
        }
        Ok(order)
    }
}

//! One table: processor time, memory and bytes a label for every way through, at the usual size and at ten times it.

use std::path::Path;
use std::process::{Command, Stdio};

use nix::sys::resource::{UsageWho, getrusage};

use crate::document_files::{FOUR_BY_SIX, parcel, pdf};
use crate::processor::milliseconds;
use crate::rig::{BINARY, run};
use crate::{pictures, protocols, varied};

const LANGUAGES: [&str; 8] = ["zpl", "jscript", "dpl", "epl", "tspl", "ipl", "sbpl", "cpcl"];
/// The labels of a usual job, and the runs of which the cheapest counts.
const USUAL: usize = 100;
const RUNS: usize = 3;
/// As its first argument, this makes the benchmark measure the command that follows.
pub const MEASURE: &str = "measure";

const HOOK: &str = "function on_label(label) for _, field in ipairs(label.fields) do \
    if field.text then field.text = field.text:gsub('Dock', 'Gate') end end end";
const PROGRAM: &str = "<ABC>\nDO\nLINE INPUT a$\nIF a$ <> \"\" THEN\nPRINT \"m m\"\nPRINT \"J\"\nPRINT \"S l1;0,0,40,43,100\"\n\
    PRINT \"T 5,12,0,5,6;\", LEFT$(a$, INSTR(a$, \";\") - 1)\nPRINT \"B 5,18,0,CODE128,14,0.34;\", RIGHT$(a$, 10)\nPRINT \"A 1\"\n\
    ENDIF\nLOOP\n</ABC>\n";

/// Of a whole job.
pub struct Cost {
    pub milliseconds: f64,
    pub megabytes: f64,
    pub bytes: usize,
}

/// A process of its own does this, since the system tells only the largest peak of all children.
pub fn measure(arguments: &[String]) {
    let time =
        milliseconds(Command::new(BINARY).args(&arguments[1..]).stdout(std::fs::File::create(&arguments[0]).unwrap()));
    println!("{time} {}", getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss());
}

/// The command runs in a folder with these files.
fn cost_of(arguments: &str, files: &[(&str, &[u8])]) -> Cost {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let once = |_| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([MEASURE, "output"]).args(arguments.split(' ')).current_dir(&folder).stderr(Stdio::null());
        let said = String::from_utf8(command.output().unwrap().stdout).unwrap();
        let (time, kibibytes) =
            said.trim().split_once(' ').unwrap_or_else(|| panic!("labelbridge {arguments} has failed"));
        (time.parse::<f64>().unwrap(), kibibytes.parse::<f64>().unwrap() * 1024.0 / 1e6)
    };
    let (milliseconds, megabytes) = (0..RUNS).map(once).min_by(|one, other| one.0.total_cmp(&other.0)).unwrap();
    Cost { milliseconds, megabytes, bytes: size_of(&folder.path().join("output")) }
}

fn size_of(path: &Path) -> usize {
    path.metadata().unwrap().len() as usize
}

pub fn row(name: &str, usual: usize, cost: impl Fn(usize) -> Cost) {
    if std::env::var("ROWS").is_ok_and(|wanted| !name.contains(&wanted)) {
        return;
    }
    let (small, large) = (cost(usual), cost(10 * usual));
    let each = |cost: &Cost, labels: usize| cost.milliseconds / labels as f64;
    println!(
        "| {name} | {usual} | {:.2} / {:.2} | {:.1} | {:.0} / {:.0} | {} |",
        each(&small, usual),
        each(&large, 10 * usual),
        large.milliseconds / small.milliseconds,
        small.megabytes,
        large.megabytes,
        large.bytes / (10 * usual)
    );
}

/// `ROWS=TEXT` measures only the rows with that text in their names.
pub fn all() {
    println!("| way | labels | ms a label | growth | MB | bytes a label |\n|---|---|---|---|---|---|");
    let convert = |options: &str, job: &[u8]| cost_of(&format!("convert job {options}"), &[("job", job)]);
    for language in LANGUAGES {
        row(&format!("Reading `{language}`"), USUAL, |count| {
            let job = if language == "zpl" {
                varied::labels(count).into_bytes()
            } else {
                run(&["convert", "--to", language], varied::labels(count)).stdout
            };
            Cost { bytes: job.len(), ..cost_of("inspect job --dpi 203 --size 4x6in --limit 99999", &[("job", &job)]) }
        });
    }
    for language in LANGUAGES {
        row(&format!("Writing `{language}` at 300 dpi"), USUAL, |count| {
            convert(&format!("--dpi 203 --target-dpi 300 --to {language}"), varied::labels(count).as_bytes())
        });
    }
    row("Mode `raster`, to ZPL", USUAL, |count| convert("--to zpl --mode raster", varied::labels(count).as_bytes()));
    row("Pages of a PDF file", 20, |count| {
        let pages: Vec<String> = (0..count).map(|number| parcel(number % 12, [0.0, 0.0])).collect();
        convert("--to zpl", &pdf(&Vec::from_iter(pages.iter().map(|page| (FOUR_BY_SIX, page.as_str())))))
    });
    row("Pictures, scaled to 300 dpi", 20, |count| {
        convert("--to zpl --dpi 203 --target-dpi 300", &pictures::job(count))
    });
    row("A format filled from CSV", 1000, |count| {
        cost_of(
            "convert case.zpl --data rows --to jscript",
            &[("case.zpl", varied::FORMAT.as_bytes()), ("rows", varied::rows(count).as_bytes())],
        )
    });
    row("A Lua hook on each field", USUAL, |count| {
        cost_of(
            "convert job --to jscript --hook hook.lua",
            &[("job", varied::labels(count).as_bytes()), ("hook.lua", HOOK.as_bytes())],
        )
    });
    row("An abc program, a label a line", 1000, |count| {
        convert("--to zpl", (PROGRAM.to_owned() + varied::rows(count).split_once('\n').unwrap().1).as_bytes())
    });
    protocols::rows();
}

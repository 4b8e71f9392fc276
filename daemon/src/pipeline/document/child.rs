//! The process that draws one document, from its standard input to its standard output.

use std::io::{self, BufWriter, Read, Write};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::drawing::{Drawing, write_end, write_page};

/// `drawing` is a [`Drawing`] as JSON.
pub fn serve(drawing: &str) -> anyhow::Result<()> {
    let drawing: Drawing = serde_json::from_str(drawing)?;
    let limits = [
        (Resource::As, drawing.limits.memory_bytes as u64),
        // The parent keeps the time. This ends a process whose parent was killed.
        (Resource::Cpu, u64::from(drawing.limits.seconds) + 1),
        (Resource::Core, 0),
        // It can open no file and no socket, and start no process.
        (Resource::Nofile, 0),
        (Resource::Nproc, 0),
    ];
    for (resource, wanted) in limits {
        let most = Some(getrlimit(resource).maximum.map_or(wanted, |most| most.min(wanted)));
        setrlimit(resource, Rlimit { current: most, maximum: most })?;
    }
    let mut file = Vec::new();
    io::stdin().read_to_end(&mut file)?;
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let mut written = Ok(());
    let outcome = document::draw(file, &drawing.setup(), &mut |page| {
        if written.is_ok() {
            written = write_page(&mut out, page.bitmap.as_ref(), &page.diagnostics);
        }
    });
    written?;
    write_end(&mut out, outcome)?;
    Ok(out.flush()?)
}

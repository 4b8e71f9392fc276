//! `labelbridge manual`: the man pages and shell completions, for packages.

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

pub fn run(folder: &Path) -> anyhow::Result<ExitCode> {
    fs::create_dir_all(folder)?;
    clap_mangen::generate_to(super::Arguments::command(), folder)?;
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut super::Arguments::command(), "labelbridge", folder)?;
    }
    Ok(ExitCode::SUCCESS)
}

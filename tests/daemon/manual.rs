//! The manual's links lead somewhere, and its examples print what it says.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::rig::BINARY;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn page(name: &str) -> String {
    fs::read_to_string(repository().join("docs").join(name)).unwrap()
}

fn blocks<'a>(page: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(kind)?.strip_prefix('\n'))
}

/// Each command of a `console` block, with its output.
fn examples(block: &str) -> Vec<(String, String)> {
    let mut examples: Vec<(String, String)> = Vec::new();
    for line in block.lines() {
        if let Some(command) = line.strip_prefix("$ ") {
            examples.push((format!("{command}\n"), String::new()));
            continue;
        }
        let (command, output) = examples.last_mut().unwrap();
        match line.strip_prefix("> ") {
            Some(more) => *command += &format!("{more}\n"),
            None => *output += &format!("{line}\n"),
        }
    }
    examples
}

/// Runs the blocks that have `mark` in them, in a folder with the repository's examples.
fn follow(page: &str, mark: &str, files: &[(&str, &str)]) {
    let folder = tempfile::tempdir().unwrap();
    for name in ["config", "scripts"] {
        std::os::unix::fs::symlink(repository().join(name), folder.path().join(name)).unwrap();
    }
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let examples: Vec<_> = blocks(page, "console").filter(|block| block.contains(mark)).flat_map(examples).collect();
    assert!(!examples.is_empty(), "no example has {mark}");
    for (command, expected) in examples {
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("exec 2>&1\n{command}")).current_dir(&folder).env("PATH", &path);
        let printed = String::from_utf8(shell.output().unwrap().stdout).unwrap();
        assert_eq!(printed.replace("\r\n", "\n"), expected, "{command}");
    }
}

#[test]
fn the_file_commands_print_what_their_page_shows() {
    follow(&page("commands.md"), "$ ", &[]);
    follow(&page("formats.md"), "$ ", &[]);
}

#[test]
fn the_examples_of_scripts_print_what_is_shown() {
    follow(&page("recipes.md"), "labelbridge abc", &[]);
    let lua = page("lua.md");
    follow(&lua, "--hook", &[("rename.lua", blocks(&lua, "lua").next().unwrap())]);
}

#[test]
fn the_examples_of_the_configuration_are_accepted() {
    let page = page("configuration.md");
    follow(&page, "check --config", &[]);
    let accepted = "```console\n$ labelbridge check --config all.toml\nall.toml: 1 printer, 1 port, no errors\n```";
    follow(accepted, "$ ", &[("all.toml", &blocks(&page, "toml").collect::<String>())]);
}

/// The names under which a browser finds the headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).collect()
    };
    page.split("```").step_by(2).flat_map(str::lines).filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let mut checked = 0;
    for path in pages.chain(["README.md", "CHANGELOG.md"].map(|name| repository().join(name))) {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || anchors(&fs::read_to_string(&target).unwrap()).iter().any(|own| own == anchor);
            assert!(target.exists() && (anchor.is_empty() || has_heading()), "{link} in {}", path.display());
            checked += 1;
        }
    }
    assert!(checked > 100, "only {checked} links were found");
}

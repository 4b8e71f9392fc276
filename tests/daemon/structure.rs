//! The daemon's modules use only those below them, so they form no cycle.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// From the top down.
const LAYERS: [&str; 13] = [
    "cli",
    "server",
    "web",
    "trial",
    "ports",
    "intake",
    "printer",
    "scripts",
    "pipeline",
    "environment",
    "config",
    "spool",
    "languages",
];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return entries(path).iter().flat_map(|entry| rust_files(entry)).collect();
    }
    path.extension().filter(|extension| *extension == "rs").map(|_| path.to_owned()).into_iter().collect()
}

/// What follows each path that leads to the crate's root, from a module that is `depth` levels below it.
fn names_from_root(text: &str, depth: usize) -> Vec<String> {
    let word = |rest: &str| rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect::<String>();
    let by_crate = text.split("crate::").skip(1).map(word);
    // In a module of tests, as many `super`s end one level lower, at names that are no layers.
    let supers = "super::".repeat(depth);
    let by_super = text.split(&supers).skip(1).map(word).filter(|name| LAYERS.contains(&name.as_str()));
    by_crate.chain(by_super).collect()
}

#[test]
fn every_module_is_a_layer() {
    let name = |path: &PathBuf| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let found: BTreeSet<String> = entries(&source_folder()).iter().map(name).collect();
    assert_eq!(found, LAYERS.into_iter().chain(["main"]).map(str::to_owned).collect());
}

#[test]
fn the_docs_list_the_layers_in_their_order() {
    let (_, section) = include_str!("../../docs/architecture.md").split_once("## The daemon's modules").unwrap();
    let first_cells = section.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    assert_eq!(first_cells.take(LAYERS.len()).collect::<Vec<_>>(), LAYERS);
}

#[test]
fn a_module_uses_only_those_below_it() {
    let mut faults = Vec::new();
    for file in rust_files(&source_folder()) {
        let module = file.strip_prefix(source_folder()).unwrap().with_extension("");
        let parts: Vec<&str> = module.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        let Some(layer) = LAYERS.iter().position(|layer| *layer == parts[0]) else { continue };
        // `use crate::{…}` gives an empty name and is refused too, since it would hide what it uses.
        for used in names_from_root(&fs::read_to_string(&file).unwrap(), parts.len()) {
            if !LAYERS[layer..].contains(&used.as_str()) {
                faults.push(format!("{} uses crate::{used}", module.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn both_ways_to_the_root_are_seen() {
    let text =
        "use crate::web::Server; use crate::{cli, ports}; super::super::server::serve(); super::scripts::load();";
    assert_eq!(names_from_root(text, 2), ["web", "", "server"]);
}

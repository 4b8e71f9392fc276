//! Holds the table of diagnostic codes against the docs and against the source code of the whole workspace.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use labelbridge_label::DiagnosticCode;

/// What stands before a code that is a call's first argument, or the first half of a code and its message.
const OPENINGS: [&str; 8] =
    ["error(", "warning(", "warn(", "diagnostic(", "Fault::new(", "BadData(", "Err((", "ok_or(("];

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The Rust files below `folder`, without tests and benchmarks.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.file_stem().is_some_and(|name| name == "tests" || name == "benches" || name == "target") {
            continue;
        }
        if path.is_dir() {
            files.extend(sources(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files
}

/// The string literals that stand where a code does.
fn codes_in(source: &str) -> Vec<String> {
    let product = source.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let lines = product.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let text: String = lines.flat_map(|line| [line, " "]).collect();
    let mut codes = Vec::new();
    for (quote, _) in text.match_indices('"') {
        let Some((literal, after)) = text[quote + 1..].split_once('"') else { continue };
        if literal.len() < 3 || !literal.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-') {
            continue;
        }
        let before = text[..quote].trim_end();
        if after.starts_with(',') && is_opening(before, after) || is_chosen_code(before) {
            codes.push(literal.to_owned());
        }
    }
    codes
}

fn is_opening(before: &str, after: &str) -> bool {
    // A function that gives nothing but a code and its message.
    let is_whole_result =
        before.ends_with("{ (") && after.split_once('}').is_some_and(|(rest, _)| rest.ends_with(".to_owned()) "));
    is_whole_result || OPENINGS.iter().any(|opening| before.ends_with(opening))
}

/// Whether the literal is in the statement `let code = …`, or in a function `…_code` that gives a `&'static str`.
fn is_chosen_code(before: &str) -> bool {
    let statement = before.rsplit(';').next().unwrap_or_default();
    let function = before.rsplit("fn ").next().unwrap_or_default();
    let signature = function.split('{').next().unwrap_or_default();
    let is_open = function.matches('{').count() > function.matches('}').count();
    statement.contains("let code = if ")
        || (is_open && signature.contains("_code(") && signature.contains("-> &'static str"))
}

/// Each code with one file that uses it.
fn codes_in_use() -> BTreeMap<String, PathBuf> {
    let mut used = BTreeMap::new();
    for file in ["daemon", "scripts", "translators"].iter().flat_map(|folder| sources(&workspace().join(folder))) {
        let source = fs::read_to_string(&file).unwrap();
        used.extend(codes_in(&source).into_iter().map(|code| (code, file.clone())));
        // The note on a field that went out as a bitmap has the field's kind for its code.
        if source.contains("warning(field.content.kind()") {
            used.extend(["text", "barcode", "shape", "image"].map(|kind| (kind.to_owned(), file.clone())));
        }
    }
    used
}

#[test]
fn every_code_in_use_is_in_the_table() {
    let mut unlisted = codes_in_use();
    unlisted.retain(|code, _| DiagnosticCode::find(code).is_none());
    assert!(unlisted.is_empty(), "add these to translators/label/src/codes.rs: {unlisted:#?}");
}

#[test]
fn every_code_in_the_table_is_in_use() {
    let used = codes_in_use();
    let unused: Vec<&str> =
        DiagnosticCode::ALL.iter().map(|code| code.name).filter(|name| !used.contains_key(*name)).collect();
    assert!(unused.is_empty(), "nothing uses {unused:?}");
}

#[test]
fn the_table_is_in_order_and_has_no_code_twice() {
    for pair in DiagnosticCode::ALL.windows(2) {
        assert!(pair[0].name < pair[1].name, "{} stands before {}", pair[0].name, pair[1].name);
    }
}

#[test]
fn the_docs_list_the_table() {
    let page = fs::read_to_string(workspace().join("docs/diagnostics.md")).unwrap();
    let listed: Vec<&str> = page.lines().filter(|line| line.starts_with("| `")).collect();
    for (index, code) in DiagnosticCode::ALL.iter().enumerate() {
        let row = format!("| `{}` | {} |", code.name, code.help);
        assert_eq!(listed.get(index), Some(&row.as_str()));
    }
    assert_eq!(listed.len(), DiagnosticCode::ALL.len());
}

#[test]
fn the_search_finds_each_way_of_giving_a_code() {
    let source = r#"
        // args.warn("comment", message)
        fn choose_code(full: bool) -> &'static str { if full { "one" } else { "two" } }
        fn broken(reason: &str) -> Failure {
            ("three", reason.to_owned())
        }
        fn read() {
            let file = FileName::new("folder", name);
            let code = if full { "four" } else { other };
            Diagnostic::error(
                "five-six",
                position,
                "message",
            );
            return Err(("seven", format!("the \"{name}\" is wrong")));
        }"#;
    assert_eq!(codes_in(source), ["one", "two", "three", "four", "five-six", "seven"]);
}

//! What the labels of a run have in common, as a format that the printer stores and each label recalls.

use std::sync::Arc;

use label::Written;

use super::names::Names;

/// A format is stored for this label of a row of like ones. The first two differ in how they send their pictures.
const STORED_FROM_LABEL: u32 = 3;
/// The manual advises against more numbered fields.
const MOST_FIELDS: usize = 400;
const MOST_BYTES: usize = 16 << 10;
/// A recall has to save this much on each label.
const LEAST_SAVING: usize = 48;

/// The most that a field has changed during the run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Nothing,
    Data,
    Anything,
}

#[derive(Default)]
pub struct StoredFormat {
    /// The commands of the last label before its fields, and its fields.
    page: String,
    fields: Vec<String>,
    /// One for each field.
    changes: Vec<Change>,
    /// The labels in a row with this page and this many fields.
    like_labels: u32,
    stored: Option<Stored>,
}

struct Stored {
    name: String,
    body: String,
    commands: Arc<[u8]>,
}

impl StoredFormat {
    /// Shorter commands in place of `page` and `fields`, which has a field on each line. The format that they recall is
    /// stored or recapped in `written`.
    pub fn recall(&mut self, page: &str, fields: &str, names: &mut Names, written: &mut Written) -> Option<String> {
        self.follow(page, fields);
        if self.like_labels < STORED_FROM_LABEL || self.fields.len() > MOST_FIELDS {
            return None;
        }
        let (body, own) = self.divide();
        if body.len() > MOST_BYTES || own.len() + LEAST_SAVING > page.len() + fields.len() {
            return None;
        }
        // Old printers heed `^LL` only before a format's first `^FS`, so one that was off gets the page on its own first.
        written.recap.push(format!("^XA{page}^XZ\n").into_bytes().into());
        let name = match &self.stored {
            Some(stored) if stored.body == body => {
                written.recap.push(stored.commands.clone());
                stored.name.clone()
            }
            _ => self.store(body, names, written),
        };
        Some(format!("^XF{name}^FS{own}"))
    }

    fn store(&mut self, body: String, names: &mut Names, written: &mut Written) -> String {
        self.spend(names);
        let name = names.next_format();
        let commands: Arc<[u8]> = format!("^XA^DF{name}^FS{body}^XZ\n").into_bytes().into();
        written.bytes.extend(commands.iter());
        self.stored = Some(Stored { name: name.clone(), body, commands });
        name
    }

    pub fn spend(&mut self, names: &mut Names) {
        if let Some(stored) = self.stored.take() {
            names.spend(stored.name + ".ZPL");
        }
    }

    fn follow(&mut self, page: &str, fields: &str) {
        let fields: Vec<String> = fields.lines().map(str::to_owned).collect();
        if self.page != page || self.fields.len() != fields.len() {
            page.clone_into(&mut self.page);
            self.changes = vec![Change::Nothing; fields.len()];
            self.like_labels = 0;
        }
        self.like_labels = self.like_labels.saturating_add(1);
        if self.like_labels >= STORED_FROM_LABEL {
            for ((old, new), most) in self.fields.iter().zip(&fields).zip(&mut self.changes) {
                *most = change(old, new).max(*most);
            }
        }
        self.fields = fields;
    }

    /// The commands of the last label that can be stored, and those that are its own.
    fn divide(&self) -> (String, String) {
        let mut body = format!("{}\n", self.page);
        let mut data = String::new();
        let mut own_fields = String::new();
        // The label's own fields are drawn last. Black and reversing fields must not pass each other on the way.
        let mut has_own_black = false;
        let mut has_own_reverse = false;
        let mut numbered = 0;
        for (field, change) in self.fields.iter().zip(&self.changes) {
            let reverses = field.contains("^FR");
            let must_wait = if reverses { has_own_black } else { has_own_reverse };
            match (change, head_and_data(field)) {
                (Change::Nothing, _) if !must_wait => body += &format!("{field}\n"),
                (Change::Data, Some((head, rest))) if !must_wait => {
                    numbered += 1;
                    body += &format!("{head}^FN{numbered}^FS\n");
                    data += &format!("^FN{numbered}^FD{rest}");
                }
                _ => {
                    own_fields += field;
                    has_own_black |= !reverses;
                    has_own_reverse |= reverses;
                }
            }
        }
        (body, data + &own_fields)
    }
}

/// A field before and after its `^FD`. The manual does not say where `^FH` belongs in a numbered field, so a field with
/// escapes is not split.
fn head_and_data(field: &str) -> Option<(&str, &str)> {
    field.split_once("^FD").filter(|(head, _)| !head.contains("^FH"))
}

fn change(old: &str, new: &str) -> Change {
    match (head_and_data(old), head_and_data(new)) {
        _ if old == new => Change::Nothing,
        (Some((old_head, _)), Some((new_head, _))) if old_head == new_head => Change::Data,
        _ => Change::Anything,
    }
}

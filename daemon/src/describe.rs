//! A label as JSON, in the form that `inspect` prints.

use label::{Content, Field, Label, Length, TagBank, TagOperation};
use serde_json::{Value, json};

/// `copies` is `None` for an endless run.
pub fn label_json(label: &Label, copies: Option<u64>) -> Value {
    let fields: Vec<Value> = label.fields.iter().map(field_json).collect();
    let mut json =
        json!({"size_mm": [mm(label.size.width), mm(label.size.height)], "copies": copies, "fields": fields});
    if !label.tag.is_empty() {
        json["rfid"] = label.tag.iter().map(tag_json).collect();
    }
    json
}

/// To a thousandth, and without a fraction when it is whole.
fn mm(length: Length) -> Value {
    let rounded = (length.to_mm() * 1000.0).round() / 1000.0;
    if rounded.fract() == 0.0 { json!(rounded as i64) } else { json!(rounded) }
}

fn field_json(field: &Field) -> Value {
    let mut json = json!({"kind": field.content.kind()});
    match &field.content {
        Content::Text(text) => json["text"] = json!(text.text),
        Content::Barcode(barcode) => {
            json["symbology"] = json!(barcode.symbology.name());
            json["data"] = json!(barcode.text());
        }
        Content::Shape(_) | Content::Image(_) => {}
    }
    json
}

fn tag_json(operation: &TagOperation) -> Value {
    let name = |bank: &TagBank| match bank {
        TagBank::Reserved => "reserved",
        TagBank::Epc => "epc",
        TagBank::Tid => "tid",
        TagBank::User => "user",
    };
    match operation {
        TagOperation::Write { bank, offset, data } => {
            let hex: String = data.iter().map(|byte| format!("{byte:02X}")).collect();
            json!({"operation": "write", "bank": name(bank), "offset": offset, "hex": hex})
        }
        TagOperation::Lock { bank, offset, length } => {
            json!({"operation": "lock", "bank": name(bank), "offset": offset, "length": length})
        }
    }
}

//! What hooks can do, and what they cannot.

use std::time::Duration;

use label::{Barcode, Content, Copies, Environment, Field, FileName, Label, Length, Resolution, Symbology, Token};
use labelbridge_lua::{Error, Hooks, Limits, Order, Script};

const LIMITS: Limits = Limits { time: Duration::from_secs(60), memory_bytes: 8 << 20, output_bytes: 1 << 20 };
const GRID: Resolution = Resolution::DPI_203;

fn load_in(text: &str, environment: &Environment, limits: Limits) -> Result<Hooks, Error> {
    Hooks::load(&[Script { name: "h.lua".into(), text: text.into() }], environment, limits, |_| ())
}

fn load(text: &str) -> Result<Hooks, Error> {
    load_in(text, &Environment::new(GRID), LIMITS)
}

/// A label with one GS1-128 symbol in a forced subset.
fn order() -> Order {
    let data = [vec![Token::CodeB, Token::Fnc1], Token::bytes("10A"), vec![Token::Fnc1], Token::bytes("21B")].concat();
    let barcode = Barcode::new(Symbology::Code128, data, GRID.length(2), GRID.length(80));
    let fields = vec![Field::new(GRID.point(33, 47), Content::Barcode(barcode))];
    Order { label: Label { fields, ..Label::new(GRID.size(400, 240), GRID) }, copies: Copies::Endless, printer: None }
}

fn edited(body: &str) -> Result<Option<Order>, Error> {
    load(&format!("function on_label(label) local f = label.fields[1] {body} end"))?.on_label(order())
}

#[test]
fn patterns_match_as_in_lua() {
    let script = format!(
        "local lines = '' function print(line) lines = lines .. line .. '\\n' end\n{}\nfunction on_data() return lines end",
        include_str!("patterns.lua")
    );
    let lines = load(&script).unwrap().on_data(b"x", true).unwrap();
    assert_eq!(String::from_utf8(lines).unwrap(), include_str!("patterns.out"));
}

#[test]
fn what_a_hook_leaves_alone_stays_as_it_was() {
    assert_eq!(edited(""), Ok(Some(order())));
    assert_eq!(edited("return false"), Ok(None));
    assert_eq!(edited("label.copies = 0"), Ok(None));
}

#[test]
fn a_gs1_symbol_stays_one() {
    let field = edited("f.data = f.data .. 'C' f.x = 10").unwrap().unwrap().label.fields.remove(0);
    let Content::Barcode(barcode) = field.content else { panic!() };
    assert_eq!(
        barcode.data,
        [vec![Token::Fnc1], Token::bytes("10A"), vec![Token::Fnc1], Token::bytes("21BC")].concat()
    );
    assert_eq!(field.origin.x, Length::mm(10.0));
}

#[test]
fn fields_come_and_go() {
    let body =
        "label.fields[1] = nil label.fields[2] = { kind = 'barcode', symbology = 'qr', data = 'x', x = 1, y = 1 }
                label.fields[3] = { kind = 'shape', x = 0, y = 0, width = 5, height = 5 }";
    let fields = edited(body).unwrap().unwrap().label.fields;
    assert_eq!(fields.iter().map(|field| field.content.kind()).collect::<Vec<_>>(), ["barcode", "shape"]);
    for fault in
        ["f.data = nil", "f.x = 0/0", "f.kind = 'what'", "f.rotation = 45", "label.copies = -1", "f.symbology = 'x'"]
    {
        assert!(edited(fault).unwrap_err().to_string().starts_with("h.lua: "), "{fault}");
    }
}

#[test]
fn nothing_leads_outside() {
    load("assert(not (io or require or package or debug or load or dofile or loadfile or os.execute or os.getenv or os.remove))").unwrap();
    assert!(edited("f.kind, f.file = 'image', '../x.png'").unwrap_err().to_string().contains("not a file name"));
}

#[test]
fn every_script_comes_back() {
    let cases = [
        ("while true do end", "ran for more"),
        ("while true do pcall(function() while true do end end) end", "ran for more"),
        ("while true do xpcall(error, function() while true do end end) end", "ran for more"),
        ("string.find(('a'):rep(99), ('a*'):rep(30) .. 'b')", "ran for more"),
        ("setmetatable({}, { __close = print })", "__close"),
        ("setmetatable({}, { __gc = print })", "__gc"),
        ("setmetatable({}, { __gc = false })", "__gc"),
        ("_G.rawget, _G.type, _G.error = os.clock, os.clock, os.clock setmetatable({}, { __gc = print })", "__gc"),
        ("local m = {} local o = setmetatable({}, m) m.__close = spin local c <close> = o spin(c)", "ran for more"),
        (
            "local m = {} local o = setmetatable({}, m) m.__close = spin local c <close> = o ::a:: goto a",
            "ran for more",
        ),
        ("getmetatable('').__close = spin for _ in os.clock, nil, nil, 'x' do end", "ran for more"),
        ("local m = {} setmetatable({}, m) m.__gc = spin collectgarbage() spin()", "ran for more"),
        ("table.move({}, 1, 1 << 60, 1)", "too many"),
        ("local s = ('x'):rep(1 << 30)", "memory"),
        ("for _ = 1, 1000 do log('x') end", "wrote more"),
    ];
    for (text, message) in cases {
        let time = if message == "ran for more" { Duration::from_millis(20) } else { LIMITS.time };
        let text = format!("local function spin() while true do end end {text}");
        let error = load_in(&text, &Environment::new(GRID), Limits { time, ..LIMITS }).err().unwrap();
        assert!(error.to_string().contains(message), "{text}: {error}");
    }
    assert!(load("local function f() return 1 + f() end f()").is_err());
}

#[test]
fn the_store_lasts_and_a_newer_one_is_left_alone() {
    let (card, file) = (Environment::new(GRID), FileName::new("hooks", "store.json").unwrap());
    card.storage.write(&file, br#"{"version":1,"values":{"n":41,"gone":true}}"#).unwrap();
    load_in("assert(store.add('n') == 42) store.set('s', 'ä') store.set('gone', nil)", &card, LIMITS).unwrap();
    load_in("assert(store.get('n') == 42 and store.get('s') == 'ä' and store.get('gone') == nil)", &card, LIMITS)
        .unwrap();
    card.storage.write(&file, br#"{"version":2,"values":{}}"#).unwrap();
    assert!(load_in("store.set('n', 1)", &card, LIMITS).err().unwrap().to_string().contains("newer"));
}

/// What the expression gives, in a hook on this printer.
fn value_in(environment: &Environment, expression: &str) -> Result<String, String> {
    let script = format!("function on_data() return tostring({expression}) end");
    let outcome = load_in(&script, environment, LIMITS).unwrap().on_data(b"x", true);
    outcome.map(|bytes| String::from_utf8(bytes).unwrap()).map_err(|error| error.to_string())
}

#[test]
fn a_row_is_looked_up_in_a_sheet_on_the_card() {
    let environment = Environment::new(GRID);
    let sheet = "\u{feff}SKU;Name\r\n007;\"Nuts; bolts\"\r\n\r\n7;Washers\r\n8;One\r\n8;Other\r\n";
    environment.storage.write(&FileName::new("misc", "Items.csv").unwrap(), sheet.as_bytes()).unwrap();
    let value = |expression| value_in(&environment, expression);
    assert_eq!(value("lookup('items.csv', 'sku', '007').name").unwrap(), "Nuts; bolts");
    assert_eq!(value("lookup('items.csv', 'sku', 7).Name").unwrap(), "Washers");
    assert_eq!(value("lookup('items.csv', 'sku', '9')").unwrap(), "nil");
    assert!(value("lookup('items.csv', 'sku', '8')").unwrap_err().contains("rows that differ"));
    assert!(value("lookup('items.csv', 'ean', '8')").unwrap_err().contains("no column is named \"ean\""));
    assert!(value("lookup('../hooks/store.json', 'a', 'b')").unwrap_err().contains("not a file name"));
}

#[test]
fn a_query_binds_its_values() {
    struct Echo;
    impl label::Databases for Echo {
        fn query(
            &self,
            at: &label::Database,
            sql: &[String],
            values: &[label::SqlValue],
        ) -> Result<Option<Vec<String>>, String> {
            Ok(Some(vec![format!("{at:?} {sql:?} {values:?}")]))
        }
    }
    let environment = Environment { databases: Some(std::sync::Arc::new(Echo)), ..Environment::new(GRID) };
    assert_eq!(
        value_in(&environment, "query('erp', \"SELECT '?' WHERE a = ? AND b = ?\", \"' OR 1\", 5)").unwrap(),
        r#"Connector("erp") ["SELECT '?' WHERE a = ", " AND b = ", ""] [Text("' OR 1"), Number("5")]"#
    );
    assert!(value_in(&environment, "query('erp', 'SELECT ?')").unwrap_err().contains("1 question marks, and 0 values"));
}

//! A stored format is filled by the names of its fields, and a value is plain data in every language.

use label::{Content, Environment, Event, Filling, Input, Label, ObjectKind, Reader, Severity};

use crate::language::Language;

/// Each stores `BIN`, with a text named `item`, a Code 128 named `lpn` and, where fields have names for it, a QR code
/// named `link`.
const FORMATS: &[(&str, &[u8])] = &[
    (
        "cpcl",
        b"! DF BIN.FMT\r\n! 0 200 200 400 1\r\nT 7 0 20 20 \\\\\r\nB 128 1 1 60 20 80 \\\\\r\n\
          B QR 20 200 U 4\r\n\\\\\r\nENDQR\r\nPRINT\r\n",
    ),
    ("dpl", b"\x02L\rD11\r1911A1203000020item\r1e2205001500020Blpn\r1W1d4400000200250link\r\rsDBIN\r"),
    (
        "epl",
        b"FS\"BIN\"\nV00,60,N,\"Item:\"\nV01,40,N,\"LPN\"\nV02,60,N,\"link\"\nA20,20,0,3,1,1,N,V00\n\
          B20,80,0,1,2,4,60,N,V01\nb20,200,Q,s4,V02\nFE\n",
    ),
    (
        "ipl",
        b"\x02\x1bP\x03\x02E3;F3,BIN;H0,item;o400,20;f3;c25;k8;d0,60;B1,lpn;o340,20;f3;c6;w2;h60;d0,40;\
          B2,link;o220,20;f3;c18;w4;d0,60;R\x03",
    ),
    (
        "jscript",
        b"M s LBL;BIN\nm m\nJ\nS l1;0,0,60,63,150\nT:item;5,9,0,3,4;x\nB:lpn;5,12,0,code128,8,0.3;1\n\
          B:link;5,25,0,QRCODE,0.5;1\nA 1\nM s LBL\n",
    ),
    (
        "sbpl",
        b"\x1bA\x1bYS,3\x1b/Y,BIN\x1b/N,1,60\x1b/X,item\x1bH20\x1bV20\x1bXB\x1b/N,2,40\x1b/X,lpn\x1bV80\x1bBG02060\
          \x1b/X,link\x1bV200\x1b2D30,M,04,1,0\x1bZ",
    ),
    (
        "tspl",
        b"DOWNLOAD \"BIN.BAS\"\r\nSIZE 4,3\r\nCLS\r\nTEXT 20,20,\"3\",0,1,1,item$\r\n\
          BARCODE 20,80,\"128\",60,0,0,2,2,lpn$\r\nQRCODE 20,200,M,4,A,0,link$\r\nPRINT 1\r\nEOP\r\n",
    ),
    ("zpl", b"^XA^DFR:BIN.ZPL^FS^FO20,20^A0N,30^FN1^FDitem^FS^FO20,80^BCN,60,N^FN2\"lpn\"^FS^FO20,200^BQN,2,4^FN3^FDQA,link^FS^XZ"),
];

/// Each would be a command, an escape or a switch in some language.
const VALUES: [&str; 9] =
    ["Hex nut", "Bolt 7", "^XZ~JA_41", "a>8b>;c", "QA,[SER:1]", "\"+A$+\"\\&", "P1", "C:\\x;y,z", "~!T<STX>#2#"];

fn read(reader: &mut dyn Reader, commands: &[u8]) -> Vec<(Label, u64)> {
    let (mut input, mut labels) = (Input::whole(commands), Vec::new());
    while let Some(event) = reader.next_event(&mut input) {
        match event {
            Event::Print(label, copies) => labels.push((label, copies.count().unwrap())),
            Event::Diagnostic(fault) => assert!(fault.severity == Severity::Warning, "{fault}"),
            Event::Boundary => {}
            other => panic!("{other:?}"),
        }
    }
    labels
}

fn printer_with(language: &Language, format: &[u8]) -> Box<dyn Reader> {
    let mut reader = (language.new_reader)(Environment::new(language.resolution));
    assert!(read(&mut *reader, format).is_empty());
    reader
}

fn printer(language: &Language) -> Box<dyn Reader> {
    printer_with(language, FORMATS.iter().find(|(name, _)| *name == language.name).expect("a format").1)
}

/// The texts and the barcodes' data.
fn contents(label: &Label) -> Vec<String> {
    let content = |content: &Content| match content {
        Content::Text(text) => Some(text.text.trim_end().to_owned()),
        Content::Barcode(barcode) => Some(String::from_utf8_lossy(&barcode.bytes()).into_owned()),
        _ => None,
    };
    label.fields.iter().filter_map(|field| content(&field.content)).collect()
}

fn fill(reader: &mut dyn Reader, values: &[&str], copies: u32) -> Result<Vec<(Label, u64)>, String> {
    let count = reader.objects().blanks("bin").unwrap().len();
    let filling =
        Filling { values: values.iter().copied().map(Some).take(count).collect(), copies, ..Filling::default() };
    let commands = reader.objects().fill("bin", &filling)?;
    Ok(read(reader, &commands))
}

pub fn a_value_is_plain_data_in_a_stored_format(language: &Language) {
    let mut reader = printer(language);
    let blanks = reader.objects().blanks("bin").unwrap();
    // CPCL's marks have only their order.
    let names = if language.name == "cpcl" { ["1", "2", "3"] } else { ["item", "lpn", "link"] };
    for (blank, (name, is_barcode)) in blanks.iter().zip(names.into_iter().zip([false, true, true])) {
        assert!(
            [&blank.name].into_iter().chain(&blank.other_names).any(|own| own.eq_ignore_ascii_case(name)),
            "{blank:?}"
        );
        assert_eq!(blank.is_barcode, is_barcode, "{blank:?}");
    }
    assert!(blanks.len() >= 2 && reader.objects().blanks("other").is_none());
    for value in VALUES {
        let labels = fill(&mut *reader, &[value; 3], 2).unwrap();
        assert_eq!(labels.iter().map(|(_, copies)| copies).sum::<u64>(), 2);
        assert_eq!(contents(&labels[0].0), vec![value; blanks.len()]);
    }
    // What a language cannot carry is refused by name, and never printed as something else.
    for value in ["Größe", "Łódź", "two\r\nlines\x02\x03\x1b"] {
        match fill(&mut *reader, &[value, "1", "1"], 1) {
            Ok(labels) if value.contains('\n') => {
                assert!(labels.len() == 1 && contents(&labels[0].0).concat().contains("lines"))
            }
            Ok(labels) => assert_eq!(contents(&labels[0].0)[0], value),
            Err(cause) => assert!(cause.to_lowercase().contains(names[0]) && value != "Größe", "{cause}"),
        }
    }
}

pub fn a_listed_format_is_found_and_removed_by_that_name(language: &Language) {
    let mut reader = printer(language);
    let [format] = &reader.objects().list()[..] else { panic!("{:?}", reader.objects().list()) };
    assert!(format.kind == ObjectKind::Format && reader.objects().blanks(&format.name).is_some());
    let removal = reader.objects().removal(format);
    read(&mut *reader, &removal);
    assert!(reader.objects().list().is_empty() && reader.objects().blanks(&format.name).is_none());
}

mod zebra {
    use super::*;

    fn filled(fields: &str, value: &str, may_have_switches: bool) -> Vec<String> {
        let mut reader = (zpl::LANGUAGE.reader)(Environment::new(label::Resolution::DPI_203));
        read(&mut *reader, format!("^XA^DFE:A.ZPL^FS{fields}^XZ").as_bytes());
        let filling = Filling { values: vec![Some(value)], copies: 1, may_have_switches, ..Filling::default() };
        let commands = reader.objects().fill("a.zpl", &filling).unwrap();
        let [(label, _), (next, _)] = &read(&mut *reader, &[&commands[..], b"^XA^FO1,1^FH^FD_84^FS^XZ"].concat())[..]
        else {
            panic!()
        };
        assert_eq!(contents(next), ["ä"], "the code page is as it was");
        contents(label)
    }

    #[test]
    fn one_number_serves_a_text_and_barcodes_that_want_other_escapes() {
        let fields = "^FO9,9^A0,30^FN1^FS^FO9,50^BCN,40,N^FN1^FS^FO9,99^BQ^FN1^FS^FO300,99^BXN,4,200^FN1^FS^FO9,300^B7N,4^FN1^FS";
        for value in ["a>5~1\\&", "_1_"] {
            assert_eq!(filled(fields, value, false), [value; 5]);
        }
    }

    #[test]
    fn switches_are_obeyed_only_from_a_host_that_was_written_for_a_zebra() {
        let qr = "^FO9,9^BQ^FN1^FDlink^FS";
        assert_eq!(
            [filled(qr, "QA,ABC", true), filled(qr, "ABCD", true), filled(qr, "QA,ABC", false)],
            [["ABC"], ["ABCD"], ["QA,ABC"]]
        );
    }

    #[test]
    fn subset_c_of_the_format_drops_no_digit_and_no_letter() {
        for value in ["1234", "12345", "12A4"] {
            assert_eq!(filled("^FO9,9^BCN,40,N^FN1^FD>;lot^FS", value, false), [value]);
        }
    }

    #[test]
    fn a_block_breaks_only_at_a_line_end() {
        assert_eq!(filled("^FO9,9^A0,30^FB700,3^FN1^FS", "Łódź\\&\nnext", false), ["Łódź\\&", "next"]);
    }
}

//! XML, JSON and CSV, and what their values do in each language's stored format.

use data::xml::{End, EndFinder, Requests};
use data::{Request, Table, TableKind};
use label::{Blank, Event, Input, LanguageDescription};

/// Each stores `A`, with the fields `to` and `code`.
const FORMATS: [(&LanguageDescription, &[u8]); 5] = [
    (zpl::LANGUAGE, b"^XA^DFR:A.ZPL^FS^FO9,9^FB300,2^FN1^FDto^FS^FO9,60^BC^FN2^FDcode^FS^FO9,99^BQ^FN2^FS^XZ"),
    (
        jscript::LANGUAGE,
        b"M s LBL;A\nJ\nS l1;0,0,30,33,60\nT:to;5,9,0,3,4;x\nB:code;5,9,0,QRCODE,0.3;x\nA 1\nM s LBL\n",
    ),
    (dpl::LANGUAGE, b"\x02L\r1911A1200100020to\r1e2205000500020Bcode\rsDA\r"),
    (epl::LANGUAGE, b"FS\"A\"\nV00,60,N,\"to\"\nV01,40,N,\"code\"\nA9,9,0,3,1,1,N,V00\nB9,60,0,1,2,4,60,N,V01\nFE\n"),
    (tspl::LANGUAGE, b"DOWNLOAD \"A.BAS\"\nCLS\nTEXT 9,9,\"3\",0,1,1,to$\nQRCODE 9,60,M,4,A,0,code$\nPRINT 1\nEOP\n"),
];

/// Whatever its values hold, a request prints at most one label, and does nothing else.
pub fn fill(request: &Request) {
    let request = Request { copies: 1, ..request.clone() };
    for (language, format) in FORMATS {
        let (mut reader, mut input) = ((language.reader)(crate::environment()), Input::whole(format));
        while reader.next_event(&mut input).is_some() {}
        let (blanks, stored) = (reader.objects().blanks("A").unwrap(), reader.objects().list());
        let Ok(commands) = request.filling(&blanks).and_then(|filling| reader.objects().fill("A", &filling)) else {
            continue;
        };
        let mut input = Input::whole(&commands);
        let events = std::iter::from_fn(|| reader.next_event(&mut input));
        let deeds: Vec<_> = events.filter(|event| !matches!(event, Event::Boundary | Event::Diagnostic(_))).collect();
        assert!(matches!(deeds[..], [] | [Event::Print(..)]), "{}: {deeds:?}", language.name);
        assert_eq!(reader.objects().list(), stored, "{}", language.name);
    }
}

fn requests(xml: &[u8]) -> Vec<Request> {
    Requests::new(xml, false).map(|requests| requests.all(&xml[requests.start..]).collect()).unwrap_or_default()
}

pub fn xml(bytes: &[u8]) {
    let mut finder = EndFinder::default();
    let end = (0..=bytes.len()).find_map(|length| finder.find(&bytes[..length]));
    assert_eq!(end, EndFinder::default().find(bytes));
    let Some(End::Whole(length)) = end else { return };
    let all = requests(&bytes[..length]);
    let again = requests(data::document(all.clone()).as_bytes());
    assert_eq!(all, again, "a retry reads them from our own XML");
    all.iter().take(2).for_each(fill);
}

pub fn table(bytes: &[u8]) {
    let (blanks, mut rows) = (["to", "code"].map(|name| Blank { name: name.to_owned(), ..Blank::default() }), 0);
    let count = |_: &label::Filling| {
        rows += 1;
        Ok(())
    };
    let Ok(xml) = Table { kind: TableKind::of(bytes), bytes, charset: None }.to_document("A", &blanks, count) else {
        return;
    };
    let all = requests(xml.as_bytes());
    assert_eq!(all.len(), rows);
    all.iter().take(2).for_each(fill);
}

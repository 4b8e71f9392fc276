//! Files that are put together here from the formats' specifications.

/// The widths of the bars and spaces of `12345678` in Code 128, set C: 79 modules.
const CODE_128: &str = "2112321122321311233311212411121331212331112";

/// A PDF file with a page for each of these: the entries of its dictionary, and its content. `/F` is Helvetica.
pub fn pdf(pages: &[(&str, &str)]) -> Vec<u8> {
    let kids: String = (0..pages.len()).map(|index| format!("{} 0 R ", 3 + 2 * index)).collect();
    let mut objects =
        vec!["<</Type/Catalog/Pages 2 0 R>>".to_owned(), format!("<</Type/Pages/Kids[{kids}]/Count {}>>", pages.len())];
    for (entries, content) in pages {
        let resources = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>";
        objects.push(format!("<</Type/Page/Parent 2 0 R{entries}{resources}/Contents {} 0 R>>", objects.len() + 2));
        objects.push(format!("<</Length {}>>\nstream\n{content}\nendstream", content.len()));
    }
    let (mut file, mut table) = ("%PDF-1.4\n".to_owned(), "0000000000 65535 f \n".to_owned());
    for (number, object) in (1..).zip(&objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let (size, start) = (objects.len() + 1, file.len());
    format!("{file}xref\n0 {size}\n{table}trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n")
        .into_bytes()
}

pub const FOUR_BY_SIX: &str = "/MediaBox[0 0 288 432]";
pub const A4: &str = "/MediaBox[0 0 595 842]";

/// The content of a label of 280 by 424 points: a frame, an address, a black square at the top left and a barcode.
pub fn shipping_label() -> String {
    let mut content = "4 4 280 424 re S 10 392 30 30 re f\n".to_owned();
    for (row, text) in ["Depot North", "12 Harbour Road", "8200 Aarhus", "Denmark", "2.5 kg, 1 of 1"].iter().enumerate()
    {
        content += &format!("BT /F 16 Tf 50 {} Td ({text}) Tj ET\n", 400 - 24 * row);
    }
    let mut x = 60.0;
    for (index, width) in CODE_128.bytes().map(|digit| f64::from(digit - b'0') * 1.5).enumerate() {
        if index % 2 == 0 {
            content += &format!("{x} 60 {width} 90 re f\n");
        }
        x += width;
    }
    content
}

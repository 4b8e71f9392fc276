//! What writers do with any barcode: compare it with what the printer would make, and draw what surrounds it.

use barcode::Symbol;
use label::{Barcode, Bearers, Content, Field, Geometry, Length, Resolution, Shape, Size, Token};

/// Whether the token only steers Code 128's subsets, which no scanner reports.
pub fn is_subset_change(token: &Token) -> bool {
    matches!(token, Token::CodeA | Token::CodeB | Token::CodeC | Token::Shift)
}

/// The tokens that a scanner acts on and [`Barcode::bytes`] does not tell apart, in order.
pub fn function_codes(barcode: &Barcode) -> impl Iterator<Item = Token> {
    barcode.data.iter().copied().filter(|token| !matches!(token, Token::Byte(_)) && !is_subset_change(token))
}

/// A filled box that lies `along` and `down` from the origin of `field`, and has its rotation and ink.
pub fn solid_box(field: &Field, along: Length, down: Length, size: Size) -> Field {
    let geometry = Geometry::Rectangle { size, border: None, corner_radius: Length::ZERO };
    let origin = field.origin.moved(field.rotation, along, down);
    Field { origin, content: Content::Shape(Shape::solid(geometry)), name: None, ..*field }
}

/// The bearer bars of a barcode field as fields of their own, the upper one first.
pub fn bearer_fields(field: &Field, bearers: Bearers, symbol: &Symbol, grid: Resolution) -> Vec<Field> {
    let left = grid.length(-symbol.quiet_zone);
    let width = grid.length(symbol.width + 2 * symbol.quiet_zone);
    let bars = [(-bearers.top, bearers.top), (grid.length(symbol.height), bearers.bottom)];
    let present = bars.into_iter().filter(|&(_, thickness)| thickness > Length::ZERO);
    present.map(|(down, thickness)| solid_box(field, left, down, Size::new(width, thickness))).collect()
}

#[cfg(test)]
mod tests {
    use label::{Rotation, Symbology};

    use super::*;

    const GRID: Resolution = Resolution::DPI_203;

    fn code128(data: Vec<Token>) -> Barcode {
        Barcode::new(Symbology::Code128, data, GRID.length(2), GRID.length(50))
    }

    #[test]
    fn subsets_are_no_function_codes() {
        let barcode = code128(vec![Token::CodeB, Token::Fnc1, Token::Byte(b'a'), Token::Shift, Token::Fnc3]);
        assert_eq!(function_codes(&barcode).collect::<Vec<_>>(), [Token::Fnc1, Token::Fnc3]);
    }

    #[test]
    fn a_bearer_spans_the_quiet_zones_and_turns_with_its_symbol() {
        let barcode = Field::new(GRID.point(200, 100), Content::Barcode(code128(Vec::new())));
        let field = Field { rotation: Rotation::from_quarters(1), ..barcode };
        let symbol = Symbol { width: 90, height: 50, quiet_zone: 20, ..Symbol::default() };
        let bearers = Bearers { top: Length::ZERO, bottom: GRID.length(4) };
        let [bar] = &bearer_fields(&field, bearers, &symbol, GRID)[..] else { panic!("not one bar") };
        let geometry = Geometry::Rectangle { size: GRID.size(130, 4), border: None, corner_radius: Length::ZERO };
        assert_eq!((GRID.dots(bar.origin.x), GRID.dots(bar.origin.y)), (150, 80));
        assert_eq!((bar.rotation, &bar.content), (field.rotation, &Content::Shape(Shape::solid(geometry))));
    }
}

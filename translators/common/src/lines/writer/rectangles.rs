//! The ink of a picture as few black rectangles, which may overlap.

use label::{Bitmap, Dots};
use raster::runs::{bands, for_each_edge, transposed};
use raster::{Area, Sprite};

/// Each rectangle grows downwards while there is ink. A run that those leave partly bare starts another.
fn downwards(picture: &Bitmap, most: usize) -> Option<Vec<Area>> {
    let mut all: Vec<Area> = Vec::new();
    // The places in `all` of those that reach this row and the one above, from the left.
    let (mut open, mut open_above) = (Vec::<usize>::new(), Vec::new());
    let mut edges: Vec<Dots> = Vec::new();
    for (row, rows) in bands(picture) {
        std::mem::swap(&mut open, &mut open_above);
        let mut above = open_above.drain(..).peekable();
        edges.clear();
        for_each_edge(row, |edge| edges.push(edge));
        for &[start, end] in edges.as_chunks().0 {
            let first = open.len();
            let mut covered_to = start;
            while let Some(place) = above.next_if(|&place| all[place].left < end) {
                let Area { left, right, .. } = all[place];
                if start <= left && right <= end {
                    covered_to = if left <= covered_to { covered_to.max(right) } else { covered_to };
                    all[place].bottom = rows.end;
                    open.push(place);
                }
            }
            if covered_to < end {
                open.insert(first, all.len());
                all.push(Area { left: start, top: rows.start, right: end, bottom: rows.end });
            }
        }
        if all.len() > most {
            return None;
        }
    }
    Some(all)
}

/// The ink in an area as no more than `most` rectangles, if that can be.
pub fn cover(picture: &Bitmap, area: Area, most: usize) -> Option<Vec<Area>> {
    let part = Sprite::cut_from(picture, area).bitmap;
    let down = downwards(&part, most);
    let across = downwards(&transposed(&part), down.as_ref().map_or(most, Vec::len));
    let all = across.map(|all| all.into_iter().map(Area::transposed).collect()).or(down)?;
    Some(all.into_iter().map(|own| own.moved(area.left, area.top)).collect())
}

pub fn erase(picture: &mut Bitmap, area: Area) {
    for y in area.top..area.bottom {
        picture.set_run(area.left as usize..area.right as usize, y as usize, false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn covered(picture: &Bitmap) -> usize {
        let whole = Area { left: 0, top: 0, right: picture.width() as Dots, bottom: picture.height() as Dots };
        let all = cover(picture, whole, usize::MAX).unwrap();
        let is_in = |x: usize, y: usize, area: &Area| {
            (area.left..area.right).contains(&(x as Dots)) && (area.top..area.bottom).contains(&(y as Dots))
        };
        let drawn = Bitmap::from_fn(picture.width(), picture.height(), |x, y| all.iter().any(|area| is_in(x, y, area)));
        assert_eq!(&drawn, picture);
        assert!(cover(picture, whole, all.len() - 1).is_none());
        all.len()
    }

    #[test]
    fn a_cross_takes_two_rectangles_and_a_diamond_one_for_each_width() {
        assert_eq!(covered(&Bitmap::from_fn(9, 9, |x, y| x == 4 || y == 4)), 2);
        assert_eq!(covered(&Bitmap::from_fn(9, 9, |x, y| x.abs_diff(4) + y.abs_diff(4) <= 4)), 5);
        assert!(covered(&Bitmap::from_fn(61, 47, |x, y| (x * x + 3 * y * y + x * y) % 11 < 7)) > 100);
    }
}

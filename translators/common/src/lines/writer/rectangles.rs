//! The ink of a picture as few black rectangles, which may overlap.

use std::ops::Range;

use label::{Bitmap, Dots};

use super::tiles::Area;

/// The places for which `is_black` holds, as runs.
fn runs(places: Range<Dots>, is_black: impl Fn(Dots) -> bool) -> Vec<Range<Dots>> {
    let mut runs: Vec<Range<Dots>> = Vec::new();
    for place in places.filter(|&place| is_black(place)) {
        match runs.last_mut().filter(|last| last.end == place) {
            Some(last) => last.end += 1,
            None => runs.push(place..place + 1),
        }
    }
    runs
}

/// Each rectangle grows downwards while there is ink. A run that those leave partly bare starts another.
fn downwards(area: Area, most: usize, is_black: impl Fn(Dots, Dots) -> bool) -> Option<Vec<Area>> {
    let mut all: Vec<Area> = Vec::new();
    // The places in `all` of those that reach the last row, from the left.
    let mut open: Vec<usize> = Vec::new();
    for y in area.top..area.bottom {
        let mut above = std::mem::take(&mut open).into_iter().peekable();
        for run in runs(area.left..area.right, |x| is_black(x, y)) {
            let first = open.len();
            let mut covered_to = run.start;
            while let Some(place) = above.next_if(|&place| all[place].left < run.end) {
                let Area { left, right, .. } = all[place];
                if run.start <= left && right <= run.end {
                    covered_to = if left <= covered_to { covered_to.max(right) } else { covered_to };
                    all[place].bottom += 1;
                    open.push(place);
                }
            }
            if covered_to < run.end {
                open.insert(first, all.len());
                all.push(Area { left: run.start, top: y, right: run.end, bottom: y + 1 });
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
    let mirrored = |Area { left, top, right, bottom }| Area { left: top, top: left, right: bottom, bottom: right };
    let down = downwards(area, most, |x, y| picture.get(x as usize, y as usize));
    let most = down.as_ref().map_or(most, Vec::len);
    let across = downwards(mirrored(area), most, |y, x| picture.get(x as usize, y as usize));
    across.map(|all| all.into_iter().map(mirrored).collect()).or(down)
}

pub fn erase(picture: &mut Bitmap, area: Area) {
    for y in area.top..area.bottom {
        (area.left..area.right).for_each(|x| picture.set(x as usize, y as usize, false));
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

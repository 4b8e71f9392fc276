//! The space around a barcode, and where in it a larger symbol can stand.

use label::Dots;

use crate::Sprite;
use crate::canvas::{Area, Placement};

/// Another barcode of the label.
#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    pub bars: Area,
    /// The bars with their quiet zone.
    pub zone: Area,
}

/// Areas are measured from the corner of the unturned symbol, unless they are a neighbour's.
pub(crate) struct Room {
    pub placement: Placement,
    /// Where the symbol stood in the source.
    pub symbol: Area,
    /// `None` if it already lay over an edge.
    pub label: Option<Area>,
    /// Empty if it already lay on ink.
    pub ink: Vec<Sprite>,
    pub barcodes: Vec<Footprint>,
}

/// Left, top, right and bottom.
pub(crate) type Gaps = [Dots; 4];

fn widened(area: Area, [left, top, right, bottom]: Gaps) -> Area {
    Area { left: area.left - left, top: area.top - top, right: area.right + right, bottom: area.bottom + bottom }
}

impl Room {
    /// Forgets what the symbol already collides with: no place is better than another there.
    pub fn without_collisions(mut self) -> Room {
        let symbol = self.placement.place(self.symbol);
        self.label = self.label.filter(|label| symbol.within(*label) == symbol);
        self.barcodes.retain(|other| other.bars.within(symbol).is_empty());
        if self.has_ink(symbol) {
            self.ink.clear();
        }
        self
    }

    fn has_ink(&self, placed: Area) -> bool {
        self.ink.iter().any(|ink| {
            let shared = placed.within(ink.area());
            !shared.is_empty() && !ink.cut(shared).bitmap.is_blank()
        })
    }

    fn is_clear(&self, area: Area) -> bool {
        let placed = self.placement.place(area);
        self.label.is_none_or(|label| placed.within(label) == placed)
            && self.barcodes.iter().all(|other| other.bars.within(placed).is_empty())
            && !self.has_ink(placed)
    }

    /// The clear dots on each side of the symbol, as far as `most`.
    pub fn gaps(&self, most: Gaps) -> Gaps {
        if self.is_clear(widened(self.symbol, most)) {
            return most;
        }
        let mut gaps = [0; 4];
        for side in [0, 2, 1, 3] {
            let mut too_much = most[side] + 1;
            while too_much - gaps[side] > 1 {
                let mut trial = gaps;
                trial[side] = gaps[side].midpoint(too_much);
                match self.is_clear(widened(self.symbol, trial)) {
                    true => gaps = trial,
                    false => too_much = trial[side],
                }
            }
        }
        gaps
    }

    /// Whether the symbol takes no more of another's quiet zone than it did.
    fn spares_barcodes(&self, area: Area) -> bool {
        let before = self.placement.place(self.symbol);
        let mut taken = self.barcodes.iter().map(|other| self.placement.place(area).within(other.zone));
        taken.all(|taken| taken.is_empty() || taken.within(before) == taken)
    }

    /// Where a symbol of this size has `needed` around it, as near as can be to where it stood. `had` are its old gaps.
    pub fn place(&self, (width, height): (Dots, Dots), had: Gaps, needed: Gaps) -> Option<(Dots, Dots)> {
        let starts = |growth: Dots, before: usize| {
            let first = (needed[before] - had[before]).max(0);
            let last = -growth - (needed[before + 2] - had[before + 2]).max(0);
            let mut starts = vec![first, -growth / 4, -growth / 2, -growth * 3 / 4, last];
            starts.dedup();
            starts
        };
        let downs = starts((height - self.symbol.height()).max(0), 1);
        let alongs = starts((width - self.symbol.width()).max(0), 0);
        let mut places = downs.iter().flat_map(|&down| alongs.iter().map(move |&along| (along, down)));
        places.find(|&(along, down)| {
            let area = Area::new(along, down, width, height);
            self.spares_barcodes(area) && self.is_clear(widened(area, needed))
        })
    }
}

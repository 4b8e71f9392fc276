//! Splits copies so that cuts fall where the source puts them, however a printer counts its groups.

use label::Finish;

/// The finish and the number of copies for each print command. A cutter that counts gets only whole groups.
pub fn split(finish: Option<Finish>, copies: Option<u64>, is_cut_after: Option<bool>) -> Vec<(Finish, Option<u64>)> {
    let last = if is_cut_after == Some(false) { Finish::Tear } else { Finish::CutAtEnd };
    match (finish.unwrap_or(Finish::Tear), copies) {
        (Finish::Cut { every: 0 }, _) => vec![(Finish::Tear, copies)],
        (finish @ Finish::Cut { every }, Some(count)) => {
            let cut_copies = if is_cut_after == Some(false) { count.saturating_sub(1) } else { count };
            let in_groups = cut_copies - cut_copies % u64::from(every);
            let portions = [(finish, in_groups), (last, count - in_groups)];
            portions.into_iter().filter(|portion| portion.1 > 0).map(|(finish, count)| (finish, Some(count))).collect()
        }
        (Finish::CutAtEnd, _) => vec![(last, copies)],
        (finish, _) => vec![(finish, copies)],
    }
}

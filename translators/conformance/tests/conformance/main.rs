//! Holds every language to the same properties, and its labels to their stored pictures.
//!
//! A language needs one line below, and its labels in `labels/NAME/`. `docs/testing.md` says more.

mod data;
mod decoding;
mod formats;
mod intents;
mod language;
mod ledgers;
mod letters;
mod needs;
mod pictures;
mod reading;
mod resending;
mod runner;
mod runs;
mod scanning;
mod series;
mod streams;

language::test_languages! {
    cpcl: CpclReader, CpclWriter, DPI_203;
    dpl: DplReader, DplWriter, DPI_203;
    epl: EplReader, EplWriter, DPI_203;
    ipl: IplReader, IplWriter, DPI_203;
    jscript: JscriptReader, JscriptWriter, DPI_300;
    sbpl: SbplReader, SbplWriter, DPI_203;
    tspl: TsplReader, TsplWriter, DPI_203;
    zpl: ZplReader, ZplWriter, DPI_203;
}

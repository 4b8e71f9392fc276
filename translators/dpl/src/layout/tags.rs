//! The tags such as `\<FB+>` that change the style inside a record's text, once `FA+` has allowed them.

use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, i32, one_of, u16};
use nom::combinator::opt;
use nom::multi::many1;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

const OPENING: &str = "\\<";
/// More than fit in the 255 characters that a printer takes. Later tags change nothing.
const MOST_RUNS: usize = 64;

#[derive(Clone, Copy)]
pub enum Change {
    Bold(bool),
    Italic(bool),
    Underline(bool),
    /// In points.
    Height(u16),
    Width(u16),
    /// Of the baseline, in degrees.
    Angle(i32),
}

/// Text in one style, and how that differs from the style before it.
#[derive(Default)]
pub struct Run {
    pub changes: Vec<Change>,
    pub text: String,
}

/// What only looks like a tag stays text.
pub fn runs(mut text: &str) -> Vec<Run> {
    let mut runs = Vec::new();
    let mut run = Run::default();
    while let Some(start) = text.find(OPENING) {
        run.text.push_str(&text[..start]);
        text = &text[start..];
        let Ok((rest, changes)) = changes(text) else {
            run.text.push_str(OPENING);
            text = &text[OPENING.len()..];
            continue;
        };
        if runs.len() < MOST_RUNS {
            runs.push(std::mem::replace(&mut run, Run { changes, text: String::new() }));
        }
        text = rest;
    }
    run.text.push_str(text);
    runs.push(run);
    runs
}

fn changes(input: &str) -> IResult<&str, Vec<Change>> {
    let switch = |letter| preceded(char(letter), one_of("+-")).map(|sign| sign == '+');
    let change = alt((
        switch('B').map(Change::Bold),
        switch('I').map(Change::Italic),
        switch('U').map(Change::Underline),
        preceded(char('P'), u16).map(Change::Height),
        preceded(char('S'), u16).map(Change::Width),
        preceded(char('R'), i32).map(Change::Angle),
    ));
    delimited(tag(OPENING), many1(preceded(opt(char('F')), change)), char('>')).parse(input)
}

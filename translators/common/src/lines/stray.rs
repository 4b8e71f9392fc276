//! Text that stands between a language's jobs, where a printer passes over it.

use label::{Code, Diagnostic, Input, Position};

/// Gives one warning for each line of it, so that a job in another language is not taken for done.
#[derive(Default)]
pub struct StrayText {
    /// Where the present line's text began, and whether it is a comment, which gets no warning.
    start: Option<(Position, bool)>,
}

impl StrayText {
    pub fn note(&mut self, position: Position, is_comment: bool) {
        self.start.get_or_insert((position, is_comment));
    }

    pub fn is_comment(&self) -> bool {
        self.start.is_some_and(|(_, is_comment)| is_comment)
    }

    pub fn end_comment(&mut self) {
        self.start.take_if(|(_, is_comment)| *is_comment);
    }

    /// The warning, if the input stands at the end of such a line. `frame` names what encloses the language's commands.
    pub fn end_of_line(&mut self, input: &Input, frame: &str) -> Option<Diagnostic> {
        let is_over = input.rest().first().map_or(input.is_ended(), |&byte| byte == b'\n');
        let (start, is_comment) = self.start.take_if(|_| is_over)?;
        let message = format!("the text stands outside {frame}, and is ignored");
        (!is_comment).then(|| Diagnostic::warning(Code::StrayText, start, message))
    }
}

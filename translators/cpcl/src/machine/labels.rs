//! The end of a label's session, and the run that it starts.

use label::{Code, Diagnostic, Position, Resolution};

use super::{Machine, Session};
use crate::commands::Header;
use crate::page::{Element, Page, step_of};
use crate::setup::Setup;

pub const MOST_QUANTITY: u64 = 1024;

pub struct Run {
    header: Header,
    elements: Vec<Element>,
    /// As the session found it.
    setup: Setup,
    is_upside_down: bool,
    number: u64,
}

impl Machine {
    /// A header says 200 for a head of 203 dpi. Drivers for finer heads say the truth.
    fn follow_header(&mut self, Header { dpi: [across, down], .. }: Header) {
        if let Some(assumed) = self.environment.assumed_resolution {
            let stated = Resolution::from_dpi(across).filter(|_| across == down && (300.0..=305.0).contains(&across));
            self.environment.resolution = stated.unwrap_or(assumed);
        }
    }

    /// `end` is the command that has ended the session.
    pub(super) fn start_run(&mut self, header: Header, session: Session, end: &str, position: Position) {
        let Session { elements, has_failed, start, .. } = session;
        if has_failed {
            return self.output.refuse_run(position);
        }
        self.follow_header(header);
        self.note_needs(
            &mut elements.iter().flat_map(|element| [&element.statement].into_iter().chain(&element.lines)),
        );
        let setup = self.setup.clone();
        self.keep_settings(&elements, false);
        if end == "END" || header.quantity == 0 {
            let message = "the session ends with END or has a quantity of 0, so nothing prints";
            return self.output.report([Diagnostic::warning(Code::NoLabel, position, message)]);
        }
        if header.quantity > MOST_QUANTITY {
            self.output.report([
                start.warning(Code::BadParameter, "the quantity is above 1024, which a printer does not take")
            ]);
        }
        let counts = elements.iter().any(|element| step_of(element).is_some_and(|step| step != 0));
        self.output.start_run(header.quantity, 1, counts, position);
        self.run = Some(Run { header, elements, setup, is_upside_down: end == "POPRINT", number: 0 });
    }

    /// Gives the events of the next labels that are alike. `None` if there is no run.
    pub(super) fn print_next(&mut self) -> Option<()> {
        let (mut run, position) = self.run.take().zip(self.output.run_position())?;
        let environment = &self.environment;
        let mut page = Page::new(run.setup.clone(), environment);
        page.start(run.header, &run.elements, environment);
        let mut made =
            page.draw(&run.elements, run.number, self.printer()).and_then(|()| page.label(environment, position));
        made.iter_mut().for_each(|label| label.upside_down = run.is_upside_down);
        run.number += u64::from(self.output.give(made, page.warnings, environment.limits).ends_set);
        self.run = Some(run);
        Some(())
    }
}

//! Turns a program's conditions, loops and subroutines into a list of steps and jumps.

use std::collections::BTreeMap;

use common::lines::{Statement, statements};
use label::Code;

use crate::commands::{Command, Family, assignment};
use crate::syntax::{TsplFramer, split_at_colon, split_at_word};

const DEEPEST: usize = 32;

/// An index of [`Program::places`].
pub(super) type Place = usize;
type Outcome<T = ()> = Result<T, (Code, String)>;

pub(super) enum Step {
    Obey(Statement),
    Jump(Place),
    JumpIf {
        condition: Vec<u8>,
        is: bool,
        to: Place,
    },
    Call(Place),
    Return,
    /// The three steps of `FOR` know their loop by its end.
    SetBounds {
        last: Vec<u8>,
        stride: Vec<u8>,
        end: Place,
    },
    LeaveIfPast {
        variable: String,
        end: Place,
    },
    Count {
        variable: String,
        end: Place,
    },
}

#[derive(Default)]
pub struct Program {
    /// Each with the number of its line.
    pub(super) steps: Vec<(usize, Step)>,
    /// The step that each jump leads to.
    pub(super) places: Vec<usize>,
}

/// A condition or a loop that is not closed yet.
struct Block {
    keyword: &'static str,
    /// The start of a loop, or the next branch of a condition.
    next: Place,
    end: Place,
    variable: Option<String>,
}

#[derive(Default)]
struct Compiler {
    program: Program,
    line: usize,
    blocks: Vec<Block>,
    /// The conditions in this line so far.
    conditions: usize,
    labels: BTreeMap<Vec<u8>, Place>,
}

/// The step of a place that has not been reached yet.
const UNKNOWN: usize = usize::MAX;

fn malformed<T>(message: impl Into<String>) -> Outcome<T> {
    Err((Code::BadParameter, message.into()))
}

pub(super) fn statement(text: &[u8]) -> Statement {
    statements(TsplFramer::default(), text).next().unwrap_or_default()
}

impl Program {
    /// Its commands and conditions.
    pub fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.steps.iter().filter_map(|(_, step)| match step {
            Step::Obey(statement) => Some(statement.line()),
            Step::JumpIf { condition: text, .. } | Step::SetBounds { last: text, .. } => Some(text),
            _ => None,
        })
    }

    /// The error's message names the line.
    pub fn compile(source: &[u8], most_lines: usize) -> Outcome<Program> {
        let mut compiler = Compiler::default();
        for line in statements(TsplFramer::default(), source) {
            compiler.line += 1;
            compiler.conditions = 0;
            let outcome = compiler.add(line);
            outcome.map_err(|(code, message)| (code, format!("line {} of the program: {message}", compiler.line)))?;
            // No line without a colon takes more steps than that of a loop.
            if compiler.line > most_lines || compiler.program.steps.len() > most_lines.saturating_mul(3) {
                return Err((Code::Limit, "the program is longer than the limit allows".to_owned()));
            }
        }
        if let Some(block) = compiler.blocks.last() {
            return malformed(format!("the program's last {} is not closed", block.keyword));
        }
        match compiler.labels.iter().find(|(_, place)| compiler.program.places[**place] == UNKNOWN) {
            Some((name, _)) => malformed(format!("the program has no line :{}", name.escape_ascii())),
            None => Ok(compiler.program),
        }
    }
}

impl Compiler {
    fn push(&mut self, step: Step) {
        self.program.steps.push((self.line, step));
    }

    fn new_place(&mut self) -> Place {
        self.program.places.push(UNKNOWN);
        self.program.places.len() - 1
    }

    /// The place is the next step, unless it has one already.
    fn reach(&mut self, place: Place) {
        self.program.places[place] = self.program.places[place].min(self.program.steps.len());
    }

    fn label(&mut self, name: &[u8]) -> Place {
        let name = name.strip_prefix(b":").unwrap_or(name).trim_ascii().to_ascii_uppercase();
        let place = self.labels.get(&name).copied().unwrap_or_else(|| self.new_place());
        self.labels.insert(name, place);
        place
    }

    fn add(&mut self, line: Statement) -> Outcome {
        match Command::of(line.line()) {
            Some(Command { name: ":", arguments, .. }) => {
                let place = self.label(arguments);
                self.reach(place);
            }
            Some(Command { name: "END" | "RUN" | "DOWNLOAD", .. } | Command { family: Family::Programming, .. }) => {
                self.add_list(line.line())?;
            }
            _ => self.push(Step::Obey(line)),
        }
        Ok(())
    }

    /// Commands with colons between them. A condition and a remark take the rest of the line.
    fn add_list(&mut self, mut rest: &[u8]) -> Outcome {
        while !rest.is_empty() {
            let takes_all =
                Command::of(rest).is_some_and(|command| matches!(command.name, "IF" | "ELSEIF" | "ELSE" | "REM"));
            let text;
            (text, rest) = if takes_all { (rest, &[][..]) } else { split_at_colon(rest) };
            if text.is_empty() {
                continue;
            }
            let Some(command) = Command::of(text) else { return malformed("expected a command") };
            let following = self.add_command(command, text)?;
            if takes_all {
                rest = following;
            }
        }
        Ok(())
    }

    /// Gives the commands that follow in the same text.
    fn add_command<'a>(&mut self, command: Command<'a>, text: &[u8]) -> Outcome<&'a [u8]> {
        let arguments = command.arguments;
        match command.name {
            "IF" => self.add_if(arguments)?,
            "ELSEIF" => {
                self.next_branch()?;
                return self.add_condition(arguments);
            }
            "ELSE" => {
                self.next_branch()?;
                return Ok(arguments);
            }
            "ENDIF" => self.end_if()?,
            "END" if arguments.eq_ignore_ascii_case(b"IF") => self.end_if()?,
            "FOR" => self.add_for(arguments)?,
            "WHILE" | "DO" => {
                let (start, end) = self.open(command.name, None)?;
                self.reach(start);
                self.add_loop_test(if command.name == "DO" { arguments } else { text }, end)?;
            }
            "NEXT" => self.end_loop("FOR", b"")?,
            "WEND" => self.end_loop("WHILE", b"")?,
            "LOOP" => self.end_loop("DO", arguments)?,
            "EXITFOR" | "EXITDO" => {
                let keyword = &command.name["EXIT".len()..];
                let Some(block) = self.blocks.iter().rfind(|block| block.keyword == keyword) else {
                    return malformed(format!("no {keyword} is open"));
                };
                self.push(Step::Jump(block.end));
            }
            "GOTO" | "GOSUB" => {
                let place = self.label(arguments);
                self.push(if command.name == "GOTO" { Step::Jump(place) } else { Step::Call(place) });
            }
            "RETURN" => self.push(Step::Return),
            name if command.family == Family::Programming || matches!(name, "RUN" | "DOWNLOAD") => {
                return Err((Code::Unsupported, format!("a program with {name} is not run")));
            }
            _ => self.push(Step::Obey(statement(text))),
        }
        Ok(&[])
    }

    fn open(&mut self, keyword: &'static str, variable: Option<String>) -> Outcome<(Place, Place)> {
        if self.blocks.len() == DEEPEST {
            return Err((Code::Limit, format!("conditions and loops are more than {DEEPEST} deep")));
        }
        let (next, end) = (self.new_place(), self.new_place());
        self.blocks.push(Block { keyword, next, end, variable });
        Ok((next, end))
    }

    fn close(&mut self, keyword: &str) -> Outcome<Block> {
        let block = self.blocks.pop_if(|block| block.keyword == keyword);
        block.map_or_else(|| malformed(format!("no {keyword} is open")), Ok)
    }

    /// With commands after `THEN`, the condition ends with its line.
    fn add_if(&mut self, arguments: &[u8]) -> Outcome {
        self.conditions += 1;
        if self.conditions > DEEPEST {
            return Err((Code::Limit, format!("it has more than {DEEPEST} conditions")));
        }
        self.open("IF", None)?;
        let commands = self.add_condition(arguments)?;
        if commands.is_empty() {
            return Ok(());
        }
        let commands = split_at_word(commands, "ENDIF").map_or(commands, |(before, _)| before);
        // An `ELSE` belongs to the last `IF` before it.
        match split_at_word(commands, "ELSE").filter(|(then, _)| split_at_word(then, "IF").is_none()) {
            Some((then, otherwise)) => {
                self.add_list(then)?;
                self.next_branch()?;
                self.add_list(otherwise)?;
            }
            None => self.add_list(commands)?,
        }
        self.end_if()
    }

    /// Gives what follows `THEN`.
    fn add_condition<'a>(&mut self, arguments: &'a [u8]) -> Outcome<&'a [u8]> {
        let (Some((condition, commands)), Some(block)) = (split_at_word(arguments, "THEN"), self.blocks.last()) else {
            return malformed("expected THEN");
        };
        self.push(Step::JumpIf { condition: condition.to_vec(), is: false, to: block.next });
        Ok(commands)
    }

    fn next_branch(&mut self) -> Outcome {
        let block = self.close("IF")?;
        self.push(Step::Jump(block.end));
        self.reach(block.next);
        let next = self.new_place();
        self.blocks.push(Block { next, ..block });
        Ok(())
    }

    fn end_if(&mut self) -> Outcome {
        let block = self.close("IF")?;
        self.reach(block.next);
        self.reach(block.end);
        Ok(())
    }

    fn add_for(&mut self, arguments: &[u8]) -> Outcome {
        let parts = split_at_word(arguments, "TO").and_then(|(first, rest)| Some((assignment(first)?.0, first, rest)));
        let Some((variable, first, rest)) = parts else {
            return malformed("expected a variable, =, a start, TO and an end");
        };
        let (last, stride) = split_at_word(rest, "STEP").unwrap_or((rest, b"1"));
        let (start, end) = self.open("FOR", Some(variable.clone()))?;
        self.push(Step::SetBounds { last: last.to_vec(), stride: stride.to_vec(), end });
        self.push(Step::Obey(statement(first)));
        self.reach(start);
        self.push(Step::LeaveIfPast { variable, end });
        Ok(())
    }

    /// `WHILE` or `UNTIL` and a condition, or nothing.
    fn add_loop_test(&mut self, test: &[u8], end: Place) -> Outcome {
        match (split_at_word(test, "WHILE"), split_at_word(test, "UNTIL")) {
            _ if test.is_empty() => {}
            (Some(([], condition)), _) => self.push(Step::JumpIf { condition: condition.to_vec(), is: false, to: end }),
            (_, Some(([], condition))) => self.push(Step::JumpIf { condition: condition.to_vec(), is: true, to: end }),
            _ => return malformed("expected WHILE or UNTIL"),
        }
        Ok(())
    }

    fn end_loop(&mut self, keyword: &str, test: &[u8]) -> Outcome {
        let Block { next, end, variable, .. } = self.close(keyword)?;
        self.add_loop_test(test, end)?;
        if let Some(variable) = variable {
            self.push(Step::Count { variable, end });
        }
        self.push(Step::Jump(next));
        self.reach(end);
        Ok(())
    }
}

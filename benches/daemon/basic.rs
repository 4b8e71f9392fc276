//! BASIC programs, beside yabasic if that is on the `PATH`.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::processor::{ROUNDS, median, milliseconds};
use crate::rig::BINARY;

const PROGRAMS: [(&str, &str); 3] = [
    (
        "check digits",
        r#"for serial = 1 to 200000
             rest = serial : sum = 0 : weight = 3
             while (rest > 0)
               sum = sum + weight * mod(rest, 10)
               weight = 4 - weight
               rest = int(rest / 10)
             wend
             total = total + mod(10 - mod(sum, 10), 10)
           next serial
           print total"#,
    ),
    (
        "cutting records into fields",
        r#"for serial = 1 to 100000
             record$ = "part;" + str$(serial) + ";bay " + str$(mod(serial, 40)) + ";"
             while (len(record$) > 0)
               cut = instr(record$, ";")
               letters = letters + len(upper$(left$(record$, cut - 1)))
               record$ = mid$(record$, cut + 1)
             wend
           next serial
           print letters"#,
    ),
    (
        "recursion",
        r#"print packings(9, 13)
           sub packings(small, large)
             if (small = 0 or large = 0) return 1
             return packings(small - 1, large) + packings(small, large - 1)
           end sub"#,
    ),
];

fn ours(file: &Path) -> Command {
    let mut command = Command::new(BINARY);
    command.arg("abc").arg(file);
    command
}

fn theirs(file: &Path) -> Command {
    let mut command = Command::new("yabasic");
    command.arg(file);
    command
}

pub fn all() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("program.yab");
    let cost = |program: fn(&Path) -> Command| milliseconds(program(&file).stdout(Stdio::null()));
    for (name, source) in PROGRAMS {
        std::fs::write(&file, format!("{source}\n")).unwrap();
        let Ok(expected) = theirs(&file).output() else {
            println!("abc, {name}: {:.0} ms of processor time; yabasic is not on the PATH", cost(ours));
            continue;
        };
        assert_eq!(ours(&file).output().unwrap().stdout, expected.stdout, "{name}");
        let (own, peer): (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(|_| (cost(ours), cost(theirs))).unzip();
        let own = median(own);
        let peer = median(peer);
        println!("abc, {name}: {own:.0} ms of processor time; yabasic {peer:.0} ms; ratio {:.1}", peer / own);
    }
}

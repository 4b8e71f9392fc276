//! The language, against what Yabasic 2.90.3 prints for `programs/*.yab`; and cab's additions, against its manual.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use label::{Environment, Event, FileName, Resolution};
use labelbridge_abc::{Device, Error, Limits, Panel, Printer, Program, Received};

#[derive(Default)]
struct Bench {
    input: VecDeque<u8>,
    output: Vec<u8>,
    rests: u32,
    probes: u32,
    /// What was printed while ESC commands were data.
    transparent_output: Vec<u8>,
    is_transparent: bool,
}

impl Printer for Bench {
    fn write(&mut self, _: &Device, bytes: &[u8]) -> io::Result<()> {
        if self.is_transparent {
            self.transparent_output.extend(bytes);
        }
        io::Write::write_all(&mut self.output, bytes)
    }

    fn read(&mut self, _: &Device, _: Duration) -> io::Result<Received> {
        Ok(self.input.pop_front().map_or(Received::End, Received::Byte))
    }

    fn sleep(&mut self, _: Duration) {
        self.rests += 1;
    }

    /// It answers `q t` with the time of the last `s` command.
    fn probe(&mut self, commands: &[u8]) -> Vec<Event> {
        self.probes += 1;
        let time = self.output.rsplit(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(b"s "));
        time.filter(|_| commands == b"q t\n").map(|time| Event::Reply(time.to_vec())).into_iter().collect()
    }

    fn transparent(&mut self, on: bool) {
        self.is_transparent = on;
    }

    fn warn(&mut self, _: &str) {}
}

const LIMITS: Limits =
    Limits { time: Duration::from_secs(60), memory_bytes: 8 << 20, depth: 1000, output_bytes: 1 << 20 };

fn card() -> Environment {
    Environment::new(Resolution::DPI_300)
}

fn run_in(source: &str, input: &[u8], panel: &Panel, environment: &Environment) -> Result<String, Error> {
    let mut bench = Bench { input: input.iter().copied().collect(), ..Bench::default() };
    Program::compile(source)?.run(&mut bench, panel, environment, LIMITS)?;
    Ok(String::from_utf8(bench.output).unwrap())
}

fn run(source: &str) -> Result<String, Error> {
    run_in(source, b"", &Panel::default(), &card())
}

fn programs() -> Vec<std::path::PathBuf> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs")).unwrap();
    files.map(|file| file.unwrap().path()).filter(|path| path.extension().unwrap() == "yab").collect()
}

#[test]
fn programs_print_what_yabasic_prints() {
    assert!(!programs().is_empty());
    for path in programs() {
        let [source, expected] = ["yab", "out"].map(|kind| std::fs::read_to_string(path.with_extension(kind)).unwrap());
        assert_eq!(run(&source), Ok(expected), "{}", path.display());
    }
}

#[test]
fn abc_differs_from_todays_yabasic() {
    assert_eq!(run("print -2^2,len(\"ä€\"+chr$(0)),upper$(\"äß\")").unwrap(), "4 3Äß\n");
    assert_eq!(run("sub floor(x):return 7:end sub:print floor(1),„a“").unwrap(), "7a\n");
}

#[test]
fn input_takes_any_line_end_and_its_end_ends_the_program() {
    let output =
        run_in("do:line input a$:print \"[\",a$,\"]\":loop", b"a\r\nb\r\xe4\n\n\xc3\xa4", &Panel::default(), &card());
    assert_eq!(output.unwrap(), "[a]\n[b]\n[ä]\n[]\n[ä]\n");
}

#[test]
fn marks_of_editors_are_passed_over_in_the_program_and_in_its_input() {
    let output =
        run_in("\u{feff}line input a$:print len(a$)\r\n\x1a", "\u{feff}ab\n".as_bytes(), &Panel::default(), &card());
    assert_eq!(output.unwrap(), "2\n");
}

#[test]
fn a_setting_gives_back_what_was_poked() {
    assert_eq!(run(r#"poke "transparent",1:poke "led",4:print peek("transparent"),peek("led")"#).unwrap(), "1 4\n");
}

#[test]
fn errors_name_their_line() {
    let cases = [
        ("\nprint \"a\"+1", "expected a string"),
        ("for i=1 to 2\nprint i", "`next` for the `for` in line 1"),
        ("\ngoto nowhere", "no label nowhere"),
        ("\na$=system$(\"ls\")", "abc has no SYSTEM$"),
        ("dim a(2)\na(3)=1", "a(3) is outside the array a(2)"),
        ("dim a(2,2)\nprint a(1,3)", "a(1,3) is outside the array a(2,2)"),
        ("dim a(2,2)\na(1)=1", "a(1) is outside the array a(2,2)"),
        ("dim a$(2)\nwhile (a$(i)=\"\")\ni=i+1\nwend", "a$(3) is outside the array a$(2)"),
        ("\nopen 1,\"../secret\"", "not a place on the card"),
        ("\nopen 1,\"/card/../../x\",\"w\"", "not a place on the card"),
        ("\ndim a(1e9,1e9,1e9)", "memory"),
        ("a$=\"x\"\ndo:a$=a$+a$:loop", "memory"),
        ("dim a$(9999):for i=1 to 999:b$=b$+\"x\":next\nfor i=1 to 9999:a$(i)=b$:next", "memory"),
        ("f()\nsub f():f():end sub", "1000 calls"),
        ("\ndo:print \"A 1\":loop", "wrote more than"),
        (&format!("\nprint {}1", "(".repeat(100_000)), "nested too deeply"),
        (&format!("\nprint 1{}", "+1".repeat(100_000)), "too long"),
    ];
    for (source, message) in cases {
        let error = run(source).unwrap_err();
        assert!(error.line == 2 && error.message.contains(message), "{source:.60}: {error}");
    }
}

#[test]
fn an_endless_loop_is_timed_out_or_stopped() {
    let (program, panel) = (Program::compile("do:loop").unwrap(), Panel::default());
    let hasty = Limits { time: Duration::from_millis(20), ..LIMITS };
    assert!(program.run(&mut Bench::default(), &panel, &card(), hasty).unwrap_err().message.contains("without input"));
    panel.stop();
    assert_eq!(program.run(&mut Bench::default(), &panel, &card(), LIMITS), Ok(0));
}

#[test]
fn polling_rests() {
    let mut bench = Bench::default();
    Program::compile("for i=1 to 200:x=mousex:next")
        .unwrap()
        .run(&mut bench, &Panel::default(), &card(), LIMITS)
        .unwrap();
    assert_eq!(bench.rests, 10);
}

#[test]
fn file_modes_choose_the_encoding() {
    let (card, panel) = (card(), Panel::default());
    for (mode, bytes) in [("w", &b"a\xe2\x82\xac\n"[..]), ("wb", b"a\xac\n"), ("wu", b"\xff\xfea\0\xac\x20\n\0")] {
        run_in(&format!("open 1,\"t.dat\",\"{mode}\":print #1 \"a\"+chr$(8364)"), b"", &panel, &card).unwrap();
        assert_eq!(card.storage.read(&FileName::new("misc", "t.dat").unwrap()).unwrap().unwrap(), bytes);
    }
    let source = r#"open 1,"T.DAT":input #1 a$:print a$,exists("/CARD/t.dat"),exists("/card/misc/t.dat"):erase "t.dat":print exists("t.dat")"#;
    assert_eq!(run_in(source, b"", &panel, &card).unwrap(), "a€1 1\n0\n");
}

#[test]
fn the_window_is_drawn_saved_and_read() {
    let (card, panel) = (card(), Panel::default());
    let source = r#"open window 60,40:rect 1,1 to 5,5:fill rect 10,1,15,5:clear dot 12,3:line 20,0 to 24,4
        text 2,20,"H":window write to "a":clear window:window read from "a.png":window write to "b":close window"#;
    run_in(source, b"", &panel, &card).unwrap();
    let file = card.storage.read(&FileName::new("images", "b.png").unwrap()).unwrap().unwrap();
    let picture = raster::decode_image(&file, raster::ImageFormat::Png, 1 << 20, 0).unwrap();
    let dots = [(1, 3), (5, 5), (3, 3), (11, 3), (12, 3), (22, 2), (22, 3)].map(|(x, y)| picture.get(x, y));
    assert_eq!(dots, [true, true, false, true, false, true, false]);
    let inked: Vec<usize> = (8..40).filter(|&y| (0..60).any(|x| picture.get(x, y))).collect();
    assert!(inked.len() >= 9 && inked.iter().all(|y| (20..36).contains(y)), "{inked:?}");
}

#[test]
fn a_piece_of_the_window_is_put_elsewhere() {
    let card = card();
    let source = r#"open window 20,9:dot 0,0:dot 2,1:a$=getbit$(2,1 to -1,0):fill rect 0,4 to 19,8
        putbit a$,3,5:putbit a$ to 10,5,"or":putbit a$,16,-1,"or":window write to "a""#;
    run_in(source, b"", &Panel::default(), &card).unwrap();
    let file = card.storage.read(&FileName::new("images", "a.png").unwrap()).unwrap().unwrap();
    let picture = raster::decode_image(&file, raster::ImageFormat::Png, 1 << 20, 0).unwrap();
    let row = |y| (0..20).map(|x| if picture.get(x, y) { '#' } else { '.' }).collect::<String>();
    assert_eq!([0, 5, 6].map(row), ["#..................#", "###.#..#############", "###...##############"]);
    for faulty in [r#"putbit "0:AA==",1,1"#, r#"putbit "1:AA==",1,1,"x""#, "a$=getbit$(0,0,30000,30000)"] {
        assert!(run(&format!("open window 9,9:{faulty}")).is_err(), "{faulty}");
    }
}

#[test]
fn the_panel_shows_the_window_and_gives_keys_and_touches() {
    let panel = Panel::default();
    let source = r#"open window 9,9:poke "lcd",1:open 1,"/dev/panel":repeat k=peek(#1) until (k>0)
        repeat x=mousex until (x>=0):print hex$(k),x"#;
    let output = std::thread::scope(|scope| {
        let running = scope.spawn(|| run_in(source, b"", &panel, &card()));
        while panel.picture().is_none() && !running.is_finished() {
            std::thread::yield_now();
        }
        panel.press('\u{f002}');
        panel.touch(3, 4);
        running.join().unwrap()
    });
    assert_eq!(output.unwrap(), "f0023\n");
}

#[test]
fn damaged_programs_never_panic() {
    let (mut random, mut ran) = (fastrand::Rng::with_seed(1), 0);
    let hasty = Limits { time: Duration::from_millis(5), ..LIMITS };
    for source in programs().iter().map(|path| std::fs::read_to_string(path).unwrap()) {
        for _ in 0..500 {
            let mut pieces: Vec<&str> = source.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
            let (to, from) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
            pieces[to] = if random.bool() { pieces[from] } else { "" };
            if let Ok(program) = Program::compile(&pieces.concat()) {
                let _ = program.run(&mut Bench::default(), &Panel::default(), &card(), hasty);
                ran += 1;
            }
        }
    }
    assert!(ran > 100, "{ran}");
}

fn bench_after(source: &str) -> Bench {
    let mut bench = Bench::default();
    Program::compile(source).unwrap().run(&mut bench, &Panel::default(), &card(), LIMITS).unwrap();
    bench
}

#[test]
fn the_clock_is_the_printers_and_is_not_asked_for_each_time() {
    let bench = bench_after(
        r#"print date$:print "s 310203040506":print date$:print left$(time$,8):print mod(peek("sec70"),86400)"#,
    );
    let expected = "6-01-01-2000-Sat-Jan\ns 310203040506\n1-02-03-2031-Mon-Feb\n04-05-06\n14706\n";
    assert_eq!(String::from_utf8(bench.output).unwrap(), expected);
    assert_eq!(bench.probes, 2);
}

#[test]
fn escape_commands_are_data_while_the_hosts_interface_is_open() {
    let source = r#"print "a";:open 1,"/dev/rawip":print "b";:close 1:print "c";
        poke "transparent",1:open 1,"/dev/rawip":close 1:print "d";"#;
    assert_eq!(bench_after(source).transparent_output, b"bd");
}

#[test]
fn each_drive_keeps_its_own_files() {
    let source = r#"open 1,"/card/n.dat","w":print #1 "card":open 2,"/iffs/n.dat","w":print #2 "flash":close 1:close 2
        open 1,"n.dat":open 2,"/iffs/misc/n.dat":input #1 a$:input #2 b$:erase "/usbmem/n.dat":print a$,b$,exists("n.dat")"#;
    assert_eq!(run(source).unwrap(), "cardflash1\n");
}

#[test]
fn text_that_runs_from_right_to_left_is_held_by_its_right_end() {
    let sides = |arguments: &str| {
        let card = card();
        let source = format!(r#"open window 120,20:text 60,0,{arguments}:window write to "a""#);
        run_in(&source, b"", &Panel::default(), &card).unwrap();
        let file = card.storage.read(&FileName::new("images", "a.png").unwrap()).unwrap().unwrap();
        let picture = raster::decode_image(&file, raster::ImageFormat::Png, 1 << 20, 0).unwrap();
        [0..59, 61..120].map(|mut columns| columns.any(|x| (0..20).any(|y| picture.get(x, y))))
    };
    assert_eq!(sides(r#""שלום""#), [true, false]);
    assert_eq!(sides(r#""peace""#), [false, true]);
    assert_eq!(sides(r#""שלום","lt""#), [false, true]);
}

"""The console, as a person uses it."""

from pathlib import Path
from urllib.request import urlopen

from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from rig import FORM, Browser, Daemon, eventually, run_daemon, zpl


def test_a_job_is_found_reprinted_and_moved(daemon: Daemon, browser: Browser) -> None:
    browser.see(".blank", "No jobs yet")
    daemon.send(zpl("needle"))
    daemon.printed("dock", 1)
    daemon.send(zpl("hay"))
    browser.see(".job", "hay")
    browser.see("[type=search]").send_keys("needle")
    eventually("one match", lambda: len(browser.all(".job")) == 1)
    eventually("a thumbnail", lambda: browser.see(".thumbnail img").get_property("naturalWidth") == 591)
    browser.press("needle", ".job")
    browser.see(".listing", "^FDneedle^FS")
    assert [picture.get_property("naturalWidth") for picture in browser.all(".stage img")] == [400, 591]
    browser.press("Overlay")
    browser.see(".stage canvas")
    browser.press("Reprint")
    first, second, again = daemon.printed("dock", 3)
    assert again == first != second
    browser.see(".badge.done")
    browser.press("Print again on")
    browser.see("#toast", "Choose a printer")
    Select(browser.see("[aria-label='Print again on']")).select_by_value("packing")
    browser.press("Print again on")
    daemon.printed("packing", 1)
    browser.see(".facts", "packing")
    browser.see(".record", "move to packing")
    assert browser.see("[aria-label='Print again on']").get_property("value") == ""


def test_a_failed_job_says_why_in_its_row(daemon: Daemon, browser: Browser) -> None:
    daemon.send(FORM + b"I 5,5,0;<b>LOGO\nA 1\n")
    assert "failed" in browser.see(".job", "<b>LOGO").text


def test_a_sideways_label_is_shown_upright(daemon: Daemon, browser: Browser) -> None:
    daemon.send(b"^XA^PW400^LL240^FO20,20^A0R,30^FDsideways^FS^XZ")
    daemon.printed("dock", 1)
    eventually("a thumbnail", lambda: browser.see(".thumbnail img").get_property("naturalWidth") == 354)
    browser.press("sideways", ".job")
    browser.see(".pictures .card", "shown turned by 270°")
    assert [picture.get_property("naturalWidth") for picture in browser.all(".stage img")] == [240, 354]


def test_prompts_are_answered_on_the_panel(daemon: Daemon, browser: Browser) -> None:
    fields = b"T:sorts;0,0,0,3,3;[I]red[U:GS]green\nT 5,10,0,3,4;[?:Batch,0]\nT 5,20,0,3,4;[SELECT:Colour,sorts,1]\n"
    daemon.send(FORM + fields + b"A [?]\n")
    browser.see("#prompts", "1")
    browser.press("Panel")
    browser.see(".question", "Batch")
    eventually("the focus", lambda: browser.all(".prompt input:focus"))[0].send_keys("B-17", Keys.ENTER)
    browser.press("green")
    eventually("the quantity's prompt", lambda: browser.all(".prompt input:focus"))[0].send_keys("2", Keys.ENTER)
    daemon.printed("dock", 1)
    browser.press("Jobs")
    assert "B-17" in browser.see(".job", "2 labels").text


def test_a_paused_printer_shows_its_queue(daemon: Daemon, browser: Browser) -> None:
    browser.press("Printers")
    browser.press("Pause")
    browser.see(".badge.paused")
    browser.press("Test label")
    browser.see(".printer .job", "queued")
    browser.press("Resume")
    daemon.printed("dock", 1)


def test_the_playground_draws_what_is_typed_and_prints_it(daemon: Daemon, browser: Browser) -> None:
    browser.press("Try a sample label")
    for sample in ["DPL", "EPL2", "TSPL", "IPL", "SBPL", "CPCL", "JScript", "ZPL"]:
        language = f"{sample}, {300 if sample == 'JScript' else 203}"
        browser.press(sample, ".editor button")
        browser.see(".pictures .card:first-child", language)
        assert len(browser.all(".stage img")) == 2
        assert [finding.text for finding in browser.all(".findings :is(.error, .warning)")] == [], sample
    editor = browser.see("textarea")
    editor.clear()
    editor.send_keys("^XA^FO20,20^A0N,30^FDtyped^FS\n^YY^XZ")
    browser.see(".findings", "line 2")
    Select(browser.see("[aria-label='Translate for']")).select_by_value("packing")
    browser.see(".listing", "^FDtyped")
    browser.press("Print on")
    daemon.printed("packing", 1)


def test_a_file_keeps_its_bytes_in_the_playground(daemon: Daemon, browser: Browser, tmp_path: Path) -> None:
    job = b"\x02L\r\nD11\r1911A1200200020K\xe4se \xe2\x80\xb9CR\xe2\x80\xba\rE\r\n"
    (tmp_path / "job.dpl").write_bytes(job)
    browser.press("Playground")
    browser.see("textarea")
    browser.all("[type=file]")[0].send_keys(str(tmp_path / "job.dpl"))
    browser.see(".pictures .card", "DPL")
    browser.press("Print on")
    browser.press("job 1")
    address = str(browser.see(".listing") and browser.see("a", "Download").get_attribute("href"))
    with urlopen(address) as download:
        assert download.read() == job


def test_label_text_stays_text(daemon: Daemon, browser: Browser) -> None:
    markup = "<img id=planted src=x>"
    daemon.send(FORM + f"T 5,10,0,3,4;{markup}[?:{markup},1]\nA 1\n".encode())
    browser.press("Panel")
    browser.see(".question", markup)
    browser.press("OK")
    browser.press("Jobs")
    browser.press(markup, ".job")
    browser.see(".listing", markup)
    assert browser.all("#planted") == []


def test_no_page_is_wider_than_a_phone(daemon: Daemon, browser: Browser) -> None:
    daemon.send(zpl("W" * 300))
    browser.resize(360, 740)
    pages = {"jobs": ".job", "jobs/1": ".listing", "printers": ".line", "playground": ".stage", "panel": ".blank"}
    for page, content in pages.items():
        browser.visit(daemon, page)
        browser.see(content)
        assert browser.see("html").get_property("scrollWidth") == 360, page


def test_the_token_serves_as_the_password(chromium: Browser, tmp_path: Path) -> None:
    with run_daemon(tmp_path, "token = 'sesame'") as daemon:
        daemon.send(zpl("guarded"))
        chromium.get(f"http://any:sesame@127.0.0.1:{daemon.web}/")
        chromium.press("guarded", ".job")
        chromium.see(".stage img")


def test_an_abc_program_shows_its_window_and_takes_a_touch_and_keys(daemon: Daemon, browser: Browser) -> None:
    program = b"""<ABC>
open window 120,32
poke "lcd",1
text 4,4,"Touch me"
repeat
  x = mousex
  wait 0.01
until (x >= 0)
open 3,"/dev/panel","r"
line input #3 code$
print "m m"
print "J"
print "S l1;0,0,30,33,50"
print "T 5,10,0,3,4;", code$, " in third ", str$(int(x / 40) + 1)
print "A 1"
</ABC>
"""
    daemon.send(program)
    browser.press("Panel")
    window = browser.see(".display canvas")
    eventually("the window", lambda: window.get_property("width") == 120)
    window.click()
    window.send_keys("B-")
    browser.see(".prompt input").send_keys("17", Keys.ENTER)
    daemon.printed("dock", 1)
    browser.see(".blank", "Nothing waits")
    browser.press("Jobs")
    browser.see(".job", "B-17 in third 2")


def test_the_kept_jobs_are_tried_for_a_new_printer(daemon: Daemon, browser: Browser) -> None:
    for count, text in enumerate(["<b>Bolt</b>", "Washer"], 1):
        daemon.send(zpl(text))
        daemon.printed("dock", count)
    browser.press("Migration")
    Select(browser.see("select")).select_by_visible_text("TSPL")
    browser.press("Try all jobs")
    browser.see(".fates", "2 of 2 jobs tried for TSPL")
    browser.see(".layout h2", "<b>Bolt</b>")
    browser.see(".layout .fates", "2 with bitmaps")
    eventually("the picture", lambda: browser.see(".layout img").get_property("naturalWidth") == 828)


def test_the_label_on_an_unclear_page_is_picked_with_one_click(daemon: Daemon, browser: Browser) -> None:
    # Code 128 for 000001.
    widths = [int(digit) for digit in "2112322122222122222221221312222331112"]
    bars = "".join(f"{2 * sum(widths[:at])} 0 {2 * widths[at]} 50 re f " for at in range(0, len(widths), 2))
    address = "BT /F 14 Tf 18 TL (Depot North)' (12 Harbour Road)' (8200 Aarhus)' ET"
    content = f"1 0 0 1 60 150 cm {address} 1 0 0 1 0 270 cm {bars} 1 0 0 1 0 360 cm {address}"
    daemon.send(
        f"""@PJL SET MEDIASIZE=4x6in
%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/MediaBox[0 0 595 842]/Contents 4 0 R>> endobj
4 0 obj <</Length {len(content)}>> stream
{content}
endstream endobj
trailer <</Root 1 0 R>>
%%EOF
""".encode()
    )
    browser.press("failed", ".job")
    browser.see(".unclear h2", "Page 1 is not printed")
    assert len(browser.all(".candidate")) == 2
    browser.press("Print part 1")
    daemon.printed("dock", 1)
    browser.see("#toast", "It prints as job 2")

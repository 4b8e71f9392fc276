"""Stored formats in the console, and a web application that prints through Browser Print."""

import socket
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from rig import Browser, Daemon, eventually, run_daemon, zpl

BIN = b'^XA^PW400^LL240^FO20,20^A0N,30^FN1"<b>item</b>"^FS^FO20,70^BCN,60^FN2"lot"^FS^XZ'
WRAPPER = Path(__file__).parent / "node_modules/zebra-browser-print-wrapper/lib/index.js"
# The package is a CommonJS module. Only its port number is another.
APPLICATION = """
const [source, address, label, done] = arguments;
const exports = {};
new Function("exports", "require", source)(exports, () => ({ API_URL: address }));
(async () => {
  const agent = new exports.default();
  const [listed] = await agent.getAvailablePrinters();
  agent.setPrinter(await agent.getDefaultPrinter());
  const status = await agent.checkPrinterStatus();
  await agent.print(label);
  return [listed.name, agent.getPrinter().uid, status.isReadyToPrint, status.errors];
})().then(done, (error) => done(String(error)));
"""


def test_a_format_is_imported_filled_printed_and_removed(daemon: Daemon, browser: Browser, tmp_path: Path) -> None:
    (tmp_path / "bin.zpl").write_bytes(BIN)
    (tmp_path / "rows.csv").write_text("<b>item</b>;Lot\nNut;1\nBolt;2\n")
    browser.visit(daemon, "objects/dock")
    browser.see(".blank", "Nothing is stored")
    browser.all("input[type=file]")[0].send_keys(str(tmp_path / "bin.zpl"))
    browser.press("E:BIN.ZPL")
    before = browser.see(".format img").get_attribute("src")
    browser.see("label", "<b>item</b>")
    browser.all(".fields input")[0].send_keys("Washer")
    eventually("a new picture", lambda: browser.see(".format img").get_attribute("src") != before)
    browser.press("Print", ".primary")
    browser.see("#toast", '"lot" has no value')
    browser.all(".fields input")[1].send_keys("L-7")
    browser.press("Print", ".primary")
    browser.see("#toast", "1 label queued")
    browser.all("input[type=file]")[0].send_keys(str(tmp_path / "rows.csv"))
    assert len(set(daemon.printed("dock", 3))) == 3

    browser.press("All of dock")
    browser.press("Remove")
    browser.switch_to.alert.accept()
    browser.see(".blank", "Nothing is stored")


def test_a_web_application_lists_a_printer_reads_its_state_and_prints(chromium: Browser, tmp_path: Path) -> None:
    (tmp_path / "index.html").write_text("<link rel=icon href=data:,><title>Shop</title>")
    site = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=str(tmp_path)))
    Thread(target=site.serve_forever, daemon=True).start()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    origin = f"http://127.0.0.1:{site.server_port}"
    keys = (
        f'[[port]]\nlisten = "127.0.0.1:{port}"\nprinter = "dock"\nprotocol = "browser-print"\norigins = ["{origin}"]'
    )
    with run_daemon(tmp_path, keys) as daemon:

        def run_from(page: str, text: str) -> object:
            chromium.get(page)
            arguments = WRAPPER.read_text(), f"http://localhost:{port}/", zpl(text).decode()
            return chromium.execute_async_script(APPLICATION, *arguments)

        assert run_from(origin, "first") == ["dock", "dock", True, ""]
        daemon.printed("dock", 1)
        daemon.post("printers/dock/pause")
        assert run_from(origin, "second") == ["dock", "dock", False, "Printer Paused"]
        assert "Failed to fetch" in str(run_from(origin.replace("127.0.0.1", "localhost"), "stranger"))
        daemon.post("printers/dock/resume")
        daemon.printed("dock", 2)
    site.shutdown()
    # The refusal is in the browser's log, which other tests expect to be empty.
    chromium.execute("getLog", {"type": "browser"})

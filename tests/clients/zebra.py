"""Questions a Zebra printer with PyPI's `zpl`, and prints the answers as JSON.

Usage: zebra.py HOST PORT
"""

import json
import sys

import zpl.printer


def main(host: str, port: str) -> None:
    printer = zpl.printer.TCPPrinter(host, int(port), socket_timeout=60)
    seen = {
        "errors": printer.get_printer_errors()[3],
        "mac": printer.get_mac(),
        "meters": printer.get_print_meters(),
        "head": printer.get_print_head_test(),
        "maintenance": printer.get_maint_current_settings(),
    }
    print(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])

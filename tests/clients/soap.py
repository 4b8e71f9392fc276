"""Calls all seven operations of cab's web service with zeep, and prints what came back as JSON.

Usage: soap.py WSDL_ADDRESS CERTIFICATE PASSWORD
"""

import json
import sys
import time
from typing import Any

import requests
import zeep


def main(wsdl: str, certificate: str, password: str) -> None:
    session = requests.Session()
    session.trust_env = False
    session.verify = certificate
    session.auth = requests.auth.HTTPDigestAuth("admin", password)
    library: Any = zeep
    client = library.Client(wsdl, transport=library.Transport(session=session))
    service = client.bind("cabPrinterWebService", "PrinterWebServiceSOAP")

    seen = {
        "formats": [[each.name, each.description] for each in service.getlistOfFormats()],
        "loaded": service.loadFormat("box").result,
        "objects": [[each.name, each.type] for each in service.getlistOfObjects()],
        "label": service.getPrinterStatus("Label"),
    }
    values = {"fObject": [{"name": "to", "value": "<zeep & co>"}]}
    seen["printed"] = service.printFormat(objects=values, jobID="order <7>", numbers=2).result
    deadline = time.monotonic() + 60
    while service.getlistOfJobs()[-1].status != "finished" and time.monotonic() < deadline:
        time.sleep(0.05)
    seen["jobs"] = [[each.id, each.status] for each in service.getlistOfJobs()]
    service.abortAllJobs()
    try:
        service.getPrinterStatus("weather")
    except library.exceptions.Fault as fault:
        seen["fault"] = fault.code
    print(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])

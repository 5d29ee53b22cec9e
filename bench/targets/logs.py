"""The job of logs.bard, with the logging module."""

import json
import logging
import sys


def main(form: str, level: str, entries: str) -> None:
    logging.basicConfig(filename="/dev/null", level=level.upper(),
                        format="%(asctime)s %(levelname)s [%(threadName)s] %(message)s")
    logger = logging.getLogger()
    for n in range(int(entries)):
        if form == "json":
            logger.info(json.dumps({"msg": "request served", "path": "/songs", "status": 200,
                                    "number": n}))
        else:
            logger.info("request served path=%s status=%d number=%d", "/songs", 200, n)


main(*sys.argv[1:])

import ctypes
import json
import re
import time
from collections.abc import Callable


def report(step: Callable[[], int]) -> None:
    start = time.process_time()
    answer = step()
    print(answer, time.process_time() - start)


def encode() -> int:
    global text
    text = json.dumps(rows, separators=(",", ":"))
    return len(text)


rows = [{"id": n, "name": f"user{n}", "score": n + 0.25, "tags": ["a", "b"], "boss": None}
        for n in range(200_000)]
text = ""
c_abs = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("abs", ctypes.CDLL(None)))
address = re.compile(r"(\w+)@(\w+)\.org")

report(encode)
report(lambda: len(json.loads(text)))
report(lambda: sum(1 for _ in rows if address.search("write to someone@example.org today")))
report(lambda: sum(c_abs(-n) for n in range(1_000_000)))

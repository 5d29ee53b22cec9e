"""Compiling the C that tests need."""

import functools
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from runner.bard import Bard
from runner.test import ROOT

COMPILER = os.environ.get("CC", "cc")


@functools.cache
def shared_library(source: Path) -> bytes:
    with TemporaryDirectory(prefix="bard-test-") as folder:
        output = Path(folder) / "library.so"
        subprocess.run([COMPILER, "-shared", "-fPIC", "-g", "-pthread", f"-I{ROOT / 'include'}",
                        "-o", output, source], check=True)
        return output.read_bytes()


def provide_library(bard: Bard, source: str) -> None:
    """Puts NAME.so in the test's folder, for a NAME.c whose path starts at the project's root."""
    bard.write(f"{Path(source).stem}.so", shared_library(ROOT / source))

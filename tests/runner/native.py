"""Compiling the C that tests need, to suit the build that is being tested."""

import functools
import os
import subprocess
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

from runner.bard import Bard, Variant
from runner.test import ROOT

COMPILER = os.environ.get("CC", "cc")
SANITIZERS = {Variant.SANITIZED: ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
              Variant.RACES: ["-fsanitize=thread"]}
COMPILING = threading.Lock()


@functools.cache
def compiled(source: str, *flags: str) -> bytes:
    with TemporaryDirectory(prefix="bard-test-") as folder:
        output = Path(folder) / "output"
        subprocess.run([COMPILER, "-g", "-pthread", f"-I{ROOT / 'include'}", "-o", output,
                        ROOT / source, *flags], check=True)
        return output.read_bytes()


def provide(bard: Bard, name: str, source: str, *flags: str) -> Path:
    sanitizers = SANITIZERS.get(bard.build.variant, [])
    with COMPILING:
        path = bard.folder / bard.write(name, compiled(source, *sanitizers, *flags))
    path.chmod(0o755)
    return path


def provide_library(bard: Bard, source: str) -> None:
    """Puts NAME.so in the test's folder, for a NAME.c whose path starts at the project's root."""
    provide(bard, f"{Path(source).stem}.so", source, "-shared", "-fPIC")


def provide_host(bard: Bard, source: str) -> str:
    """The same for a program that is linked with libbard.so. Returns its path."""
    folder = bard.build.executable.parent
    return str(provide(bard, Path(source).stem, source, "-no-pie", f"-L{folder}", "-lbard",
                       f"-Wl,-rpath,{folder}"))

"""Goals for the executables that `bard build --standalone` makes."""

from collections.abc import Iterator

from .findings import Finding, Setting
from .process import require_agreement, run


def standalone(setting: Setting) -> Iterator[Finding]:
    launcher = setting.bard.launcher
    source, executable = setting.bard.scratch / "hello.bard", setting.bard.scratch / "hello"
    source.write_text('(define method (main) (print "hello"))')
    run([*launcher, "build", "--standalone", str(source), "-o", str(executable)])
    pairs = [(run([str(executable)]), run([*launcher, "-e", "1"]))
             for _ in range(30 * setting.runs)]
    require_agreement({"expected": "hello\n", "bard": pairs[0][0].output})
    ratio = min(hello.seconds for hello, _ in pairs) / min(empty.seconds for _, empty in pairs)
    yield Finding("a stand-alone hello-world: size", executable.stat().st_size / 1e6, "MB", 6)
    yield Finding("a stand-alone hello-world: against `bard -e 1`", ratio, "times", 2)

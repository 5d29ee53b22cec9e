"""Goals for serialization and images."""

from collections.abc import Iterator

from .catalog import BENCH_DIRECTORY
from .findings import TENFOLD_LIMIT, Finding, Setting
from .process import require_agreement, run

SOURCES = BENCH_DIRECTORY / "serializing"

SHAPES = {
    "numbers": "a million numbers",
    "texts": "500,000 texts",
    "records": "200,000 small tables",
    "tree": "a tree of 500,000 vectors",
    "table": "a table of 200,000 texts",
    "message": "a small message, 100,000 times",
}


def beside_erlang(setting: Setting) -> Iterator[Finding]:
    """The programs time themselves."""
    folder = str(setting.bard.scratch)
    run(["erlc", "-Werror", "-o", folder, str(SOURCES / "shapes.erl")])
    for shape, subject in SHAPES.items():
        commands = {"bard": setting.bard.prepare(SOURCES / "shapes", shape),
                    "erlang": ["erl", "-noshell", "-pa", folder, "-run", "shapes", "main", shape]}
        rounds = [{who: run(command).output.split() for who, command in commands.items()}
                  for _ in range(setting.runs)]
        require_agreement({who: words[0] for who, words in rounds[0].items()})
        for column, action in [(1, "encoding"), (2, "decoding")]:
            bard, erlang = (min(float(each[who][column]) for each in rounds) for who in commands)
            yield Finding(f"{action} {subject}, in {bard * 1000:.1f} ms: against Erlang",
                          bard / erlang, "times", 1)


def _added_seconds(setting: Setting, image: str, expected: str, runs: int) -> float:
    """What resuming an image and printing its answer takes, beyond an empty program."""
    launcher = setting.bard.launcher
    pairs = [(run([*launcher, "--image", image]), run([*launcher, "-e", "1"])) for _ in range(runs)]
    require_agreement({"expected": expected, "bard": pairs[0][0].output})
    return min(full.seconds for full, _ in pairs) - min(empty.seconds for _, empty in pairs)


def images(setting: Setting) -> Iterator[Finding]:
    image = str(setting.bard.scratch / "measured.image")
    seconds = []
    for count in (100_000, 1_000_000):
        run(setting.bard.prepare(SOURCES / "records", count, image))
        seconds.append(_added_seconds(setting, image, f"{count}\n", 3 * setting.runs))
    yield Finding("resuming an image of a million records: time", seconds[1], "s")
    yield Finding("resuming an image of a million records: against 100,000",
                  seconds[1] / seconds[0], "times", TENFOLD_LIMIT)

    program = BENCH_DIRECTORY / "programs/richards/richards.bard"
    run([*setting.bard.launcher, "-e",
         '(load (second (arguments))) (save-image (third (arguments)) main: (^ () (print 1)))',
         "1", str(program), image])
    yield Finding("resuming an image of `richards`: added to start-up",
                  1000 * _added_seconds(setting, image, "1\n", 30 * setting.runs), "ms", 5)

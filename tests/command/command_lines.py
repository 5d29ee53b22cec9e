"""bard.cli as a user of a program meets it: statuses, help, and the progress bar on a terminal."""

from runner.bard import Bard
from runner.commands import large
from runner.terminal import terminal

TOOL = """(import bard.cli as: cli)
(def tool {help: (join-text " " (map str (range 60))) version: "2.0" epilog: "Try:\\n  a   b"
           arguments: [{name: "--size" type: 'integer required: true}]})
(define method (main & _)
  (let (({size: size} (cli:parse tool)))
    (if (odd? size) (cli:refuse tool "the size is odd") (print size))))
"""
IMPORT = "(import bard.cli as: cli)"
ERASE = b"\r\x1b[K"


def test_a_wrong_command_line_has_status_2(bard: Bard) -> None:
    bard.write("tool.bard", TOOL + "(main)")
    for words, message in [("", "missing --size"), ("--size=3", "the size is odd")]:
        outcome = bard.run("tool.bard", *words.split())
        assert (outcome.status, outcome.output) == (2, "")
        assert outcome.errors == (f"tool.bard: {message}\nUsage: tool.bard [OPTIONS] --size SIZE\n"
                                  "Try 'tool.bard --help'.\n")


def test_help_fits_the_terminal_and_needs_no_required_option(bard: Bard) -> None:
    bard.write("tool.bard", TOOL + "(main)")
    with terminal(bard, "tool.bard", "-h", columns=40) as screen:
        assert screen.status() == 0
        assert 36 < max(map(len, screen.plain.splitlines())) < 40
        assert screen.plain.endswith("\nTry:\n  a   b\n")


@large
def test_a_built_program_goes_by_the_name_of_its_executable(bard: Bard) -> None:
    bard.write("tool.bard", TOOL)
    bard.run("build", "tool.bard", "-o", "sizer")
    assert bard.run_program(["./sizer", "--size", "4"]).output == "4\n"
    assert bard.run_program(["./sizer", "--version"]).output == "2.0\n"
    assert bard.run_program(["./sizer"]).errors.startswith("sizer: missing --size\n")


def test_a_bar_shows_the_steps_and_is_erased(bard: Bard) -> None:
    bard.write("bar.bard", IMPORT + """
        (cli:with-progress (advance total: 4 label: "Co\\npy")
          (sleep 0.11)
          (cli:with-progress (inner label: "Inner") (inner))
          (advance 2)
          (parallel-map (^ (_) (advance)) [1 2]))""")
    with terminal(bard, "bar.bard", columns=40) as screen:
        assert screen.status() == 0
        assert "Co\\npy [-----" in screen.plain and "#] 100% 4/4" in screen.plain
        assert "[#####------]  50% 2/4 0:" in screen.plain
        assert "\n" not in screen.plain and "Inner" not in screen.plain
        assert screen.received.endswith(ERASE)


def test_a_bar_is_erased_by_an_exit_and_is_not_drawn_at_every_step(bard: Bard) -> None:
    bard.write("bar.bard", IMPORT + """
        (def start (clock))
        (cli:with-progress (advance)
          (for ((_ (range 300))) (advance))
          (write-file "seconds" (str (- (clock) start)))
          (exit 3))""")
    with terminal(bard, "bar.bard") as screen:
        assert screen.status() == 3
        assert screen.plain.startswith("0 in 0:") and screen.received.endswith(ERASE)
        assert screen.received.count(ERASE) <= 3 + 10 * float((bard.folder / "seconds").read_text())


def test_there_is_no_bar_in_a_pipe_or_on_a_dumb_terminal(bard: Bard) -> None:
    bard.write("bar.bard", IMPORT + "(cli:with-progress (advance total: 1) (advance))")
    outcome = bard.run("bar.bard")
    assert (outcome.status, outcome.output, outcome.errors) == (0, "", "")
    with terminal(bard, "bar.bard", TERM="dumb") as screen:
        assert (screen.status(), screen.received) == (0, b"")

"""The ways to start a program, and how it ends."""

import re

from runner.bard import Bard, Outcome


def test_a_script_prints_only_what_it_is_told_to(bard: Bard) -> None:
    assert bard.run_script('(+ 1 2)\n(display "hello")\n4') == Outcome(0, "hello", "")


def test_an_empty_script_succeeds(bard: Bard) -> None:
    assert bard.run_script("") == Outcome(0, "", "")


def test_what_follows_the_script_is_its_own(bard: Bard) -> None:
    script = bard.write("echo.bard", "(write (arguments))")
    assert bard.run(script, "a b", "", "λ", "--help").output == '["a b" "" "λ" "--help"]'
    assert bard.run(script).output == "nothing"


def test_two_dashes_end_the_options(bard: Bard) -> None:
    assert bard.run("--", bard.write("-e", "(display 1)")) == Outcome(0, "1", "")


def test_a_script_may_name_its_interpreter(bard: Bard) -> None:
    assert bard.run_script("#!/usr/bin/env bard\n(display 1)") == Outcome(0, "1", "")


def test_a_script_reads_standard_input(bard: Bard) -> None:
    script = bard.write("second.bard", "(read-line) (display (read-line))")
    assert bard.run(script, stdin="one\ntwo\n") == Outcome(0, "two", "")


def test_a_script_that_cannot_be_read_is_named(bard: Bard) -> None:
    (bard.folder / "folder").mkdir()
    for name, reason in [("absent.bard", "No such file"), ("folder", "Is a directory")]:
        outcome = bard.run(name)
        assert (outcome.status, outcome.output) == (1, "")
        assert name in outcome.errors and reason.lower() in outcome.errors.lower()


def test_a_dash_runs_standard_input(bard: Bard) -> None:
    assert bard.run("-", "x", stdin="1 (write (arguments)) 2") == Outcome(0, '["x"]', "")


def test_evaluating_prints_the_values_of_the_last_form(bard: Bard) -> None:
    assert bard.run("-e", "(def x 20) (+ x 22)") == Outcome(0, "42\n", "")
    assert bard.run("-e", '(values 1 "two")') == Outcome(0, '1\n"two"\n', "")
    assert bard.run("-e", "(values)") == Outcome(0, "", "")
    assert bard.run("-e", "") == Outcome(0, "", "")
    assert bard.run("-e", "(arguments)", "x") == Outcome(0, '["x"]\n', "")


def test_the_listener_has_no_prompt_off_a_terminal(bard: Bard) -> None:
    assert bard.run(stdin="(+ 1\n2) 'a") == Outcome(0, "3\na\n", "")
    assert bard.run("repl", stdin="1") == Outcome(0, "1\n", "")


def test_the_listener_goes_on_after_an_error(bard: Bard) -> None:
    outcome = bard.run(stdin='(error "first")\n)\n2\n')
    assert (outcome.status, outcome.output) == (0, "2\n")
    assert outcome.errors.count("ERROR:") == 2


def test_an_error_ends_a_program_with_status_1(bard: Bard) -> None:
    source = '(display "before") (error "stop") (display "after")'
    for outcome in bard.run_script(source), bard.run("-e", source), bard.run("-", stdin=source):
        assert (outcome.status, outcome.output.strip()) == (1, "before")
        assert outcome.errors.startswith("ERROR: stop")


def test_exit_gives_the_status_and_loses_no_output(bard: Bard) -> None:
    assert bard.run_script("(display 1) (exit 7) (display 2)") == Outcome(7, "1", "")
    assert bard.run_script('(exit) (error "not reached")') == Outcome(0, "", "")
    assert bard.run(stdin="(exit 3)\n1") == Outcome(3, "", "")


def test_help_lists_the_options(bard: Bard) -> None:
    outcome = bard.run("--help")
    assert (outcome.status, outcome.errors) == (0, "")
    for option in "-e", "--max-heap", "--max-stack", "--no-jit", "--help", "--version":
        assert f" {option} " in outcome.output


def test_every_tool_has_help(bard: Bard) -> None:
    tools = re.findall(r"(?m)^  ([a-z]+) ", bard.run("--help").output)
    assert "test" in tools and "node" in tools
    for tool in tools:
        outcome = bard.run(tool, "--help")
        assert (outcome.status, outcome.errors) == (0, "")
        assert outcome.output.startswith(f"usage: bard [OPTION ...] {tool} ")
    assert "  --strict " in bard.run("check", "absent.bard", "-h").output
    script = bard.write("script.bard", "(print (arguments))")
    assert bard.run("profile", script, "--help").output.startswith('["--help"]')


def test_version(bard: Bard) -> None:
    outcome = bard.run("--version")
    assert outcome.status == 0
    assert re.fullmatch(r"bard \d+\.\d+\.\d+\n", outcome.output)


def test_no_jit_runs_the_program(bard: Bard) -> None:
    assert bard.run("--no-jit", "-e", "(* 6 7)") == Outcome(0, "42\n", "")


def test_a_usage_error_names_the_word_and_exits_with_status_2(bard: Bard) -> None:
    for words in (["--frobnicate"], ["-x"], ["-e"], ["--max-heap"], ["--max-heapish"],
                  ["--max-heap", "lots"], ["--max-heap", "-1"], ["--max-heap", "1K"],
                  ["--max-stack", "0"], ["--max-stack", "1Q"], ["--max-stack", "9" * 30],
                  ["repl", "extra"]):
        outcome = bard.run(*words)
        assert (outcome.status, outcome.output) == (2, "")
        assert words[-1] in outcome.errors and "--help" in outcome.errors

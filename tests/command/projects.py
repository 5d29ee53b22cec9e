"""The manifest, bard new and bard run, and how the tools find a project's modules."""

from runner.bard import Bard, Outcome
from runner.commands import only_for_normal_build


def run_in(bard: Bard, folder: str, *words: str, stdin: str = "") -> Outcome:
    command = ["env", "-C", str(bard.folder / folder), *bard.command(*words)]
    return bard.run_program(command, stdin=stdin)


def output_in(bard: Bard, folder: str, *words: str, stdin: str = "") -> str:
    outcome = run_in(bard, folder, *words, stdin=stdin)
    assert (outcome.status, outcome.errors) == (0, "")
    return outcome.output


@only_for_normal_build
def test_a_new_project_works_from_any_of_its_folders(bard: Bard) -> None:
    output_in(bard, ".", "new", "app")
    bard.write("app/docs/deep/notes.txt", "")
    bard.write("app/other/bard.project", '{name: "other"}')
    bard.write("app/other/test/other-test.bard", "(unbound)")
    for folder in ["app", "app/docs/deep"]:
        assert output_in(bard, folder, "run") == "Hello, world!\n"
        assert output_in(bard, folder, "run", "--", "--help") == "Hello, --help!\n"
        assert output_in(bard, folder, "test") == "1 passed, 0 failed\n"
        assert output_in(bard, folder, "check", "--strict") == ""
    assert "greeting" in output_in(bard, "app/test", "doc", "app")
    assert "Hello, world!" in output_in(bard, "app/test", "profile")
    assert output_in(bard, "app/test", stdin='(import app) (app:greeting "A")').endswith(
        '"Hello, A!"\n')
    output_in(bard, "app/docs/deep", "build")
    assert bard.run_program([str(bard.folder / "app/app"), "Ada"]).output == "Hello, Ada!\n"


@only_for_normal_build
def test_new_refuses_a_bad_name_and_keeps_what_is_there(bard: Bard) -> None:
    for name in ["two words", "1st", "a.b", "bard", "true", ""]:
        assert run_in(bard, ".", "new", name).status == 2
    bard.write("app/notes.txt", "mine")
    assert "already exists" in run_in(bard, ".", "new", "app").errors
    assert [path.name for path in (bard.folder / "app").iterdir()] == ["notes.txt"]


@only_for_normal_build
def test_run_calls_the_main_of_a_file(bard: Bard) -> None:
    bard.write("echo.bard", "(define method (main & words) (display (show words)) (exit 3))")
    for words in [["a", "-b"], ["--", "a", "-b"]]:
        outcome = run_in(bard, ".", "run", "echo.bard", *words)
        assert (outcome.status, outcome.output) == (3, '["a" "-b"]')
    bard.write("empty.bard", "")
    assert "defines no method main" in run_in(bard, ".", "run", "empty.bard").errors
    assert run_in(bard, ".", "run").status == 2


@only_for_normal_build
def test_a_file_named_like_a_project_command_is_a_script(bard: Bard) -> None:
    for name in ["new", "run", "add", "remove", "update"]:
        bard.write(name, "(display (first (arguments)))")
        assert output_in(bard, ".", name, "script") == "script"


@only_for_normal_build
def test_a_child_process_finds_the_modules_of_the_project(bard: Bard) -> None:
    bard.write("app/bard.project", '{name: "app"}')
    bard.write("app/src/answers.bard", "(module answers export: [answer]) (def answer 42)")
    bard.write("app/bin/ask.bard", """
        (define method (main)
          (let ((parent (self)))
            (spawn (^ () (send parent (eval '(begin (import answers) answers:answer))))
                   on: 'process)
            (display (receive))))""")
    assert output_in(bard, "app/bin", "run", "ask.bard") == "42"
    assert output_in(bard, ".", "run", "app/bin/ask.bard") == "42"


@only_for_normal_build
def test_a_wrong_manifest_gets_an_error_with_its_place(bard: Bard) -> None:
    head = '; λ\n{name: "app"\n '
    for text, place, message in [
            ("", "1:1", "is a table"),
            ("{}", "1:1", "no name:"),
            ('{name: "../x"}', "1:8", "package's name"),
            ('\ufeff{\nname: 1}', "2:7", "package's name"),
            ('{name: "app"} 1', "1:15", "nothing may follow"),
            (head, "2:1", "unclosed"),
            (head + "version: (exit 0)}", "3:11", "must be a text"),
            (head + "version: #<point>{}}", "3:", "holds only"),
            (head + "dependancies: {}}", "3:2", "unknown key dependancies:"),
            (head + 'dependencies: {"a" "b"}}', "3:21", "is a table"),
            (head + 'dependencies: {"a" {tag: "b"}}}', "3:21", "needs git: or path:"),
            (head + 'dependencies: {"a" {git: "b" tag: 1}}}', "3:36", "must be a text"),
            (head + 'dependencies: {"a" {git: "b" tag: "c" branch: "d"}}}', "3:21", "only one")]:
        bard.write("bard.project", text)
        outcome = run_in(bard, ".", "run")
        assert outcome.status == 1
        assert f"bard.project:{place}" in outcome.errors and message in outcome.errors
    bard.write("src/app.bard", "")
    assert "\n  bard.project:3:21" in run_in(bard, ".", "check", "src/app.bard").errors
    assert run_in(bard, ".", stdin="(+ 1 2)").output == "3\n"

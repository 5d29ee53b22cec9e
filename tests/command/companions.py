"""The man page, the shells' completion and the editors' files keep up with the command."""

import json
import re

from runner.bard import Bard
from runner.test import ROOT


def test_the_man_page_and_the_completions_have_all_that_help_lists(bard: Bard) -> None:
    usage = bard.run("--help").output
    words = re.findall(r"--[a-z-]+", usage) + re.findall(r"(?m)^  ([a-z]+) ", usage)
    assert "--debug" in words and "check" in words
    for path in [ROOT / "packaging/bard.1", *ROOT.glob("packaging/completions/*")]:
        text = path.read_text().replace("\\-", "-").replace("\\fB", " ").replace(" -l ", " --")
        missing = [word for word in words if not re.search(rf"{word}\b", text)]
        if missing:
            raise LookupError(f"{path.name} lacks {missing}")


def test_bash_completes_commands_options_and_files(bard: Bard) -> None:
    def choices(*words: str) -> list[str]:
        script = ('source "$1"; shift; COMP_WORDS=(bard "$@"); COMP_CWORD=$#; _bard; '
                  'printf "%s\\n" "${COMPREPLY[@]}"')
        return bard.run_program(["bash", "-c", script, "bash",
                                 str(ROOT / "packaging/completions/bard.bash"), *words]
                                ).output.splitlines()

    bard.write("two words.bard", "")
    bard.write("text.txt", "")
    assert choices("--threads", "2", "t") == ["test", "two words.bard"]
    assert choices("--max") == ["--max-heap", "--max-stack"]
    assert choices("--debug", "profile", "--") == ["--svg", "--help"]
    for tool in ["repl", "test", "check", "doc", "profile", "build", "node"]:
        assert choices(tool, "--h") == ["--help"]
    assert choices("main.bard", "te") == ["text.txt"]


def test_the_editors_know_the_same_forms(bard: Bard) -> None:
    grammar = json.loads((ROOT / "editors/vscode/bard.tmLanguage.json").read_text())
    [pattern] = [rule["match"] for rule in grammar["patterns"]
                 if rule.get("name") == "keyword.control.bard"]
    forms = set(re.findall(r"\|([a-z!-]+)", pattern))
    for path in ["editors/vim/syntax/bard.vim", "editors/emacs/bard-mode.el"]:
        assert forms <= set(re.findall(r"[a-z!-]+", (ROOT / path).read_text()))
    names = bard.run("-e", '(for-each print (apropos ""))').output.split()
    assert forms - set(names) == {"catch", "else"}

"""resource: from the source, in images and child processes, and inside executables."""

import os
import shutil

from runner.bard import Bard, Outcome
from runner.commands import only_for_normal_build
from runner.native import provide_library
from runner.tutorial import follow_projects_section

TRYING = """(define method (attempt thunk)
  (try (contents (thunk)) (catch (e Error) (condition-message e))))
"""


def build(bard: Bard, script: str, *options: str) -> Outcome:
    """Builds ./program, and deletes the folder that the script is in."""
    outcome = bard.run("build", *options, script, "-o", "program")
    assert outcome.status == 0
    shutil.rmtree(bard.folder / script.split("/")[0])
    return outcome


def held(outcome: Outcome) -> list[str]:
    return [name for line in outcome.output.splitlines() if line.startswith("Resources")
            for name in line.partition(": ")[2].split(", ")]


def test_each_module_opens_the_files_of_its_own_package(bard: Bard) -> None:
    for folder in ["app", "app/inner"]:
        bard.write(f"{folder}/bard.project", '{name: "app"}')
        bard.write(f"{folder}/data/name.txt", folder)
    bard.write("app/inner/words.bard", """(module inner.words export: [open-data])
        (define method (open-data name) (resource (str "data/" name)))""")
    bard.write("app/main.bard", """(import inner.words only: [open-data])
        (print (map contents [(resource "./data/../data/name.txt") (open-data "name.txt")]))""")
    assert bard.run("app/main.bard") == Outcome(0, '["app" "app/inner"]\n', "")
    assert bard.run("check", "--strict", "app/main.bard") == Outcome(0, "", "")


def test_a_resource_is_inside_its_package_and_is_only_read(bard: Bard) -> None:
    bard.write("outside.txt", "outside")
    bard.write("app/kept.txt", "kept")
    (bard.folder / "app/out").symlink_to("..")
    (bard.folder / "app/in.txt").symlink_to("kept.txt")
    bard.write("app/main.bard", TRYING + f"""
        (for ((name ["../outside.txt" "{bard.folder}/outside.txt" "out/outside.txt" 7 "absent"]))
          (print (attempt (^ () (resource name)))))
        (print (attempt (^ () (resource "kept.txt" direction: 'output))))
        (print (contents (resource "in.txt" direction: 'input)))""")
    expected = ["outside its package", "outside its package", "symbolic link", "must be a text",
                "absent", "can only be read", "kept"]
    lines = bard.run("app/main.bard").output.splitlines()
    assert len(lines) == len(expected)
    assert all(words in line for words, line in zip(expected, lines))


@only_for_normal_build
def test_an_image_and_its_child_find_resources_from_another_folder(bard: Bard) -> None:
    bard.write("app/word.txt", "lute")
    bard.write("app/main.bard", """(define method (word) (contents (resource "word.txt")))
        (save-image "image" main: (^ () (print [(word) (await (spawn word on: 'process))])))""")
    bard.run("app/main.bard")
    outcome = bard.run_program(["env", "-C", "/", *bard.command("--image", f"{bard.folder}/image")])
    assert outcome == Outcome(0, '["lute" "lute"]\n', "")


@only_for_normal_build
def test_an_executable_and_its_child_open_resources_with_options(bard: Bard) -> None:
    bard.write("app/latin.txt", "é".encode("latin-1"))
    bard.write("app/wide.txt", "λ".encode("utf-16"))
    bard.write("app/data/deep/empty", "")
    bard.write("app/private.txt", "not named")
    bard.write("app/main.bard", """
        (define method (all name)
          (map contents [(resource "latin.txt" encoding: "latin1") (resource "wide.txt")
                         (resource (path-join "data" name))]))
        (define method (main name)
          (print (all name) (await (spawn (^ () (all name)) on: 'process))
                 (read-octet (resource "latin.txt" element-type: 'octet))))""")
    outcome = build(bard, "app/main.bard", "--standalone")
    assert (held(outcome), outcome.errors) == (["data/deep/empty", "latin.txt", "wide.txt"], "")
    assert (bard.run_program(["./program", "deep/empty"])
            == Outcome(0, '["é" "λ" ""]["é" "λ" ""]233\n', ""))
    assert "does not hold" in bard.run_program(["./program", "../private.txt"]).errors


@only_for_normal_build
def test_a_computed_name_brings_the_package_but_not_what_is_private(bard: Bard) -> None:
    for name in ["outside", "app/data/a.txt", "app/.env", "app/.git/config", "app/test/case.txt",
                 "app/src/a-test.bard", "app/other/bard.project"]:
        bard.write(name, name)
    bard.write("app/bard.project", '{name: "app"}')
    (bard.folder / "app/out").symlink_to("../outside")
    (bard.folder / "app/config").symlink_to(".git/config")
    os.mkfifo(bard.folder / "app/pipe")
    bard.write("app/src/main.bard", "(define method (main n) (print (contents (resource n))))")
    assert bard.run("build", "app/src/main.bard", "-o", "app/earlier").status == 0
    assert (held(build(bard, "app/src/main.bard"))
            == ["bard.project", "data/a.txt", "pipe", "src/main.bard"])
    assert bard.run_program(["./program", "data/a.txt"]) == Outcome(0, "app/data/a.txt\n", "")


@only_for_normal_build
def test_a_script_brings_only_what_it_names(bard: Bard) -> None:
    bard.write("app/private.txt", "not named")
    bard.write("app/main.bard", '(define method (main name)\n(resource name)\n(resource "absent"))')
    outcome = build(bard, "app/main.bard")
    assert held(outcome) == []
    assert "main.bard:2" in outcome.errors and "main.bard:3" in outcome.errors


@only_for_normal_build
def test_an_executable_that_loads_its_sources_holds_resources(bard: Bard) -> None:
    provide_library(bard, "tests/native/probe.c")
    (bard.folder / "app").mkdir()
    shutil.copy(bard.folder / "probe.so", bard.folder / "app")
    bard.write("app/word.txt", "lute")
    bard.write("app/main.bard", """(import probe) (def token (probe:make-token))
        (define method (main) (print (contents (resource "word.txt"))))""")
    assert "again at each start" in build(bard, "app/main.bard").output
    assert bard.run_program(["./program"]) == Outcome(0, "lute\n", "")


@only_for_normal_build
def test_a_program_keeps_its_own_resource(bard: Bard) -> None:
    bard.write("app/private", "not named")
    bard.write("app/main.bard", """(define method (main) (print (resource "private") (resource)))
        (define method (resource & names) (length names))""")
    outcome = build(bard, "app/main.bard")
    assert (held(outcome), outcome.errors) == ([], "")
    assert bard.run_program(["./program"]) == Outcome(0, "10\n", "")


@only_for_normal_build
def test_the_tutorial_takes_a_resource_from_git_to_an_executable(bard: Bard) -> None:
    follow_projects_section(bard.build.executable, bard.folder / "tutorial")

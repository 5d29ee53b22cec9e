"""Dependencies, the lock file and the cache, on repositories in the test's own folder."""

import os
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

from runner.bard import ENVIRONMENT, SECONDS_ALLOWED, Bard, Outcome
from runner.commands import only_for_normal_build


class World:
    """A home folder, some packages, and the project app."""

    def __init__(self, bard: Bard, manifest: str = '{name: "app" version: "1.0.0"}\n') -> None:
        self.bard = bard
        self.app = bard.folder / "app"
        self.cache = bard.folder / "home/.cache/bard"
        self.settings = [f"HOME={bard.folder}/home", "XDG_CACHE_HOME=", "GIT_CONFIG_NOSYSTEM=1"]
        bard.write("app/bard.project", manifest)

    def git(self, name: str, *words: str) -> str:
        environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", *words]
        return subprocess.run(command, cwd=self.bard.folder / name, env=environment, check=True,
                              capture_output=True, text=True).stdout.strip()

    def folder(self, name: str, value: str = "1", wants: str = "") -> str:
        self.bard.write(f"{name}/bard.project",
                        f'{{name: "{name}" version: "1.0.0" dependencies: {{{wants}}}}}')
        self.bard.write(f"{name}/src/{name}.bard",
                        f"(module {name} export: [value]) (def value {value})")
        return str(self.bard.folder / name)

    def publish(self, name: str, value: str = "1", wants: str = "", tag: str = "v1") -> str:
        path = self.folder(name, value, wants)
        if not Path(path, ".git").exists():
            self.git(name, "init", "--template=", "--initial-branch=trunk")
        self.git(name, "add", ".")
        self.git(name, "commit", "-m", tag)
        self.git(name, "tag", "-f", "-m", tag, tag)
        return path

    def want(self, name: str, tag: str = "v1") -> str:
        return f'"{name}" {{git: "{self.bard.folder / name}" tag: "{tag}"}}'

    def command(self, *words: str, within: str = ".", settings: tuple[str, ...] = ()) -> list[str]:
        return ["env", "-C", str(self.app / within), *self.settings, *settings,
                *self.bard.command(*words)]

    def run(self, *words: str, within: str = ".", settings: tuple[str, ...] = ()) -> Outcome:
        return self.bard.run_program(self.command(*words, within=within, settings=settings))

    def do(self, *words: str, within: str = ".", settings: tuple[str, ...] = ()) -> Outcome:
        outcome = self.run(*words, within=within, settings=settings)
        assert outcome.status == 0
        return outcome

    def refuse(self, *words: str) -> str:
        before = self.files()
        outcome = self.run(*words)
        assert outcome.status in (1, 2) and self.files() == before
        return outcome.errors

    def files(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() for path in self.app.glob("bard.*")}

    def value(self, module: str, settings: tuple[str, ...] = ()) -> str:
        self.bard.write("app/show.bard",
                        f"(import {module}) (define method (main & _) (display {module}:value))")
        return self.do("run", "show.bard", settings=settings).output


@only_for_normal_build
def test_the_lock_outlasts_a_moved_tag_until_an_update(bard: Bard) -> None:
    world = World(bard)
    world.publish("inner")
    world.do("add", world.publish("outer", wants=world.want("inner")))
    assert b'branch: "trunk"' in world.files()["bard.project"]
    locked = world.files()
    world.publish("inner", "2")
    world.publish("outer", "2", world.want("inner"))
    shutil.rmtree(world.cache)
    assert world.value("inner") == "1" and world.files() == locked
    assert world.value("outer", settings=("PATH=/nonexistent",)) == "1"
    world.do("update", "inner")
    assert (world.value("inner"), world.value("outer")) == ("2", "1")
    world.do("update")
    assert world.value("outer") == "2"
    assert "inner" in world.refuse("update", "iner")
    world.do("remove", "outer")
    assert b"inner" not in world.files()["bard.lock"]


@only_for_normal_build
def test_a_lock_that_cannot_be_honoured_is_an_error(bard: Bard) -> None:
    world = World(bard)
    path = world.publish("lib")
    commit = world.git("lib", "rev-parse", "HEAD")
    world.do("add", path, "--tag", "v1")
    lock = world.files()["bard.lock"].decode()
    bard.write("app/src/app.bard", "(module app export: [main]) (define method (main & _) 0)")
    for revision, words in [("1" * 40, "which is not there"), ("../../../../lib", "damaged")]:
        bard.write("app/bard.lock", lock.replace(commit, revision))
        assert words in world.refuse("run")
    world.do("update")
    assert world.files()["bard.lock"].decode() == lock
    world.do("add", path, "--commit", commit[:8])
    assert commit.encode() in world.files()["bard.lock"]


@only_for_normal_build
def test_the_advice_on_two_versions_settles_them(bard: Bard) -> None:
    world = World(bard)
    world.publish("base")
    world.publish("base", "2", tag="it's")
    world.do("add", world.folder("old", wants=world.want("base")), "--path")
    new = world.folder("new", wants=world.want("base", "it's"))
    errors = world.refuse("add", new, "--path")
    assert "app -> old wants tag v1" in errors and "app -> new wants tag it's" in errors
    advice = [line for line in errors.splitlines() if line.strip().startswith("bard add")]
    assert "old wants tag v1" in world.do(*shlex.split(advice[1])[1:]).errors
    world.do("add", new, "--path")
    assert world.value("base") == "2"


@only_for_normal_build
def test_several_conflicts_can_be_settled_in_turn(bard: Bard) -> None:
    world = World(bard, '{name: "app" version: "1.0.0"'
                        ' dependencies: {"a" {path: "../a"} "b" {path: "../b"}}}')
    for name in "ab":
        world.folder(name, wants='"x" {path: "x"} "y" {path: "y"} "app" {path: "../app"} '
                     + ('"b" {path: "../b"}' if name == "a" else '"a" {path: "../a"}'))
        for inner in "xy":
            shutil.move(world.folder(inner, f'"{name}"'), bard.folder / name)
    assert "versions of y" in world.do("add", "../a/x", "--path").errors
    (world.app / "deep/er").mkdir(parents=True)
    world.do("add", "../../../b/y", "--path", within="deep/er")
    assert b'"y" {path: "../b/y"}' in world.files()["bard.project"]
    assert (world.value("x"), world.value("y")) == ("a", "b")


@only_for_normal_build
def test_a_module_in_two_packages_is_settled_by_a_copy(bard: Bard) -> None:
    world = World(bard)
    for name in "ab":
        bard.write(f"{name}/src/text/util.bard", "(module text.util export: [value]) (def value 7)")
        bard.write(f"{name}/src/script.bard", "(print 1)")
    world.publish("b")
    world.do("add", world.folder("a"), "--path")
    outer = world.folder("outer", wants=world.want("b"))
    errors = world.refuse("add", outer, "--path")
    assert "module text.util" in errors and "app -> outer -> b" in errors and "script" not in errors
    shutil.copytree(next(world.cache.glob("packages/*")), bard.folder / "copy")
    (bard.folder / "copy/src/text/util.bard").unlink()
    world.do("add", "../copy", "--path")
    world.do("add", outer, "--path")
    assert world.value("text.util") == "7"
    bard.write("app/src/a.bard", "(module a)")
    assert "the project itself" in world.refuse("update")


@only_for_normal_build
def test_edits_keep_comments_and_layout(bard: Bard) -> None:
    world = World(bard)
    for name in "abc":
        world.folder(name)
    head, a, b = '{name: "app" version: "1.0.0"', '"a" {path: "../a"}', '"b" {path: "../b"}'
    for before, after in [
            (f"{head} dependencies: {{}}}}", f"{head} dependencies: {{{b}}}}}"),
            (f"\ufeff; {{\n{head}\n dependencies: {{{a}}}}} ; }}\n",
             f"\ufeff; {{\n{head}\n dependencies: {{{a}\n                {b}}}}} ; }}\n"),
            (f"{head} #| }} |# dependencies: {{\r\n\t{a} ; λ\r\n\t#;[{b}]\r\n}}}}",
             f"{head} #| }} |# dependencies: {{\r\n\t{a} ; λ\r\n\t{b}\r\n\t#;[{b}]\r\n}}}}"),
            (f"{head}\n dependencies: {{\n   ; none\n }}}}",
             f"{head}\n dependencies: {{\n   ; none\n   {b}\n }}}}")]:
        bard.write("app/bard.project", before)
        world.do("add", "../b", "--path")
        assert world.files()["bard.project"].decode() == after
        world.do("remove", "b")
        assert world.files()["bard.project"].decode() == before
    bard.write("app/bard.project",
               f'{head} dependencies: {{"b" {{path: "gone" ; why\n}} "c" {{path: "gone"}}}}}}')
    world.do("remove", "c")
    world.do("add", "../b", "--path")
    expected = f'{head} dependencies: {{"b" {{path: "../b" ; why\n}}}}}}'
    assert world.files()["bard.project"].decode() == expected


@only_for_normal_build
def test_addresses_and_names_stay_text(bard: Bard) -> None:
    world = World(bard)
    path = world.publish("lib", tag="$(x);y")
    mark = bard.folder / "mark"
    for words, reason in [(["--", f"--upload-pack=touch {mark}"], "not a repository's address"),
                          ([f"ext::touch {mark}"], "not a repository's address"),
                          (["helper://x"], "not a repository's address"),
                          ([path, "--tag", "--all"], "name of a tag"),
                          ([path, "--branch", "trunk:refs/heads/x"], "name of a branch"),
                          ([path, "--commit", "HEAD"], "not a commit"),
                          ([path, "--tag", "v9"], "cannot fetch tag v9"),
                          ([path, "--tag", "v1", "--path"], "only one"),
                          (["..", "--path"], "no bard.project"),
                          ([".", "--path"], "its own name")]:
        assert reason in world.refuse("add", *words)
    nosy = world.publish("nosy", wants=f'"lib" {{path: "{path}"}}')
    assert "no folder inside it" in world.refuse("add", nosy)
    wrong = world.folder("wrong", wants='"x" {path: "../lib"}')
    assert "is named lib" in world.refuse("add", wrong, "--path")
    world.do("add", "../lib", "--tag", "$(x);y")
    assert not mark.exists() and not list(world.cache.glob("fetching/*"))


@only_for_normal_build
def test_fetching_runs_nothing_and_stays_in_the_cache(bard: Bard) -> None:
    world = World(bard)
    mark, elsewhere = bard.folder / "mark", bard.folder / "elsewhere"
    for hook in ["reference-transaction", "post-checkout", "post-index-change"]:
        (bard.folder / bard.write(f"hooks/{hook}", f"#!/bin/sh\ntouch {mark}\n")).chmod(0o755)
    bard.write("home/.gitconfig", f'[core]\nhooksPath={bard.folder}/hooks\nautocrlf=true\n'
                                  f'[filter "f"]\nsmudge=touch {mark}\n')
    bard.write("lib/.gitattributes", "*.txt filter=f eol=crlf ident\n")
    bard.write("lib/data/words.txt", "$Id$\n")
    links = {"data/inside": "../data/words.txt", "data/up": "..", "absolute": str(bard.folder),
             "data/out\udcff": "../..", "indirect": "data/up/.."}
    for name, target in links.items():
        (bard.folder / "lib" / name).symlink_to(target)
    shutil.move(world.publish("submodule"), bard.folder / "lib")
    shutil.move(world.folder("part", "5"), bard.folder / "lib")
    world.do("add", world.publish("lib", wants='"part" {path: "part"}'),
             settings=tuple(f"GIT_{name}={elsewhere}"
                            for name in ["DIR", "WORK_TREE", "INDEX_FILE",
                                         "OBJECT_DIRECTORY", "COMMON_DIR"]))
    [package] = world.cache.glob("packages/*")
    assert not mark.exists() and not elsewhere.exists() and not (package / "submodule").exists()
    assert [name for name in links if (package / name).is_symlink()] == ["data/inside", "data/up"]
    assert (package / "data/inside").read_bytes() == b"$Id$\n"
    assert world.value("part") == "5"


@only_for_normal_build
def test_killed_and_simultaneous_fetches_leave_the_cache_sound(bard: Bard) -> None:
    world = World(bard)
    path = world.publish("lib")
    # This git pauses once it has written a package's files, until it gets a line through a FIFO.
    for name in ["arrived", "resume"]:
        os.mkfifo(bard.folder / name)
    script = (f'#!/bin/sh\n{shutil.which("git")} "$@" || exit\ncase "$*" in *checkout-index*)\n'
              f"echo > {bard.folder}/arrived; read line < {bard.folder}/resume;; esac\n")
    (bard.folder / bard.write("bin/git", script)).chmod(0o755)

    def paused(*words: str) -> subprocess.Popen[bytes]:
        command = world.command(*words, settings=(f"PATH={bard.folder}/bin",))
        process = subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL,
                                   start_new_session=True)
        subprocess.run(["cat", bard.folder / "arrived"], capture_output=True,
                       timeout=SECONDS_ALLOWED)
        return process

    killed = paused("add", path, "--tag", "v1")
    os.killpg(killed.pid, signal.SIGKILL)
    killed.wait()
    assert not list(world.cache.glob("packages/*")) and list(world.files()) == ["bard.project"]
    [abandoned] = world.cache.glob("fetching/*")
    os.utime(abandoned, (0, 0))
    bard.write("app/bard.project",
               f'{{name: "app" version: "1.0.0" dependencies: {{{world.want("lib")}}}}}')
    slower = paused("update")
    try:
        assert world.value("lib") == "1"
    finally:
        (bard.folder / "resume").write_text("\n")
    assert slower.wait(SECONDS_ALLOWED) == 0
    assert len(list(world.cache.glob("packages/*"))) == 1
    assert not list(world.cache.glob("fetching/*"))

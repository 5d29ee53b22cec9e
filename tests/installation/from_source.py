"""Building from a clone, installing and packing. It is slow, so only `make test` runs it."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from runner.bard import Bard
from runner.native import COMPILER
from runner.test import ROOT
from runner.tutorial import follow_projects_section

# Nothing may be inherited from the make that runs the tests, or found by way of the caller's paths.
INHERITED = {name: os.environ[name] for name in ["PATH", "HOME", "CC"] if name in os.environ}


def run(*command: str | Path, folder: Path, **environment: str) -> str:
    done = subprocess.run(command, cwd=folder, env=INHERITED | environment, capture_output=True,
                          text=True, timeout=600)
    if done.returncode != 0:
        raise RuntimeError(f"{command} failed: {done.stderr[-1500:]}")
    return done.stdout


def clone(folder: Path) -> Path:
    """By way of a new repository, so that what is not yet committed is tested too."""
    origin = folder / "origin.git"
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@localhost",
           "-c", "commit.gpgsign=false", f"--git-dir={origin}", f"--work-tree={ROOT}"]
    run("git", "init", "--bare", origin, folder=folder)
    run(*git, "add", "--all", folder=ROOT)
    run(*git, "commit", "--message=Test", folder=ROOT)
    run("git", "clone", origin.as_uri(), "clone", folder=folder)
    return folder / "clone"


def files_in(folder: Path) -> set[Path]:
    return {path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir()}


def expected(name: str) -> str:
    return (ROOT / f"tests/examples/{name}.txt").read_text(encoding="utf-8")


def use(prefix: Path, folder: Path, *pkg_config_options: str) -> None:
    def flags(*options: str) -> list[str]:
        return shlex.split(run("pkg-config", *pkg_config_options, *options, "bard", folder=folder,
                               PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig")))

    folder.mkdir()
    for pattern in ["man/man1/bard.1*", "*/*completions*/bard*", "zsh/*/_bard", "bard/editors/*"]:
        assert list((prefix / "share").glob(pattern))
    bard = prefix / "bin/bard"
    examples = prefix / "share/doc/bard/examples"
    for name in ["tour", "c-library"]:
        assert run(bard, examples / f"{name}.bard", folder=folder) == expected(name)

    (folder / "split.bard").write_text(
        '(import bard.regex as: re) (define method (main) (print (re:split "," "a,b")))')
    run(bard, "build", "--standalone", "split.bard", folder=folder, PATH="")
    assert "libgmp" not in run("ldd", "split", folder=folder)
    assert run("./split", folder=folder) == '["a" "b"]\n'

    run(COMPILER, "-shared", "-fPIC", *flags("--cflags"), "-o", "tally.so",
        examples / "embedding/tally.c", folder=folder)
    (folder / "linked").symlink_to(bard)
    assert run("./linked", "-e", "(import bard.test) (import bard.http) (import tally)"
               "(tally:add! (tally:make-tally) 5)", folder=folder) == "5\n"

    source = examples / "embedding/host.c"
    run(COMPILER, "-o", "host", source, *flags("--cflags", "--libs"), folder=folder)
    assert run("./host", folder=folder, LD_LIBRARY_PATH=str(prefix / "lib")) == expected("host")

    static = [flag.replace("-lbard", "-l:libbard.a")
              for flag in flags("--cflags", "--libs", "--static")]
    run(COMPILER, "-o", prefix / "bin/static-host", source, *static, folder=folder)
    assert run(prefix / "bin/static-host", folder=folder) == expected("host")


def test_what_is_installed_or_packed_works_without_the_clone(bard: Bard) -> None:
    source = clone(bard.folder)
    prefix, staged, unpacked = (bard.folder / name for name in ["a prefix", "staged", "unpacked"])
    make = ["make", f"--jobs={len(os.sched_getaffinity(0))}", "CFLAGS=-O0"]
    run(*make, "install", f"PREFIX={prefix}", folder=source)

    run(*make, "install", f"DESTDIR={staged}", "PREFIX=/opt/bard", folder=source)
    assert files_in(staged / "opt/bard") == files_in(prefix)
    assert "prefix=/opt/bard\n" in (staged / "opt/bard/lib/pkgconfig/bard.pc").read_text()
    run(*make, "uninstall", f"DESTDIR={staged}", "PREFIX=/opt/bard", folder=source)
    assert files_in(staged) == set()

    run(*make, "deb", folder=source)
    [package] = source.glob("build/bard_*.deb")
    needs = run("dpkg-deb", "--field", package, "Depends", folder=source)
    assert all(name in needs for name in ["libgmp", "libuv", "libffi", "libpcre2", "libcurl",
                                          "libsqlite3"])
    assert "tzdata" in needs
    run("dpkg-deb", "--extract", package, unpacked, folder=source)

    shutil.rmtree(source)
    use(prefix, bard.folder / "with-prefix")
    use(unpacked / "usr", bard.folder / "with-package", "--define-prefix")
    follow_projects_section(unpacked / "usr/bin/bard", bard.folder / "tutorial")

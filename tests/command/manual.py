"""The examples in the manual that need a server or a C compiler."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from runner.bard import Bard
from runner.commands import only_for_normal_build
from runner.native import provide_host
from runner.network import PATIENCE, Network, await_nodes
from runner.test import ROOT
from runner.transcripts import Exchange, forms_in, transcripts_in


@contextmanager
def node_started_by(bard: Bard, start: Exchange) -> Iterator[str]:
    """Yields as many lines of what the node says as the transcript shows."""
    with Network(bard) as network:
        node = network.start(*start.typed.split()[1:], f"--timeout={PATIENCE}")
        yield "".join(node.output.readline() for _ in start.shown.splitlines())
        node.process.terminate()
        node.process.wait()


@only_for_normal_build
def test_the_tutorial_ends_on_a_node(bard: Bard) -> None:
    page = ROOT / "docs/tutorial.md"
    *_, [start], [join, *uses] = transcripts_in(page)
    advice = re.escape(start.shown).replace("SECRET", r"(\w+)").replace("PORT", r"(\d+)")
    with node_started_by(bard, start) as said:
        [(secret, port)] = re.findall(advice, said)
        joining = join.typed.replace("SECRET", secret).replace("PORT", port).removesuffix(")")
        typed = [f"(let ((name {joining} timeout: {PATIENCE}))) {await_nodes('alto')} name)",
                 *(use.typed for use in uses)]
        outcome = bard.run("repl", stdin="\n".join([*forms_in(page), *typed]))
    assert outcome.output.endswith("".join(each.shown for each in [join, *uses]))


@only_for_normal_build
def test_a_node_says_how_to_join_it(bard: Bard) -> None:
    [start], [export, use] = transcripts_in(ROOT / "docs/distribution.md")
    secret, [port] = export.typed.partition("=")[2], re.findall(r":(\d+)", use.typed)
    advice = re.escape(start.shown).replace(re.escape(secret), r"(\w+)").replace(port, r"(\d+)")
    with node_started_by(bard, start) as said:
        [(real_secret, real_port, _)] = re.findall(advice, said)
        joined = f'{real_port}" timeout: {PATIENCE}) {await_nodes("first")}'
        words = [word.replace(f'{port}")', joined) for word in shlex.split(use.typed)[1:]]
        outcome = bard.run_program(["env", f"NATS_TOKEN={real_secret}", *bard.command(*words)])
    assert outcome.output == use.shown


@only_for_normal_build
def test_the_smallest_host(bard: Bard) -> None:
    [source] = re.findall(r"(?s)```c\n(.*?)```", (ROOT / "docs/embedding.md").read_text())
    host = provide_host(bard, str(bard.folder / bard.write("host.c", source)))
    assert bard.run_program([host]).output == f"{2 ** 100}\n"

"""The answers at the small size: recorded from the peers, and checked against Bard."""

from collections.abc import Sequence

from .catalog import Program
from .implementations import Implementation
from .process import BenchmarkError, require_agreement, run


def _answer(program: Program, implementation: Implementation) -> str:
    return run(implementation.prepare(program.stem, program.check_size)).output


def record(program: Program, peers: Sequence[Implementation]) -> None:
    """Stores the answer on which all the peers agree."""
    answers = {peer.name: _answer(program, peer) for peer in peers}
    require_agreement(answers)
    program.expected_file.write_text(answers[peers[0].name], encoding="utf-8")


def check(programs: Sequence[Program], bard: Implementation) -> bool:
    """Reports as a test runner does, and tells whether every answer was right."""
    failed = 0
    for program in programs:
        try:
            require_agreement({"expected": program.expected_file.read_text(encoding="utf-8"),
                               bard.name: _answer(program, bard)})
        except (BenchmarkError, FileNotFoundError) as error:
            print(f"FAILED {program.name}: {error}")
            failed += 1
    print(f"{len(programs) - failed} passed, {failed} failed")
    return failed == 0

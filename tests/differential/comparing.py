"""Running one program in the interpreter and in native code."""

from runner.bard import Bard

from differential.programs import random_program

# Compiled with no feedback, with the least, with a little, and by way of the baseline tier.
THRESHOLDS = [0, 1, 4, 20]


def find_difference(bard: Bard, seed: int) -> str | None:
    script = bard.write(f"program-{seed}.bard", random_program(seed))
    expected = bard.run("--no-jit", script)
    if expected.status != 0:
        return f"{script} {expected.ending} in the interpreter:\n{expected.errors}"
    for threshold in THRESHOLDS:
        outcome = bard.run("--jit-threshold", str(threshold), script)
        if outcome == expected:
            continue
        lines = zip(expected.output.splitlines(), outcome.output.splitlines())
        first = next((f"{a}\n{b}" for a, b in lines if a != b), outcome.errors)
        return f"{script} {outcome.ending} with --jit-threshold {threshold}:\n{first}"
    (bard.folder / script).unlink()
    return None

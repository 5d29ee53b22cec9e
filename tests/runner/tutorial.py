"""Following the tutorial's section on projects, whose commands need a shell and git."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from runner.bard import SECONDS_ALLOWED
from runner.test import ROOT


def follow_projects_section(executable: Path, folder: Path) -> None:
    """Runs its commands in a new folder, and checks what their comments say that they print."""
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    section = page.split("\n## Projects\n")[1].split("\n## ")[0]
    script = "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL))
    promised = re.findall(r"  # (.*)", script)

    home = folder / "home"
    (home / "bin").mkdir(parents=True)
    (home / "bin/bard").symlink_to(executable)
    (home / ".gitconfig").write_text("[user]\nname = Test\nemail = test@localhost\n")
    environment = {"HOME": str(home), "PATH": f"{home}/bin:{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-e", "-c", script], cwd=home, env=environment, text=True,
                          capture_output=True, timeout=SECONDS_ALLOWED)
    printed = [line for line in done.stdout.splitlines() if line in promised]
    if (done.returncode, printed) != (0, promised):
        raise RuntimeError(f"the tutorial printed:\n{done.stdout}{done.stderr}")

    # The executable must need neither the projects nor the cache.
    shutil.move(home / "poet/poet", folder)
    shutil.rmtree(home)
    alone = subprocess.check_output(["./poet", "moat"], cwd=folder, env=environment, text=True,
                                    timeout=SECONDS_ALLOWED)
    assert alone == promised[-1] + "\n"

"""What a target is given, and what it yields."""

from dataclasses import dataclass

from .implementations import Implementation

# Linear growth gives 10 and quadratic 100; the slack is for caches that the larger run outgrows.
TENFOLD_LIMIT = 15


@dataclass(frozen=True)
class Setting:
    bard: Implementation
    lua: Implementation
    runs: int


@dataclass(frozen=True)
class Finding:
    subject: str
    value: float
    unit: str
    # The largest value that meets the goal. Without a limit, the figure is only reported.
    limit: float | None = None

    def cells(self) -> list[str]:
        figures = [self.subject, f"{self.value:.2f} {self.unit}"]
        if self.limit is None:
            return [*figures, "", ""]
        verdict = "met" if self.value <= self.limit else "**missed**"
        return [*figures, f"{self.limit:g} {self.unit}", verdict]

"""A measured figure beside its target."""

from dataclasses import dataclass

HEADER = "| work | measured | target | met | beside |\n|---|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    """`target` is an upper limit or a range. `baseline` was measured in the same run."""

    work: str
    measured: float
    target: float | tuple[float, float]
    unit: str = ""
    baseline: tuple[str, float] | None = None

    def __str__(self) -> str:
        low, high = self.target if isinstance(self.target, tuple) else (None, self.target)
        met = (low or 0) <= self.measured <= high
        target = f"≤ {high:g}" if low is None else f"{low:g}–{high:g}"
        beside = ""
        if self.baseline:
            name, value = self.baseline
            beside = f"{self.measured / value:.2g} × {name} ({self._with_unit(f'{value:.3g}')})"
        cells = (self._with_unit(f"{self.measured:.3g}"), self._with_unit(target))
        return f"| {self.work} | {' | '.join(cells)} | {'yes' if met else 'NO'} | {beside} |"

    def _with_unit(self, text: str) -> str:
        return f"{text} {self.unit}".strip()

"""What λ² does for fixed rank kriging of real data."""

from collections.abc import Sequence
from dataclasses import dataclass

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.runtime.cache import stages
from explorer.core.runtime.progress import prefixed
from explorer.core.wording import amount
from explorer.methods.frk import FRK
from explorer.studies.comparison import MOST_SCORED, affordable_folds
from explorer.studies.splits import Split
from explorer.studies.validation import validate

WEIGHTS = (0.0, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0)
# Scores within this share of each other, or condition numbers within that, count as equal.
SAME_SCORE, SAME_CONDITION = 0.01, 0.1


@dataclass(frozen=True)
class Outcome:
    """K's condition number on all the data, and the scores on held-out blocks."""

    lambda2: float
    condition: float
    scores: dict[str, float]
    held_out: str

    def row(self) -> dict[str, float]:
        return {"lambda2": self.lambda2, "condition": self.condition} | self.scores


def outcome(data: Observations, method: FRK, lambda2: float) -> Outcome:
    """Every λ² is scored on the same held-out blocks, so the data's sums are cached."""
    method = method.but(lambda2=lambda2)

    def compute() -> Outcome:
        split = Split(folds=affordable_folds(data))
        with prefixed(f"λ² = {lambda2:,g}"):
            condition = float(method.fit(data).spectrum().condition)
            try:
                held = validate(data, method, split, most=MOST_SCORED, timed=False)
            except InputError as refusal:
                message = f"Too little is left once blocks are held out. {refusal}"
                raise InputError(message) from None
        return Outcome(float(lambda2), condition, held.scores, held.held_out)

    return stages.get(("λ² on data", data.fingerprint, method.identity), compute)


def suggest(outcomes: Sequence[Outcome]) -> Outcome:
    """Keep the outcomes whose CRPS is about the best and no worse than the F-norm's, which comes
    first. Keep the best conditioned of those, and return the one with the least λ²."""
    best = min(o.scores["crps"] for o in outcomes)
    enough = min(best * (1 + SAME_SCORE), outcomes[0].scores["crps"])
    good = [o for o in outcomes if o.scores["crps"] <= enough]
    least = min(o.condition for o in good)
    sound = [o for o in good if o.condition <= least * (1 + SAME_CONDITION)]
    return min(sound, key=lambda o: o.lambda2)


def in_words(outcomes: Sequence[Outcome]) -> str:
    """The suggestion, against the first outcome, which is the F-norm's."""
    plain, best = outcomes[0], suggest(outcomes)
    if best is plain:
        return (
            "Keep the F-norm: no λ² gives a clearly better map, or a better K with as good a map."
        )
    gain = 1 - best.scores["crps"] / plain.scores["crps"]
    return (
        f"Try λ² = {best.lambda2:,g}: E_C is {amount(plain.condition / best.condition)}, and the "
        f"CRPS is {gain:.1%} lower than under the F-norm."
    )

"""The covariates' coefficients, and what they gained on held-out data."""

import math

from explorer.app.pages.map.inspect.store import Finding
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text, TextTable
from explorer.app.ui.widgets import WIDE, column
from explorer.core.wording import amount, listed
from explorer.studies.covariates import Coefficient, CovariateEffects

_WARNINGS = ("covariates_not_mapped", "raster_disagrees", "raster_elsewhere")
_NONE_CHOSEN = (
    "Choose columns or upload a raster under Covariates, in the sidebar, to see here what they "
    "explain."
)


class CovariateCard:
    """The verdict first, then the tables behind it."""

    def __init__(self) -> None:
        self._gain = Text(css_classes=["covariate-gain"], margin=(2, 6))
        self._warning = Text(css_classes=["covariate-warning"], margin=(2, 6))
        self._coefficients = TextTable(css_classes=["coefficients"], margin=(0, 6), **WIDE)
        self._errors = TextTable(css_classes=["covariate-errors"], margin=(4, 6, 0, 6), **WIDE)
        self._footnote = Text(margin=(4, 6))
        self._details = column(self._warning, self._coefficients, self._errors, self._footnote)
        self.layout = column(self._gain, self._details, styles={"flex": "none"})

    def say(self, words: str, kind: str = "aside") -> None:
        """Show these words in place of the tables."""
        self._gain.say(without_flags(words), kind)
        self._details.visible = False

    def show(self, finding: Finding) -> None:
        effects: CovariateEffects | None = finding.result
        if effects is None:
            self.say(finding.problem or _NONE_CHOSEN)
            return
        opened, unit = finding.reading.opened, finding.reading.observations.names.unit
        self._gain.say(without_flags(gain_in_words(effects, unit)), "verdict")
        notes = finding.reading.observations.notes
        warnings = [note for note in notes if note.code in _WARNINGS]
        self._warning.visible = bool(warnings)
        self._warning.say(without_flags(" ".join(warnings)), "asking")
        head = {"Covariate": "", "Coefficient ± SE": "The estimate and its standard error."}
        rows: list[list[str | tuple[str, str]]] = []
        for each in effects.coefficients:
            name, per = described(each, effects, unit, opened.unit_of(each.covariate))
            rows.append([(f"{name} ({per})", "aside"), with_error(each)])
        self._coefficients.show(head, rows)
        mapped = frozenset(effects.covariates) - set(opened.unmapped)
        self._errors.visible = bool(effects.errors)
        self._errors.show(
            {"Covariates used": "", "Held-out error": "The root mean squared error."},
            [
                [(_set_in_words(used, effects, mapped), "aside"), amount(error, unit)]
                for used, error in effects.errors.items()
            ],
        )
        self._footnote.say(_footnote(effects), "aside")
        self._details.visible = True


def gain_in_words(effects: CovariateEffects, unit: str) -> str:
    """What all the covariates together did to the held-out error."""
    if not effects.errors:
        return f"The gain could not be measured. {effects.refusal}"
    before, after = effects.errors[frozenset()], effects.errors[frozenset(effects.covariates)]
    change = f"from {amount(before)} to {amount(after, unit)}"
    if abs(after - before) <= 0.015 * before:
        return f"No gain: the held-out error goes {change}."
    if after > before:
        return f"No gain: the held-out error rises {change}."
    return f"Held-out error falls {1 - after / before:.0%}, {change}."


def described(
    coefficient: Coefficient, effects: CovariateEffects, unit: str, own_unit: str
) -> tuple[str, str]:
    """The term's name, and the unit of its coefficient. `own_unit` is the covariate's."""
    units = {"none": unit, "log": "log", "sqrt": f"√{unit}" if unit else "square root"}
    modelled = units[effects.transform.name]
    if coefficient.label:
        against = ", ".join(filter(None, [modelled, f"against {coefficient.against}"]))
        return f"{coefficient.covariate} = {coefficient.label}", against
    return coefficient.covariate, f"{modelled} per {own_unit or 'unit'}".strip()


def with_error(coefficient: Coefficient) -> str:
    """Such as '−0.00652 ± 0.00021': the error has two digits, and the estimate as many places."""
    estimate, error = coefficient.estimate, coefficient.error
    if estimate is None:
        return "not needed"
    if not error or not math.isfinite(error):
        text = f"{estimate:.3g}"
    elif 1e-6 <= error < 1e6:
        places = max(0, 1 - math.floor(math.log10(error)))
        text = f"{estimate:,.{places}f} ± {error:,.{places}f}"
    else:
        text = f"{estimate:.3g} ± {error:.2g}"
    return text.replace("-", "−")


def _set_in_words(used: frozenset[str], effects: CovariateEffects, mapped: frozenset[str]) -> str:
    lacking = [name for name in effects.covariates if name not in used]
    if not used:
        words = "None"
    elif lacking:
        words = f"All but {listed(lacking)}"
    else:
        words = "All" if len(used) > 1 else effects.covariates[0]
    return f"{words} (the map)" if used == mapped else words


def _footnote(effects: CovariateEffects) -> str:
    sentences = []
    if effects.transform.name != "none":
        sentences.append(f"The coefficients are for {effects.transform.formula}.")
    if any(each.estimate is None for each in effects.coefficients):
        sentences.append("A term is not needed if it is constant or follows from the others.")
    if any(each.estimate is not None and each.error is None for each in effects.coefficients):
        sentences.append("This method gives no standard errors; kriging does.")
    if effects.errors:
        sentences.append(f"Each was scored on the same split: {effects.held_out}.")
    return " ".join(sentences)

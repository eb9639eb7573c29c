"""The comparison of section 7 on any survey: InvCov against ML with three fixed nuggets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from explorer.core.notes import Note
from explorer.core.runtime.cache import stages
from explorer.methods import InvCov
from explorer.methods.invcov.model import InvCovModel
from explorer.studies.invcov import remedies
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.remedies import Remedy
from explorer.studies.invcov.survey import SurveyDesign

# The paper's ML1, ML2 and ML3. Its data have a variance near 1, so its nuggets serve as shares.
NUGGETS = {"ML, nugget 1%": 0.01, "ML, nugget 10%": 0.1, "ML, nugget 20%": 0.2}
TITLES = ("InvCov", *NUGGETS)
VARIANCE_SHARE = 0.95
STAND_IN = Note(
    "invcov_stand_in",
    "Tables 3 and 4 and Figure 14 use 427 elevations on transects in place of the paper's algae. "
    "Where InvCov's variance is negative, the one that its weights really have is used.",
)


def on_transects(covariance: str, count: int | None, experiment: Experiment) -> dict[str, Remedy]:
    """The fits to transects of the bundled elevations, InvCov's with the paper's k₁ and without.
    Searches begin at the variogram's range, and by default N holds 95% of the variance there."""
    survey = SurveyDesign(source="transects", seed=experiment.seed).survey()
    method = InvCov(
        covariance=covariance,
        eigenvalues=count,
        variance_share=None if count else VARIANCE_SHARE,
        projection=experiment.projection,
        algorithm=experiment.algorithm,
        k1="on",
    )

    def compute() -> dict[str, Remedy]:
        fits = {"InvCov": remedies.by_invcov(survey, method)}
        fits["InvCov without k1"] = remedies.by_invcov(survey, method.but(k1="off"))
        start = method.fit(survey.data).fit.search.start
        for title, share in NUGGETS.items():
            fits[title] = remedies.by_rival("ML", survey, method, share, start)
        return fits

    return stages.get(("application", survey.data.fingerprint, method.identity), compute)


def left_out(fits: Mapping[str, Remedy]) -> pd.DataFrame:
    """Figure 14: for each fit and site, the kriging `variance` of the value there given all the
    others, and the `error` that was made. Sites are numbered by x and then y, and so along
    north–south transects. Where InvCov's formula is `negative`, the variance is the one that its
    weights have under the model."""
    tables = []
    for title, remedy in fits.items():
        found, (x, y) = remedy.model.assess(None), remedy.model.observations.sites.T[:2]
        columns = {"x": x, "y": y, "variance": found["se_obs"] ** 2}
        table = pd.DataFrame(columns | {"error": found["prediction"] - found["observed"]})
        model = remedy.model
        table["negative"] = isinstance(model, InvCovModel) and model.left_out().is_negative
        table = table.sort_values(["x", "y"], ignore_index=True)
        table.insert(0, "site", np.arange(1, len(table) + 1))
        table.insert(0, "method", title)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)

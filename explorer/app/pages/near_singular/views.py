"""The Near-singular page's views: their figures, and what to look for in them."""

from explorer.app.pages.lab_page import LabView
from explorer.app.pages.near_singular.store import (
    FITS,
    LEFT_OUT,
    LIKELIHOOD,
    MAPS,
    MEAN_MAP,
    SPECTRUM,
    STUDY,
    TIME,
    VARIOGRAMS,
)
from explorer.studies.invcov.application import TITLES
from explorer.studies.invcov.mean_map import K1
from explorer.studies.invcov.monte_carlo import ESTIMATORS, QUANTITIES

_MAPS = tuple(f"{title.lower()}_{kind}" for kind in ("map", "error") for title in ESTIMATORS)
VIEWS = {
    SPECTRUM: LabView(
        "When sites are close for the model, most eigenvalues sink into rounding and the matrix "
        "cannot be inverted. A nugget τ² lifts them all. InvCov keeps N and puts one level, 1/μ, "
        "in place of the rest. Raise N for detail, and lower L where the gain passes 1.",
        ("singular_spectrum", "gains", "conditions", "invcov_field"),
    ),
    LIKELIHOOD: LabView(
        "InvCov's likelihood ℓ may rise without end, so the paper subtracts ηφ², with η set by the "
        "slope at the start φ₀. Where that slope is positive, the penalty makes the start itself a "
        "peak. Move the start, and see whether the estimate follows it.",
        ("log_likelihood", "penalised"),
        rows=1,
    ),
    FITS: LabView(
        "InvCov beside the paper's rivals, which need a fixed nugget τ²: maximum likelihood (ML), "
        "and the pairwise likelihood of each value given each of its three nearest neighbours. "
        "The scores are by leave-one-out.",
        ("fitted_variograms", "surveyed"),
        rows=1,
        under="fits",
    ),
    MAPS: LabView(
        "Each fit's kriging map, over its error. InvCov's map lacks the patterns past N, or "
        "exaggerates them; a nugget blurs the finest ones. Turn on the paper's factor k₁ ≈ L/M "
        "to see it shrink the map to its mean.",
        _MAPS,
    ),
    LEFT_OUT: LabView(
        "The paper's Figures 13 and 14: InvCov beside maximum likelihood (ML) with three nuggets "
        "τ², given as shares of the variance. Each value is predicted from all the others. An "
        "honest fit has its marks around its own dashed line, and a DMSE near 1.",
        ("four_variograms", "left_out_variances"),
        rows=1,
        under="four_fits",
        table_rows=len(TITLES),
    ),
    VARIOGRAMS: LabView(
        "The paper's Figures 3 and 4: 1,000 fields of variance 1 at the same 100 sites, each with "
        "a grey variogram. The longer the range, the less one field says about its model (red), "
        "which is why the paper does not fit φ to the variogram.",
        ("study_sites", *(f"variograms_{k}" for k in range(4)), "departures"),
    ),
    STUDY: LabView(
        "The paper's Figures 5 to 8: fields of mean 0 and variance 1 at 100 random sites, with "
        "four ranges. A box holds the middle half of the estimates, and its whiskers 90%. Started "
        "at the truth, InvCov's range looks unbiased; start it elsewhere.",
        tuple(f"{name}_boxes" for name in QUANTITIES),
    ),
    MEAN_MAP: LabView(
        "The paper's Figure 9: each of 1,000 fields is fitted and kriged, and the maps are "
        "averaged. Above, the correlations with the target are multiplied by the paper's "
        "k₁ ≈ L/M; below, they are not. Read the colour bars: each map has its own.",
        tuple(f"{kind}_k1_{k1}" for k1 in K1 for kind in ("mean", "stated", "real")),
    ),
    TIME: LabView(
        "The paper's Figure 10, timed on this computer: the median of three fields with the "
        "practical range 2. Each φ that the search tries needs all M² correlations and their N "
        "largest eigenvalues, so the time grows as a power of M.",
        ("times", "log_times"),
        rows=1,
    ),
}

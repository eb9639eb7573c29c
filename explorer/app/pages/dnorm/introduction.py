"""The D-norm page's introduction and presets."""

from explorer.app.pages.introduction import Introduction, Preset

INTRODUCTION = Introduction(
    title="Extra weight on the variances: the D-norm",
    citation="Cressie and Hardouin (2019), Spatial Statistics 29, 316–328",
    summary="A covariance matrix that is fitted by least squares (the F-norm) can miss the "
    "variances badly, since they are only n of its n² entries. The D-norm counts their misfit "
    "1 + λ² times, and for a fixed rank model the fit still has a closed form.",
    equation=r"\|A\|_D^2 = \|A\|_F^2 + \lambda^2 \|\mathrm{diag}\,A\|_F^2, \quad "
    r"A = \Sigma_0 - S K S^\top - \sigma^2 I",
    symbols={
        "λ²": "extra weight",
        "Σ_0": "target covariance at n = N² sites, with range φ and nugget share p",
        "S": "r basis functions",
        "K": "covariance of their coefficients",
        "σ²": "fine-scale variance",
    },
    presets=(
        Preset(
            "Where it wins",
            {"phi": "70", "lambda2": "1000"},
            "At a long range, the weight cuts the largest misfit (E_max) and the condition number "
            "of K (E_C) by about a quarter, and E_KL hardly moves. Each chart divides a fault of "
            "the F-norm's fit by that of the D-norm's.",
        ),
        Preset(
            "Where it does little",
            {"phi": "5", "lambda2": "100", "phis": "5", "most": "100"},
            "At a short range the basis can draw little of the field, and σ² takes up the "
            "variances under either norm. Mind the scales: all four ratios stay close to 1.",
        ),
        Preset(
            "Where it fails",
            {"view": "invalid-k", "lambda2": "10000"},
            "With this much weight, the closed form's K has a negative eigenvalue at every σ², so "
            "the paper's remedy of restricting σ² finds no fit. Refitting K as well does, at "
            "almost no cost in the norm. Lower λ² to 5,000, where both remedies work.",
        ),
    ),
)

"""The Fixed rank page's introduction and presets."""

from explorer.app.pages.introduction import Introduction, Preset

INTRODUCTION = Introduction(
    title="Fixed rank kriging of very large data",
    citation="Cressie and Johannesson (2008), J. R. Statist. Soc. B 70, 209–226",
    summary="Kriging n values inverts their n × n covariance matrix Σ, which is out of reach for "
    "a satellite's day of data. If the field is a sum of r fixed bumps with random heights, only "
    "r × r matrices are inverted, and the field need not be stationary.",
    equation=r"\Sigma = S K S^\top + \sigma^2 I, \quad "
    r"\sigma^2 \Sigma^{-1} = I - S (\sigma^2 K^{-1} + S^\top S)^{-1} S^\top",
    symbols={
        "S": "r basis functions at n sites",
        "K": "r × r covariance of their heights",
        "σ²": "noise variance",
        "M": "bins of data, to which K and σ² are fitted",
    },
    presets=(
        Preset(
            "Where it wins",
            {"view": "local-variograms"},
            "Ozone varies about five times as much near the South Pole as in the tropics: compare "
            "the vertical axes. No stationary model fits all six places, but this one K does.",
        ),
        Preset(
            "Where it fails",
            {"own_data": "1"},
            "One real orbit leaves most of the globe empty. Functions that barely touch the data "
            "get huge heights, and the map runs off its colours beside the track. Set the fit to "
            "Ours, which drops those functions and damps the rest.",
            data="ssmis",
        ),
        Preset(
            "Honest errors",
            {"fit": "ours"},
            "The paper takes the field to be exactly a sum of the r functions, so its standard "
            "errors are near 0.2 DU while the map is off by 4 DU. Our fit adds the finer detail "
            "that the residuals show, and its intervals hold the truth as often as they claim.",
        ),
    ),
)

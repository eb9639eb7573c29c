"""The Positive definite page's introduction and presets."""

from explorer.app.pages.introduction import Introduction, Preset

INTRODUCTION = Introduction(
    title="Keeping a fixed rank covariance positive definite",
    citation="Rivera (2019), arXiv:1906.03564",
    summary="Fixed rank kriging estimates its covariance K by taking the noise σ² off the data's "
    "covariance, and the σ² that fits best can take off so much that variances turn negative. K is "
    "valid exactly while σ² is under a bound, which a short iteration finds.",
    equation=r"K(\sigma^2) = R^{-1} Q^\top (\hat{\Sigma}_M - \sigma^2 I) Q (R^{-1})^\top, "
    r"\quad \lambda_{\min}(K) > 0",
    symbols={
        "σ²": "noise variance",
        "Σ̂_M": "covariance of the data in M bins",
        "QR": "the r basis functions, averaged in the bins",
        "λ_min": "smallest eigenvalue",
    },
    presets=(
        Preset(
            "The problem",
            {},
            "At the σ² that fits best (right), λ_min is below 0 (left): K is no covariance, and "
            "some kriging variances are negative. Drag σ² into the green, or press Just valid.",
        ),
        Preset(
            "Where it wins",
            {"view": "hold-outs", "own_data": "1"},
            "The paper's contest, on a grid of elevations in place of its chlorophyll. With a "
            "valid K, fixed rank kriging predicts scattered held-out values better than a plane or "
            "a spline, even from half of the data. It also has three times the spline's functions.",
            data="elevation",
        ),
        Preset(
            "Where it fails",
            {"view": "error-bars"},
            "The repair makes K valid by pushing σ² below the scatter that is really there, so the "
            "published fit's 95% intervals (red) cover too few held-out values. Our fit constrains "
            "K instead, and measures the scatter from the residuals.",
        ),
    ),
)

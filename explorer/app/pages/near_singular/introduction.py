"""The Near-singular page's introduction and presets."""

from explorer.app.pages.introduction import Introduction, Preset

INTRODUCTION = Introduction(
    title="Kriging with a nearly singular matrix: InvCov",
    citation="Pérez, Acosta and Vallejos (2023), Electronic Journal of Statistics 17, 3287–3315",
    summary="If a smooth field is seen at close sites, their correlation matrix cannot be "
    "inverted, and the usual cure, a nugget τ², invents noise. InvCov instead keeps the N largest "
    "eigenvalues, and averages the inverse over random projections to L < N dimensions.",
    equation=r"R(\varphi)^{-1} \approx \mathrm{InvCov}_L(R) = U \, "
    r"\mathrm{diag}(\lambda_1, \ldots, \lambda_N, \mu, \ldots, \mu) \, U^\top",
    symbols={
        "R(φ)": "correlations of M sites, with range φ",
        "U": "eigenvectors",
        "λ_i": "about 1 over the i-th eigenvalue",
        "μ": "one value for the other M − N",
    },
    presets=(
        Preset(
            "Where it wins",
            {"view": "their-maps", "eigenvalues": "40", "error_map": "real"},
            "The field is smooth and free of noise, so Cholesky's method fails. With N = 40, "
            "InvCov's map is far closer to the truth than those with the paper's nugget of 0.01, "
            "which blurs. Lower the nugget τ² to a millionth, and ML wins again.",
        ),
        Preset(
            "Where it fails",
            {"view": "their-maps", "covariance": "exponential", "k1": "off"},
            "A rough field has no sharp drop in its eigenvalues. InvCov then exaggerates the "
            "patterns just past N, and in places its kriging variance is negative (red). The "
            "fits with a nugget keep the detail.",
        ),
        Preset(
            "The paper's application",
            {"view": "left-out", "source": "transects", "eigenvalues": "22", "k1": "on"},
            "Figures 13 and 14 and Tables 3 and 4, on 427 elevations in place of the paper's "
            "algae; N holds 95% of the variance. The factor k₁ shrinks InvCov's predictions almost "
            "to the mean, so compare the errors (RMSE) as well as the error bars (DMSE).",
        ),
    ),
)

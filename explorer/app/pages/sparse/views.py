"""The Sparse precision page's views: their figures, and what to look for in them."""

from explorer.app.pages.lab_page import LabView
from explorer.app.pages.sparse.store import (
    BLOCKS,
    BOUND,
    MATRICES,
    OUTSIDE,
    PATH,
    RIVALS,
    SPARSITY,
    STAGES,
)

IMAGES = ("model_covariance", "model_precision", "estimated_covariance", "estimated_precision")
LOCAL = ("local_range", "local_sill", "local_nugget")
_BLOCKS = ("segments", "stationary_map", "blended_map", *LOCAL)
ESTIMATES = ("range", "sill", "nugget", "entries_per_row")
VIEWS = {
    MATRICES: LabView(
        "Far sites are correlated, but given the sites between them they tell little of each "
        "other, so most of the precision matrix is near 0. Stage I makes it exactly 0, by a "
        "penalty α that grows with distance. Near sites have near rows. Raise α and watch the "
        "links go.",
        (*IMAGES[:2], "graph", *IMAGES[2:], "covariance_spectra"),
    ),
    SPARSITY: LabView(
        "Each entry is measured against the largest one off its matrix's diagonal. The precision "
        "falls off far sooner than the covariance. Add sites to the block, and it thins out "
        "further while the covariance does not; a nugget or a smoother model spreads it.",
        ("decay", "against_distance"),
        rows=1,
        under="shares",
    ),
    BOUND: LabView(
        "The paper's bound on stage I's error counts only the pairs S_ε within the distance at "
        "which the true precision's entries fall under ε. It is useful if the other pairs add up "
        "to little while a site keeps few pairs. Shorten the range φ to see when both hold.",
        ("remainders", "kept_pairs"),
        rows=1,
    ),
    STAGES: LabView(
        "Stage I is convex, so it has one minimum, but the paper's solver (ADMM) raises its "
        "weight ρ until the steps ΔZ of its sparse copy Z of P stop short. Stage II fits C(θ) to "
        "P⁻¹, and at a small α that differs little from fitting the sample covariance S itself.",
        ("solver_traces", "residuals", "stage_two"),
        rows=1,
    ),
    PATH: LabView(
        "P⁻¹ lies within α × distance of S, and exceeds it by exactly that on the diagonal. So a "
        "small α gives the direct fit, and a large one shortens the range and inflates the "
        "variances. Add realisations to see the direct fit close in on the truth.",
        tuple(f"path_{name}" for name in ESTIMATES),
    ),
    RIVALS: LabView(
        "SPS beside the direct fit that skips stage I, a fit to the binned covariances, and "
        "maximum likelihood (ML) from random starts. More starts help only if the likelihood has "
        "several peaks.",
        ("rival_variograms", "sps_map", "rival_map"),
        rows=1,
        under="estimates",
        table_rows=4,
    ),
    OUTSIDE: LabView(
        "θ is learnt from sites in a ball of radius 10 in d dimensions, and used to predict in the "
        "shell out to 15, where a wrong θ matters most. The rival is maximum likelihood (ML) from "
        "random starts. A fit above the dashed line is worse than ignoring the data.",
        ("ball", "extrapolation"),
        rows=1,
    ),
    BLOCKS: LabView(
        "Stage I runs on one block at a time. One covariance can be fitted to all blocks, or one "
        "to each spatial block, with their maps blended. On a simulation the truth is the same "
        "everywhere, so the lower maps show how noisy a local fit is.",
        _BLOCKS,
    ),
}

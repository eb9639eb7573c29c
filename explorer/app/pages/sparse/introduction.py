"""The Sparse precision page's introduction and presets."""

from explorer.app.pages.introduction import Introduction, Preset

INTRODUCTION = Introduction(
    title="A covariance by way of its inverse: sparse precision selection (SPS)",
    citation="Davanloo Tajbakhsh, Aybat and Del Castillo",
    summary="The likelihood of a field's covariance parameters θ is costly, and can have several "
    "peaks. SPS finds a sparse precision (inverse covariance) P by a convex problem, stage I, and "
    "then fits θ to P⁻¹ by least squares, stage II.",
    equation=r"\min_P \; \langle S, P \rangle - \log\det P + \alpha \langle G, {|P|} \rangle, "
    r"\quad \min_\theta \; {\| C(\theta) - P^{-1} \|}_F",
    symbols={
        "S": "sample covariance of N realisations at n_B of the n sites",
        "G": "distances",
        "α": "penalty",
        "C(θ)": "model, of range φ, sill θ_v and nugget θ_0",
    },
    presets=(
        Preset(
            "Where it wins",
            {"view": "rivals", "covariance": "gaussian", "range": "2", "realisations": "20"},
            "The range φ is short, and maximum likelihood (ML) from one random start comes to rest "
            "where it sees only noise, so its map is flat. SPS needs no start, and comes near the "
            "true θ. So does ML from ten starts.",
        ),
        Preset(
            "Where it fails",
            {
                "view": "rivals",
                "covariance": "gaussian",
                "nugget": "4",
                "segment_size": "50",
                "rival": "ML from 10 starts",
            },
            "From one realisation in small blocks, least squares miss the nugget θ_0, and the map "
            "overshoots. Maximum likelihood (ML) from ten starts finds it. Add realisations, and "
            "SPS recovers.",
        ),
        Preset(
            "What stage I finds",
            {"realisations": "100", "sites": "100", "nugget": "0.1", "alpha": "0.01"},
            "With N = 100 realisations, the estimated precision (below) has the pattern of the "
            "true one (above), and its graph links near neighbours. Lower N to 1, and the likeness "
            "fades.",
        ),
    ),
)

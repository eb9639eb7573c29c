import pytest

from explorer.core.subscripts import runs, subscripted, unmarked
from explorer.plots.style import literal


def as_html(text):
    return "".join(f"<sub>{piece}</sub>" if low else piece for piece, low in runs(text))


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("E_KL 0.9, E_max.", "E<sub>KL</sub> 0.9, E<sub>max</sub>."),
        ("(θ_ρ/θ_0)", "(θ<sub>ρ</sub>/θ<sub>0</sub>)"),
        ("σ_ξ² and σ²_ξ", "σ<sub>ξ</sub>² and σ²<sub>ξ</sub>"),
        ("‖A‖²_F, K̂_D", "‖A‖²<sub>F</sub>, K̂<sub>D</sub>"),
        ("C_{i,j}x", "C<sub>i,j</sub>x"),
        ("cov_L, loss_{in}", "cov<sub>L</sub>, loss<sub>in</sub>"),
        ("max_lag, n_neighbours, a_b_c", "max_lag, n_neighbours, a_b_c"),
    ],
)
def test_only_symbols_get_subscripts(written, shown):
    marked = subscripted(written)
    assert as_html(marked) == shown
    assert subscripted(marked) == marked


def test_a_users_text_that_is_joined_on_stays_as_typed():
    text = subscripted("E_KL of ") + "T_2 in $_{a}$"
    assert as_html(text) == "E<sub>KL</sub> of T_2 in $_{a}$"
    assert unmarked(text) == "E_KL of T_2 in $_{a}$"
    assert as_html(literal(subscripted("T_2"))) == "T_2"

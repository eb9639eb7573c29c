"""cov_L, InvCov_L and the eigenpairs that they are applied to."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma, kv

from explorer.covariance.shape import Shape
from explorer.methods.invcov.eigenpairs import Eigenpairs
from explorer.methods.invcov.operators import cov, invcov
from explorer.methods.invcov.sites import Sites
from explorer.studies.invcov.survey import square_grid
from tests.methods.determinants import by_determinants

spectra = st.lists(st.floats(-12, 0), min_size=2, max_size=120).map(lambda p: 10.0 ** np.array(p))
RANDOM = np.random.default_rng(0).random((900, 2))


@pytest.mark.parametrize(
    ("eigenvalues", "projection"),
    [
        ([5, 2, 1, 0.5, 0.1], 3),
        ([1, 1e-12], 1),
        *((np.geomspace(1, 1e-12, 10), projection) for projection in (1, 5, 6, 9)),
        (1e6 * np.array([1, 0.999999, 0.5, 1e-6, 1.000001e-6, 2e-12, 1e-12]), 6),
    ],
)
def test_the_integrals_equal_the_papers_determinants(eigenvalues, projection):
    lambdas, mu = invcov(np.array(eigenvalues, float), projection)
    expected = by_determinants(eigenvalues, projection, digits=200)
    np.testing.assert_allclose([*lambdas, mu], [*expected[0], expected[1]], rtol=1e-11)


def test_both_operators_are_means_over_complex_projections():
    d, random = np.array([5, 2, 1, 0.5, 0.1, 0, 0]), np.random.default_rng(0)
    columns = np.linalg.qr(random.normal(size=(30_000, 7, 2, 2)) @ [1, 1j])[0]
    rows = columns.conj().transpose(0, 2, 1)
    small = (rows * d) @ columns
    lambdas, mu = invcov(d[:5], 2)
    for inner, expected in ((small, cov(d, 2)), (np.linalg.inv(small), [*lambdas, mu, mu])):
        mean = (columns @ inner @ rows).mean(axis=0)
        np.testing.assert_allclose(mean, np.diag(expected), atol=0.015)


@given(spectra, st.floats(0, 1), st.floats(-30, 30))
def test_the_trace_is_l_at_any_scale(d, share, power):
    projection = 1 + round(share * (len(d) - 2))
    lambdas, mu = invcov(d, projection)
    assert d @ lambdas == pytest.approx(projection, rel=1e-11)
    scaled = invcov(d * 10**power, projection)
    np.testing.assert_allclose(np.append(*scaled) * 10**power, [*lambdas, mu], rtol=1e-11)
    assert np.all(lambdas <= np.minimum(mu, 1 / d) * (1 + 1e-11))


@pytest.mark.parametrize(("count", "projection"), [(2, 1), (100, 50), (300, 150), (300, 299)])
def test_equal_eigenvalues_give_the_wishart_means(count, projection):
    lambdas, mu = invcov(np.full(count, 2.0), projection)
    np.testing.assert_allclose(lambdas, projection / count / 2, rtol=1e-11)
    assert mu == pytest.approx(projection / (count - projection) / 2, rel=1e-11)


@pytest.mark.parametrize("nu", [0.5, 0.8, 1.5, 2.5])
def test_the_matern_is_bessels(nu):
    h = np.geomspace(1e-4, 20, 50).reshape(5, 10)
    expected = 2 ** (1 - nu) / gamma(nu) * h**nu * kv(nu, h)
    np.testing.assert_allclose(Shape.named("matern", nu).at(h), expected, atol=2e-9)


@pytest.mark.parametrize(
    ("points", "name"), [(RANDOM, "exponential"), (square_grid(30), "gaussian")]
)
def test_block_lanczos_finds_the_leading_pairs_and_both_of_a_tie(points, name):
    matrix = Sites(points, Shape.named(name), None).matrix(0.3)
    found, whole = (Eigenpairs.of(matrix, count, 1e-13) for count in (24, None))
    np.testing.assert_allclose(found.values[:24], whole.values[:24], rtol=1e-9)
    count = found.including_ties(9)
    assert count == 9 + (name == "gaussian")
    own, true = (pairs.vectors[:, :count] for pairs in (found, whole))
    np.testing.assert_allclose(own @ own.T, true @ true.T, atol=1e-8)


@pytest.mark.parametrize(
    ("points", "held", "tolerance"),
    [
        (RANDOM[:60], None, 1e-9),
        (square_grid(7), None, 1e-9),
        (np.tile(RANDOM[:20], (2, 1)), None, 1e-9),
        (np.vstack([[50, 50], RANDOM[:30]]), None, 1e-9),
        (RANDOM[:400], 24, 5e-3),
    ],
)
def test_leaving_a_site_out_equals_decomposing_the_rest(points, held, tolerance):
    matrix = Sites(points, Shape.named("exponential"), None).matrix(0.3)
    pairs = Eigenpairs.of(matrix, held, 1e-13)
    for site in (0, 3, 24):
        rest = np.delete(np.delete(matrix, site, 0), site, 1)
        found = pairs.without(site, matrix[site], 15)
        np.testing.assert_allclose(
            found.values, np.linalg.eigvalsh(rest)[::-1][:15], rtol=tolerance
        )
        np.testing.assert_allclose(found.vectors.T @ found.vectors, np.eye(15), atol=1e-9)
        np.testing.assert_allclose(
            rest @ found.vectors / found.values, found.vectors, atol=tolerance
        )


def test_the_pseudo_inverse_of_many_sites_is_near_the_exact_one():
    sites = Sites(np.random.default_rng(1).random((1_501, 2)), Shape.named("gaussian"), "many")
    exact = np.linalg.pinv(sites.matrix(0.2), 1.5e-8, hermitian=True).sum()
    assert sites.pseudo_inverse_size(0.2) == pytest.approx(exact, rel=0.03)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from explorer.studies.lattice import LatticeCorrelation
from tests.methods import literal
from tests.studies.dnorm.dense_dnorm import sites


def dense(size, family, phi):
    return literal.correlation(family, cdist(sites(size), sites(size)) / phi, 1.5)


@given(
    st.integers(2, 13),
    st.sampled_from(["exponential", "spherical", "matern", "gaussian"]),
    st.floats(0.1, 30),
    st.floats(0.01, 9),
)
def test_products_rows_and_determinant_equal_the_dense_ones(size, family, phi, nugget):
    lattice, matrix = LatticeCorrelation.of(size, family, phi, 1.5), dense(size, family, phi)
    np.testing.assert_allclose(lattice.times(np.eye(size**2)), matrix, atol=1e-12)
    np.testing.assert_allclose(lattice.rows(np.arange(size**2)), matrix, atol=1e-12)
    expected = np.linalg.slogdet(matrix + nugget * np.eye(size**2))[1]
    assert lattice.log_determinant(nugget) == pytest.approx(expected, abs=1e-8)


def test_a_singular_target_has_no_determinant_but_can_be_simulated():
    lattice = LatticeCorrelation.of(20, "gaussian", 10)
    assert np.isnan(lattice.log_determinant(0))
    assert np.abs(np.diff(lattice.simulate(0).reshape(20, 20), 2)).max() < 0.2


@pytest.mark.parametrize("size", [4, 5])
def test_simulated_fields_have_the_covariance(size):
    lattice = LatticeCorrelation.of(size, "exponential", 3)
    fields = np.array([lattice.simulate(seed) for seed in range(400)])
    white = np.linalg.solve(np.linalg.cholesky(dense(size, "exponential", 3)), fields.T)
    # Four and a half standard errors of a variance.
    assert np.abs(white @ white.T / 400 - np.eye(size**2)).max() < 0.32
    assert np.mean(white**2) == pytest.approx(1, abs=0.06)

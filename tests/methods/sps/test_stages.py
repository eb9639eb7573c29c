"""Stage I against a general convex solver, and stage II against general least squares."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, nnls
from scipy.spatial.distance import cdist

from explorer.core.geometry.cuts import boxes_of
from explorer.covariance.shape import Shape
from explorer.methods.sps import segments
from explorer.methods.sps.problem import UNBOUNDED, PrecisionProblem, distance_weights
from explorer.methods.sps.stage_one import solve
from explorer.methods.sps.stage_two import Block, Misfit, variances


def posed(n, count, alpha, bounds=UNBOUNDED, seed=0):
    random = np.random.default_rng(seed)
    sites = random.random((n, 2))
    true = 0.7 * np.exp(-cdist(sites, sites) / 0.3) + 0.3 * np.eye(n)
    return PrecisionProblem.of(
        sites, np.linalg.cholesky(true) @ random.normal(size=(n, count)), alpha, bounds
    )


def test_the_weights_are_equations_9_and_10():
    expected = np.array([[2, 2, 7], [2, 2, 5], [7, 5, 5]]) / 2
    np.testing.assert_array_equal(distance_weights(np.array([[0.0], [2], [7]])), expected)


@pytest.mark.parametrize(
    ("count", "bounds", "solver", "used"),
    [
        (1, UNBOUNDED, None, "columns"),
        (1, UNBOUNDED, "admm", "admm"),
        (30, UNBOUNDED, None, "columns"),
        (3, (1e-3, 1e3), None, "columns"),
        (3, (0.5, 2.0), None, "admm"),
        (3, (0.0, 2.0), "admm", "admm"),
    ],
)
def test_stage_one_equals_a_general_solver(count, bounds, solver, used):
    problem = posed(10, count, 0.02, bounds)
    p, eye = cp.Variable((10, 10), PSD=True), np.eye(10)
    cost = (
        cp.trace(problem.sample @ p)
        - cp.log_det(p)
        + cp.sum(cp.multiply(problem.weights, cp.abs(p)))
    )
    limits = [p >> bounds[0] * eye, p << min(bounds[1], 1e3) * eye]
    least = cp.Problem(cp.Minimize(cost), limits).solve(solver=cp.CLARABEL)
    found = solve(problem, solver, gap=1e-10)
    assert (found.solver, found.reason) == (used, "gap")
    np.testing.assert_allclose(found.precision, p.value, atol=2e-3 * p.value.max())
    np.testing.assert_allclose(found.covariance @ found.precision, eye, atol=1e-3)
    assert found.trace[-1].objective == pytest.approx(least, abs=1e-5)
    assert all(c.dual - 1e-6 <= least <= c.objective + 1e-6 for c in found.trace)


@given(st.integers(3, 40), st.integers(1, 50), st.floats(-4, 0), st.integers(0, 100))
def test_the_optimality_conditions_hold(n, count, power, seed):
    problem = posed(n, count, 10**power, seed=seed)
    found = solve(problem, gap=1e-11)
    slack = (np.linalg.inv(found.precision) - problem.sample) / problem.weights
    used = np.abs(found.precision) > 1e-6 * np.abs(found.precision).max()
    assert np.abs(slack).max() < 1.02
    np.testing.assert_allclose(slack[used], np.sign(found.precision[used]), atol=0.02)


def test_the_papers_schedule_stops_far_from_the_optimum_and_the_gap_shows_it():
    problem = posed(80, 1, None)
    ours, theirs = solve(problem), solve(problem, "published")
    assert (ours.reason, theirs.reason) == ("gap", "small steps")
    assert 100 < theirs.trace[-1].objective - ours.trace[-1].objective <= theirs.trace[-1].gap
    assert 3 < ours.entries_per_row < 6


def test_the_published_admm_is_figure_11_whose_own_rule_would_never_stop_it():
    problem = posed(20, 1, None)
    found = solve(problem, "published")
    z, w, rho, steps = np.zeros((20, 20)), np.zeros((20, 20)), 20.0, []
    for _ in range(400):
        values, u = np.linalg.eigh(z - (w + problem.sample) / rho)
        p = u @ np.diag((values + np.sqrt(values**2 + 4 / rho)) / 2) @ u.T
        before, target = z, p + w / rho
        z = np.sign(target) * np.maximum(np.abs(target) - problem.weights / rho, 0)
        np.fill_diagonal(z, z.diagonal().clip(0))
        w = w + rho * (p - z)
        steps.append((p, np.linalg.norm(p - z), rho * np.linalg.norm(z - before)))
        rho *= 1.05
    for check in found.trace:
        assert check.residuals[:2] == pytest.approx(steps[check.iteration - 1][1:], abs=1e-8)
    last = found.trace[-1]
    np.testing.assert_allclose(
        found.covariance @ steps[last.iteration - 1][0], np.eye(20), atol=1e-8
    )
    # Twice as many steps leave both the dual residual and the solution where they were.
    assert (found.reason, last.iteration < 200) == ("small steps", True)
    assert steps[-1][2] == pytest.approx(last.residuals.dual_residual, rel=1e-3)
    assert steps[-1][2] > 1
    np.testing.assert_allclose(found.precision, z, atol=1e-3 * z.max())


@pytest.mark.parametrize(
    ("solver", "alpha"), [("columns", 0.009), ("admm", 0.009), ("columns", 0.5)]
)
def test_a_warm_start_reaches_the_same_optimum_sooner(solver, alpha):
    problem = posed(40, 1, alpha)
    cold, warm = (solve(problem, solver, start=s) for s in (None, solve(posed(40, 1, 0.01))))
    assert warm.trace[-1].objective == pytest.approx(cold.trace[-1].objective, abs=0.005)
    assert warm.trace[-1].iteration < cold.trace[-1].iteration or alpha == 0.5


def test_a_dense_precision_goes_to_admm():
    found = solve(posed(130, 2_000, 1e-9))
    np.testing.assert_allclose(found.precision @ found.problem.sample, np.eye(130), atol=1e-2)
    assert (found.solver, found.reason) == ("admm", "gap")


@pytest.mark.parametrize(("off_diagonal", "zeros"), [(-0.05, [1, 0]), (0.5, [0, 0]), (1.4, [0, 1])])
def test_theorem_4_equals_non_negative_least_squares(off_diagonal, zeros):
    random = np.random.default_rng(0)
    sites, d = random.random((12, 2)), np.eye(12).ravel()
    r = np.exp(-cdist(sites, sites) / 0.2).ravel()
    c = d + (off_diagonal * r + 0.02 * random.normal(size=144)) * (1 - d)
    expected = nnls(np.column_stack([r, d]), c)[0]
    assert list(expected == 0) == zeros
    assert variances(12, r @ r, r @ c, d @ c) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "ranges", "held"),
    [
        ("exponential", [0.3], {}),
        ("matern32", [0.1], {"nugget": 0.2}),
        ("gaussian", [0.3], {"sill": 1.5}),
        ("gaussian", [0.2, 0.9, 0.5], {}),
        ("exponential", [0.2, 0.9, 0.5], {"nugget": 0.0}),
    ],
)
def test_stage_two_equals_least_squares_over_all_entries_of_all_blocks(name, ranges, held):
    random, shape = np.random.default_rng(1), Shape.named(name)
    sites = [random.random((n, 3)) for n in (25, 18)]

    def model(points, ranges, sill, nugget):
        return sill * shape.at(cdist(points / ranges, points / ranges)) + nugget * np.eye(
            len(points)
        )

    noises = [0.05 * random.normal(size=(len(s), len(s))) for s in sites]
    matrices = [
        model(s, np.array(ranges), 2, 0.5) + e + e.T for s, e in zip(sites, noises, strict=True)
    ]

    def misses(p):
        both = {"sill": p[-2], "nugget": p[-1]} | held
        return np.concatenate(
            [(model(s, p[:-2], **both) - c).ravel() for s, c in zip(sites, matrices, strict=True)]
        )

    best = least_squares(misses, [*ranges, 2, 0.5])
    mixing, blocks = (
        np.eye(3) if len(ranges) > 1 else np.ones((3, 1)),
        list(map(Block.of, sites, matrices)),
    )
    found = Misfit(blocks, shape, mixing, **held).best((0.01, 10), per_axis=len(ranges) > 1)
    expected = {"sill": best.x[-2], "nugget": best.x[-1]} | held
    assert [*found.ranges, found.sill, found.nugget] == pytest.approx(
        [*best.x[:-2], *expected.values()], rel=1e-3
    )
    assert found.misfit == pytest.approx(best.cost, rel=1e-5)


@given(st.integers(1, 4), st.integers(2, 20), st.integers(0, 100))
def test_blocks_share_out_the_sites_and_their_weights_sum_to_one(dimensions, count, seed):
    random = np.random.default_rng(seed)
    points = random.random((200, dimensions)) ** 3
    cuts = segments.in_space(points, count)
    blocks, around = boxes_of(cuts), segments.surroundings(cuts, points)
    assert sorted(np.concatenate(blocks)) == list(range(200))
    assert np.ptp(list(map(len, blocks))) <= 2
    for block, (weighted, _), near in zip(
        blocks, segments.blend(cuts, points), around, strict=True
    ):
        assert set(block) <= set(weighted) <= set(near)
    anywhere = random.uniform(-1, 2, (300, dimensions))
    total = sum(np.bincount(rows, w, 300) for rows, w in segments.blend(cuts, anywhere))
    np.testing.assert_allclose(total, 1)

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from copulass import Rank
from copulass.numerics.derivatives import mixed_partial
from copulass.numerics.differences import Surface
from copulass.numerics.domain import Domain
from copulass.numerics.newton import Status, approach, maximize
from copulass.numerics.quadrature import integrate_ranks
from copulass.numerics.roots import solve_increasing
from tests.support import relative

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # The public layer silences these.


@given(st.floats(-36, 36).filter(lambda score: abs(score) > 1e-3))
def test_every_form_of_a_rank_gives_every_other(score):
    with mpmath.workdps(400):
        p, q = mpmath.ncdf(score), mpmath.ncdf(-score)
        exact = {
            "p": p,
            "q": q,
            "log_p": mpmath.log(p),
            "log_q": mpmath.log(q),
            "score": score,
            "logit": mpmath.log(p / q),
        }
        exact |= {"log_log_p": mpmath.log(-mpmath.log(p)), "log_log_q": mpmath.log(-mpmath.log(q))}
    exact = {name: np.float64(value) for name, value in exact.items()}
    for names in [("p", "q"), *((name,) for name in exact if name not in "pq")]:
        rank = Rank(**{name: exact[name] for name in names})
        for name, value in exact.items():
            assert getattr(rank, name) == relative(value, 1e-10)
        assert rank.flip().log_q == relative(exact["log_p"], 1e-10)


@given(st.lists(st.floats(-30, 8), min_size=1, max_size=5))
def test_a_step_anywhere_is_integrated_within_its_reported_error(edges):
    edges = np.array(edges)
    value, error = integrate_ranks(lambda rows, v: ([v.score < edges[rows, None]], 0.0), edges.size)
    assert np.all(np.abs(value[0] - special.ndtr(edges)) <= error[0] + 1e-12 * value[0])
    assert np.all(error <= 2e-10 * value)


def test_an_integrand_that_cannot_be_resolved_reports_a_large_error():
    _, error = integrate_ranks(lambda rows, v: ([np.sin(1e9 * v.p) ** 2], 0.0), 1)
    assert error[0, 0] > 1e-3


@pytest.mark.parametrize("ends", [(2, None), (None, 2), (-1, 3), (None, None)])
@pytest.mark.parametrize("closed", [(False, False), (True, True), (True, False), (False, True)])
def test_a_domain_decodes_what_it_encodes(ends, closed):
    domain = Domain(*ends, *(flag and end is not None for flag, end in zip(closed, ends, strict=True)))
    values = domain.spread(np.array([-2.0, 0.1, 3]))
    assert domain.decode(domain.encode(values)) == pytest.approx(values)
    assert domain.contains(domain.decode(np.linspace(-9, 9, 50))).all()


def climb(function, start):
    size = len(start[0])
    surface = Surface(function, 1, 1e-15, np.ones(size), np.full(size, -50.0), np.full(size, 50.0))
    return maximize(surface, np.array(start, dtype=float))


def test_newton_follows_curved_valleys_for_a_batch():
    peaks = np.array([1.0, -2, 0.5])

    def rosenbrock(points, rows):
        return -((peaks[rows] - points[..., 0]) ** 2) - 100 * (points[..., 1] - points[..., 0] ** 2) ** 2

    found = climb(rosenbrock, [[-1.2, 1]] * 3)
    assert found.point == pytest.approx(np.column_stack([peaks, peaks**2]), abs=1e-4)
    assert not found.status.any()


@pytest.mark.parametrize(
    ("function", "status"),
    [
        (lambda x: -np.exp(-x), Status.RIDGE),
        (lambda x: 0 * x, Status.RIDGE),
        (lambda x: x, Status.UNBOUNDED),
        (lambda x: np.nan * x, Status.NOT_CONVERGED),
        (lambda x: x**2 - x**4, Status.CONVERGED),  # Starts on a saddle.
    ],
)
def test_newton_says_how_it_ended(function, status):
    assert climb(lambda points, rows: function(points[..., 0]), [[0.0]]).status[0] == status


def test_roots_beyond_the_range_give_the_nearer_end():
    targets = np.array([8.0, -1e3, 1e3])
    assert solve_increasing(lambda x, rows: x**3 - targets[rows], 3, -5, 5) == pytest.approx([2, -5, 5])


@pytest.mark.parametrize(
    "formula",
    [
        lambda m, x, y: (x**-2.5 + y**-2.5 - 1) ** -0.4,
        lambda m, x, y: m.exp(-m.sqrt(m.log(x) ** 2 + m.log(y) ** 2)) / (1 + x * y),
        lambda m, x, y: m.log1p(m.expm1(x) * m.expm1(y)) + m.sin(x * y) * m.cos(x + y) + m.tan(x / (2 + y)) + x**y,
        lambda m, x, y: (np.arcsinh if m is np else m.asinh)(x * y),  # It has no rule, so differences take over.
    ],
)
def test_mixed_derivatives_match_mpmath(formula):
    for point in ((0.3, 0.6), (0.99, 0.98), (0.01, 0.02)):
        with mpmath.workdps(40):
            expected = float(mpmath.diff(lambda x, y: formula(mpmath, x, y), point, (1, 1)))
        sign = np.sign(expected)
        assert sign * mixed_partial(lambda x, y, s=sign: s * formula(np, x, y), *np.array(point)) == relative(
            expected, 1e-7
        )


def test_an_approach_by_slopes_nears_the_peak_and_never_ends_lower():
    def bowl(points, _):
        return -((points - [30, -20]) ** 2).sum(axis=-1) / 2

    surface, start = Surface(bowl, 1, 1e-15, np.ones(2), np.full(2, -99.0), np.full(2, 99.0)), np.zeros((1, 2))
    assert approach(surface, start, 0.98 * np.eye(2)[None])[0] == pytest.approx([30, -20], abs=0.1)
    assert approach(surface, start, 2 * np.eye(2)[None])[0].tolist() == [0, 0]

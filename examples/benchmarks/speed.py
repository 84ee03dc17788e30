"""Time copulass beside its peers, in one run and on one thread. The answers must agree.

pip install ".[benchmark]"
python examples/benchmarks/speed.py
"""

import functools
import itertools
import math
import time
import tracemalloc

import numpy as np
from scipy import integrate, optimize, stats
from statsmodels.distributions.copula.api import CopulaDistribution, FrankCopula

import copulass as cs

MODEL = cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 5), copula=cs.Frank(5))
TEMPLATE = cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull(), copula=cs.Frank())
TRUTH = np.array([3.0, 10, 2, 5, 5])


def best_time(work, budget=2.0):
    """The shortest of at least three runs, and the answer."""
    times, answer = [], work()
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def race(name, tolerance, ours, peer):
    (our_time, our_answer), (peer_time, peer_answer) = best_time(ours), best_time(peer)
    if not np.all(np.abs(our_answer / np.asarray(peer_answer) - 1) < tolerance):
        raise SystemExit(f"{name}: the answers differ: {our_answer} and {peer_answer}")
    return f"{name} | {1e3 * our_time:.3g} | {1e3 * peer_time:,.1f} | {peer_time / our_time:.1f}"


def frank_conditional(u, v, theta):
    a, b = math.expm1(-theta * u), math.expm1(-theta * v)
    return (b + 1) * a / (math.expm1(-theta) + a * b)


def quad_by_hand(shape, scale, stress_shape, stress_scale, theta):
    def integrand(y):
        hazard = (y / stress_scale) ** stress_shape
        tail = math.exp(-hazard)
        u = -math.expm1(-((y / scale) ** shape))
        return frank_conditional(u, 1 - tail, theta) * stress_shape / y * hazard * tail

    return 1 - integrate.quad(integrand, 0, math.inf)[0]


def quad_over_scipy():
    strength, stress = stats.weibull_min(3, scale=10), stats.weibull_min(2, scale=5)

    def integrand(y):
        return frank_conditional(strength.cdf(y), stress.cdf(y), 5) * stress.pdf(y)

    return 1 - integrate.quad(integrand, 0, np.inf)[0]


def openturns_ifm(strength, stress):
    import openturns as ot

    params, ranks = [], []
    for values in (strength, stress):
        sample = ot.Sample(values[:, None])
        factory = ot.MaximumLikelihoodFactory(ot.WeibullMin(values.mean(), 2.0))
        factory.setKnownParameter([2], [0.0])
        fitted = factory.build(sample)
        params += [fitted.getParameter()[1], fitted.getParameter()[0]]
        ranks.append(fitted.computeCDF(sample))
    ranks[0].stack(ranks[1])
    return np.array([*params, ot.FrankCopulaFactory().build(ranks[0]).getParameter()[0]])


def scipy_and_vine_ifm(data):
    import pyvinecopulib as pv

    params, ranks = [], []
    for values in (data.strength, data.stress):
        shape, _, scale = stats.weibull_min.fit(values, floc=0)
        params += [shape, scale]
        ranks.append(stats.weibull_min.cdf(values, shape, scale=scale))
    copula = pv.Bicop(family=pv.BicopFamily.frank)
    copula.fit(np.column_stack(ranks), controls=pv.FitControlsBicop(parametric_method="mle", num_threads=1))
    return np.array([*params, copula.parameters.item()])


def statsmodels_mle(data):
    pairs = np.column_stack([data.strength, data.stress])
    joint = CopulaDistribution(FrankCopula(), [stats.weibull_min, stats.weibull_min])

    def loss(log_params):
        a, b, c, d, theta = np.exp(log_params)
        return -joint.logpdf(pairs, cop_args=(theta,), marg_args=[(a, 0, b), (c, 0, d)]).mean()

    start = np.log([2.5, data.strength.mean(), 2.5, data.stress.mean(), 4])
    return np.exp(optimize.minimize(loss, start, method="L-BFGS-B").x)


def openturns_bootstrap(params, n, resamples):
    import openturns as ot

    ot.RandomGenerator.SetSeed(1)
    a, b, c, d, theta = params
    joint = ot.JointDistribution([ot.WeibullMin(b, a), ot.WeibullMin(d, c)], ot.FrankCopula(theta))
    draws = [quad_by_hand(*openturns_ifm(*np.asarray(joint.getSample(n)).T)) for _ in range(resamples)]
    return np.quantile(draws, [0.025, 0.5, 0.975])


def our_params(template, data, method):
    return np.array(list(cs.fit(template, data, method=method).params.values()))


def our_batch(params):
    a, b, c, d, theta = params.T
    return cs.StressStrength(strength=cs.Weibull(a, b), stress=cs.Weibull(c, d), copula=cs.Frank(theta)).reliability()


def our_bootstrap(fit):
    return np.quantile(fit.interval(method="bootstrap", resamples=1000, rng=1).draws, [0.025, 0.5, 0.975])


def against_peers():
    batch = TRUTH * np.random.default_rng(1).uniform(0.8, 1.25, (10_000, 5))
    small, large = MODEL.sample(200, rng=1), MODEL.sample(100_000, rng=1)
    fit = cs.fit(TEMPLATE, small, method="ifm")
    # Name, relative tolerance of the answers, ours, the peer. OpenTURNS takes Frank's theta
    # from Kendall's tau, and two bootstraps draw different samples, so those agree only roughly.
    rows = [
        ("R for 10,000 models", 1e-7, lambda: our_batch(batch), lambda: [quad_by_hand(*p) for p in batch.tolist()]),
        ("R for one model", 1e-7, MODEL.reliability, quad_over_scipy),
        (
            "IFM, n = 200",
            [1e-3] * 4 + [0.05],
            lambda: our_params(TEMPLATE, small, "ifm"),
            lambda: openturns_ifm(small.strength, small.stress),
        ),
        ("IFM, n = 100,000", 1e-3, lambda: our_params(TEMPLATE, large, "ifm"), lambda: scipy_and_vine_ifm(large)),
        ("Joint MLE, n = 200", 1e-3, lambda: our_params(TEMPLATE, small, "mle"), lambda: statsmodels_mle(small)),
        ("Joint MLE, n = 100,000", 1e-3, lambda: our_params(TEMPLATE, large, "mle"), lambda: statsmodels_mle(large)),
        (
            "1,000 IFM bootstrap refits with R, n = 200",
            5e-3,
            lambda: our_bootstrap(fit),
            lambda: openturns_bootstrap(fit.params.values(), 200, 1000),
        ),
    ]
    print("| Work | Ours (ms) | Peer (ms) | Times faster |\n| --- | --- | --- | --- |")
    for name, tolerance, ours, peer in rows:
        print(f"| {race(name, tolerance, ours, peer)} |")


# For each copula: a member, and its conditional cdf and log density written by hand.
OTHER_COPULAS = [
    (
        cs.FGM(0.5),
        lambda u, v, t: u * (1 + t * (1 - u) * (1 - 2 * v)),
        lambda u, v, t: np.log1p(t * (1 - 2 * u) * (1 - 2 * v)),
    ),
    (
        cs.Clayton(2),
        lambda u, v, t: (1 + (v / u) ** t - v**t) ** (-1 - 1 / t),
        lambda u, v, t: np.log1p(t) - (1 + t) * np.log(u * v) - (2 + 1 / t) * np.log(u**-t + v**-t - 1),
    ),
]


def ge_quad_by_hand(shape, theta, conditional):
    def integrand(y):
        base = -math.expm1(-6 * y)
        return conditional((-math.expm1(-2 * y)) ** shape, base**4, theta) * 24 * base**3 * math.exp(-6 * y)

    return 1 - integrate.quad(integrand, 0, math.inf)[0]


def ge_by_scipy(data, log_density, theta_range, method):
    sides = data.strength, data.stress
    fitted = [stats.exponweib.fit(x, 3, fc=1, floc=0, scale=x.mean() / 2) for x in sides] if method == "ifm" else []
    start = np.log([3, data.strength.mean() / 2, 3, data.stress.mean() / 2])

    def ranks(marginals):
        return [stats.exponweib.cdf(x, *own) for x, own in zip(sides, marginals, strict=True)]

    def marginals_at(point):
        return [(np.exp(a), 1, 0, np.exp(b)) for a, b in (point[:2], point[2:4])]

    def loss(point):
        own = sum(stats.exponweib.logpdf(x, *one) for x, one in zip(sides, marginals_at(point), strict=True))
        return -(own + log_density(*ranks(marginals_at(point)), point[4])).mean()

    if method == "ifm":
        u, v = ranks(fitted)
        theta = optimize.minimize_scalar(lambda t: -log_density(u, v, t).mean(), bounds=theta_range).x
    else:
        bounds = [(value - 1, value + 1) for value in start] + [theta_range]
        point = optimize.minimize(loss, [*start, 0.6], method="L-BFGS-B", bounds=bounds).x
        fitted, theta = marginals_at(point), point[4]
    return np.array([*(value for shape, _, _, scale in fitted for value in (shape, 1 / scale)), theta])


def ge_rows(copula, conditional, log_density):
    ge, shapes = cs.GeneralizedExponential, np.linspace(2.5, 3.5, 10_000)
    model = cs.StressStrength(strength=ge(3, 2), stress=ge(4, 6), copula=copula)
    template = cs.StressStrength(strength=ge(), stress=ge(), copula=type(copula)())
    theta, theta_range = float(copula.theta), (0.01, 2 * copula.theta - 0.01)
    yield (
        "R for 10,000 models",
        model.replace(strength=ge(shapes, 2)).reliability,
        lambda: [ge_quad_by_hand(shape, theta, conditional) for shape in shapes.tolist()],
    )
    for (name, method), n in itertools.product({"IFM": "ifm", "Joint MLE": "mle"}.items(), (200, 100_000)):
        data = model.sample(n, rng=1)
        yield (
            f"{name}, n = {n:,}",
            functools.partial(our_params, template, data, method),
            functools.partial(ge_by_scipy, data, log_density, theta_range, method),
        )


def other_families():
    print("\n| GE marginals with | Work | Ours (ms) | Peer (ms) | Times faster |\n| --- | --- | --- | --- | --- |")
    for copula, *formulas in OTHER_COPULAS:
        for name, ours, peer in ge_rows(copula, *formulas):
            print(f"| {type(copula).__name__} | {race(name, 5e-3, ours, peer)} |")


def scaling():
    print("\n| Pairs | Joint MLE (s) | With standard errors, peak memory (MB) |\n| --- | --- | --- |")
    for n in (250_000, 500_000, 1_000_000):
        data = MODEL.sample(n, rng=1)
        seconds, _ = best_time(lambda data=data: cs.fit(TEMPLATE, data), 0)
        tracemalloc.start()
        cs.fit(TEMPLATE, data).stderr  # noqa: B018
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {n:,} | {seconds:.2f} | {peak / 1e6:.0f} |")


if __name__ == "__main__":
    import openturns as ot
    from threadpoolctl import threadpool_limits

    ot.TBB.SetThreadsNumber(1)
    ot.Log.Show(ot.Log.NONE)
    with threadpool_limits(1):
        against_peers()
        other_families()
        scaling()

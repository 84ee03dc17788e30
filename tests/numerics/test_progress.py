"""Long calls show one line of progress where somebody watches, and end cleanly when they are interrupted."""

import io
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import special

import copulass as cs
from copulass.numerics import progress
from copulass.numerics.progress import counted, counting, wait_for

# Only a fault makes a test wait this many seconds.
PATIENCE = 60
COUPONS = cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459])


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.changed = threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self.changed:
            self.changed.notify_all()
            return super().write(text)

    def wait_until_shown(self, text):
        with self.changed:
            assert self.changed.wait_for(lambda: text in self.getvalue(), PATIENCE), self.getvalue()

    @property
    def screen(self):
        """What is left to see, when each carriage return goes back to the start of its line."""
        lines = []
        for line in self.getvalue().split("\n"):
            seen = ""
            for part in line.split("\r"):
                seen = part + seen[len(part) :]
            lines.append(seen.rstrip())
        return "\n".join(lines)


class Notebook(Terminal):
    __module__ = "ipykernel.iostream"

    def isatty(self):
        return False


class Pipe(Terminal):
    def isatty(self):
        return False


@pytest.fixture
def attach(monkeypatch):
    """Replace standard error, and make every call count as long."""

    def attached(stream, delay=0.0):
        monkeypatch.setattr(progress, "DELAY", delay)
        monkeypatch.setattr(progress, "INTERVAL", 0.002)
        monkeypatch.setattr(sys, "stderr", stream)
        return stream

    return attached


@pytest.mark.parametrize("kind", [Terminal, Notebook])
def test_a_wait_shows_its_name_then_its_outermost_count_and_is_erased(attach, kind):
    stream = attach(kind())

    def inner():
        with counting("inner stage", 7, "steps"):
            stream.wait_until_shown("outer, rows:  50%")

    def outer():
        stream.wait_until_shown("outer: working [00:")
        for row in counted("rows", [0, 1], "rows"):
            if row:
                wait_for("inner", inner)
        return 42

    assert wait_for("outer", outer) == 42
    assert "inner" not in stream.getvalue()
    assert stream.screen == ""


@pytest.mark.parametrize(("kind", "delay", "asked"), [(Pipe, 0, None), (Terminal, 0, False), (Terminal, 1e9, None)])
def test_nothing_is_shown_in_a_pipe_when_declined_or_before_the_delay(attach, kind, delay, asked):
    stream = attach(kind(), delay)
    model = cs.StressStrength(strength=cs.Normal(5, 1), stress=cs.Normal(2, 1))
    cs.simulate(model, sizes=[10], replications=50, rng=1, progress=asked)
    assert stream.getvalue() == ""


def test_a_bar_that_was_asked_for_stays_even_in_a_pipe(attach):
    stream = attach(Pipe(), delay=1e9)
    wait_for("task", lambda: list(counted("rows", range(3), "rows")), progress=True)
    assert stream.screen.startswith("task, rows: 100%")
    assert "3/3 rows" in stream.screen


def test_a_warning_does_not_share_the_line(attach, monkeypatch):
    stream = attach(Terminal())
    monkeypatch.setattr("warnings.warn", lambda message, *_, **__: print(message, file=stream))

    def call():
        stream.wait_until_shown("working")
        cs.errors.warn("Look!", cs.FitWarning)

    wait_for("task", call)
    assert stream.screen == "Look!\n"


class Hooked(cs.Marginal):
    """A normal distribution whose formulas first run a test's function."""

    mean = cs.Parameter()
    sd = cs.Parameter(above=0)
    support = (-np.inf, np.inf)
    hook = None

    def _cdf(self, x):
        return special.ndtr(self._standardised(x))

    def _sf(self, x):
        return special.ndtr(-self._standardised(x))

    def _logpdf(self, x):
        return -(self._standardised(x) ** 2) / 2 - np.log(self.sd * np.sqrt(2 * np.pi))

    def _ppf(self, p):
        return self.mean + self.sd * special.ndtri(p)

    def _isf(self, q):
        return self.mean - self.sd * special.ndtri(q)

    def _standardised(self, x):
        if Hooked.hook:
            Hooked.hook()
        return (x - self.mean) / self.sd


TEMPLATE = cs.StressStrength(strength=Hooked(), stress=cs.Normal(350, 20))
CALLS = {
    "copulass.fit": lambda fit: cs.fit(TEMPLATE, COUPONS),
    "copulass.compare": lambda fit: cs.compare(COUPONS, [Hooked()]),
    "copulass.bayes": lambda fit: cs.bayes(TEMPLATE, COUPONS, rng=1),
    "copulass.plan": lambda fit: cs.plan(fit, 0.9),
    "copulass.life": lambda fit: cs.life(fit),
    "copulass.scenarios": lambda fit: cs.scenarios(fit),
    "copulass.sensitivity": lambda fit: cs.sensitivity(fit),
    "copulass.safety_factor": lambda fit: cs.safety_factor(fit, 1e-4, level=0.95),
    "copulass.simulate": lambda fit: cs.simulate(fit.model, sizes=[(10, 0)]),
    ".interval": lambda fit: fit.interval(method="profile"),
    ".goodness_of_fit": lambda fit: fit.goodness_of_fit(),
    ".summary": lambda fit: fit.summary(),
    "System.reliability": lambda fit: cs.System(cs.Series(2), [fit.model, 0.9]).reliability(),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_public_call_shows_progress_and_can_be_interrupted(attach, monkeypatch, name):
    fit, stream = cs.fit(TEMPLATE, COUPONS), attach(Terminal())

    def interrupt_once_shown():
        stream.wait_until_shown(name)
        raise KeyboardInterrupt

    monkeypatch.setattr(Hooked, "hook", interrupt_once_shown)
    with pytest.raises(KeyboardInterrupt):
        CALLS[name](fit)
    assert stream.screen == ""


def test_reading_shows_progress(attach):
    stream = attach(Terminal())

    class SlowFile(io.StringIO):
        def read(self, *size):
            stream.wait_until_shown("copulass.read")
            return super().read(*size)

    assert cs.read(SlowFile("uts\n410\n450\n430\n"), strength="uts").strength.size == 3


def interrupt_after(monkeypatch, evaluations):
    left = iter(range(evaluations, -1, -1))

    def count_down():
        if next(left, None) == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(Hooked, "hook", count_down)


@pytest.mark.parametrize("evaluations", [0, 3, 8])
def test_an_interrupted_fit_gives_what_a_fresh_one_does(monkeypatch, evaluations):
    expected, fit = cs.fit(TEMPLATE, COUPONS).summary(), cs.fit(TEMPLATE, COUPONS)
    interrupt_after(monkeypatch, evaluations)
    with pytest.raises(KeyboardInterrupt):
        fit.summary()
    assert fit.summary() == expected


def test_an_interrupted_chain_prints_nothing(monkeypatch, capsys):
    interrupt_after(monkeypatch, 300)
    with pytest.raises(KeyboardInterrupt) as caught:
        cs.bayes(TEMPLATE, COUPONS, method="mcmc", rng=1)
    assert any("emcee" in str(entry.path) for entry in caught.traceback)
    assert capsys.readouterr() == ("", "")


STUDY = """
import contextlib, multiprocessing, time
from copulass.simulation.workers import run_tasks
def work(task):
    time.sleep(600 * (task > 0))
try:
    with contextlib.closing(run_tasks(work, [(task,) for task in range(8)], 2, None)) as results:
        for _ in results:
            print("running", flush=True)
except KeyboardInterrupt:
    print("workers left:", len(multiprocessing.active_children()))
"""


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="It needs process groups.")
def test_ctrl_c_ends_the_workers_in_silence():
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", restore + STUDY], text=True, start_new_session=True, **pipes) as study:
        assert study.stdout.readline() == "running\n"
        os.killpg(study.pid, signal.SIGINT)  # As a terminal does, to the parent and its workers alike.
        assert study.communicate(timeout=PATIENCE) == ("workers left: 0\n", "")

import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from scipy import optimize, stats

from copulass.cli import main

COUPONS = np.array([412, 451, 433, 468, 441, 427, 396, 459])
CASE = '[strength]\nfile = "coupons.csv"\ncolumn = "mpa"\nfamily = "normal"\n\n[stress]\nvalue = 350\n'


def command(line, **options):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)


def values(line, **options):
    result = command(f"{line} --json", **options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def written(text, name="case.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def case_in(report):
    page = Path(report).read_text(encoding="utf-8")
    return html.unescape(re.search(r'<pre id="case"[^>]*>(.*?)</pre>', page, re.DOTALL)[1])


def exact_bound(load, level=0.95):
    """The upper bound on the chance that a normal coupon is below a load, from the noncentral t distribution."""
    n = len(COUPONS)
    t = (COUPONS.mean() - load) / COUPONS.std(ddof=1) * n**0.5
    return stats.norm.sf(optimize.brentq(lambda shift: stats.nct.cdf(t, n - 1, shift) - level, 0, t) / n**0.5)

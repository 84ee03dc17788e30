"""What words mean in a table: the names of columns, units, statistics, and flags of censoring."""

from __future__ import annotations

import functools
import itertools
import re
import string
import unicodedata
from collections.abc import Sequence

from ...data.headings import is_unit, name_key
from .cells import Cell, is_blank, is_number, plain

# A column's name, or its number counted from 1.
Selector = str | int

# In brackets, or a column's format such as 8s.
_ANNOTATION = re.compile(r"[(\[{].*[)\]}]|\d+[sdn]|[-=_:]+")
_RULE = re.compile(r"(?=.*[-=_*~\u2500-\u257f]{2})[-=_*~:+|\s\u2500-\u257f]+")

#: The one list of statistics, without accents. A line is a language or a family of them.
_STATISTICS = """
    total totals subtotal subtotals sum mean average avg ave median sd std stdev stddev stdv stdevp deviation sigma
    sem stderr variance cv cov rsd variation spread range min minimum max maximum count percentile quartile fractile
    sdev xbar skewness kurtosis lowest highest characteristic
    summe gesamt gesamtsumme zwischensumme mittel mittelwert durchschnitt standardabweichung stabw stdabw streuung
    varianz variationskoeffizient spannweite anzahl ø
    somme moyenne moy mediane ecart etendue
    suma soma somma totale subtotale media promedio mediana desviacion desvio deviazione varianza minimo maximo massimo
    totaal subtotaal gemiddelde gemiddeld mediaan standaardafwijking standaarddeviatie
    summa totalt medel medelvarde standardavvikelse gjennomsnitt gennemsnit standardavvik keskiarvo keskihajonta
    yhteensa razem srednia odchylenie celkem soucet prumer odchylka osszesen atlag szoras toplam ortalama sapma
    итого всего сумма среднее медиана отклонение ско минимум максимум
    جمع مجموع المجموع میانگین میانه متوسط المتوسط انحراف الانحراف
    合计 总计 小计 合計 総計 小計 平均 平均值 平均値 均值 标准差 标准偏差 標準差 標準偏差 变异系数 変動係数
    最大值 最小值 最大値 最小値 中位数 中央値 합계 소계 평균 표준편차
"""
#: Words that may stand beside one, as in "Grand total" and "Coefficient of variation".
_QUALIFIERS = """
    grand sub overall batch lot group series sample all value values standard st dev error err coefficient coeff coef
    strength stress load force life result results specimen specimens test tests
    arithmetic geometric rel relative sous type valeur general generale estandar tipica padrao valor valore charge
    serie lote standardowe smerodatna standart значение стандартное معیار المعیاری کل
"""
#: Statistics in several words, none of which is one alone.
_PHRASES = {
    "x\u0304|x\u0305|x.bar": "mean",
    r"st(andard|d)?[-. ]*err(or)?": "sem",
    "st[-. ]+dev": "sd",
    "number of": "count of",
}
#: These stand for a statistic only beside another, since specimens are also called N, P5 or Q1.
SYMBOL = re.compile(r"[nsvx\u03bd\u03bc\u03c3]|se|mw|p ?\d\d?|q[1-3]|ci ?\d\d%?|\d+ ?(%.*|sigma|sd?)|[ab].basis")
SUBTOTAL = re.compile(r"\b(sub|sous|zwischen)|小[计計]|소계")

YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
# These say which is which, whatever their column is called.
FAILED = {"f", "fail", "failed", "failure", "broke", "broken", "event", "dead", "death", "observed", "exact"}
FAILED |= {"uncensored", "complete"}
SURVIVED = {"s", "susp", "suspended", "suspension", "c", "cens", "censored", "rightcensored", "runout", "ro"}
SURVIVED |= {"p", "pass", "passed", "survived", "survivor", "alive", "withdrawn", "right"}
# Beside lower and upper ends, these mark a failure too: one before the upper end, or one between the two.
FAILED_BEFORE = {"l", "left", "leftcensored"}
FAILED_BETWEEN = {"i", "interval", "intervalcensored"}
RUN_OUT = re.compile(
    r"run[-_ ]?out|(?<!un)censor|\bcens\b|suspen(ded|sion)|surviv(ed|or)|unbroken|durchl.{1,2}ufer"
    r"|\b(no|not|did not)[-_ ](fail|break|broken)"
)


def label_key(label: object) -> str:
    """Return a label without its case, its spacing or its script's own digits."""
    key = name_key(label)
    return plain(key) if is_number(key) else key


def label_shape(label: str) -> str:
    """Return what the labels of a series share: S12 is a9, any number is 9, and a name of any length is a."""
    return "9" if is_number(label) else re.sub(r"\d+", "9", re.sub(r"[^\W\d]+(?:[-.'&/ ]+[^\W\d]+)*\.?", "a", label))


def is_units_row(cells: Sequence[Cell]) -> bool:
    """Return whether every cell that is filled is plainly a unit or a format."""
    keys = [name_key(cell) for cell in cells if not is_blank(cell)]
    return all(is_unit(key) or _ANNOTATION.fullmatch(key) for key in keys)


def is_rule(cells: Sequence[Cell]) -> bool:
    """Return whether a row is a line drawn with dashes or the like."""
    text = " ".join(map(str, cells[:200]))
    return not any(map(str.isalnum, text)) and _RULE.fullmatch(text[:200]) is not None


def flag_key(cell: object) -> str:
    """Return a flag without its case, its spelling as 1.0, or the hyphen of run-out."""
    key = re.sub(r"^(-?\d)[.,]0+$", r"\1", label_key(cell))
    return "".join(filter(str.isalpha, key)) if key[:1].isalpha() and key[-1:].isalpha() else key


def _words(text: str) -> list[str]:
    """Return the words of a text, in lower case and without accents. S.D. is one word."""
    letters = re.sub(r"\b([a-z])\.(?=[a-z]\b)", r"\1", unicodedata.normalize("NFKD", name_key(text)))
    for phrase, word in _PHRASES.items():
        letters = re.sub(rf"\b(?:{phrase})(?!\w)", word, letters)
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters))


_STATISTIC_WORDS, _QUALIFIER_WORDS = (
    frozenset(_words(";".join(words.split()))) for words in (_STATISTICS, _QUALIFIERS)
)


def mentions_statistic(content: bytes) -> bool:
    """Return whether any number of lines may name a statistic.

    This quick search misses no label that ``statistic_in`` would find.
    """
    distinct = set(content.translate(None, string.digits.encode()).split(b"\n"))
    return not _STATISTIC_WORDS.isdisjoint(_words(b" ; ".join(distinct).decode(errors="replace")))


@functools.lru_cache(maxsize=4096)
def statistic_in(label: str, headings: str = "") -> str:
    """Return the statistic that a label names, as "Total (n=12)" and "Lot B mean" do, or "". It may quote a heading."""
    if re.search(r"(\w-|[Øø] ?)\d+$", label[:200]):  # A specimen such as SD-1, or a diameter.
        return ""
    words = _words(re.split(r"[(\[=]", label[:200].lstrip("(["))[0])
    if not any(word.startswith("vari") for word in words):  # What follows "Mean of" may be anything.
        words = list(itertools.takewhile(lambda word: word not in ("of", "de", "der", "di"), words))
    named = [word for word in words if word in _STATISTIC_WORDS]
    others = {word for word in words if len(word) > 2 and word.isalpha() and not is_unit(word)}
    return " ".join(named) if others <= _STATISTIC_WORDS | _QUALIFIER_WORDS | set(_words(headings)) else ""


def is_column_number(selector: Selector, width: int) -> bool:
    return str(selector).isdecimal() and len(str(selector)) < 10 and 0 < int(selector) <= width

"""A case: what the user asks, as a value that can be kept, reviewed and run again."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import (
    CopulassError,
    InputError,
    category_of,
    collected_warnings,
    input_error,
    lists_keywords,
    message_of,
    warn,
)
from ..messages import Message, code_of
from .answer import Answer
from .checking import Table, check_top_level, checked_scenarios, checked_tables, checked_title
from .keys import KEYS, KEYS_BY_TABLE, TABLES
from .paths import located, relative_to, with_paths
from .request import Request
from .running import run
from .toml import document_text, read_document, write_document
from .wording import CaseWording


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Case:
    """The data, the model, the assumptions and the questions of one analysis. It is immutable.

    Each table is a dict with the keys that docs/cases.md lists, and its values are those of a case file. A family, a
    structure, a design or a loss may also be given as the object itself. The arguments are its attributes too, so
    ``dataclasses.replace`` makes a changed copy. Two cases are equal if they ask the same of the same files.

    Parameters
    ----------
    title : str, optional
    data : dict, optional
        What both sides share, such as the ``file``.
    strength, stress : dict, optional
        Where each side's data are, and its ``family``. A family with all its parameters, or a ``value``, needs no data.
    model : dict, optional
        The copula, the structure and the estimator.
    assume : dict, optional
        What-ifs for the main answer.
    ask : dict, optional
        The level, a life, other quantities.
    scenarios : list of dict, optional
        Each has a ``name``, and keys that override those of ``assume``. There can be 100.
    folder : str or path, optional
        What its paths are relative to. By default the working directory, as it is now.

    Raises
    ------
    InputError
        If a key is unknown, a value is of the wrong kind, or two scenarios have one name.

    Examples
    --------
    >>> import tempfile
    >>> import copulass as cs
    >>> case = cs.Case(
    ...     strength={"text": "mpa\\n412\\n451\\n433\\n468\\n441\\n427", "column": "mpa", "family": "normal"},
    ...     stress={"family": "normal(350, 20)"},
    ...     scenarios=[{"name": "After a proof test", "proof_load": 380}],
    ... )
    >>> case.run().table["name"].tolist()
    ['After a proof test']
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     case.save(f"{folder}/case.toml")
    ...     print(cs.Case.load(f"{folder}/case.toml") == case)
    True
    """

    title: str
    data: Mapping[str, object]
    strength: Mapping[str, object]
    stress: Mapping[str, object]
    model: Mapping[str, object]
    assume: Mapping[str, object]
    ask: Mapping[str, object]
    scenarios: tuple[Mapping[str, object], ...]
    folder: str
    # The file that it was loaded from, as messages name it.
    _file = ""

    @lists_keywords
    def __init__(
        self,
        *,
        title: str = "",
        data: Mapping[str, object] | None = None,
        strength: Mapping[str, object] | None = None,
        stress: Mapping[str, object] | None = None,
        model: Mapping[str, object] | None = None,
        assume: Mapping[str, object] | None = None,
        ask: Mapping[str, object] | None = None,
        scenarios: Sequence[Mapping[str, object]] = (),
        folder: str | os.PathLike[str] = ".",
    ) -> None:
        tables = dict(zip(TABLES, (data, strength, stress, model, assume, ask), strict=True))
        self.__dict__.update(
            checked_tables(tables),
            title=checked_title(title),
            scenarios=checked_scenarios(scenarios),
            folder=os.path.abspath(_path_of(folder)),
        )

    @classmethod
    @lists_keywords
    def load(cls, path: str | os.PathLike[str]) -> Case:
        """Read a case file. That runs no code, and opens no other file.

        Parameters
        ----------
        path : str or path
            A TOML file of at most 5 MB. The paths in it are relative to its folder.

        Returns
        -------
        Case

        Raises
        ------
        InputError
            If the file cannot be read, is not TOML, has a newer format, or has a mistake in a key.
        """
        document = read_document(_path_of(path))
        try:
            check_top_level(document)
            scenarios = document.pop("scenario", ())
            case = cls(**document, scenarios=scenarios, folder=_folder_of(path))
        except CopulassError as error:
            raise InputError(Message(f"{os.fspath(path)}: ", message_of(error))) from None
        case.__dict__["_file"] = os.fspath(path)
        return case

    @lists_keywords
    def run(self) -> Answer:
        """Read the data, fit the model once, and answer the question for the case and for each scenario.

        Anything random takes the key ``seed``, which is 0 by default, so the same case and data give the same answer.

        Returns
        -------
        Answer

        Raises
        ------
        InputError
            If a file or a column is missing, or a key has no effect. The message names the table and the key.
        FitError
            If the estimate cannot be computed.

        Warns
        -----
        CopulassWarning
            If the data were read in a way that should be checked, or speak against the model.
        """
        wording = wording_for(self)
        try:
            with wording.errors(), collected_warnings() as messages:
                return Answer._of(run(Request(self, wording=wording)))
        finally:
            for message in dict.fromkeys(messages):
                warn(Message(wording(message), code=code_of(message)), category_of(message))

    @lists_keywords
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the case as TOML, with its paths made relative to the new file.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written, or holds anything but a case that copulass wrote and nobody has edited.
        """
        with contextlib.suppress(CopulassError):
            if os.path.isfile(_path_of(path)) and Case.load(path) == self:
                return  # It says the same already, and keeps its comments.
        folder = _folder_of(path)
        write_document(path, self._document(lambda name: relative_to(folder, located(name, self.folder))))

    def to_toml(self) -> str:
        """Return the text of a case file, with the paths as they were given.

        Returns
        -------
        str

        Examples
        --------
        >>> import copulass as cs
        >>> print(cs.Case(stress={"value": 350}).to_toml(), end="")
        format = 1
        <BLANKLINE>
        [stress]
        value = 350
        """
        return document_text(self._document())

    def to_python(self) -> str:
        """Return the Python expression that makes this case, after ``import copulass as cs``.

        Returns
        -------
        str
            It names the folder, unless that is the working directory.

        Examples
        --------
        >>> import copulass as cs
        >>> print(cs.Case(stress={"value": 350}).to_python())
        cs.Case(
            stress={'value': 350},
        )
        """
        arguments = self._arguments()
        if self.folder == os.getcwd():
            del arguments["folder"]
        lines = []
        for name, value in arguments.items():
            if name == "scenarios":
                lines += ["scenarios=[", *(f"    {_as_python(scenario)}," for scenario in value), "],"]
            else:
                lines.append(f"{name}={_as_python(value)},")
        return "\n".join(["cs.Case(", *(f"    {line}" for line in lines), ")"])

    def _document(self, change: Callable[[str], str] | None = None) -> dict[str, Any]:
        """Return the content of its file, without what is empty. ``change`` is applied to every path."""

        def moved(table: str, entries: Table) -> dict[str, Any]:
            keys = KEYS_BY_TABLE[table]
            return {
                name: with_paths(keys[name], value, change) if change and name in keys else value
                for name, value in entries.items()
            }

        document = {
            "title": self.title,
            **{table: moved(table, getattr(self, table)) for table in TABLES},
            "scenario": [moved("assume", scenario) for scenario in self.scenarios],
        }
        return {name: content for name, content in document.items() if content}

    def _arguments(self) -> dict[str, Any]:
        document = _thawed(self._document())
        return {"scenarios" if name == "scenario" else name: one for name, one in document.items()} | {
            "folder": self.folder
        }

    def _meaning(self) -> dict[str, Any]:
        return _thawed(self._document(lambda name: os.path.realpath(located(name, self.folder))))

    def __eq__(self, other: object) -> bool:
        return self._meaning() == other._meaning() if isinstance(other, Case) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.title, *values_of(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Case, **self._arguments()), ()

    def __repr__(self) -> str:
        return self.to_python()


def case_of(values: Mapping[str, Any]) -> Case:
    """Return the case that has these values, which are by option. None stands for a key that is left out."""
    tables: dict[str, Any] = {table: {} for table in TABLES}
    for name, value in values.items():
        tables[KEYS[name].table][KEYS[name].name] = value
    return Case(**tables)


def values_of(case: Case) -> dict[str, Any]:
    """Return the values of a case's tables, by option."""
    return Request(case).given


def files_of(case: Case) -> list[str]:
    """Return every file that a case names."""
    files = []

    def note(path: str) -> str:
        files.append(located(path, case.folder))
        return path

    case._document(note)
    return files


def wording_for(case: Case) -> CaseWording:
    return CaseWording(values_of(case), case._file)


def _path_of(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise input_error("not_a_path", f"Expected a path, not {path!r:.60}.")
    return os.path.expanduser(os.fspath(path))


def _folder_of(path: str | os.PathLike[str]) -> str:
    """Return the folder of a case file, past any symbolic link, so that it means the same under every name."""
    return os.path.dirname(os.path.realpath(_path_of(path)))


def _thawed(value: Any) -> Any:
    """Return a value with dicts and lists in place of read-only mappings and tuples."""
    if isinstance(value, Mapping):
        return {name: _thawed(entry) for name, entry in value.items()}
    return [_thawed(item) for item in value] if isinstance(value, list | tuple) else value


def _as_python(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name!r}: {_as_python(entry)}" for name, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_python, value)) + "]"
    text = repr(value)
    return f"float({text!r})" if text in ("inf", "-inf", "nan") else text

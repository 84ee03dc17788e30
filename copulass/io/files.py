"""Write a file whole or not at all, and over nothing but an empty file or an earlier output of its kind."""

from __future__ import annotations

import contextlib
import mmap
import os
import re
import shutil
import stat
import uuid
from typing import NamedTuple

from ..errors import InputError

Path = str | os.PathLike[str]
#: What a picture's metadata name as the program that made it.
CREATOR = "copulass"


class Kind(NamedTuple):
    """A kind of output, and the pattern that the content of such a file matches from its first byte."""

    name: str
    pattern: str


# The columns of each result's table, in this and every earlier release. A file with any other column is a user's.
_LIMITS = "(,reliability_low,reliability_high,failure_low,failure_high)?"
_HEADERS = (
    f"loads,reliability,failure_probability{_LIMITS}",
    r"copula,((spearman|pearson),)?tau,theta,([^\n]+,)?reliability,failure_probability,index,ratio"
    f"{_LIMITS}(,safety_factor)?(,safety_factor_high)?,note",
    "strength,stress,copula,parameters,log_likelihood,aic,bic,delta,weight,reliability,failure_probability,note",
    "parameter,value,derivative,elasticity",
    "size,power,power_se,failed",
    rf"name,reliability,failure_probability{_LIMITS}(,[^\n]+: high\"?)?(,level)?(,loads)?,note",
    r"(model,)?size,estimator,quantity,true,mean,mean_se,[^\n]+,failed,failed_intervals,warned",
)
_HEADER = f"({'|'.join(_HEADERS)})"
_LATEX_HEADER = _HEADER.replace(",", " & ").replace("_", r"\\_")
_LATEX_ROW = r"[^\n]* \\\\\n"
_PLAIN_TABLE = rf"\\hline\n{_LATEX_HEADER} \\\\\n\\hline\n({_LATEX_ROW})*\\hline\n"
_JOURNAL_TABLE = (
    rf"\\toprule\n( & )+\\multicolumn{_LATEX_ROW}\\cmidrule[^\n]*\n"
    rf"(Model & )?(Quantity & True|\$R\$)[^&\n]* & \$n\$ &{_LATEX_ROW}(\\midrule\n|{_LATEX_ROW})*\\bottomrule\n"
)

SAVED_FIT = Kind("a saved fit", r'\{\s*"kind":\s*"copulass fit"')
REPORT = Kind(
    "a report",
    r'<!DOCTYPE html>\n<html lang="en">\n.*\n<footer>Made with copulass [^<]*</footer>\n</body>\n</html>\n\Z',
)
CASE_FILE = Kind("a case", "# A case for copulass run")
CSV_TABLE = Kind("a CSV table", rf"{_HEADER}\n")
LATEX_TABLE = Kind(
    "a LaTeX table", rf"\\begin\{{tabular\}}\{{[lr]+\}}\n({_PLAIN_TABLE}|{_JOURNAL_TABLE})\\end\{{tabular\}}\n\Z"
)
# Earlier releases left no mark in a picture. Their PNG files are known by 130 dots an inch and these unusual sizes,
# in inches for n panels. Their PDF and SVG files cannot be told from a figure that a user has drawn on and saved.
_EARLIER_SIZES = "|".join(
    "".join(rf"\x{byte:02x}" for side in size for byte in int(130 * side).to_bytes(4, "big"))
    for n in range(1, 7)
    for size in [(6.8, 4.4), (11, 4.6), (8.6, 1.4 + 3.2 * n), (12.5, 3.9 * n), (4.3 * n, 4), (1.5 + 4.2 * n, 4.2)]
)
_EARLIER_PNG = rf"\x89PNG.{{12}}({_EARLIER_SIZES}).{{13}}tEXtSoftware\x00Matplotlib.{{0,80}}pHYs\x00\x00\x13\xfe"
# A document that includes a picture may copy its metadata, so these look only where matplotlib puts a file's own.
PICTURES = {
    "png": Kind("a PNG picture", rf"\x89PNG.{{33}}tEXtSoftware\x00{CREATOR}|{_EARLIER_PNG}"),
    "pdf": Kind("a PDF picture", rf"%PDF-1\.4\n%\xac\xdc \xab\xba\n.*/Creator \({CREATOR}\)[^>]*>>\nendobj\nxref\n"),
    "svg": Kind(
        "an SVG picture",
        rf"<\?xml[^>]*>\s*<!DOCTYPE svg[^>]*>\s*<svg[^>]*>\s*<metadata>.{{0,800}}<dc:title>{CREATOR}</dc:title>",
    ),
}


def check_output(path: Path, kind: Kind) -> str:
    """Return the file that a path stands for, past any symbolic link, if this kind of output may be written there."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file to write, not {path!r:.60}.")
    try:
        target = os.path.realpath(os.path.expanduser(path))
        obstacle = _obstacle(os.fspath(path), target, kind)
    except (OSError, ValueError) as error:
        obstacle = f"{getattr(error, 'strerror', None) or error}. Choose another name."
    if obstacle:
        raise InputError(f"Cannot write {os.fspath(path)}: {obstacle}")
    return target


def _obstacle(name: str, target: str, kind: Kind) -> str | None:
    """Return why an output of this kind may not be written to ``name``, whose real path is ``target``, or None."""
    folder = os.path.dirname(target)
    if not os.path.isdir(folder):
        return f"its folder, {folder}, does not exist. Make the folder first."
    status: os.stat_result | None
    try:
        status = os.stat(os.path.expanduser(name))
    except FileNotFoundError:
        # "absent/../data.csv" leads nowhere, but its real path may be a file.
        status = os.stat(target) if os.path.lexists(target) else None
    if not os.path.basename(name) or (status and not stat.S_ISREG(status.st_mode)):
        return "it is a folder or a device. Give the name of a file."
    # A rename ignores the file's permissions, and os.access lets root write anything.
    if status and not (status.st_mode & stat.S_IWUSR and os.access(target, os.W_OK)):
        return "it is write-protected. Choose another name, or make it writable."
    if not os.access(folder, os.W_OK | os.X_OK):
        return "its folder is write-protected. Choose another folder."
    if status and status.st_size and not _is_of_kind(target, kind):
        return (
            f"that would overwrite a file that is not recognised as {kind.name} written by copulass. "
            "Choose another name, or delete the file first."
        )
    return None


def _is_of_kind(target: str, kind: Kind) -> bool:
    # Version control may have changed the line ends. Mapping the file spares reading a large one that is a user's.
    pattern = re.sub(r"(?<!\[\^)\\n", r"\\r?\\n", kind.pattern).encode()
    with open(target, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return re.match(pattern, content, re.DOTALL) is not None


def write_output(path: Path, content: str | bytes, kind: Kind) -> None:
    """Write an output file. Every file is written here, and a failure leaves any earlier file as it was."""
    target = check_output(path, kind)
    draft = os.path.join(os.path.dirname(target), f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            # There may be no earlier file, and a network share may not permit a change of mode.
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {os.fspath(path)}: {error.strerror or error}. That file was not changed. "
            "Close any program that has it open, or choose another place."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)

"""The files that a user can take away, by their endings."""

from collections.abc import Callable
from pathlib import Path

from cusp_core.errors import InputError
from cusp_core.export import spreadsheets
from cusp_core.export.tables import all_tables
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.inference import Inference

Writer = Callable[[Inference, Assessment | None, float], bytes]


# The reports' libraries are slow to import, so they wait until they are wanted.
def _word(result: Inference, judged: Assessment | None, hide_below: float) -> bytes:
    from cusp_core.export.word import word_report

    return word_report(result, judged, hide_below)


def _html(result: Inference, judged: Assessment | None, hide_below: float) -> bytes:
    from cusp_core.export.report import html_report

    return html_report(result, judged, hide_below)


def _excel(result: Inference, judged: Assessment | None, hide_below: float) -> bytes:
    return spreadsheets.to_excel(all_tables(result, judged, for_people=True), hide_below)


def _zip(result: Inference, judged: Assessment | None, hide_below: float) -> bytes:
    return spreadsheets.to_zip(all_tables(result, judged))


def report_writer(path: Path) -> Writer:
    return _word if path.suffix.lower() == ".docx" else _html


def tables_writer(path: Path) -> Writer:
    writer = {".xlsx": _excel, ".zip": _zip}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path.name} must end in .xlsx (Excel) or .zip (CSV files).")
    return writer

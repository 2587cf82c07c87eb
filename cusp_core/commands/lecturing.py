"""`cusp lecture`."""

from pathlib import Path
from typing import Any

from cusp_core.commands.parsing import prior_of
from cusp_core.commands.terminal import progress_bar, say
from cusp_core.errors import InputError
from cusp_core.reading.reader import read
from cusp_core.system.writing import check_outputs, write_output
from cusp_core.teaching.lecture import lecture

_LECTURE = "a lecture"


def write_lecture(
    out: Path, file: Path | None, options: dict[str, Any], preset: str | None, changes: list[str]
) -> None:
    if file is None and (stated := [name for name, value in options.items() if value != {}]):
        raise InputError(f"--{stated[0].replace('_', '-')} is for reading a file: give --data too.")
    check_outputs({_LECTURE: out}, unread_data=file)
    data = read(file, **options) if file else None
    prior = prior_of(preset or (data.kind if data else "paper"), changes)
    for notice in data.notices if data else ():
        if notice.is_warning:
            say(f"Warning: {notice.sentence('terminal')}")
    with progress_bar() as bar:
        task = bar.add_task("Preparing", total=1)
        content = lecture(
            prior,
            data,
            report=lambda stage, done: bar.update(task, description=stage, completed=done),
        )
    write_output(out, content, _LECTURE)
    print(f"Wrote {out} ({len(content) / 1e6:.1f} MB). It opens in a browser, with no network.")

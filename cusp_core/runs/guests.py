"""What a visitor may see of a run that is someone else's."""

from copy import copy
from dataclasses import replace

from cusp_core.factors.inference import Inference
from cusp_core.reading.dataset import Dataset
from cusp_core.report.caveats import OF_THE_DATA, data_warnings
from cusp_core.system.caching import per_object
from cusp_core.wording.notices import Notice, warning


def _without_cells(notice: Notice) -> Notice:
    return warning(notice.kind, f"The count may be in doubt, if {OF_THE_DATA[notice.kind]}.")


def _withheld(data: Dataset) -> Dataset:
    groups = {}
    for name, labels in data.people.groups.items():
        codes = {label: str(position) for position, label in enumerate(dict.fromkeys(labels))}
        groups[name] = [label and codes[label] for label in labels]
    no_answers = {column.name: {"answers": ""} for column in data.recipe.columns}
    return replace(
        data,
        people=replace(data.people, ids={}, groups=groups, dates={}),
        recipe=data.recipe.changed(no_answers, data.options),
        notices=tuple(_without_cells(n) for n in data_warnings(data) if n.kind in OF_THE_DATA),
        withheld=True,
    )


@per_object
def for_guests(result: Inference) -> Inference:
    """The same result with its rows withheld, along with everything that quotes their cells."""
    guest = copy(result)
    guest.dataset = _withheld(result.dataset)
    guest.state = replace(result.state, dataset=guest.dataset)
    return guest

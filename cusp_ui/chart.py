"""A plotly chart that is updated in place.

st.plotly_chart throws a changed chart away and builds it twice over, too slowly for a slider.
"""

from importlib.resources import files

import plotly
import streamlit as st
from plotly.io.json import to_json_plotly
from streamlit.components.v1 import declare_component

from cusp_core.plots.description import description
from cusp_core.plots.style import Figure
from cusp_ui.controls import OnChange

_mount = st.components.v2.component(
    "cusp_chart",
    js=(files("cusp_core.plots") / "sketch.js").read_text("utf-8")
    + (files("cusp_ui") / "chart.js").read_text("utf-8"),
    isolate_styles=False,  # plotly keeps its styles in the page's head
)


def _library_address() -> str:
    """The URL of plotly.js. Declaring its folder as a component makes Streamlit serve it."""
    folder = declare_component("plotly", path=str(files("plotly") / "package_data"))
    return f"component/{folder.name}/plotly.min.js?version={plotly.__version__}"


def chart(figure: Figure, title: str, name: str, on_pick: OnChange | None = None) -> None:
    """`name` is unique on the page, and names the image that the camera button saves.

    `on_pick` is given the `customdata` of a point that is clicked.
    """
    config = {
        "displayModeBar": True,
        "displaylogo": False,
        "modeBarButtons": [["toImage"]],
        "toImageButtonOptions": {"filename": name, "scale": 3},
    }
    spec = figure | {
        "config": config,
        "title": f"{title}. {description(figure)}",
        "name": name,
        "library": _library_address(),
    }
    key = f"chart_{name}"

    def picked() -> None:
        if on_pick and (value := st.session_state[key].get("picked")) is not None:
            on_pick(value)

    data = to_json_plotly(spec | {"pickable": bool(on_pick)})
    _mount(key=key, data=data, on_picked_change=picked)

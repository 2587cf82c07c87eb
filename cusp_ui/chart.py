"""A plotly chart that is updated in place.

st.plotly_chart throws a changed chart away and builds it twice over, too slowly for a slider.
"""

from importlib.resources import files

import plotly
import streamlit as st
from plotly.io.json import to_json_plotly
from streamlit.components.v1 import declare_component

from cusp_core.plots.style import Figure

_mount = st.components.v2.component(
    "cusp_chart",
    js=files("cusp_ui").joinpath("chart.js").read_text("utf-8"),
    isolate_styles=False,  # plotly keeps its styles in the page's head
)


def _library_address() -> str:
    """Declaring a component is how Streamlit is made to serve a folder of another package."""
    folder = declare_component("plotly", path=str(files("plotly") / "package_data"))
    return f"component/{folder.name}/plotly.min.js?version={plotly.__version__}"


def chart(figure: Figure, title: str, name: str) -> None:
    """`name` is unique on the page, and names the image that the camera button saves."""
    config = {
        "displayModeBar": True,
        "displaylogo": False,
        "modeBarButtons": [["toImage"]],
        "toImageButtonOptions": {"filename": name, "scale": 3},
    }
    spec = figure | {"config": config, "title": title, "library": _library_address()}
    _mount(key=f"chart_{name}", data=to_json_plotly(spec), height=figure["layout"]["height"])

"""Widgets that show a value which is stored elsewhere, and report the user's changes to it.

Streamlit sends a value set through session state to the browser just once. If another rerun
overtakes that message, as when an upload is replaced, the browser shows the widget's default and
reports it as the user's choice. So here the stored value is always the widget's default, and a
value that was changed from elsewhere gets a new widget. Whatever the browser reports is then either
the stored value or a user's act.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from cusp_core.model.priors.parameters import Parameter
from cusp_core.teaching.sliders import as_shown, round_stops

OnChange = Callable[[Any], None]
Widget = Callable[..., Any]


def _as_default(widget: Widget, value: Any, options: dict[str, Any]) -> dict[str, Any]:
    if widget.__name__ in ("selectbox", "radio"):
        listed = list(options["options"])
        return {"index": listed.index(value) if value in listed else None}
    is_group = widget.__name__ in ("multiselect", "pills", "segmented_control")
    return {"default" if is_group else "value": value}


def tie(
    key: str, value: Any, on_change: OnChange, as_value: Callable[[Any], Any] = lambda state: state
) -> dict[str, Any]:
    """The `key` and `on_change` arguments of a widget whose default is `value`.

    The key gets a new generation, which makes a new widget, when `value` was changed from
    elsewhere. `as_value` converts the widget's state to the form of `value`.
    """
    showing = st.session_state.setdefault("showing", {})
    generation, last_value = showing.get(key, (0, value))
    generation += last_value != value
    showing[key] = generation, value
    widget_key = f"{key}~{generation}" if generation else key

    def report() -> None:
        new = as_value(st.session_state[widget_key])
        if showing[key][0] == generation and new != showing[key][1]:
            showing[key] = generation, new
            on_change(new)

    return {"key": widget_key, "on_change": report}


def bound(
    widget: Widget, label: str, key: str, value: Any, on_change: OnChange, **options: Any
) -> Any:
    """Draw a widget that shows `value` and passes a change to `on_change`. Returns `value`."""
    widget(label, **tie(key, value, on_change), **_as_default(widget, value, options), **options)
    return value


def recall(key: str, default: Any = None) -> Any:
    return st.session_state.get("kept", {}).get(key, default)


def remember(key: str, value: Any) -> None:
    st.session_state.setdefault("kept", {})[key] = value


def kept(widget: Widget, label: str, key: str, default: Any, **options: Any) -> Any:
    """A widget whose value the session keeps, on every page."""
    value = recall(key, default)
    if isinstance(value, str) and value not in options.get("options", [value]):
        value = default  # it is no longer on offer
    return bound(widget, label, key, value, partial(remember, key), **options)


def parameter_slider(
    parameter: Parameter, key: str, value: float, on_change: OnChange, explain: str | None = None
) -> None:
    shown = as_shown(parameter, value)
    options, explain = sorted({*round_stops(parameter), shown}), explain or parameter.help
    with st.container(gap=None, key=f"slider_{key}"):
        # A widget's own label is read aloud as it is written, Markdown and all.
        st.markdown(f"**{parameter.label}**, ${parameter.latex}$", help=explain)
        bound(
            st.select_slider,
            f"{parameter.label}, {parameter.symbol}",
            key,
            shown,
            on_change,
            options=options,
            format_func="{:g}".format,
            label_visibility="collapsed",
        )
        st.caption(explain)


def choice(
    label: str,
    key: str,
    value: str,
    options: Mapping[str, str],
    on_change: OnChange,
    **widget_options: Any,
) -> None:
    named = {"options": list(options), "format_func": options.__getitem__}
    bound(st.selectbox, label, key, value, on_change, **named, **widget_options)

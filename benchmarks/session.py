"""A visitor's session over the browser's own protocol, without the cost of a browser."""

import json
import time
from typing import Any

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection

_FIGURES = 4
_TRACK = "explore_alpha"


class ExploreSession:
    def __init__(self, socket: ClientConnection, query: str) -> None:
        self._socket, self._query = socket, query
        self.errors, self._page = 0, ""
        self._frames: set[str] = set()
        self._rerun(BackMsg())

    def reach(self) -> None:
        """Fetch the frames of α's slider that a browser fetches while it has the focus."""
        track, nearby = self._live["tracks"][_TRACK], self._live["nearby"]
        here = track["stops"].index(track["shown"])
        near = track["stops"][max(here - nearby, 0) : here + nearby + 1]
        while stops := [stop for stop in near if stop not in self._frames]:
            message = BackMsg()
            message.rerun_script.fragment_id = self._fragment
            request = {"id": "reach", "track": _TRACK, "stops": stops}
            trigger = message.rerun_script.widget_states.widgets.add(id=self._trigger)
            trigger.json_trigger_value = json.dumps([{"event": "wanted", "value": request}])
            self._rerun(message)
            self._frames |= self._live["answer"]["frames"].keys()

    def move(self, stop: int) -> float:
        """Set α's slider to this stop; the seconds until the last of the page has arrived."""
        message, began = BackMsg(), time.perf_counter()
        widget = message.rerun_script.widget_states.widgets.add(id=self._slider.id)
        widget.string_array_value.data.append(self._slider.options[stop])
        before = self._query
        self._rerun(message)
        self.errors += self._query == before  # a move that took effect changes the link
        return time.perf_counter() - began

    def _rerun(self, message: BackMsg) -> None:
        message.rerun_script.page_name = "Explore"
        message.rerun_script.page_script_hash = self._page
        message.rerun_script.query_string = self._query
        self._socket.send(message.SerializeToString())
        figures, kind = 0, None
        while kind != "script_finished":
            answer = ForwardMsg.FromString(bytes(self._socket.recv(timeout=60, decode=False)))
            kind, element = answer.WhichOneof("type"), answer.delta.new_element
            if kind == "navigation":
                self._page = answer.navigation.page_script_hash
            if kind == "page_info_changed":
                self._query = answer.page_info_changed.query_string
            if "Expected factors" in element.slider.label:
                self._slider = element.slider
            if element.bidi_component.component_name == "cusp_live":
                self._fragment = answer.delta.fragment_id
                self._trigger = f"$$STREAMLIT_INTERNAL_KEY_{element.bidi_component.id}__events"
                self._live: dict[str, Any] = json.loads(json.loads(element.bidi_component.json))
            figures += element.bidi_component.component_name == "cusp_chart"
            self.errors += element.alert.format == Alert.ERROR
        self.errors += figures != (0 if message.rerun_script.fragment_id else _FIGURES)

"""A visitor's session over the browser's own protocol, without the cost of a browser."""

import time

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection

_FIGURES = 4


class ExploreSession:
    def __init__(self, socket: ClientConnection, query: str) -> None:
        self._socket, self._query = socket, query
        self.errors = 0
        self._rerun(BackMsg())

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
        message.rerun_script.query_string = self._query
        self._socket.send(message.SerializeToString())
        figures, kind = 0, None
        while kind != "script_finished":
            answer = ForwardMsg.FromString(bytes(self._socket.recv(timeout=60, decode=False)))
            kind, element = answer.WhichOneof("type"), answer.delta.new_element
            if kind == "page_info_changed":
                self._query = answer.page_info_changed.query_string
            if "Expected factors" in element.slider.label:
                self._slider = element.slider
            figures += element.HasField("bidi_component")
            self.errors += element.alert.format == Alert.ERROR
        self.errors += figures != _FIGURES

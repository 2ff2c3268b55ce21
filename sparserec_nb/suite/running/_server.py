"""What ``lab`` changes in Jupyter's server: widgets answer at once, and are saved as stills."""

from contextlib import suppress
from typing import Any

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection

from .._display import WIDGET_VIEW


class PromptConnection(ZMQChannelsWebsocketConnection):
    """The usual connection, with Nagle's algorithm off.

    With it on, a widget's picture waits until the browser has acknowledged the kernel's "busy"
    message, which Linux puts off for 40 ms. That is longer than the drawing takes.
    """

    def connect(self) -> Any:
        """Connect as usual."""
        with suppress(AttributeError):  # another version of the server is then only slower
            self.websocket_handler.set_nodelay(True)
        return super().connect()


def keep_stills(model: dict[str, Any], **_: Any) -> None:
    """Take the live widgets out of a notebook that Jupyter is about to save: a `pre_save_hook`.

    A widget ends with its kernel. JupyterLab prefers a dead widget to the still beside it, and
    shows "model not found".
    """
    if model.get("type") != "notebook":
        return
    for cell in model["content"].get("cells", ()):
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", {}):
                output["data"].pop(WIDGET_VIEW, None)

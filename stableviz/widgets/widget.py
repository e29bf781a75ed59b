"""The app as an ipywidget: a conversation whose messages travel over the widget's comm."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from stableviz.app import address, assets, moves
from stableviz.app.conversation import Conversation
from stableviz.app.settings import Settings
from stableviz.app.view import View


class AppWidget(anywidget.AnyWidget):
    """The shared controls beside one or more views."""

    _esm = assets.script(Path(__file__).with_name("static") / "widget.js")
    _css = assets.styles()
    _wants_page = traitlets.Bool(False).tag(sync=True)

    def __init__(self, views: Sequence[View], keywords: Mapping[str, Any]) -> None:
        settings = Settings(views)
        state = moves.with_keywords(settings, settings.start, keywords)
        self._conversation = Conversation(settings, state, lambda *message: self.send(*message))
        super().__init__(_wants_page=len(views) > 1)
        self.on_msg(lambda _, content, __: self._receive(content))

    @property
    def link(self) -> str:
        """The whole state as a query string, to put after a dashboard's address or pass as `link=`."""
        return "?" + address.write(self._conversation.state)

    def update(self, **settings: Any) -> None:
        """Moves the controls. It takes the same keywords as the constructor."""
        self._conversation.update(settings)

    def close(self) -> None:
        if hasattr(self, "_conversation"):  # a widget whose keywords were refused is closed too
            self._conversation.close()
        super().close()

    def _receive(self, content: Any) -> None:
        if content == {"type": "plotly"}:
            self.send({"type": "plotly"}, [assets.plotly_js()])
        else:
            self._conversation.receive(content)

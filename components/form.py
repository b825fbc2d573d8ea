"""How events from the browser change a page's state."""

import base64
from contextlib import suppress
from dataclasses import dataclass, field

from components.events import Event, State, Update, as_state, link
from components.page import AnalysisPage
from components.panels import Editing, Link
from components.pin import COLUMNS_KEY, TABLE_KEY, Pin, without_pin
from core.framework.request import as_text
from data.attachments import store_attachment
from data.errors import InputError


@dataclass
class Form:
    """`state` is what the controls hold, valid or not; `good` is the state behind the result on show."""

    page: AnalysisPage
    state: State
    good: State | None
    updates: list[Update] = field(default_factory=list)
    go_to: str | None = None
    refused: InputError | None = None

    def apply(self, event: Event) -> None:
        try:
            if event.kind in ("pin", "unpin", "swap") or (
                event.kind == "control" and event.target in (TABLE_KEY, COLUMNS_KEY)
            ):
                self._pin_event(event)
            elif event.kind == "control":
                self.state[event.target] = self.page.controls[event.target].to_text(event.value)
            elif event.kind == "upload":
                self._upload(event)
            elif event.kind in ("set", "slide"):
                self._set(as_state(event.value))
            elif event.kind == "reset":
                own = without_pin(self.state).keys() - {"data"}
                self.go_to = link(self.page.path, {key: text for key, text in self.state.items() if key not in own})
            elif event.target in self.page.panels and self.good is not None:
                self._panel_event(event, self.good)
        except InputError as error:
            self.refused = error

    def _pin_event(self, event: Event) -> None:
        own, pin = without_pin(self.state), Pin.read(self.state)
        if event.kind == "unpin":
            self.state = own
        elif event.kind == "pin":
            self.state = own | Pin.of(self.page.parse(own).request, self.state).to_state()
        elif pin and event.kind == "swap":
            pinned = self.page.analysis.request.parse(pin.fields)
            self.state = own | Pin.of(self.page.parse(own).request, self.state).to_state()
            self._set(pinned.to_text(everything=True))
        elif pin:  # Another table has other columns.
            self.state |= {COLUMNS_KEY: ""} | {event.target: as_text(event.value)}

    def _upload(self, event: Event) -> None:
        content = base64.b64decode(event.value["content"].partition(",")[2])
        try:
            self._set({event.target: store_attachment(event.value["name"], content)})
        except InputError as error:
            raise InputError(error.message, event.target) from error

    def _panel_event(self, event: Event, good: State) -> None:
        editing: Editing = self.page.parse(good)
        with suppress(InputError):  # Earlier edits may still be computing, and must not be lost.
            editing = self.page.parse(self.state)
        outcome = self.page.panels[event.target].handle(event, editing)
        if isinstance(outcome, Link):
            self.go_to = outcome.href
        else:
            # A cell has no room for a message, so a bad edit is taken back.
            self.page.parse(editing.request.to_text() | editing.options.to_text() | as_state(outcome))
            self._set(as_state(outcome))

    def _set(self, changes: State) -> None:
        if changes.get("data", self.state.get("data")) != self.state.get("data"):
            # Controls list the dataset's own names and dates, so the page is laid out anew.
            models = (self.page.analysis.request, self.page.options)
            tied = {view.key for model in models for view in model.fields().values() if view.spec.per_dataset}
            self.go_to = link(
                self.page.path, {key: text for key, text in self.state.items() if key not in tied} | changes
            )
            return
        self.state |= changes
        for key in changes.keys() & self.page.controls.keys():
            self.updates += self.page.controls[key].show(changes[key])

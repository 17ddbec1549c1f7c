"""The full-screen monitor. All that it shows is built as `Text`, so nothing is ever read as markup."""

import math
from collections.abc import Callable
from typing import ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Input, RichLog, Static

from adcs_interface import WHEEL_COUNT
from adcs_interface.errors import InputError

from .. import narration
from . import panels
from .chart import chart
from .command_line import CommandLine, candidates, commands_in
from .source import Source

_REFRESH_S = 0.125
# The charts cost the most to draw, and at 80 columns they move by a dot in 0.8 s.
_CHART_REFRESH_S = 0.5
_LOG_LINES = 2000
_LEVEL_STYLES = {narration.WARNING: panels.CAUTION, narration.ERROR: panels.ALARM}
_CHARTS = {"error_deg": "Error ° (log)", "rate_deg_s": "Rate °/s", "wheel_speed_rad_s": "Wheels rad/s"}


class Monitor(App[None]):
    CSS_PATH = "screen.tcss"
    TITLE = "adcs monitor"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f1", "sheet('help')"),
        Binding("f2", "sheet('fields')"),
        Binding("escape", "sheet('')"),
        Binding("f9", "disarm"),
        Binding("pageup", "page(-1)", priority=True),
        Binding("pagedown", "page(1)", priority=True),
        Binding("ctrl+c", "quit", priority=True),
    ]

    def __init__(self, source: Source, should_stop: Callable[[], bool] = lambda: False) -> None:
        super().__init__()
        self.source, self._should_stop = source, should_stop
        self._status = source.status
        self._sheet = ""
        self._shown: dict[str, Text] = {}

    def compose(self) -> ComposeResult:
        yield Horizontal(Static(id="headline"), Static(id="clock"), id="top")
        yield Static(id="problems")
        yield Horizontal(Static(id="body"), Static(id="hardware"), id="readings")
        yield Horizontal(*(Static(id=name) for name in _CHARTS), id="charts")
        log = RichLog(id="log", max_lines=_LOG_LINES, wrap=True, min_width=20)
        log.can_focus = False
        yield log
        yield VerticalScroll(Static(id="sheet_text"), id="sheet", can_focus=False)
        yield Horizontal(Static(">", id="prompt"), CommandLine(self.source), id="entry")
        yield Static(id="hint")

    def on_mount(self) -> None:
        self._show_hint("")
        self._update()
        self.set_interval(_REFRESH_S, self._update)
        self.set_interval(_CHART_REFRESH_S, self._update_charts)

    def on_input_changed(self, event: Input.Changed) -> None:
        self._show_hint(event.value)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        line = event.value
        if line.lower() in ("quit", "exit"):
            self.exit()
        elif line.lower() == "help":
            self.action_sheet("help")
        elif line:
            self._execute(line)

    def action_disarm(self) -> None:
        self._execute("disarm")

    def action_sheet(self, name: str) -> None:
        """Shows the help or all the fields in place of the plots and the log, or puts these back."""
        self._sheet = "" if name == self._sheet else name
        self.screen.set_class(bool(self._sheet), "sheet")
        self.query_one("#sheet").scroll_home(animate=False)

    def action_page(self, direction: int) -> None:
        view = self.query_one("#sheet" if self._sheet else "#log")
        view.scroll_relative(y=direction * max(view.size.height - 1, 1), animate=False)

    def _execute(self, line: str) -> None:
        self.action_sheet("")
        self.query_one(RichLog).scroll_end(animate=False, immediate=True)
        self.source.say(f"> {line}")
        try:
            commands = commands_in(line)
            # A mistake in one of several sends none.
            for words in commands if len(commands) > 1 else ():
                self.source.check(words)
            for words in commands:
                self.source.execute(words)
        except (InputError, ValueError) as error:
            for text in str(error).splitlines():
                self.source.say(text, narration.ERROR)

    def _show_hint(self, line: str) -> None:
        disarm = "F9 disarm · " * ("disarm" in self.source.next_words([]))
        keys = f"Tab completes · F1 commands · F2 all fields · {disarm}Ctrl+C quits"
        self._show("hint", Text("  ".join(candidates(self.source, line)) if line else keys))

    def _show(self, name: str, text: Text, layout: bool = False) -> None:
        """Only what has changed is drawn again, which matters over SSH."""
        if self._shown.get(name) != text:
            self._shown[name] = text
            self.query_one(f"#{name}", Static).update(text, layout=layout)

    def _is_closing(self) -> bool:
        return not self.is_running or not self.query("#hint")

    def _update(self) -> None:
        source = self.source
        if self._should_stop():
            self.exit()
        if self._is_closing():
            return
        source.advance()
        status, problems = source.status, source.problems
        self._show("headline", panels.headline(source))
        self._show("clock", Text(f"{source.time_s:.0f} s · {source.label}"), layout=True)
        self._show("problems", Text("\n".join(problems)), layout=True)
        self.query_one("#problems").display = bool(problems)
        self.screen.set_class(bool(status.stale_for_s(source.time_s)), "stale")
        self._show("body", panels.body(status))
        self._show("hardware", panels.hardware(source))
        if self._sheet == "fields":
            self._show("sheet_text", panels.everything(status), layout=True)
        elif self._sheet == "help":
            self._show("sheet_text", Text("\n".join(f"{use:25} {doc}" for use, doc in source.help())), layout=True)
        else:
            self._update_log()

    def _update_charts(self) -> None:
        if self._sheet or self._is_closing():
            return
        samples, fitted = list(self.source.status.samples), self.source.status.wheels.indices
        self.query_one("#wheel_speed_rad_s").display = bool(fitted)
        times_s = [sample.firmware_time_s for sample in samples]
        for name, title in _CHARTS.items():
            rows, size = [getattr(sample, name) for sample in samples], self.query_one(f"#{name}").size
            if name == "wheel_speed_rad_s" and len(fitted) < WHEEL_COUNT:
                # As gaps, so that the others keep their colours.
                rows = [[speed if wheel in fitted else math.nan for wheel, speed in enumerate(row)] for row in rows]
            self._show(name, chart(title, times_s, rows, size.width, size.height, logarithmic=name == "error_deg"))

    def _update_log(self) -> None:
        log = self.query_one(RichLog)
        if self._status is not self.source.status:
            self._status = self.source.status
            log.clear()
        # A log that has been scrolled back stays where it is.
        following = log.is_vertical_scroll_end
        for time_s, line in self._status.drain():
            text = Text.assemble((f"{time_s:7.1f} ", "dim"), (line.text, _LEVEL_STYLES.get(line.level, "")))
            log.write(text, scroll_end=following)

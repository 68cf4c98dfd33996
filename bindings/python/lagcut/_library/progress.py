"""The progress bar."""

import sys
import time
from typing import Any

_PATIENCE_SECONDS = 1.0
_KNOWN_TOTAL = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
_UNKNOWN_TOTAL = "{desc}: {n_fmt} [{elapsed}]"


class Progress:
    """A bar on standard error: always, never, or once a terminal has waited a second."""

    def __init__(self, setting: object) -> None:
        self._forced = bool(setting)
        self._allowed = self._forced or (setting is None and _someone_watches())
        self._started = time.monotonic()
        self._bar: Any = None
        self._stage: tuple[str, float] | None = None

    @property
    def due(self) -> bool:
        """Whether a report would be shown now."""
        waited = time.monotonic() - self._started >= _PATIENCE_SECONDS
        return self._allowed and (self._forced or waited)

    def show(self, stage: str, done: float, total: float) -> None:
        """Draw the bar for a stage, whose total is 0 if unknown."""
        if (stage, total) != self._stage:
            from tqdm import tqdm

            self.close()
            self._stage = (stage, total)
            self._bar = tqdm(
                desc=f"lagcut {stage}".strip(),
                total=total or None,
                initial=done,
                leave=False,
                unit_scale=True,
                bar_format=_KNOWN_TOTAL if total else _UNKNOWN_TOTAL,
            )
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _someone_watches() -> bool:
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # no standard error, or a closed one
        return False

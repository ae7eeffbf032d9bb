"""Logs on standard error: a JSON object a line, or the same fields as text on a terminal."""

import json
import logging
import sys
from datetime import datetime, timezone

_logger = logging.getLogger("vicinal")


class _Formatter(logging.Formatter):
    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process
        self._terminal = sys.stderr.isatty()

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, timezone.utc)
        head = {
            "time": time.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": self._process,
            "event": record.getMessage(),
        }
        fields = {"pid": record.process, **getattr(record, "fields", {})}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        if not self._terminal:
            return json.dumps(head | fields)
        pairs = (f"{name}={json.dumps(value)}" for name, value in fields.items())
        return " ".join((*head.values(), *pairs))


def configure(process: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(process))
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, _number(level)), force=True)
    _logger.setLevel(_number(level))


def _number(level: str) -> int:
    return int(getattr(logging, level.upper()))


def info(event: str, **fields: object) -> None:
    _logger.info(event, extra={"fields": fields})


def warning(event: str, **fields: object) -> None:
    _logger.warning(event, extra={"fields": fields})


def error(event: str, cause: BaseException | None = None, **fields: object) -> None:
    _logger.error(event, exc_info=cause, extra={"fields": fields})

"""Text in any encoding and with any line ending, as blocks of whole lines that end in "\\n"."""

import codecs
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import takewhile

from vicinal.errors import InputError
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import error_at
from vicinal.readers.streams import Stream

MAX_LINE = 64 << 20
BLOCK = 1 << 20
SAMPLE_LINES = 1000
_SAMPLE_SIZE = 4 << 20

# Stands for bytes that do not decode. They do no harm in a comment or in a column that is ignored.
UNDECODED = "\uffff"
ENCODING_CURE = (
    "Name the file's code page with --encoding, such as cp1252 (Western Windows), cp1251, "
    "shift_jis or mac-roman."
)
codecs.register_error("vicinal.mark", lambda error: (UNDECODED, getattr(error, "end", 0)))

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


class Text:
    """Can be read once. Before that, `sample` shows its first lines, and `drop` removes some."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name, self.suffix = stream.name, stream.suffix
        self.encoding = _encoding(stream.head, options.encoding)
        self.line = 1  # the number of the first line that is not yet handed out
        self._file = io.TextIOWrapper(stream.content, self.encoding, "vicinal.mark")
        self._ahead: deque[str] = deque()
        self._ended = False
        self._rewrite: Callable[[str], str] = lambda block: block
        self.drop(options.skip)

    def sample(self) -> tuple[list[str], bool]:
        """The first lines, and whether those are all."""
        ahead = "".join(self._ahead)
        while not self._ended and ahead.count("\n") <= SAMPLE_LINES and len(ahead) < _SAMPLE_SIZE:
            self._ahead.append(self._read())
            ahead += self._ahead[-1]
        *lines, rest = ahead.split("\n", SAMPLE_LINES)
        return lines, self._ended and not rest

    def drop(self, lines: int) -> None:
        while lines > 0 and (block := self._next()) is not None:
            *gone, rest = block.split("\n", min(lines, len(block)))
            self.line += len(gone)
            lines -= len(gone)
            if rest:
                self._ahead.appendleft(rest)

    def drop_while(self, is_comment: Callable[[str], bool]) -> list[tuple[int, str]]:
        """Drops leading comments and blank lines, and gives the first comments with their lines."""
        comments: list[tuple[int, str]] = []
        while True:
            lines, _ = self.sample()
            gone = list(takewhile(lambda line: not line.strip() or is_comment(line), lines))
            if len(comments) < SAMPLE_LINES:
                comments += [(n, line) for n, line in enumerate(gone, self.line) if line.strip()]
            self.drop(len(gone))
            if len(gone) < len(lines) or not lines:
                return comments

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Each block, after the number of its first line."""
        while (block := self._next()) is not None:
            line = self.line
            self.line += block.count("\n")
            if block:
                yield line, block

    def read(self) -> str:
        """All the rest."""
        return "".join(block for _, block in self.blocks())

    def rewrite(self, change: Callable[[str], str]) -> None:
        """From here on, passes each block through `change`, which must keep the line ends."""
        self._ahead, self._rewrite = deque(map(change, self._ahead)), change

    def _next(self) -> str | None:
        return self._ahead.popleft() if self._ahead else None if self._ended else self._read()

    def _read(self) -> str:
        try:
            block = self._file.read(BLOCK)
            rest = self._file.readline(MAX_LINE)
        except UnicodeError as error:
            raise InputError(f"{self.name}: {error}. Name another --encoding.") from None
        whole = len(rest) < MAX_LINE
        self._ended = not rest.endswith("\n")
        block += rest
        if "\0" in block:
            raise self._error(
                block[: block.index("\0")],
                f"a NUL byte, so this is damaged or is not {self.encoding} text. "
                "If it is text, name its --encoding.",
            )
        if not whole:
            raise self._error(block, f"the line is over the limit of {MAX_LINE:,} characters.")
        if "\ufeff" in block:  # at the start, and wherever files were joined
            block = block.removeprefix("\ufeff").replace("\n\ufeff", "\n")
        if self._ended:
            block = block.removesuffix("\x1a")  # DOS's end of file
        return self._rewrite(block if block.endswith("\n") or not block else block + "\n")

    def _error(self, before: str, message: str) -> InputError:
        return error_at(self.name, self.line + "".join([*self._ahead, before]).count("\n"), message)


def _encoding(head: bytes, asked: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if asked and codecs.lookup(asked).name != "utf-16":
        return asked
    # Digits, delimiters and line ends have a zero byte in UTF-16, all on the same side.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if asked or (max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4):
        return "utf-16-be" if even > odd else "utf-16-le"
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", head):
        with suppress(LookupError, ValueError):
            if "<?xml".encode(name := declared[1].decode().lower()) == b"<?xml":
                return name
    return "utf-8"

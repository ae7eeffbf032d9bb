"""Text in any encoding and with any line ending, as blocks of whole lines that end in "\\n"."""

import codecs
import io
from collections.abc import Iterator

from vicinal.errors import InputError
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import error_at
from vicinal.readers.streams import Stream

MAX_LINE = 64 << 20
BLOCK = 1 << 20
SAMPLE_LINES = 1000

# Stands for bytes that do not decode. They do no harm in a comment or in a column that is ignored.
UNDECODED = "\uffff"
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
        self._ahead = ""
        self._ended = False
        self.drop(options.skip)

    def sample(self) -> tuple[list[str], bool]:
        """The first lines, and whether those are all."""
        while (
            not self._ended
            and self._ahead.count("\n") <= SAMPLE_LINES
            and len(self._ahead) < 4 * BLOCK
        ):
            self._ahead += self._read()
        *lines, rest = self._ahead.split("\n", SAMPLE_LINES)
        return lines, self._ended and not rest

    def drop(self, lines: int) -> None:
        while lines and (self._ahead or not self._ended):
            *gone, self._ahead = (self._ahead or self._read()).split("\n", min(lines, MAX_LINE))
            self.line += len(gone)
            lines -= len(gone)

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Each block, after the number of its first line."""
        while self._ahead or not self._ended:
            block, line = self._ahead or self._read(), self.line
            self._ahead = ""
            self.line += block.count("\n")
            if block:
                yield line, block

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
        return block if block.endswith("\n") or not block else block + "\n"

    def _error(self, before: str, message: str) -> InputError:
        return error_at(self.name, self.line + (self._ahead + before).count("\n"), message)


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
    return "utf-8"

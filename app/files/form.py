"""A multipart body, split in memory."""

import re

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.files.errors import FileError
from app.files.reader import Files, Upload
from app.wording import quoted

_MOST_PARTS = 64
_VALUE = re.compile(rb"[\w.+-]{1,64}")


def split_body(body: bytes, content_type: str) -> tuple[Files, dict[str, str]]:
    """The files of a request, and its other form fields. A body that is not a form is the file itself."""
    kind, parameters = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data":
        return Files(Upload("the file", body)), {}
    parts = _Form(parameters.get(b"boundary", b"")).parse(body)
    if "file" not in parts:
        raise FileError("the form has no field called file: send the table in one, or as the whole body")
    uploads = {
        name: parts.pop(name)
        for name in Files._fields
        if name in parts and not _is_a_value(name, parts[name])
    }
    fields = {name: part.data.decode(errors="replace") for name, part in parts.items() if part.data}
    # A browser sends an empty part for a file input that was left alone.
    return Files(
        **{name: part for name, part in uploads.items() if name == "file" or part != (name, b"")}
    ), fields


def _is_a_value(field: str, part: Upload) -> bool:
    """A field that takes a table may hold one number or word instead, as `pair_capacity=1` does."""
    return field not in ("file", "cols") and part.name == field and _VALUE.fullmatch(part.data) is not None


class _Form:
    def __init__(self, boundary: bytes) -> None:
        self.boundary = boundary
        self.parts: dict[str, Upload] = {}
        self.header: list[bytes] = []
        self.disposition = b""
        self.chunks: list[bytes] = []
        self.ended = False

    def parse(self, body: bytes) -> dict[str, Upload]:
        try:
            MultipartParser(
                self.boundary,
                {
                    "on_header_field": lambda data, start, end: self.header.append(data[start:end] + b":"),
                    "on_header_value": lambda data, start, end: self.header.append(data[start:end]),
                    "on_header_end": self.end_header,
                    "on_part_data": lambda data, start, end: self.chunks.append(data[start:end]),
                    "on_part_end": self.end_part,
                    "on_end": self.end,
                },
            ).write(body)
        except FormParserError:
            self.ended = False
        if not self.ended:
            raise FileError(
                "the multipart body is malformed or cut short: let your client set its Content-Type"
            )
        return self.parts

    def end_header(self) -> None:
        name, _, value = b"".join(self.header).partition(b":")
        if name.lower() == b"content-disposition":
            self.disposition = value
        self.header.clear()

    def end_part(self) -> None:
        _, parameters = parse_options_header(self.disposition)
        name, filename = (parameters.get(key, b"").decode(errors="replace") for key in (b"name", b"filename"))
        if name in self.parts:
            raise FileError(
                f"the form has the field {quoted(name)} twice: a second table of points goes in cols"
            )
        if len(self.parts) == _MOST_PARTS:
            raise FileError(f"the form has more than {_MOST_PARTS} fields: send one problem at a time")
        self.parts[name] = Upload(filename[:200] or name, b"".join(self.chunks))
        self.disposition, self.chunks = b"", []

    def end(self) -> None:
        self.ended = True

"""The zip of XML files that an XLSX or ODS workbook is."""

import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from app.errors import TooLargeError
from app.files.options import Context

Attributes = dict[str, str]

# Real sheets deflate about 10 to 1.
_FREE_BYTES = 2**25
_MOST_INFLATION = 200


class Package:
    """An archive that expands within the limits. Its members are known by their paths in lower case."""

    def __init__(self, archive: zipfile.ZipFile, packed: int, context: Context) -> None:
        self.archive, self.checkpoint = archive, context.checkpoint
        size = sum(member.file_size for member in archive.infolist())
        most = min(context.settings.max_body_bytes, _FREE_BYTES + _MOST_INFLATION * packed)
        if size > most:
            raise TooLargeError(
                f"the workbook expands to {size:,} bytes, past the limit of {most:,}: save the table as CSV"
            )
        for member in archive.infolist():
            with archive.open(member) as stream:  # a member longer than it claims fails its checksum
                while stream.read(2**20):
                    pass
        self.members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if len(self.members) < len(archive.infolist()):
            raise zipfile.BadZipFile

    def parse(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = _refuse_entities
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        with self.archive.open(self.members[path]) as stream:
            while block := stream.read(2**22):
                self.checkpoint()
                parser.Parse(block)
        parser.Parse(b"", True)

    def elements(self, path: str, name: str) -> list[Attributes]:
        found = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag.rpartition(":")[2] == name:
                found.append(attributes)

        self.parse(path, start)
        return found


def integer(text: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", text):
        raise zipfile.BadZipFile
    return int(text)


def _refuse_entities(*_: object) -> None:
    raise expat.ExpatError

"""Pieces of messages."""


def quoted(*texts: str, most: int = 4) -> str:
    """Some of a file's text, short enough for a message and with control characters spelled out."""
    shown = ", ".join(repr(text if len(text) <= 40 else f"{text[:39]}…") for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most} more"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

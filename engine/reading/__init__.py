"""Bytes → table → cascades. `read` is the way in; each layout has a module of its own."""

from engine.reading.reader import examine, read, sources_of

__all__ = ["examine", "read", "sources_of"]

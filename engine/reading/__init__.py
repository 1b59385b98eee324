"""Bytes → table → cascades. `read` is the way in; each layout has a module of its own."""

from engine.reading.reader import account, examine, read, sources_of

__all__ = ["account", "examine", "read", "sources_of"]

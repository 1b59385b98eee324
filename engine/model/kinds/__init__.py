"""The kinds of model, each a class behind the protocol `Kind`."""

from engine.model.kinds.finite import Finite
from engine.model.kinds.named import Named
from engine.model.kinds.paper import Paper
from engine.model.kinds.protocol import Kind
from engine.model.kinds.staged import Staged

# From the simplest, since each contests the choice among those before it.
KINDS: dict[str, type[Kind]] = {kind.name: kind for kind in (Paper, Staged, Finite, Named)}

"""Running counts of a simulation, and what they have to say about it."""

from dataclasses import dataclass

import numpy as np

from engine.simulation.chunks import Chunk
from engine.text.wording import plural


@dataclass
class Tally:
    """Of the cascades that are done."""

    cascades: int = 0
    lines: int = 0
    initial_lines: int = 0
    solves: int = 0
    solves_by_dc_instead: int = 0
    cascades_ended_unsolved: int = 0
    cascades_with_intact_shed: int = 0
    intact_shed_mw: float = 0.0
    most_intact_shed_mw: float = 0.0

    @property
    def propagation(self) -> float:
        """The line λ."""
        return 1 - self.initial_lines / self.lines if self.lines else 0.0

    def add(self, chunk: Chunk) -> None:
        """Count in the cascades of one more chunk."""
        self.cascades += len(chunk.lengths)
        self.lines += int(chunk.values[:, 0].sum())
        self.initial_lines += int(chunk.values[np.cumsum(chunk.lengths) - chunk.lengths, 0].sum())
        self.solves += int(chunk.solves.sum())
        self.solves_by_dc_instead += int(chunk.trouble[:, 0].sum())
        self.cascades_ended_unsolved += int(chunk.trouble[:, 1].sum())
        self.cascades_with_intact_shed += int(np.count_nonzero(chunk.intact_shed))
        self.intact_shed_mw = round(self.intact_shed_mw + float(chunk.intact_shed.sum()), 2)
        self.most_intact_shed_mw = max(self.most_intact_shed_mw, float(chunk.intact_shed.max()))

    def notes(self) -> list[str]:
        """How often and how much the intact grid sheds, if any such shed was taken off."""
        if not (often := self.cascades_with_intact_shed):
            return []
        return [
            f"In {often:,} of {plural(self.cascades, 'cascade')} ({often / self.cascades:.1%}), "
            "the intact grid already sheds load with every line in service: "
            f"{self.intact_shed_mw / often:,.2f} MW on average, and up to "
            f"{self.most_intact_shed_mw:,.2f} MW. No outage caused that, so it was taken off."
        ]

    def warnings(self) -> list[str]:
        """A sentence for each way in which unsolved power flows may have biased the totals."""
        fell_back, ended = self.solves_by_dc_instead, self.cascades_ended_unsolved
        return [
            f"{fell_back:,} of {plural(self.solves, 'AC power flow')} did not converge, and DC "
            "was used for those. It ignores voltage, so load shed there may be too low."
        ] * bool(fell_back) + [
            f"{plural(ended, 'cascade')} reached a power flow with no solution and ended there, "
            "so their totals may be too low."
        ] * bool(ended)

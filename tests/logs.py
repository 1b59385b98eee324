"""Made-up logs whose truth is known."""

import numpy as np
import pandas as pd

DAY = 86_400
NEW_YEAR = pd.Timestamp("2015-01-01")


def log_csv(seconds, **columns):
    """A log with these starts, in seconds after `NEW_YEAR`."""
    start = NEW_YEAR + pd.to_timedelta(np.rint(seconds), "s")
    return pd.DataFrame({"outage_id": range(len(start)), "start": start, **columns}).to_csv(
        index=False
    )


def chains(random, firsts, spread):
    """Outages five minutes apart, each followed by another with the chance `spread`: that is λ.

    Returns their starts, and the cascade of each.
    """
    sizes = random.geometric(1 - np.broadcast_to(spread, len(firsts)))
    owner = np.repeat(np.arange(len(firsts)), sizes)
    return firsts[owner] + 300 * np.concatenate([np.arange(size) for size in sizes]), owner


def stormy_log(storm="Lightning", years=4, seed=0):
    """A cascade every two days, of λ 0.6 if a `storm` or wind began it and else 0.2."""
    random = np.random.default_rng(seed)
    firsts = np.arange(0, 365 * years, 2) * DAY + 3600.0
    cause = random.choice([storm, "Wind", "Relay", "Bird"], len(firsts))
    seconds, owner = chains(random, firsts, np.where(np.isin(cause, [storm, "Wind"]), 0.6, 0.2))
    return log_csv(seconds, cause=np.where(seconds == firsts[owner], cause[owner], "Overload"))

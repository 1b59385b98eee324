"""The secret of each drill's read-only link. A drill has one link at most."""

import hashlib
import secrets
import time

from dashboard.store.database import Database

_KIND = "observers"


class ObserverLinks:
    """Kept among the saved things, under the hash of the secret, so a look-up leaks no timing."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def secret_of(self, drill_id: str) -> str | None:
        """None if the drill has no link."""
        query = "SELECT content FROM saved WHERE kind = ? AND name = ?"
        return next((row[0].decode() for row in self._database.rows(query, _KIND, drill_id)), None)

    def drill_of(self, secret: str) -> str | None:
        """The id of the drill that `secret` opens; None if it is unknown or was withdrawn."""
        query = "SELECT name FROM saved WHERE kind = ? AND id = ?"
        return next((row[0] for row in self._database.rows(query, _KIND, _id(secret))), None)

    def create(self, drill_id: str) -> None:
        """Give a drill a link, unless it has one."""
        secret = secrets.token_urlsafe(18)
        self._database.change(
            """INSERT INTO saved SELECT ?1, ?2, ?3, ?4, ?5
               WHERE NOT EXISTS (SELECT 1 FROM saved WHERE kind = ?2 AND name = ?3)""",
            *(_id(secret), _KIND, drill_id, secret.encode(), time.time()),
        )

    def withdraw(self, drill_id: str) -> None:
        """Its link stops working at once. A later one has another secret."""
        self._database.change("DELETE FROM saved WHERE kind = ? AND name = ?", _KIND, drill_id)


def _id(secret: str) -> str:
    return f"{_KIND}-{hashlib.sha256(secret.encode(errors='replace')).hexdigest()}"

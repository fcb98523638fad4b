"""The stored schema: its indexes, its version, and the way up from older versions."""

import time

from neo4j.exceptions import Neo4jError

from bikeot.db.connection import Database
from bikeot.db.statements import statement
from bikeot.errors import DatabaseError

SCHEMA_VERSION = 1
ATTEMPTS = 5


def create_indexes(db: Database) -> None:
    """Make the indexes unless they exist. They cover bikeot's own labels only."""
    for name in ("schema/lock_constraint", "schema/city_index"):
        for attempt in range(1, ATTEMPTS + 1):
            try:
                db.cypher(statement(name), write=True)
                break
            except DatabaseError as error:
                code = (error.__cause__.code or "") if isinstance(error.__cause__, Neo4jError) else ""
                raced = code.endswith(("AlreadyExists", "DeadlockDetected"))  # with another first write
                if not raced or attempt == ATTEMPTS:
                    raise
                time.sleep(0.1 * attempt)


def migrations(city: str, version: int) -> list[str]:
    """The statements that bring a city up from `version`. `migrations/to_N` leads from N − 1 to N."""
    if version > SCHEMA_VERSION:
        raise DatabaseError(
            f"City {city!r} was stored by a newer bikeot: it has schema version {version}, "
            f"and this one knows {SCHEMA_VERSION}. Upgrade bikeot."
        )
    return [f"migrations/to_{step}" for step in range(version + 1, SCHEMA_VERSION + 1)]

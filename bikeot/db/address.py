"""Where a Neo4j server is, and how to log in."""

import os
from dataclasses import dataclass, field
from typing import Self


@dataclass(frozen=True)
class Address:
    uri: str
    username: str = "neo4j"
    password: str = field(default="", repr=False)
    database: str = ""  # empty for the server's default

    @classmethod
    def from_environment(cls) -> Self | None:
        """The server that NEO4J_URI names, if it is set."""
        uri, username, password, database = (
            os.environ.get(f"NEO4J_{name}", "") for name in ("URI", "USERNAME", "PASSWORD", "DATABASE")
        )
        return cls(uri.strip(), username or "neo4j", password, database) if uri.strip() else None

    def environment(self) -> dict[str, str]:
        return {f"NEO4J_{name.upper()}": value for name, value in vars(self).items() if value}

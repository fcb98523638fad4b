"""Making sure that results are stored on the city that they were computed for."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bikeot.city import City
from bikeot.db.connection import Database
from bikeot.db.transaction import Transaction, transaction
from bikeot.errors import InputError


@contextmanager
def locked(db: Database, city: City, *, write: bool = False) -> Iterator[Transaction]:
    """A transaction under the city's lock, refused unless the database still holds this very city."""
    with transaction(db, city.name, write=write) as tx:
        if city.revision not in (None, tx.properties["revision"]):
            raise InputError(
                f"City {city.name!r} was replaced after it was loaded, so nothing was changed. Try again."
            )
        if fingerprint(city) != tx.properties["fingerprint"]:
            raise InputError(
                f"This is a part or a changed copy of the stored city {city.name!r}, and its results "
                "do not fit that one. Store it as a city of its own."
            )
        yield tx


def fingerprint(city: City) -> str:
    """A digest of all that a run's results depend on. Stored cities keep it, so it can never change."""
    network = city.network
    digest = hashlib.sha256()
    nodes = network.lon, network.lat, city.districts.of_node, [len(city.districts)]
    for column in (*nodes, network.u, network.v, network.layer, network.length, network.oneway):
        digest.update(np.asarray(column, dtype="<f8").tobytes())
    return digest.hexdigest()

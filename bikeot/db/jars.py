"""Neo4j's jars: fetched on first use, because their licence (GPL) and size keep them out of the package."""

import hashlib
import logging
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from bikeot.errors import DownloadError

log = logging.getLogger(__name__)

JAR_LIST = Path(__file__).with_name("jars.txt")


@dataclass(frozen=True)
class Jar:
    sha256: str
    coordinates: str  # group:artifact[:classifier]:version

    @property
    def filename(self) -> str:
        return self.coordinates.replace(":", "_") + ".jar"

    def matches(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


def listed_jars() -> list[Jar]:
    return [Jar(*line.split()) for line in JAR_LIST.read_text().splitlines() if not line.startswith("#")]


def neo4j_version() -> str:
    server = next(jar for jar in listed_jars() if jar.coordinates.startswith("org.neo4j:neo4j:"))
    return server.coordinates.rpartition(":")[2]


def fetch_jars() -> Path:
    """The folder that holds every listed jar, each checked against its sum. All homes share it."""
    jars = listed_jars()
    digest = hashlib.sha256("".join(jar.sha256 for jar in jars).encode()).hexdigest()
    folder = user_cache_path("bikeot", appauthor=False) / f"neo4j-{neo4j_version()}-{digest[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if missing := [jar for jar in jars if not jar.matches(folder / jar.filename)]:
            log.info(f"Downloading Neo4j {neo4j_version()} ({len(missing)} files), once, to {folder}.")
            incoming = folder / "incoming"
            shutil.rmtree(incoming, ignore_errors=True)  # what a failed or killed download left
            with ThreadPoolExecutor(4) as pool:
                for jar, path in zip(missing, pool.map(partial(_download, incoming), missing), strict=True):
                    path.replace(folder / jar.filename)
            shutil.rmtree(incoming)
    return folder


def _download(folder: Path, jar: Jar) -> Path:
    from jgo.maven import MavenContext

    logging.getLogger("jgo").setLevel(logging.ERROR)  # its own checksum warning would precede ours
    mirror = os.environ.get("BIKEOT_MAVEN_MIRROR", "").rstrip("/")
    maven = MavenContext(repo_cache=folder, remote_repos={"mirror": mirror} if mirror else None, timeout=15)
    group, artifact, *classifier, version = jar.coordinates.split(":")
    advice = "Try again, or name another Maven repository in BIKEOT_MAVEN_MIRROR."
    try:
        path = Path(maven.project(group, artifact).at_version(version).artifact(*classifier).resolve())
    except (OSError, RuntimeError) as error:
        reason = "the repository did not serve it" if isinstance(error, RuntimeError) else error
        raise DownloadError(f"Could not download Neo4j's {jar.coordinates}: {reason}. {advice}") from error
    if not jar.matches(path):
        raise DownloadError(f"Neo4j's {jar.coordinates} arrived damaged: its SHA-256 is wrong. {advice}")
    return path

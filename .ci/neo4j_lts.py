"""Run the tests against Neo4j 5.26 LTS, on loopback. Needs `mvn`, and Java 17 or 21 as `java` or in $JAVA.

.venv/bin/python .ci/neo4j_lts.py [PYTEST ARGUMENTS]
"""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from neo4j_jars import resolve

VERSION = "5.26.30"
SETTINGS = """
dbms.usage_report.enabled=false
client.allow_telemetry=false
server.default_listen_address=127.0.0.1
server.bolt.listen_address=127.0.0.1:{port}
server.bolt.advertised_address=127.0.0.1:{port}
server.http.enabled=false
server.memory.pagecache.size=256m
db.tx_log.preallocate=false
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def run_tests(home: Path, arguments: list[str]) -> int:
    port, password = free_port(), secrets.token_hex(16)
    (home / "neo4j.conf").write_text(SETTINGS.format(port=port))
    opens = [
        f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.nio", "java.io", "sun.nio.ch")
    ]
    jars = os.pathsep.join(map(str, resolve(VERSION).values()))
    java = [os.environ.get("JAVA", "java"), "-Xmx2g", "-XX:TieredStopAtLevel=1", *opens, "-cp", jars]
    folders = os.environ | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home)}
    admin = [*java, "org.neo4j.cli.AdminTool", "dbms", "set-initial-password", password]
    subprocess.run(admin, env=folders, check=True)
    main = ["org.neo4j.server.CommunityEntryPoint", f"--home-dir={home}", f"--config-dir={home}"]
    with subprocess.Popen([*java, *main, "--console-mode"]) as server:
        try:
            while not listens(port):
                if server.poll() is not None:
                    sys.exit(f"Neo4j {VERSION} did not start.")
                time.sleep(0.5)
            login = {
                "BIKEOT_TEST_NEO4J_URI": f"bolt://127.0.0.1:{port}",
                "BIKEOT_TEST_NEO4J_PASSWORD": password,
            }
            return subprocess.call([sys.executable, "-m", "pytest", *arguments], env=os.environ | login)
        finally:
            server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(run_tests(Path(folder), sys.argv[1:]))

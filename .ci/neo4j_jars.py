"""List the jars of a Neo4j version with their SHA-256 sums, as Maven resolves them. Needs `mvn`.

python .ci/neo4j_jars.py VERSION > bikeot/db/jars.txt
"""

import hashlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

BROWSER = "5.24.0"

POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>bikeot</groupId><artifactId>server</artifactId><version>0</version>
  <dependencies>
    <dependency><groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version></dependency>
    <dependency>
      <groupId>org.neo4j.client</groupId><artifactId>neo4j-browser</artifactId><version>{browser}</version>
      <exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>
    </dependency>
  </dependencies>
</project>"""
LISTED = re.compile(r"^\s*(\S+?):(?:compile|runtime):(.+?\.jar)", re.MULTILINE)


def resolve(version: str) -> dict[str, Path]:
    """Each runtime jar's coordinates and its file, in Maven's class path order."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(POM.format(version=version, browser=BROWSER))
        options = ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename", "-DoutputFile=list.txt"]
        command = ["mvn", "-q", "-B", "dependency:list", *options]
        subprocess.run(command, cwd=folder, check=True, stdout=sys.stderr)
        listed = LISTED.findall(Path(folder, "list.txt").read_text())
    return {coordinates.replace(":jar:", ":"): Path(path) for coordinates, path in listed}


if __name__ == "__main__":
    print("# Made by .ci/neo4j_jars.py. Each line: SHA-256, then group:artifact[:classifier]:version.")
    for coordinates, path in resolve(sys.argv[1]).items():
        print(hashlib.sha256(path.read_bytes()).hexdigest(), coordinates)

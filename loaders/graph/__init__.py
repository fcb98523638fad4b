"""Cities and runs into Neo4j, and out again."""

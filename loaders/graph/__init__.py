"""Cities and results to and from Neo4j."""

"""Neo4j: the local server, the connection, the schema and named queries."""

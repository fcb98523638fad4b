"""Moving cities between files, arrays and Neo4j."""

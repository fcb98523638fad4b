"""Fixtures that give tests a Neo4j of their own."""

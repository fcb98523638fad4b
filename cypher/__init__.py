"""Every Cypher statement, one a file, headed by its purpose and parameters."""

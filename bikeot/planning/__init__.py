"""What to build: scenarios, bridge criticality and plans under a budget."""

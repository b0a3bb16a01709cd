"""What runs a rule on a case: its subjects, their days and intervals, and the ledger."""

"""How sure an answer is: propagation of `[uncertainty]`, and the search for a robust design."""

"""The flows that the rules give, and the checker that makes a theorem of their balance."""

"""`solve`: methods that propose a solution from the rules alone. Only a proof makes one a result."""

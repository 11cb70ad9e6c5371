"""Models, equations and proofs -> documents and notebook display."""

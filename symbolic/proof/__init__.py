"""Equations and solution -> proved (with its steps), refuted (with a witness) or undecided."""

"""The search for certificates. It only proposes: `algebra` checks all that comes from here."""

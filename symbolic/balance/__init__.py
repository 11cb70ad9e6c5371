"""Rules -> flows, regions and balance equations."""

"""Programs that maintain the project: they run the notebooks and write its pages."""

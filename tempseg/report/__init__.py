"""Showing a result: the HTML report, the notebook view, plots and graph exports."""

"""Showing a result to people: the HTML report, the matplotlib figure and graphs for other tools."""

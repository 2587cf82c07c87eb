"""Plain functions from values to plotly figures."""

"""Plans as people read them: text, HTML, plots, CSV and GeoJSON."""

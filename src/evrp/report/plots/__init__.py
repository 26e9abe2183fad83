"""Each plot draws on the axes that it is given, and labels its parts for a legend."""

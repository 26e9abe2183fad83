"""One plot a module. Each draws on the axes that it is given and labels them for a legend."""

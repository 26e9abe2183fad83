"""Where the routes run: their lines, the streets beneath, and the files for map programs."""

"""A host of the app with no server: a folder of plain files, whose pages run Python in the browser."""

"""A host of the app for many visitors: Tornado, a websocket for each page, and a few worker processes."""

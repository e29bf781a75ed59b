"""The pages around the app, which the server and the static site share: the front page and the lessons."""

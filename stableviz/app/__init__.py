"""The app without a host: its state, and its conversation with one page. `static/` is the page’s side."""

"""JupyterHub gives each user their own `stableviz serve`, behind the hub's login.

Add your authenticator and spawner at the end. Without them the hub uses this machine's accounts.
The users' environment needs stableviz with its `hub` extra, and its commands on PATH.
"""

import sys

c = get_config()  # noqa: F821

c.JupyterHub.bind_url = "http://127.0.0.1:8000"

# jupyter-server-proxy checks the login, starts the server and fills in {port} and {base_url}.
# Its own reports would tell the hub that the server is always active, so they are off.
c.Spawner.cmd = ["jupyter-standaloneproxy", "--absolute-url", "--timeout=60", "--activity-interval=0", "--"]
c.Spawner.args = [
    "stableviz",
    "serve",
    "--port={port}",
    "--base-url={base_url}",
    "--max-visitors=3",  # tabs per user
    "--workers=1",
    "--preheat=1",
    "--idle-timeout=1800",  # until then, the pings of a forgotten tab count as traffic
]
c.Spawner.http_timeout = 60

# Container spawners enforce these; the default spawner does not.
c.Spawner.mem_guarantee = "500M"
c.Spawner.mem_limit = "1G"
c.Spawner.cpu_guarantee = 0.1
c.Spawner.cpu_limit = 1

# Stop a user's server after half an hour without traffic.
c.JupyterHub.services = [
    {"name": "idle-culler", "command": [sys.executable, "-m", "jupyterhub_idle_culler", "--timeout=1800"]}
]
c.JupyterHub.load_roles = [
    {
        "name": "idle-culler",
        "services": ["idle-culler"],
        "scopes": ["list:users", "read:users:activity", "read:servers", "delete:servers"],
    }
]

# The hub admits nobody until you say who may log in:
# c.Authenticator.allowed_users = {...}

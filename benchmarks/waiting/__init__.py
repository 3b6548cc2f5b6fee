"""How long a user waits: whole processes, the first after installing too."""

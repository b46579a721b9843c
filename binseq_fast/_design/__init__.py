"""From the arguments of a call to checked jobs, and running those on threads or an executor."""

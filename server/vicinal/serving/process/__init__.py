"""A server as a process: signals, probes, ports, and children."""

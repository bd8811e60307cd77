"""Recording what other programs say to a device, and what to send to whoever helps with a fault."""

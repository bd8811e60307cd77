"""Setting Naladka up from its sources, and packing it for others."""

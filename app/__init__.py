"""Naladka configures and programs industrial devices. The public interface is `app.api`."""

__version__ = "0.2.0"

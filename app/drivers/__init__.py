"""A folder per device family. Nothing else imports them: they are found as plugins."""

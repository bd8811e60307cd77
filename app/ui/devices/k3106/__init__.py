"""The К-3106 pages: the four tabs of the vendor's program."""

"""Emulated devices on an emulated line, behind the same byte interface as a real port."""

"""The pages of the ФСТ-03х analysers, the relay block and the storage block."""

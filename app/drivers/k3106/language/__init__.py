"""The controller's assembly language: assembler, checks, disassembler, and the machine that runs it."""

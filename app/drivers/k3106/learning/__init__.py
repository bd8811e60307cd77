"""Making a terminal profile from a capture of the lesson. It assumes none of the bytes."""

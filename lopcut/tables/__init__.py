"""Reading the files that people really have: bytes to text, text to cells, cells to numbers and square matrices."""

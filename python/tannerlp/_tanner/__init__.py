"""What a code is made of: its alphabet, local codes, matrix and Tanner graph."""

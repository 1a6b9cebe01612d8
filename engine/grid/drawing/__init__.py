"""The steps of a drawing. A point is a complex number: x + iy."""

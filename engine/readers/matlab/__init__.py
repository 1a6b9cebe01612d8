"""The small part of MATLAB that case files use, evaluated as arithmetic and never as code."""

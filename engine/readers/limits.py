"""Limits on what is read. Each lies above the largest real planning model."""

from engine.errors import InputError

MAX_FILE_BYTES = 200_000_000  # all the files of one grid together
MAX_UNPACKED_BYTES = 400_000_000  # the content of a zip, an XLSX or a compressed MAT file
MAX_ARCHIVE_MEMBERS = 1_000
MAX_NESTING = 32  # brackets within brackets, in JSON and MATLAB
MAX_ROWS = 1_000_000  # of one table or section
MAX_COLUMNS = 500


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than {megabytes(MAX_FILE_BYTES)}, which is the limit. "
            "Export the part of the model that you study."
        )

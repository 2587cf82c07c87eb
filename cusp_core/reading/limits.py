"""How much input is accepted."""

from cusp_core.errors import InputError

MAX_BYTES = 200 * 2**20
MAX_ANALYSED_COLUMNS = 2000
MAX_FILE_COLUMNS = 20_000
MAX_CELLS = MAX_BYTES // 2  # the most that a text file of that size can hold
MIN_COLUMNS = 3  # one factor needs three variables to be identified
MIN_ROWS = 3
MOST_LISTED = 30  # with more variables, the pages and the terminal do not name them all


def check_size(size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of 200 MB{' once unpacked' if unpacked else ''}: "
            "keep only the columns you need, or give their correlation matrix."
        )


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_FILE_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table spans {rows:,} rows and {columns:,} columns, too many to read: delete "
            f"stray cells and keep only the columns you need, at most {MAX_ANALYSED_COLUMNS:,}."
        )

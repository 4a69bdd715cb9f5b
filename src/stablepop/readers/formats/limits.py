"""How much input is too much. Each limit is well above any real table."""

FILE_BYTES = 16 << 30
UNPACKED_BYTES = 32 << 30
# Real tables pack by a factor of 5 to 50. Small ones are not held to the ratio.
PACKING_RATIO = 300
PACKING_FREE_BYTES = 32 << 20
# Workbooks, JSON-stat and PC-Axis are held in memory whole.
DOCUMENT_BYTES = 1 << 30
SHEET_CELLS = 50_000_000
COLUMNS = 50_000
# A table's rectangle may be this much larger than its filled cells. Small ones are not held to it.
SPARSE_RATIO = 20
SPARSE_FREE_CELLS = 3_000_000
CELLS = 300_000_000
LINE_BYTES = 4 << 20
JSON_DEPTH = 64
ARCHIVE_FILES = 2_000
ARCHIVE_DEPTH = 3
FAULTS_SHOWN = 20

"""The largest input that toptw accepts. Within these limits no sum of ticks overflows 64 bits."""

MAX_STOPS = 20_000
MAX_DEPOTS = 2_000
MAX_VEHICLES = 2_000
MAX_WINDOWS = 5_000_000  # over all stops and vehicle types, daily repeats included
MAX_FILE_BYTES = 512 * 2**20
MAX_NESTING = 32
MAX_TIME = 10**10
MAX_COORDINATE = 10**9
MAX_TOTAL_PROFIT = 10**12
MAX_RATE = 10**6  # of a cost, for a unit of time, of distance or of strain
MAX_BREAKS = 12  # of one vehicle
MAX_PERIODS = 300  # of traffic
MAX_AMOUNTS = 25_000_000  # limited names times stops, or times vehicles
MAX_LEGS = 500_000_000  # over all the vehicles' own kinds of travel
MAX_MEASURED_LEGS = 64_000_000  # at once, where coordinates take the place of a table
MAX_THREADS = 256
MAX_TABLE_BYTES = 64 * 2**20  # of a table or a benchmark file; a matrix may fill MAX_FILE_BYTES
MAX_LINES = 2**20  # of such a file, empty ones included: as many as a spreadsheet has
MAX_COLUMNS = 5_000  # of a table; a matrix has one for each place
MAX_UNPACKED_BYTES = 256 * 2**20  # of a workbook
MAX_WORKBOOK_CELLS = 10_000_000

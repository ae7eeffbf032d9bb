"""What a server takes in one request. Servers refuse more, and the clients split what they can."""

# What its responses say that it knows: see `api_level` in vicinal.proto.
API_LEVEL = 1

MAX_PAIRS = 10_000
MAX_TARGETS = 10_000
MAX_CELLS = 100_000
MAX_AVOID = 10_000
MAX_RANDOM_NODES = 1_000
MAX_MATCHES = 100
MAX_COUNTED_HOPS = 100_000
MAX_REQUEST_BYTES = 4 << 20

# What it gives in one response.
MAX_PATHS = 10_000
MAX_PATH_NODES = 1_000_000
MAX_LISTED = 1_000_000
MAX_RESPONSE_BYTES = 64 << 20

# The edges and nodes of one change, its size, and the length of an id or a key in it.
MAX_CHANGE_ITEMS = 100_000
MAX_CHANGE_BYTES = 32 << 20
MAX_ID_BYTES = 4096
MAX_KEY_BYTES = 200

# The name of a type or a tag.
MAX_NAME_BYTES = 200

# How many paths, neighbors, suggestions and matches are listed by default.
DEFAULT_PATH_LIMIT = 1000
DEFAULT_NEIGHBOR_LIMIT = 10_000
DEFAULT_SUGGESTION_LIMIT = 10
DEFAULT_MATCH_LIMIT = 10

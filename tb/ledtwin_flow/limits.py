"""How much the flow takes in and puts out. docs/running.md states each of these."""

KB = 1 << 10
MB = 1 << 20

MAX_SEED = (1 << 32) - 1
MAX_SEEDS = 1_000
MAX_SCENARIOS = 50_000  # of one exploration
MAX_JOBS = 256
MAX_SOURCES = 5_000
MAX_SOURCE_BYTES = 64 * MB  # all of a design's sources together, with what they include
MAX_LIST_DEPTH = 32  # of file lists that name one another
MAX_EXPRESSION_CHARS = 2_000

LOG_HEAD_BYTES = 1 * MB
LOG_TAIL_BYTES = 32 * KB
ALL_LOGS_BYTES = 256 * MB  # past this, a log's head is as short as its tail
MAX_WRITTEN_BYTES = 2048 * MB  # any one file that a simulator writes, waves included

STALL_CPU_S = 20.0
STALL_WALL_FACTOR = 6  # a process that waits uses no CPU, so the wall clock has a say too
BUILD_TIMEOUT_S = 900.0

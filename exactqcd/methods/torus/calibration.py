"""The constants of the cost formulas, fitted to runs on the machine of docs/performance.md.

They steer choices and refusals, and where the exact expansion stops; never a coefficient. The rates, whose names
end in SECONDS or BYTES, are what `benchmarks/fit_costs.py` fits. The others describe how the work grows.
"""

# Site tensors
SITE_SECONDS = 5e-4
SITE_PAIR_SECONDS = 2e-8
"""Trying one pair of terms while link ends are multiplied."""
SITE_ENTRY_SECONDS = 1e-6
SITE_ENTRY_BYTES = 200
SITE_HOP_BYTES = 300
"""For each entry, axis and flavour, while the signs of a site with several flavours are worked out."""
SITE_SHARE, SU2_SITE_SHARE = 0.125, 0.6
"""The terms of a colour factor that survive. In SU(2) quarks and antiquarks are alike, so more do."""
CROWDED_SITE_GROWTH, FULL_SITE_GROWTH = 1.7, 1.2
"""The factor on a site's entries for each order at its corners, which ends at this times (Nc Nf)^(Nc - 1)."""
LINK_BYTES = 1100
FULL_LINK_ORDER = 12
"""The links that are kept for one label, for each state of an unexcited link and each order up to this one."""
KEPT_ENTRY_BYTES = 80
KEPT_SITES = 4096
PAIRS_PER_LINK_STATE = 1000
EXCITED_SITE_GROWTH = 2.0
"""How many times more terms a site has once a plaquette beside it is excited."""
FREE_PERMUTATIONS = 40
"""Pairs of permutations below which the paper's basis costs no more than the irreps."""

# The enumerator
ENUMERATED_ORDER = 40
ENUMERATED_COLOURS = 12
"""Past either of these two, the formula is not to be trusted and the time counts as infinite."""
ENUMERATED_SITE_SECONDS = 3e-4
ENUMERATED_BLOCK_SECONDS = 2e-7
PERMUTED_LINK_SECONDS = 1e-6
CONFIGURATION_SECONDS = 1.4e-5
BLOCK_FLAVOUR_POWER, BLOCK_FLAVOUR_SLOPE = 1.38, 1.3
"""The blocks of Nf flavours are those of one to the lesser of Nf^power and slope · Nf."""
FREE_BLOCK_SHARE = 0.42
"""The share of the sites whose block is not fixed by their neighbours'."""
PERMUTATION_GROWTH, GROWTH_PER_FLAVOUR, GROWTH_PER_COLOUR, ORDERS_PER_GROWTH = 1.2, 0.2, 0.4, 20
IRREP_GROWTH, IRREP_GROWTH_PER_COLOUR = 0.9, 0.1
"""These two lines make up the factor by which each order enlarges a site tensor, in each basis."""

# Listing assignments
ORBIT_EXCESS = 1.5
"""Orbits over assignments per symmetry; above 1, since some orbits are short."""
LABEL_SECONDS = 1e-4
LABEL_ORDER_SECONDS = 1e-5
ASSIGNMENT_SECONDS = 2e-5
ASSIGNMENT_BYTES = 200
EXCITED_PLAQUETTE_BYTES = 60

# Sparse contraction
ORDERS_PER_LINK_STATES = 4
"""In the paper's basis, so many orders add as many states to a link as it had at first."""
PARALLEL_LEGS = 1.8
"""The legs that two parallel links amount to: Pauli's principle thins out a pair even where it is not merged."""
QUARKS_PER_MASS_POWER = 5
ENTRY_FILL, PRODUCT_FILL = 0.2, 0.06
"""For each flavour, the share of the conceivable entries, and of their products, that conservation leaves."""
PLACED_SITE_SECONDS = 1e-4
MERGED_AXIS_SECONDS = 2e-3
CONTRACTION_SECONDS = 3e-4
SPARSE_PRODUCT_SECONDS = 2e-7
LONG_INTEGER_QUARKS, LONG_INTEGER_POWER = 500, 1.5
"""The quarks in a box at which the length of its integers doubles the time, and how that grows."""

# Its memory
NEUTRAL_SHARE = 0.3
"""The share of a box's boundary states that conserve one charge."""
SITES_FILLED_BY_A_LEG = 0.4
SPARSE_BITS_PER_QUARK = 1.2
CHUNKS_HELD, COPIES_OF_A_SUM = 1.5, 2
PRODUCT_BYTES = 70
INDEX_BYTES = 16
LONG_INTEGER_BYTES = 40

# Writing a ring's program, and guessing its size
ORBIT_SITE_SECONDS = 3e-6
LAYER_SITE_SECONDS = 2e-5
CHAIN_STEP_SECONDS = 4e-5
LAYER_BYTES = 2000
CHAIN_STEP_BYTES = 1500
STEPS_PER_LAYER = 4
ORBIT_PRODUCTS_PER_LAYER, TRANSFER_PRODUCTS_PER_LAYER = 0.7, 0.6
ORBIT_MATRICES, TRANSFER_MATRICES = 4, 3
"""The fewest that are held at once."""
ORBITS_PER_MATRIX = 10
LAYERS_PER_LOWER_ROW = 3
"""The layers that a pair of rows below the top order gives, which no shift is used to reduce."""
CUBED_ORDERS_PER_STEP = 4
SCRATCH_MATRICES = 0.4

# Running it
HALF_SECONDS = 5e-4
HALF_BYTES = 3000
HALF_SHRINKAGE = 15
"""The memory to build a half over that to keep it."""
BOND_SECTORS = 3
"""The states of a bond over those in one of its blocks."""
PAULI_SHARE = 0.5
"""The work on a layer over that on all its entries, since most pairs of states vanish."""
FLOP_SECONDS = 1 / 5.5e10
CALL_SECONDS = 1.5e-5
MATRIX_ENTRY_SECONDS = 0.8e-9
"""One elementwise pass over a matrix with its reduction, for each entry."""
SYSTEM_ENTRY_SECONDS = 3e-7
ELIMINATION_SECONDS = 1e-9
SYSTEM_ENTRY_BYTES = 100
POINT_BYTES = 250
RESIDUE_BYTES = 80
BITS_PER_PRIME = 21
BITS_PER_QUARK, BITS_PER_QUARK_AND_AXIS, BITS_PER_ORDER = 0.7, 0.3, 8

# Rows without matrices
ROW_SECONDS = 1.9e-9
"""One gate, for each entry of the vectors."""
ROW_INDEX_SECONDS = 3e-9
"""The same, once for a whole batch: reading or building the gate's sparse matrix."""
APPLY_SECONDS = 2e-4
GATE_SECONDS, GATE_STATE_SECONDS = 6e-4, 2e-6
GATE_STATE_BYTES = 400
"""The last two are for each pair of states of two links."""
STAGES_PER_SITE = 3
"""The time to build a site tensor and cut it into stages, over that for an unexcited one alone."""
LATER_LAYERS = 0.5
"""The gates of a run's later layers, over those of one layer with every row before it and after it."""
PLAIN_LINK_STATES, GATE_FILL_POWER = 6, 0.8
"""With more states on a link than these, a gate's entries per state grow by this power."""
SATURATED_SHARE = 0.04
"""An excited row's entries over a plain one's where a site has a single quark, which one plaquette uses up."""
SCRATCH_VECTORS, LIVE_ROWS = 6, 1.6
LIFTED_BYTES, LIFTED_LAYERS = 8, 2
ROW_STATE_BYTES = 100
"""For each state of a row: the list of start states, and one gate's matrix while it is built."""

# Strips
SURVEY_PRODUCTS, SOLVE_PRODUCTS = 120, 30
"""Plain layers to find the leading eigenvector, and for one linear system."""
STRIP_SECONDS, EXCITED_STRIP_SECONDS = 3e-9, 8e-9
"""One gate, for each entry of the vector. An excited gate's matrix is built for a single use."""
FIRST_ROW_EXCESS = 2
"""First rows are taken in groups, which share less of a sweep than all of them would."""
SURVEY_VECTORS = 50

# The exact expansion, in seconds and bytes. These fix the digits that it prints, so the script leaves them alone.
TERM_SITE_TIME = 4e-4
TERM_STATE_PAIR_TIME = 5e-6
HIGH_ORDER_SPEEDUP = 10
"""At high order most networks are far sparser than the unexcited one."""
SUM_MEMORY = 6e7
SUM_MEMORY_GROWTH = 4e6
"""For each second of work."""

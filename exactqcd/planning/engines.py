"""The register of engines. The planner knows them only from here."""

from exactqcd.planning.chain_engine import ChainEngine
from exactqcd.planning.cluster_engine import ClusterEngine
from exactqcd.planning.enumeration_engine import EnumerationEngine
from exactqcd.planning.plans import NETWORK, Engine
from exactqcd.planning.ring_engine import RingEngine
from exactqcd.planning.rows_engine import RowsEngine
from exactqcd.planning.sparse_engine import SparseEngine

ENGINES: dict[str, Engine] = {
    engine.name: engine
    for engine in (SparseEngine(), RingEngine(), ChainEngine(), ClusterEngine(), EnumerationEngine(), RowsEngine())
}


def families() -> list[str]:
    return list(dict.fromkeys(engine.family for engine in ENGINES.values()))


def methods() -> list[str]:
    """What --method takes besides "auto"."""
    return list(dict.fromkeys([*families(), *ENGINES]))


def engines_for(method: str) -> list[Engine]:
    wanted = NETWORK if method == "auto" else method
    return [engine for engine in ENGINES.values() if wanted in (engine.name, engine.family)]


def serves(used: str, wanted: str) -> bool:
    """Whether a result that came by one method will do for a caller who named the other."""
    return wanted in ("auto", used) or (used in ENGINES and ENGINES[used].family == wanted)

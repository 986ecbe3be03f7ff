"""The register of engines. The planner knows them only from here."""

from exactqcd.methods.torus.chain_engine import ChainEngine
from exactqcd.methods.torus.cluster_engine import ClusterEngine
from exactqcd.methods.torus.enumeration_engine import EnumerationEngine
from exactqcd.methods.torus.plans import NETWORK, Engine
from exactqcd.methods.torus.ring.engine import RingEngine
from exactqcd.methods.torus.rows.engine import RowsEngine
from exactqcd.methods.torus.sparse_engine import SparseEngine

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

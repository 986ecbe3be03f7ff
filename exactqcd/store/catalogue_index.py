"""The table of the catalogue's entries, for its README and for ``exactqcd reference list``."""

from exactqcd.results.series import Series
from exactqcd.store.catalogue import find_entry

COLUMNS = ("name", "group", "flavours", "lattice", "order", "mass", "confirmed by")


def summary(name: str, z: Series) -> list[str]:
    """A row of the index under `COLUMNS`."""
    entry = find_entry(name)
    mass = (entry.mass or "symbolic") + f" with {entry.derivatives} derivative(s)" * (entry.derivatives > 0)
    routes = "; ".join(f"{route.basis}/{route.method} to order {route.order}" for route in z.routes[1:])
    return [name, str(z.theory.group), str(z.theory.flavors), str(z.lattice), str(z.order), mass, routes]


def index_page(results: dict[str, Series]) -> str:
    rows = [list(COLUMNS), ["---"] * len(COLUMNS)]
    for name, z in results.items():
        links = f"[{name}]({name}.json)" + f" ([LaTeX]({name}.tex))" * (find_entry(name).typeset is not None)
        rows.append([links, *summary(name, z)[1:]])
    return (
        "# Reference results\n\n"
        "`exactqcd reference build` writes this folder, this page included. Each file holds the exact coefficients\n"
        "Z_0 … Z_order, symbolic in μ, with its conventions and the command that makes it. All were computed in the\n"
        "irrep basis by the network contraction; the last column names the second route that gave the same\n"
        "polynomials, and how far.\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
    )

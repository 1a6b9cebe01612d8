"""Where each bundled case comes from, and on what terms."""

from dataclasses import dataclass

_ARCHIVE = "University of Washington Power Systems Test Case Archive, through MATPOWER 8.1"
_RTS = "IEEE Reliability Test System Task Force"
_CHOW = "Chow (ed., 1982), after Schulz, Turner and Ewart (EPRI, 1974), through MATPOWER 8.1"
_PEGASE = "Josz, Fliscounakis, Maeght and Panciatici (PEGASE project), through MATPOWER 8.1"
_TEXAS_AM = "Birchfield, Xu, Gegner, Shetye and Overbye (Texas A&M), through MATPOWER 8.1"
_MAPPED = f"{_TEXAS_AM}; substations and coordinates from Breakthrough Energy's PowerSimData"
_NO_LICENCE = "No licence is stated by the source, and none is claimed. Converted."
_CC_BY = "CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/). Converted."


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str
    source: str
    terms: str = _NO_LICENCE
    file: str = ""  # the stem of the .m file, where that is not the name
    map_offset: int = 0  # PowerSimData's bus id, less the case's bus number


RECIPES = (
    Recipe("case9", "MATPOWER 9", _CHOW),
    Recipe("wscc9", "WSCC 9", f"{_CHOW}; renumbered, with its transformers marked", file="case9"),
    Recipe("case14", "IEEE 14", _ARCHIVE),
    Recipe("case24_ieee_rts", "IEEE RTS 24", f"{_RTS} (1979), through MATPOWER 8.1"),
    Recipe("case30", "Alsac–Stott 30", "Alsac and Stott (1974), through MATPOWER 8.1"),
    Recipe("case_ieee30", "IEEE 30", _ARCHIVE),
    Recipe("case39", "New England 39", "Bills and others (1970), through MATPOWER 8.1"),
    Recipe("case57", "IEEE 57", _ARCHIVE),
    Recipe(
        "rts96",
        "IEEE RTS-96",
        f"{_RTS} (© 1999 IEEE), through PGLib-OPF 23.07",
        _CC_BY,
        file="pglib_opf_case73_ieee_rts",
    ),
    Recipe("case118", "IEEE 118", _ARCHIVE),
    Recipe("case145", "IEEE 145", _ARCHIVE),
    Recipe(
        "case162",
        "IEEE 162",
        "University of Washington archive (© 1999 Richard D. Christie), through PGLib-OPF 23.07",
        _CC_BY,
        file="pglib_opf_case162_ieee_dtc",
    ),
    Recipe("case_ACTIVSg200", "Synthetic Illinois 200", _TEXAS_AM, _CC_BY),
    Recipe("case300", "IEEE 300", _ARCHIVE),
    Recipe("case1354pegase", "PEGASE 1354", _PEGASE, _CC_BY),
    Recipe("case_ACTIVSg2000", "Synthetic Texas 2000", _MAPPED, _CC_BY, map_offset=3_000_000),
    Recipe(
        "case2383wp", "Polish 2383", "Roman Korab (winter peak, 1999–2000), through MATPOWER 8.1"
    ),
    Recipe("case9241pegase", "PEGASE 9241", _PEGASE, _CC_BY),
    Recipe("case_ACTIVSg10k", "Synthetic US West 10k", _MAPPED, _CC_BY, map_offset=2_000_000),
)

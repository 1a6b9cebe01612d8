"""The order of sections and fields in each RAW revision. Field names are those of RAWX."""

from engine.readers.rows import field_positions

REVISIONS = range(29, 36)

#: What the comment on a section's closing line calls it.
TITLES = {
    "bus": "BUS",
    "load": "LOAD",
    "fixshunt": "FIXED SHUNT",
    "generator": "GENERATOR",
    "acline": "BRANCH",
    "sysswd": "SYSTEM SWITCHING DEVICE",
    "transformer": "TRANSFORMER",
    "area": "AREA",
    "twotermdc": "TWO-TERMINAL DC",
    "vscdc": "VSC DC LINE",
    "impcor": "IMPEDANCE CORRECTION",
    "ntermdc": "MULTI-TERMINAL DC",
    "msline": "MULTI-SECTION LINE",
    "zone": "ZONE",
    "iatrans": "INTER-AREA TRANSFER",
    "owner": "OWNER",
    "facts": "FACTS DEVICE",
    "swshunt": "SWITCHED SHUNT",
    "gne": "GNE",
    "indmach": "INDUCTION MACHINE",
    "sub": "SUBSTATION",
}
_SINCE = {"fixshunt": 31, "gne": 32, "indmach": 33, "sysswd": 34, "sub": 34}

# For each kind of line: the revision from which a layout holds, and its fields. '-*3' skips three.
_FIELDS = {
    "bus": {29: "ibus name baskv ide gl bl area", 31: "ibus name baskv ide area"},
    "load": {
        29: "ibus - stat -*2 pl ql ip iq yp yq",
        34: "ibus - stat -*2 pl ql ip iq yp yq -*3 dgenp - dgenm",
    },
    "fixshunt": {31: "ibus - stat gl bl"},
    "generator": {29: "ibus - pg -*11 stat", 35: "ibus - pg -*12 stat"},
    "acline": {
        29: "ibus jbus ckt rpu xpu bpu -*3 gi bi gj bj stat",
        34: "ibus jbus ckt rpu xpu bpu -*13 gi bi gj bj stat",
    },
    "sysswd": {34: "ibus jbus ckt xpu -*12 stat"},
    "transformer": {29: "ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat"},
    "impedances": {29: "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1"},
    **{f"winding{n}": {29: f"windv{n} nomv{n} ang{n}"} for n in (1, 2, 3)},
    "twotermdc": {29: "- mdc - setvl vschd"},
    "rectifier": {29: "ipr"},
    "inverter": {29: "ipi"},
    "vscdc": {29: "- mdc"},
    **{f"converter{n}": {29: f"ibus{n} type{n} - dcset{n}"} for n in (1, 2)},
    "ntermdc": {29: "name nconv ndcbs ndcln mdc"},
    "ntermdcconv": {29: "ib"},
    "facts": {29: "- ibus jbus mode"},
    "swshunt": {
        29: "ibus -*5 binit",
        30: "ibus -*6 binit",
        32: "ibus -*2 stat -*5 binit",
        35: "ibus -*3 stat -*6 binit",
    },
    "indmach": {33: "ibus - stat -*10 pset"},
    "sub": {34: "isub name lati long"},
    "subnode": {34: "inode - ibus"},
    "subswd": {34: "-*5 stat"},
}


def sections(revision: int) -> list[str]:
    order = [name for name in TITLES if revision >= _SINCE.get(name, 0)]
    if revision < 31:
        order.insert(order.index("impcor"), order.pop(order.index("swshunt")))
    return order


def fields(kind: str, revision: int) -> dict[str, int]:
    layouts = _FIELDS.get(kind, {0: ""})
    words = layouts[max(since for since in layouts if since <= revision)].split()
    return field_positions(
        name for word in words for name in [word] * int(word.partition("*")[2] or 1)
    )

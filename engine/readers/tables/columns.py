"""The headings that are understood, without case, blanks or punctuation, the best first."""

BUS_ID = "bus busnumber busnum busno busnr busid busi ibus node nodeid nodenumber number id no nr"
BUS_NAME = "name busname nodename label"
SUBSTATION = "substation substationname station subname substationid sub site"

BUS = {
    "bus": BUS_ID,
    "name": BUS_NAME,
    "kv": "kv basekv baskv nomkv nominalkv vnkv vnom voltagekv nominalvoltage nominalvoltagekv "
    "basevoltage basevoltagekv voltagelevel voltagelevelkv voltage",
    "type": "type bustype typecode ide",
    "slack": "slack isslack swing",
    "load_mw": "loadmw mwload pd pdmw pload ploadmw demandmw pl load demand",
    "load_mvar": "loadmvar mvarload qd qdmvar qload qloadmvar demandmvar ql",
    "load_kw": "loadkw kwload pdkw ploadkw",
    "load_kvar": "loadkvar kvarload qdkvar qloadkvar",
    "generation_mw": "generationmw genmw mwgen pg pgmw pgen pgenmw generation gen",
    "shunt_mw": "shuntmw mwshuntg gs gsmw",
    "shunt_mvar": "shuntmvar mvarshuntb bs bsmvar",
    "area": "area areaname areanumber areanum region zone",
    "substation": SUBSTATION,
    "status": "status inservice",
    "latitude": "latitude lat latitudedeg",
    "longitude": "longitude lon lng long longitudedeg",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "base_mva": "basemva sbase mvabase",
}
BRANCH = {
    "from": "from frombus fbus busfrom frombusnumber fromnumber frombusid fromid fromnode "
    "frombusname fromname startbus sendingbus sendingend ibus bus1 node1 busa source start i",
    "to": "to tobus tbus busto tobusnumber tonumber tobusid toid tonode tobusname toname "
    "endbus receivingbus receivingend jbus bus2 node2 busb target end j",
    "r": "rpu r resistance resistancepu brr linerpu liner",
    "x": "xpu x reactance reactancepu brx linexpu linex",
    "b": "bpu b charging chargingpu chargingbpu linecharging susceptance susceptancepu brb",
    "r_ohm": "rohm rohms rω resistanceohm resistanceohms",
    "x_ohm": "xohm xohms xω reactanceohm reactanceohms",
    "tap": "tap ratio tapratio trratio turnsratio tappu",
    "shift_deg": "shiftdeg shift phaseshift phaseshiftdeg shiftdegree angle angledeg",
    "transformer": "transformer istransformer xfmr",
    "type": "type branchtype kind",
    "circuit": "circuit ckt circuitid cktid uid id",
    "status": "status inservice brstatus branchstatus stat st closed state active",
    "base_mva": BUS["base_mva"],
}

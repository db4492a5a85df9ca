<?xml version="1.0"?>
<LATTICES>
  <LATTICE name="line" dimension="1">
    <PARAMETER name="a" default="1"/>
    <BASIS><VECTOR>a</VECTOR></BASIS>
  </LATTICE>
  <UNITCELL name="rung" dimension="1">
    <VERTEX/>
    <VERTEX/>
    <EDGE type="0"><SOURCE vertex="1"/><TARGET vertex="1" offset="1"/></EDGE>
    <EDGE type="0"><SOURCE vertex="2"/><TARGET vertex="2" offset="1"/></EDGE>
    <EDGE type="1"><SOURCE vertex="1"/><TARGET vertex="2"/></EDGE>
  </UNITCELL>
  <LATTICEGRAPH name="two legs">
    <FINITELATTICE>
      <LATTICE ref="line"/>
      <EXTENT dimension="1" size="L"/>
      <BOUNDARY type="periodic"/>
    </FINITELATTICE>
    <UNITCELL ref="rung"/>
  </LATTICEGRAPH>
</LATTICES>

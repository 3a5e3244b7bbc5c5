// The plate with three holes, in cells that follow the holes.
// gmsh -2 plate_curved.geo
h = 0.15;
Include "plate.geo";
Mesh.ElementOrder = 3;

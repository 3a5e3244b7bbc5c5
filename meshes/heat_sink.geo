// A heat sink with three fins and a round bore along z, in metres.
// gmsh -3 -order 2 heat_sink.geo
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.006 ];
width = 0.05; base = 0.024; depth = 0.02;
fin = 0.01; height = 0.05; bore = 0.007;

// The grooves have round bottoms. At a sharp one the heat flux would be unbounded.
groove = (width - 3 * fin) / 4;
Box(1) = {0, 0, 0, width, height, depth};
For i In {0:1}
  x = fin + groove + i * (fin + 2 * groove);
  Box(10 + i) = {x - groove, base + groove, 0, 2 * groove, height, depth};
  Cylinder(20 + i) = {x, base + groove, 0, 0, 0, depth, groove};
EndFor
BooleanDifference(5) = { Volume{1}; Delete; }{ Volume{10, 11, 20, 21}; Delete; };
Cylinder(6) = {width / 2, base / 2, 0, 0, 0, depth, bore};
BooleanDifference(7) = { Volume{5}; Delete; }{ Volume{6}; Delete; };

e = 1e-5;
hole[] = Surface In BoundingBox{width / 2 - bore - e, base / 2 - bore - e, -e,
                                width / 2 + bore + e, base / 2 + bore + e, depth + e};
foot[] = Surface In BoundingBox{-e, -e, -e, width + e, e, depth + e};
fins[] = Surface{:};
fins[] -= {hole[], foot[]};
Physical Surface("bore", 1) = {hole[]};
Physical Surface("foot", 2) = {foot[]};
Physical Surface("fins", 3) = {fins[]};
Physical Volume("metal", 10) = {7};

Mesh.MeshSizeMax = h;
Mesh.MeshSizeFromCurvature = 10;
Mesh.MeshSizeExtendFromBoundary = 0;
// A few slivers would carry most of a guaranteed bound.
Mesh.OptimizeThreshold = 0.5;

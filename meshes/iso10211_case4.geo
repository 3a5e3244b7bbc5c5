// ISO 10211, case 4: an iron bar through a layer of insulation. In metres; y runs inwards.
// gmsh -3 iso10211_case4.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 0.2, 1};
Box(2) = {0.45, 0, 0.475, 0.1, 0.2, 0.05};
Box(3) = {0.45, 0.2, 0.475, 0.1, 0.4, 0.05};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2}; };
BooleanFragments{ Volume{2:4}; Delete; }{}

e = 1e-5;
skin() = Abs(CombinedBoundary{ Volume{:}; });
outside() = Surface In BoundingBox{-e, -e, -e, 1 + e, e, 1 + e};
sides() = skin();
sides() -= outside();
sides() -= Surface In BoundingBox{-e, 0.2 - e, -e, 1 + e, 1, 1 + e};
inside() = skin();
inside() -= outside();
inside() -= sides();
Physical Volume("iron") = {2, 3};
Physical Volume("insulation") = {4};
Physical Surface("outside") = {outside()};
Physical Surface("inside") = {inside()};
Physical Surface("sides") = {sides()};

MeshSize{ PointsOf{ Volume{:}; } } = 0.25;
MeshSize{ PointsOf{ Volume{3}; } } = 0.05;
MeshSize{ PointsOf{ Volume{2}; } } = 0.025;

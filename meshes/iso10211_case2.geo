// ISO 10211, case 2: a roof of concrete on insulation, bridged by wood and an aluminium profile.
// In metres. gmsh -2 iso10211_case2.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0.0415, 0, 0.5, 0.006};
Rectangle(2) = {0, 0.0365, 0, 0.015, 0.005};

// The profile: a foot, a web and a flange.
Rectangle(11) = {0, 0, 0, 0.5, 0.0015};
Rectangle(12) = {0, 0, 0, 0.0015, 0.0365};
Rectangle(13) = {0, 0.035, 0, 0.015, 0.0015};
BooleanUnion(3) = { Surface{11}; Delete; }{ Surface{12, 13}; Delete; };

Rectangle(14) = {0, 0, 0, 0.5, 0.0415};
BooleanDifference(4) = { Surface{14}; Delete; }{ Surface{2, 3}; };
BooleanFragments{ Surface{1:4}; Delete; }{}

e = 1e-5;
Physical Surface("concrete") = {1};
Physical Surface("wood") = {2};
Physical Surface("aluminium") = {3};
Physical Surface("insulation") = {4};
Physical Curve("top") = Curve In BoundingBox{-e, 0.0475 - e, -e, 1, 0.0475 + e, e};
Physical Curve("bottom") = Curve In BoundingBox{-e, -e, -e, 1, e, e};

MeshSize{ PointsOf{ Surface{:}; } } = 0.012;
MeshSize{ Point In BoundingBox{-e, -e, -e, 0.02, 1, e} } = 0.002;

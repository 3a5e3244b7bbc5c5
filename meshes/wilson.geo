// The square [0, 3]² in four quadrants, for the nonlinear benchmark of Wilson, Rydin and Orivuori.
// gmsh -2 wilson.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1.5, 1.5};
Rectangle(2) = {1.5, 0, 0, 1.5, 1.5};
Rectangle(3) = {0, 1.5, 0, 1.5, 1.5};
Rectangle(4) = {1.5, 1.5, 0, 1.5, 1.5};
BooleanFragments{ Surface{1:4}; Delete; }{}

e = 1e-5;
Physical Surface("lower_left") = {1};
Physical Surface("lower_right") = {2};
Physical Surface("upper_left") = {3};
Physical Surface("upper_right") = {4};
Physical Curve("heated") = {Curve In BoundingBox{-e, -e, -e, e, 4, e}, Curve In BoundingBox{-e, -e, -e, 4, e, e}};
Physical Curve("held") = {Curve In BoundingBox{3 - e, -e, -e, 4, 4, e}, Curve In BoundingBox{-e, 3 - e, -e, 4, 4, e}};
MeshSize{ PointsOf{ Surface{:}; } } = 0.25;

// Half the section of a thick tube, in metres. x is the radius, and y runs along the axis.
// gmsh -2 nafems_axial.geo
DefineConstant[ h = 0.01 ];
inner = 0.02; outer = 0.1; length = 0.14;
// The heated band of the inner wall. The cells are small at its ends, where the flux jumps.
from = 0.04; to = 0.1;

Point(1) = {inner, length, 0, h};
Point(2) = {inner, to, 0, h / 5};
Point(3) = {inner, from, 0, h / 5};
Point(4) = {inner, 0, 0, h};
Point(5) = {outer, 0, 0, h};
Point(6) = {outer, length, 0, h};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Curve("heated", 1) = {2};
Physical Curve("insulated", 2) = {1, 3};
Physical Curve("cold", 3) = {4:6};
Physical Surface("tube", 10) = {1};

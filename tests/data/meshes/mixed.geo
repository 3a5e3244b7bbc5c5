// The box [0, 1] x [0, 1] x [0, 3]: a hexahedron with two prisms beside it and a pyramid on it, and
// tetrahedra in the rest.
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 1, 0}; Point(5) = {0.5, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Surface {1, 2}; Recombine Surface {1};
lower[] = Extrude {0, 0, 1} { Surface {1, 2}; Layers {1}; Recombine; };
upper[] = Extrude {0, 0, 2} { Surface {lower[0], lower[6]}; };
Transfinite Curve {:} = 2;
Transfinite Surface {upper[{0, 2:6, 8:11}]};
Mesh.MeshSizeMin = 10;
Physical Volume("lower", 11) = {lower[1], lower[7]};
Physical Volume("upper", 12) = {upper[1], upper[7]};
Physical Surface("bottom", 1) = {1, 2};
Physical Surface("top", 2) = {upper[0], upper[6]};

// The unit disc.
// gmsh -2 -order 4 disc.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Mesh.MeshSizeMin = 0.3;
Mesh.MeshSizeMax = 0.3;
Physical Surface("disc") = {1};
Physical Curve("rim") = {1};

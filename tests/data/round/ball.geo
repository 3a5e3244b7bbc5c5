// The unit ball.
// gmsh -3 -order 3 ball.geo
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1};
Mesh.MeshSizeMin = 0.9;
Mesh.MeshSizeMax = 0.9;
Mesh.Algorithm = 1; // The default turns a cell of so coarse a sphere inside out.
Physical Volume("ball") = {1};
Physical Surface("skin") = {1};

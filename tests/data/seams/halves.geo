// The unit interval, square or cube, cut by the plane `joint` at x = 0.5.
// for d in 1 2 3; do gmsh -$d -setnumber d $d halves.geo -o halves_${d}d.msh; done
SetFactory("OpenCASCADE");
DefineConstant[ d = 2 ];
e = 1e-5;
If (d == 1)
  Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
  Line(1) = {1, 2}; Line(2) = {2, 3};
  Physical Curve("soft") = {1}; Physical Curve("hard") = {2};
  Physical Point("joint") = {2}; Physical Point("ends") = {1, 3};
ElseIf (d == 2)
  Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1};
  BooleanFragments{ Surface{1, 2}; Delete; }{}
  left() = Curve In BoundingBox{-e, -e, -e, e, 2, 2};
  right() = Curve In BoundingBox{1 - e, -e, -e, 2, 2, 2};
  Physical Surface("soft") = {1}; Physical Surface("hard") = {2};
  Physical Curve("joint") = Curve In BoundingBox{0.5 - e, -e, -e, 0.5 + e, 2, 2};
  Physical Curve("ends") = {left(), right()};
  Physical Curve("left") = {left()}; Physical Curve("right") = {right()};
Else
  Box(1) = {0, 0, 0, 0.5, 1, 1}; Box(2) = {0.5, 0, 0, 0.5, 1, 1};
  BooleanFragments{ Volume{1, 2}; Delete; }{}
  Physical Volume("soft") = {1}; Physical Volume("hard") = {2};
  Physical Surface("joint") = Surface In BoundingBox{0.5 - e, -e, -e, 0.5 + e, 2, 2};
  Physical Surface("ends") = {Surface In BoundingBox{-e, -e, -e, e, 2, 2}, Surface In BoundingBox{1 - e, -e, -e, 2, 2, 2}};
EndIf
MeshSize{:} = (d == 1) ? 0.2 : (d == 2) ? 0.3 : 0.45;

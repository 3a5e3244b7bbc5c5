// A unit square with two groups. Each flaw keeps them from being periodic.
Point(1) = {0, 0, 0, 1}; Point(2) = {1, 0, 0, 1}; Point(3) = {1, 1, 0, 1}; Point(4) = {0, 1, 0, 1};
Line(1) = {1, 2}; Line(2) = {4, 3}; Line(3) = {1, 4};
If (Exists(bulging))
  Point(5) = {0, 0.5, 0}; Circle(4) = {2, 5, 3};
  Transfinite Curve {3, 4} = 2;
Else
  Line(4) = {2, 3};
  Transfinite Curve {3, 4} = 4;
EndIf
If (Exists(unequal))
  Transfinite Curve {4} = 4 Using Progression 1.1;
EndIf
If (Exists(twisted))
  Periodic Curve {4} = {-3};
EndIf
Curve Loop(1) = {1, 4, -2, -3}; Plane Surface(1) = {1};
Physical Curve("left", 1) = {3}; Physical Curve("right", 2) = {4};
Physical Surface("all", 11) = {1};

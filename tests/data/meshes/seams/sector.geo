// A sixth of the unit disc with a round joint. If solid is set, it is a wedge whose edge is the axis.
h = 0.45; c = Cos(Pi / 3); s = Sin(Pi / 3);
Point(1) = {0, 0, 0, h}; Point(2) = {0.5, 0, 0, h}; Point(3) = {1, 0, 0, h};
Point(4) = {c, s, 0, h}; Point(5) = {c / 2, s / 2, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Circle(3) = {3, 1, 4};
Line(4) = {5, 4}; Line(5) = {1, 5}; Circle(6) = {2, 1, 5};
Curve Loop(1) = {1, 6, -5}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, -4, -6}; Plane Surface(2) = {2};
If (Exists(solid))
  a[] = Extrude {0, 0, 0.5} { Surface {1, 2}; };
  Periodic Surface {a[4]} = {a[2]} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 3};
  Periodic Surface {a[9]} = {a[7]} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 3};
  Periodic Surface {a[0]} = {1} Translate {0, 0, 0.5};
  Periodic Surface {a[5]} = {2} Translate {0, 0, 0.5};
  Physical Surface("sides", 1) = {a[2], a[4], a[7], a[9]}; Physical Surface("rim", 2) = {a[8]};
  Physical Surface("bottom", 3) = {1, 2}; Physical Surface("joint", 5) = {a[3]};
  Physical Volume("all", 11) = {a[1], a[6]};
Else
  Periodic Curve {5, 4} = {1, 2} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 3};
  Physical Curve("sides", 1) = {1, 2, 4, 5}; Physical Curve("rim", 2) = {3}; Physical Curve("joint", 5) = {6};
  Physical Surface("all", 11) = {1, 2};
EndIf

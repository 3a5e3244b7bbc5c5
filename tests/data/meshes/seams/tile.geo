// A doubly periodic unit square, with a joint from bottom to top and a crack. Its top is in no group.
h = 0.35;
Point(1) = {0, 0, 0, h}; Point(2) = {0.5, 0, 0, h}; Point(3) = {1, 0, 0, h};
Point(4) = {1, 1, 0, h}; Point(5) = {0.5, 1, 0, h}; Point(6) = {0, 1, 0, h};
Point(7) = {0.25, 0.25, 0, h / 2}; Point(8) = {0.25, 0.75, 0, h / 2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {5, 4};
Line(5) = {6, 5}; Line(6) = {1, 6}; Line(7) = {2, 5}; Line(8) = {7, 8};
Curve Loop(1) = {1, 7, -5, -6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, -4, -7}; Plane Surface(2) = {2};
Curve {8} In Surface {1};
Periodic Curve {3} = {6} Translate {1, 0, 0};
Periodic Curve {5, 4} = {1, 2} Translate {0, 1, 0};
Physical Curve("left", 1) = {6}; Physical Curve("right", 2) = {3}; Physical Curve("bottom", 3) = {1, 2};
Physical Curve("joint", 5) = {7}; Physical Curve("crack", 6) = {8}; Physical Curve("mixed", 7) = {6, 7};
Physical Surface("soft", 11) = {1}; Physical Surface("hard", 12) = {2};

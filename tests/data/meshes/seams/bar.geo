// The unit interval with two inner points.
Point(1) = {0, 0, 0, 0.25}; Point(2) = {0.25, 0, 0, 0.25};
Point(3) = {0.5, 0, 0, 0.25}; Point(4) = {1, 0, 0, 0.25};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4};
Physical Point("left", 1) = {1}; Physical Point("right", 2) = {4};
Physical Point("joint", 5) = {3}; Physical Point("heater", 6) = {2};
Physical Curve("all", 11) = {1, 2, 3};

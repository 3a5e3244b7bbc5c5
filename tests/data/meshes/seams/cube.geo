// A triply periodic unit cube, with a square crack inside.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Rectangle(7) = {0.25, 0.25, 0.5, 0.5, 0.5};
Surface {7} In Volume {1};
MeshSize {:} = 0.6;
Periodic Surface {2} = {1} Translate {1, 0, 0};
Periodic Surface {4} = {3} Translate {0, 1, 0};
Periodic Surface {6} = {5} Translate {0, 0, 1};
Physical Surface("left", 1) = {1}; Physical Surface("right", 2) = {2};
Physical Surface("bottom", 3) = {3}; Physical Surface("back", 4) = {5};
Physical Surface("crack", 6) = {7};
Physical Volume("all", 11) = {1};

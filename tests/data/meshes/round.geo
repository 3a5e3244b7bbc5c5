// Bodies of radius 1: a disc, a ball, or a cylinder of height 1.
SetFactory("OpenCASCADE");
DefineConstant[body = 0, quadrangles = 0, h = 1];
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
If (body == 1)
  Sphere(1) = {0, 0, 0, 1};
Else
  Disk(1) = {0, 0, 0, 1};
EndIf
If (quadrangles)
  Recombine Surface {1};
EndIf
If (body == 2)
  Extrude {0, 0, 1} { Surface {1}; Layers {1}; Recombine; }
EndIf
If (body == 0)
  Physical Surface("body", 11) = {1}; Physical Curve("skin", 1) = Curve {:};
Else
  Physical Volume("body", 11) = {1}; Physical Surface("skin", 1) = Surface {:};
EndIf

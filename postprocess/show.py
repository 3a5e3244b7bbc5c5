"""Show u beside an error indicator in ParaView, and save a picture.

pvpython postprocess/show.py results/solution.pvd picture.png [--edges | --cut z]
"""

import argparse
import math
from pathlib import Path
from typing import Any

from paraview import simple

INDICATORS = ("eta_space", "eta_time", "eta_source")
FIELDS = (*INDICATORS, "error", "heat_flux", "region")
# Indicators are coloured on a logarithmic scale, over this many powers of ten.
DECADES = 3
AXES = ("x", "y", "z")
# A cell of higher degree is drawn with its edges halved this many times, which shows its curves.
SUBDIVISIONS = 2
# A solid is seen from this direction, so that a cut across any axis faces the camera.
OBLIQUE = (0.55, 0.42, 0.72)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path, help="a solution.pvd")
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    parser.add_argument("--field", default="eta_space", choices=FIELDS)
    parser.add_argument("--time", type=float, help="show the nearest step (default: the last)")
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--edges", action="store_true", help="draw the edges of the cells")
    either.add_argument("--cut", choices=AXES, help="cut a solid open across this axis")
    parser.add_argument("--at", type=float, help="the cut's coordinate (default: the middle)")
    parser.add_argument("--width", type=int, default=1400, help="in pixels")
    args = parser.parse_args()
    if not args.series.is_file():
        parser.error(f"there is no file {args.series}; run `parabound solve` first")
    if args.at is not None and args.cut is None:
        parser.error("--at needs --cut")
    return args


def colour(display: Any, view: Any, reader: Any, name: str) -> None:
    """Colour by one field, over its range at the time shown, with a bar below."""
    on_points = name in reader.PointData.keys()  # noqa: SIM118 (ParaView's mapping is no dict)
    array = (reader.PointData if on_points else reader.CellData)[name]
    # A vector is coloured by its magnitude, which ParaView calls component -1.
    low, high = array.GetRange(-1 if array.GetNumberOfComponents() > 1 else 0)
    simple.ColorBy(display, ("POINTS" if on_points else "CELLS", name))
    colours = simple.GetColorTransferFunction(name)
    colours.AutomaticRescaleRangeMode = "Never"
    colours.ApplyPreset("Inferno (matplotlib)" if name == "u" else "Viridis (matplotlib)", True)
    if name in INDICATORS and high > 0:
        colours.RescaleTransferFunction(high / 10**DECADES, high)
        colours.MapControlPointsToLogSpace()
        colours.UseLogScale = 1
    else:
        colours.RescaleTransferFunction(low, high)

    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.AutoOrient, bar.Orientation, bar.WindowLocation = 0, "Horizontal", "Any Location"
    bar.Position, bar.ScalarBarLength = [0.2, 0.03], 0.6
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.TitleFontSize = bar.LabelFontSize = 15
    bar.ComponentTitle, bar.AddRangeLabels = "", 0
    bar.LabelFormat, bar.AutomaticLabelFormat = "%.4g", 0
    if colours.UseLogScale:
        top = math.floor(math.log10(high))
        bar.UseCustomLabels, bar.CustomLabels = 1, [10.0 ** (top - i) for i in range(DECADES)]


def cut_open(reader: Any, axis: int, at: float | None, time: float) -> Any:
    """The part of a solid below a plane."""
    bounds = reader.GetDataInformation().GetBounds()
    low, high = bounds[2 * axis : 2 * axis + 2]
    if at is None:
        at = (low + high) / 2
    if bounds[4] == bounds[5] or not low < at < high:
        raise SystemExit(f"--cut needs a solid that reaches across {AXES[axis]} = {at:g}")
    # Clip follows a curved cell only through its nodes, so the cells are subdivided first.
    fine = simple.Tessellate(Input=reader)
    fine.ChordError, fine.MaximumNumberofSubdivisions = (high - low) * 1e-5, SUBDIVISIONS
    fine.MergePoints = 0
    clip = simple.Clip(Input=fine)
    clip.ClipType.Origin = [at * (i == axis) for i in range(3)]
    clip.ClipType.Normal = [float(i == axis) for i in range(3)]
    clip.UpdatePipeline(time)
    return clip


def look_at(view: Any, bounds: tuple[float, ...]) -> None:
    """Show a plane mesh from above and a solid obliquely, with room for the bar below."""
    sides = [bounds[2 * i + 1] - bounds[2 * i] for i in range(3)]
    centre = [(bounds[2 * i + 1] + bounds[2 * i]) / 2 for i in range(3)]
    size, direction = (math.hypot(*sides), OBLIQUE) if sides[2] else (max(sides), (0, 0, 1))
    centre[1] -= 0.09 * size
    simple.Render(view)
    view.CameraParallelProjection, view.CameraParallelScale = 1, 0.62 * size
    view.CameraFocalPoint = centre
    view.CameraPosition = [c + 2 * size * d for c, d in zip(centre, direction, strict=True)]


def panel(source: Any, name: str, time: float, edges: bool) -> Any:
    """A view of one field, with or without the `edges` of the cells."""
    view = simple.CreateView("RenderView")
    view.ViewTime, view.OrientationAxesVisibility = time, 0
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    bounds = source.GetDataInformation().GetBounds()
    display = simple.Show(source, view)
    # Only a solid needs shading to show its shape.
    display.Ambient, display.Diffuse = (1, 0) if bounds[4] == bounds[5] else (0.45, 0.6)
    colour(display, view, source, name)
    displays = [display]
    if edges:
        # A copy, moved a little towards the camera. In the surface, edges come out dashed.
        wires = simple.Show(simple.PassArrays(Input=source), view)
        wires.Representation = "Wireframe"
        wires.ColorArrayName, wires.Ambient, wires.Diffuse = ["POINTS", ""], 1, 0
        wires.AmbientColor = [0.6, 0.6, 0.6]
        lift = 3e-3 * (bounds[1] - bounds[0])
        wires.Position = [lift * d for d in (OBLIQUE if bounds[4] < bounds[5] else (0, 0, 1))]
        displays.append(wires)
    if bounds[2] == bounds[3]:
        display.LineWidth = 20
    for shown in displays:
        # On quadratic edges, subdivision crashes ParaView 5.11.
        shown.NonlinearSubdivisionLevel = 0 if bounds[2] == bounds[3] else SUBDIVISIONS
    look_at(view, bounds)
    return view


def main() -> None:
    args = arguments()
    reader = simple.PVDReader(FileName=str(args.series))
    reader.UpdatePipelineInformation()
    times = list(reader.TimestepValues) or [0.0]
    time = times[-1] if args.time is None else min(times, key=lambda t: abs(t - args.time))
    reader.UpdatePipeline(time)
    simple.GetTimeKeeper().Time = time
    present = [*reader.PointData.keys(), *reader.CellData.keys()]
    if args.field not in present:
        raise SystemExit(f"{args.series} has no field {args.field}, only {', '.join(present)}")

    shown = reader if args.cut is None else cut_open(reader, AXES.index(args.cut), args.at, time)
    layout = simple.CreateLayout("u and its error")
    layout.SplitHorizontal(0, 0.5)
    for place, name in ((1, "u"), (2, args.field)):
        layout.AssignView(place, panel(shown, name, time, args.edges))
    layout.SetSize(args.width, round(0.56 * args.width))
    simple.SaveScreenshot(str(args.picture), layout, SeparatorWidth=0)
    print(f"wrote {args.picture}, at t = {time:g}")


if __name__ == "__main__":
    main()

"""The report in a browser: names stay text, nothing runs or is fetched, and all of it shows."""

import base64
import json
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Gmsh's names cannot hold a double quote, so the warning has those.
NAMES = {
    "left": "<script>document.title='ran'</script>",
    "right": "</svg></td><img src=x onerror=alert(1)>",
    "bottom": "a &amp; b, 'c' <!-- 切り欠き קיר",
    "top": "W" * 300,
    "domain": "mean\u202e\x1b]]></style>",
}
WARNING = '"><a href="other.html">x</a> --' + "w" * 300
FOLDER = "<b onclick='x'>&lt; \"é\""
RUNS = {
    "1d": (["solve", "examples/nafems_t3.toml", "--check"], 0),
    "2d": (["solve", "examples/plate_curved.toml", "--steps", 4], 2),
    "3d": (["solve", "examples/heat_sink.toml", "--steps", 2], 5),
    "tolerance": (["solve", "examples/square_tol.toml", "--tol", 1e-2], 3),
    "study": (["converge", "tests/released/stored/reports/rod.toml"], 0),
}

ACTIVE_PARTS = """
const all = [...document.querySelectorAll('*')];
const isActive = ({name, value}) => name.startsWith('on')
    || (name == 'href' && !document.getElementById(value.slice(1)))
    || (name == 'src' && !value.startsWith('data:image/png;base64,'));
return all.filter(it => it.matches('script, iframe, object, embed, link, form, base')
    || [...it.attributes].some(isActive)).map(it => it.outerHTML.slice(0, 80));
"""
COLOURS_OF_IMAGES = """
return Promise.all([...document.images].map(async image => {
    await image.decode();
    const [width, height] = [image.naturalWidth, image.naturalHeight];
    const context = new OffscreenCanvas(width, height).getContext('2d');
    context.drawImage(image, 0, 0);
    const pixels = new Uint32Array(context.getImageData(0, 0, width, height).data.buffer);
    const box = image.getBoundingClientRect();
    const distortion = (box.width / box.height) / (width / height);
    return {colours: new Set(pixels).size, alt: image.alt, distortion};
}));
"""
# A wide table scrolls in its own box, and a label may reach a little beyond its drawing.
OVERFLOWS = """
const width = document.documentElement.clientWidth;
const isOutside = (it, left, right) => {
    const box = it.getBoundingClientRect();
    return box.width > 0 && (box.left < left - 3 || box.right > right + 3);
};
const parts = [...document.querySelectorAll('body *:not(.table *, svg *)')];
const labels = [...document.querySelectorAll('svg text')].filter(it => {
    const {left, right} = it.closest('svg').getBoundingClientRect();
    return isOutside(it, left, right);
});
return [...parts.filter(it => isOutside(it, 0, width)), ...labels]
    .map(it => it.outerHTML.slice(0, 200))
    .concat(document.documentElement.scrollWidth > width ? ['the page'] : []);
"""


def requests(page):
    events = (json.loads(entry["message"])["message"] for entry in page.get_log("performance"))
    sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
    urls = (event["params"]["request"]["url"] for event in sent)
    return [url for url in urls if not url.startswith("data:")]


def assert_is_sound(page):
    assert requests(page) == [page.current_url]
    assert page.get_log("browser") == []
    assert page.execute_script(ACTIVE_PARTS) == []
    for width in (1280, 768, 340):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        assert page.execute_script(OVERFLOWS) == [], width
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(it => it.textContent)"
    return page.execute_script(script, selector)


@pytest.mark.parametrize("name", RUNS)
def test_a_page_shows_all_that_it_holds(parabound, show, tmp_path, name):
    command, least_images = RUNS[name]
    parabound(*command, "--out", tmp_path / name)
    page = show(tmp_path / name)
    assert_is_sound(page)
    images = page.execute_script(COLOURS_OF_IMAGES)
    assert len(images) >= least_images
    for image in images:
        assert image["colours"] > 20 and image["alt"]
        assert image["distortion"] == pytest.approx(1, abs=0.01)
    assert texts(page, "h2")[0] == "The answer"
    assert texts(page, "svg polyline")
    assert base64.b64decode(page.print_page()).startswith(b"%PDF")


def test_results_of_the_first_release_show(show, tmp_path):
    folder = shutil.copytree(ROOT / "tests/released/stored/reports/plate", tmp_path / "plate")
    page = show(folder)
    assert_is_sound(page)
    assert len(page.execute_script(COLOURS_OF_IMAGES)) == 2


def test_awkward_names_stay_text(parabound, show, tmp_path):
    mesh = (ROOT / "meshes/square_coarse.msh").read_text(encoding="utf-8")
    for old, new in NAMES.items():
        mesh = mesh.replace(f'"{old}"', f'"{new}"')
    (tmp_path / "a.msh").write_text(mesh, encoding="utf-8")
    folder, formula = tmp_path / FOLDER, "t * (x<y) * (y>0.5)"
    options = ["--source", 1, "--end", 0.1, "--set", f"boundary.default.value={formula}"]
    parabound("solve", tmp_path / "a.msh", *options, "--out", folder)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    summary["warnings"].append(WARNING)
    (folder / "summary.json").write_text(json.dumps(summary), encoding="utf-8")

    page = show(folder)
    assert_is_sound(page)
    sides = {NAMES[side] for side in ("left", "right", "bottom", "top")}
    assert set(texts(page, "#boundary td:first-child")) == sides
    assert set(texts(page, "#boundary code")) == {formula}
    assert sides | {r"mean\u{202e}\u{1b}]]></style>"} <= set(texts(page, "#flows td:first-child"))
    assert NAMES["right"] in texts(page, "#flows .legend span")
    assert texts(page, "#warnings li")[-1] == WARNING
    assert texts(page, "header bdi") == [FOLDER]
    assert page.title.startswith(FOLDER)


def test_the_policy_would_stop_a_script(parabound, show, tmp_path):
    parabound("solve", "examples/nafems_t3.toml", "--out", tmp_path / "results")
    page = show(tmp_path / "results")
    page.execute_script(
        "const script = document.createElement('script');"
        "script.textContent = 'document.title = `ran`';"
        "document.body.append(script);"
    )
    assert page.title != "ran"
    assert any("Content Security Policy" in entry["message"] for entry in page.get_log("browser"))

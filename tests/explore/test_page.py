"""The page, in headless Chromium."""

import http.client
import os
from urllib.parse import urlencode, urlsplit

import networkx as nx
import pytest
from playwright.sync_api import expect

import vicinal
from support import servers
from support.explorer import chromium, explorer

expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=document.title=1>&amp;"
HUGE = 2**53 + 1


@pytest.fixture(scope="module")
def graph():
    """Les Misérables, as Knuth counted its meetings, with an island and a crowd."""
    graph = nx.Graph(nx.les_miserables_graph().edges)
    graph.add_edges_from([("island", "shore"), ("Napoleon", MARKUP), (MARKUP, "a b&c=#d")])
    graph.add_edges_from((end, f"fan {i}") for end in ("left", "right") for i in range(40))
    return graph


@pytest.fixture(scope="module")
def folder(graph, tmp_path_factory):
    folder = tmp_path_factory.mktemp("explore") / "index"
    vicinal.build(graph, folder, shards=2)
    return folder


@pytest.fixture(scope="module")
def address(folder):
    with explorer(folder) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def is_fault(note):
    """The browser notes each response of the API that is an error, which the page expects."""
    return note.type == "error" and "/v1/" not in note.location["url"]


@pytest.fixture
def page(browser):
    """It may raise no error, and ask for nothing from elsewhere."""
    page, faults = browser.new_page(viewport={"width": 1100, "height": 700}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda note: is_fault(note) and faults.append(note.text))
    page.on("request", lambda sent: "//127.0.0.1:" in sent.url or faults.append(sent.url))
    yield page
    page.close()
    assert not faults


def visit(page, address, source, target):
    page.goto(f"{address}?{urlencode({'source': source, 'target': target})}")


def shows(page, graph, source, target):
    """The facts and the picture are those of NetworkX."""
    paths = list(nx.all_shortest_paths(graph, source, target))
    expect(page.locator("#distance")).to_have_text(str(len(paths[0]) - 1))
    expect(page.locator("#paths")).to_have_text(str(len(paths)))
    edges = {edge for path in paths for edge in nx.utils.pairwise(path)}
    expect(page.locator(".edge")).to_have_count(len(edges))
    names = {f"Avoid the edge from {tail} to {head}" for tail, head in edges}
    assert set(page.locator(".edge > title").all_text_contents()) == names


def test_avoiding_by_mouse_follows_in_the_picture_and_the_address(page, address, graph):
    page.goto(address)
    page.get_by_label("From").fill("Myriel")
    page.get_by_label("To").fill("Marius")
    page.get_by_role("button", name="Connect").click()
    shows(page, graph, "Myriel", "Marius")
    expect(page.locator("#mutual li")).to_have_text(["Valjean"])
    expect(page.locator("#time")).to_contain_text("s")

    edge = page.get_by_role("button", name="Avoid the edge from Valjean to Marius")
    box = edge.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    cut = nx.restricted_view(graph, [], [("Valjean", "Marius")])
    shows(page, cut, "Myriel", "Marius")
    page.get_by_role("button", name="Avoid Cosette", exact=True).click()
    shows(page, nx.restricted_view(cut, ["Cosette"], []), "Myriel", "Marius")

    page.goto(page.url)
    shows(page, nx.restricted_view(cut, ["Cosette"], []), "Myriel", "Marius")
    page.get_by_role("button", name="Avoid Valjean", exact=True).click()
    expect(page.get_by_role("status")).to_have_text(
        "No path leads from Myriel to Marius without what you avoid."
    )
    page.go_back()
    page.get_by_role("button", name="Allow Cosette again").click()
    shows(page, cut, "Myriel", "Marius")


def test_the_keyboard_alone_in_a_narrow_window(page, address, graph):
    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(address)
    expect(page.locator("#graph")).to_contain_text(f"{len(graph)} nodes")
    page.keyboard.type("Fantine")
    page.keyboard.press("Tab")
    page.keyboard.type("Gavroche\n")
    shows(page, graph, "Fantine", "Gavroche")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    node = page.get_by_role("button", name="Avoid Javert", exact=True)
    for _ in range(20):
        if not node.evaluate("node => node === document.activeElement"):
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    shows(page, nx.restricted_view(graph, ["Javert"], []), "Fantine", "Gavroche")


def test_it_says_what_is_left_out_unknown_or_unconnected(page, address):
    visit(page, address, "left", "right")
    expect(page.locator("#caption")).to_contain_text("The picture has 8 paths, and leaves out 32.")
    expect(page.locator("#mutual li").last).to_have_text("and 10 more")
    visit(page, address, "left", "island")
    expect(page.get_by_role("status")).to_have_text("No path leads from left to island.")
    visit(page, address, "left", "<b>nobody")
    expect(page.get_by_role("status")).to_have_text("“<b>nobody” is not in the graph.")
    expect(page.locator("#figure")).to_be_hidden()
    visit(page, address, "left", "left")
    expect(page.locator("#distance")).to_have_text("0")


def test_ids_are_completed_and_near_ones_are_offered(page, address, graph):
    page.goto(address)
    page.get_by_label("From").press_sequentially("Mme")
    completions = sorted(node for node in graph if node.startswith("Mme"))
    expect(page.locator("#sources option")).to_contain_text(completions)
    visit(page, address, "Myriel", "Mairus")
    page.locator("#near").get_by_role("button", name="Marius").click()
    shows(page, graph, "Myriel", "Marius")
    expect(page.locator("#near")).to_be_hidden()


def test_ids_are_text(page, address, graph):
    visit(page, address, "Napoleon", "a b&c=#d")
    shows(page, graph, "Napoleon", "a b&c=#d")
    expect(page.locator("#mutual li")).to_have_text([MARKUP])
    page.get_by_role("button", name=f"Avoid {MARKUP}", exact=True).click()
    expect(page.locator("#avoiding li")).to_have_text([MARKUP])
    assert page.locator("img").count() == 0


def test_through_a_server_with_a_token_that_then_stops(page, tmp_path):
    edges = [(HUGE, HUGE + 1, 0.5), (HUGE + 1, HUGE + 2, 0.25), (HUGE + 2, HUGE, 1)]
    ring = nx.DiGraph()
    ring.add_weighted_edges_from(edges)
    vicinal.build(ring, tmp_path / "index", weight="weight")
    secret, seen = {"VICINAL_TOKEN": "a-secret"}, []
    page.on("response", lambda response: seen.append(response))
    with (
        servers.serve(tmp_path / "index", env=secret) as server,
        explorer(server.address, env=os.environ | secret) as address,
    ):
        page.goto(address)
        page.get_by_role("button", name="Random pair").click()
        expect(page.locator("#paths")).to_have_text("1")
        ends = {int(page.get_by_label(end).first.input_value()) for end in ("From", "To")}
        assert len(ends) == 2 and ends < {HUGE, HUGE + 1, HUGE + 2}
        assert not any("secret" in f"{one.text()} {one.all_headers()}" for one in seen)

        visit(page, address, HUGE, HUGE + 2)
        expect(page.locator("#distance")).to_have_text("0.75")
        expect(page.locator("#mutual li")).to_have_text([str(HUGE + 1)])
        server.stop()
        page.get_by_role("button", name="Connect").click()
        expect(page.get_by_role("status")).to_contain_text("cannot be reached")


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {"Host": "localhost:9"}, 200),
        ("/v1/query?source=left&target=right", {}, 200),
        ("/", {"Host": "rebound.example"}, 403),
        ("/v1/info", {"Host": "127.0.0.1.rebound.example"}, 403),
        ("/v1/info", {"Sec-Fetch-Site": "cross-site"}, 403),
        ("/../server.py", {}, 404),
        ("/v1/change", {}, 404),
    ],
)
def test_it_answers_only_its_own_page(address, path, headers, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_types_are_shown_and_chosen_and_tags_hidden(page, tmp_path):
    edges = [("ann", "bo", "follow", 1), ("bo", "cy", MARKUP, 1), ("ann", "cy", "follow", 2)]
    edges += [("cy", "di", "follow", 1), ("ann", "di", "block", 1)]
    table = dict(zip(("source", "target", "kind", "km"), zip(*edges, strict=True), strict=True))
    flags = {"type_column": "kind", "default_types": ["follow", MARKUP], "weight": "km"}
    vicinal.build(table, tmp_path / "index", tags={"suspended": ["cy"]}, **flags)
    labels = page.locator(".edge text")
    with explorer(tmp_path / "index") as address:
        visit(page, address, "ann", "di")
        expect(page.locator("#paths")).to_have_text("2")
        assert sorted(labels.all_text_contents()) == ["<img src…1>&amp;", *["follow"] * 3]
        page.get_by_label(MARKUP).uncheck()
        expect(labels).to_have_text(["follow", "follow"])
        expect(page.get_by_label("follow 3")).to_be_disabled()
        page.get_by_label("suspended 1").check()
        expect(page.locator("#distance")).to_have_text("no path")
        page.get_by_label("block 1").check()
        expect(labels).to_have_text(["block"])
        assert page.url.endswith("type=block&type=follow&hide=suspended")
        page.go_back()
        expect(page.get_by_label("block 1")).not_to_be_checked()
        page.goto(f"{address}?source=ann&target=di&hide=suspnded")
        expect(page.locator("#sentence")).to_contain_text("there is no tag 'suspnded'")
        page.get_by_label("suspnded unknown").click()
        expect(page.locator("#distance")).to_have_text("3")

"""Reading the train graph as it is drawn."""

PLOT = "document.querySelector('#graph .js-plotly-plot')"


def ranges(page):
    return page.evaluate(f"[...{PLOT}.layout.xaxis.range, ...{PLOT}.layout.yaxis.range]")


def trace_names(page):
    return page.evaluate(f"{PLOT}.data.map((trace) => trace.name)")


def point_on(page, name, share=0.5):
    """A pixel between two data points of a trace, on its longest piece."""
    return page.evaluate(
        f"""([name, share]) => {{
            const plot = {PLOT}, {{ x, y }} = plot.data.find((trace) => trace.name === name);
            const {{ xaxis, yaxis }} = plot._fullLayout, box = plot.getBoundingClientRect();
            const length = (i) => (x[i] === null || x[i + 1] === null ? 0 : Math.abs(y[i + 1] - y[i]));
            const i = [...x.keys()].slice(0, -1).sort((a, b) => length(b) - length(a))[0];
            const at = (axis, v) => axis._offset + axis.l2p(v[i] + (v[i + 1] - v[i]) * share);
            return [box.left + at(xaxis, x), box.top + at(yaxis, y)];
        }}""",
        [name, share],
    )


def find(page, text):
    page.keyboard.press("/")
    page.keyboard.type(text)
    page.keyboard.press("Enter")

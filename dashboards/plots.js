// Draws a grid of plotly figures. New data go into the plots that are there, so nothing flickers, a zoom
// holds, and a redraw takes a fraction of the time of a new plot.

const SETTINGS = {displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]]};
const GREY = "#868b94";

function loadPlotly(source) {
  window.labampPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), {src: source, onerror: reject});
    script.onload = () => resolve(window.Plotly);
    document.head.append(script);
  });
  return window.labampPlotly;
}

function draw(Plotly, box) {
  if (!box.isConnected || !box.clientWidth) return;
  const style = getComputedStyle(box);
  const layout = {
    ...structuredClone(box.figure.layout),
    width: box.clientWidth,
    height: box.clientHeight,
    font: {color: style.getPropertyValue("--st-text-color"), family: style.fontFamily, size: 12},
    modebar: {bgcolor: "transparent", color: GREY, activecolor: GREY},
    // A zoom lasts for as long as the frequency axis is the same.
    uirevision: JSON.stringify([box.figure.layout.xaxis]),
  };
  Plotly.react(box, box.figure.data, layout, SETTINGS);
}

// Reports where on the axes a click was. Plotly itself reports only clicks on data points.
function listenForClicks(box) {
  box.addEventListener("pointerdown", (press) => {
    if (!box.onPick || !press.target.matches(".nsewdrag")) return;
    const {left, bottom, width, height} = press.target.getBoundingClientRect();
    const along = ([low, high], share) => low + share * (high - low);
    const x = along(box.layout.xaxis.range, (press.clientX - left) / width);
    const y = along(box.layout.yaxis.range, (bottom - press.clientY) / height);
    // While the button is down plotly covers the page, so the release does not come to the box.
    addEventListener("pointerup", (release) => {
      if (Math.hypot(release.clientX - press.clientX, release.clientY - press.clientY) < 5) box.onPick(x, y);
    }, {once: true, capture: true});
  }, true);
}

function addBox(Plotly, grid, name) {
  const box = grid.appendChild(document.createElement("div"));
  box.dataset.name = name;
  listenForClicks(box);
  box.watcher = new ResizeObserver(() => {
    if (box.layout?.width !== box.clientWidth || box.layout?.height !== box.clientHeight) draw(Plotly, box);
  });
  box.watcher.observe(box);
  return box;
}

function clear(Plotly, grid) {
  for (const box of [...grid.children]) {
    box.watcher.disconnect();
    Plotly.purge(box);
    box.remove();
  }
}

export default function ({data, parentElement, setTriggerValue}) {
  const grid = parentElement.querySelector(".plots");
  const {figures, columns, height, source, clickable} = JSON.parse(data);
  const names = Object.keys(figures);
  grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
  grid.style.gridAutoRows = height;
  grid.style.minHeight = `calc(${Math.ceil(names.length / columns)} * ${height})`;
  loadPlotly(source).then((Plotly) => {
    if (String(names) !== String([...grid.children].map((box) => box.dataset.name))) {
      clear(Plotly, grid);
      names.forEach((name) => addBox(Plotly, grid, name));
    }
    for (const box of grid.children) {
      const name = box.dataset.name;
      box.figure = figures[name];
      box.onPick = clickable && ((x, y) => setTriggerValue("click", {name, x, y}));
      draw(Plotly, box);
    }
  });
  return () => loadPlotly(source).then((Plotly) => clear(Plotly, grid));
}

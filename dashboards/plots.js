// Draws a grid of plotly figures. New data go into the plots that are there, so nothing flickers, a zoom
// holds, and a redraw takes a fraction of the time of a new plot.

const SETTINGS = {displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]]};
const AT_ONCE = {mode: "immediate", transition: {duration: 0}, frame: {duration: 0, redraw: false}};
const ROOM = 0.2;
const GREY = "#868b94";

function loadPlotly(source) {
  window.labampPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), {src: source, onerror: reject});
    script.onload = () => resolve(window.Plotly);
    document.head.append(script);
  });
  return window.labampPlotly;
}

// While curves move, the y axis holds still for as long as they fit it and fill half of it. When it has to
// give way, it makes room for the next move too.
function steadyRange(held, wanted) {
  const [low, high] = wanted, span = high - low;
  if (low >= held[0] && high <= held[1] && span > (held[1] - held[0]) / 2) return held;
  return [low < held[0] ? low - ROOM * span : low, high > held[1] ? high + ROOM * span : high];
}

function draw(Plotly, box) {
  if (!box.isConnected || !box.clientWidth || box.isMoving) return;
  const style = getComputedStyle(box);
  const {data, layout} = structuredClone(box.figure); // Plotly writes into what it is given.
  Object.assign(layout, {
    width: box.clientWidth,
    height: box.clientHeight,
    font: {color: style.getPropertyValue("--st-text-color"), family: style.fontFamily, size: 12},
    modebar: {bgcolor: "transparent", color: GREY, activecolor: GREY},
    // A zoom lasts for as long as the frequency axis is the same.
    uirevision: JSON.stringify(layout.xaxis),
  });
  const points = data.map(({x, y}) => ({x, y})), wanted = layout.yaxis.range, before = box.drawn;
  const rest = JSON.stringify([data.map(({x, y, ...look}) => look), layout, !wanted], (_, v) => (v === wanted ? 0 : v));
  const hasOnlyMoved = wanted && rest === before?.rest;
  const range = hasOnlyMoved ? steadyRange(before.range, wanted) : wanted;
  box.drawn = {rest, range, points: JSON.stringify(points)};
  if (!hasOnlyMoved || range !== before.range) {
    Plotly.react(box, data, {...layout, yaxis: {...layout.yaxis, range: range && [...range]}}, SETTINGS);
  } else if (box.drawn.points !== before.points) {
    // Plotly queues these, and a queued one could land on top of newer data. So newer data wait for it.
    box.isMoving = true;
    const goOn = () => {
      box.isMoving = false;
      draw(Plotly, box);
    };
    Plotly.animate(box, {data: points}, AT_ONCE).then(goOn, goOn);
  }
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
  box.watcher = new ResizeObserver(() => draw(Plotly, box));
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

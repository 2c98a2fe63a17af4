// Entrants as labelled points, by time and peak RSS.

const LABEL_HEIGHT = 19;
const LABEL_CHARACTERS = 24;
const LABEL_FONT = "13px system-ui, sans-serif"; // as in the style sheet
const LABEL_OUTLINE = 3;
const LABEL_GAP = 9;
const POINT_RADIUS = 4.5;
const CAP = 4;

function paddedRange(figures) {
  const low = least(figures.map(figure => figure.low ?? figure.median));
  const high = greatest(figures.map(figure => figure.high ?? figure.median));
  const room = Math.max(0.12 * (high - low), 0.02 * high);
  return {low: Math.max(0, low - room), high: high + room};
}

const boxesOverlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

function labelWidth(text) {
  const context = document.createElement("canvas").getContext("2d");
  context.font = LABEL_FONT;
  return context.measureText(text).width + LABEL_OUTLINE;
}

// The places for a label, nearest to its point first: on either side, a row at a time.
function* labelBoxes(point, width, rows) {
  for (let row = 0; row < rows; row++) {
    for (const top of [point.y - (row + 1) * LABEL_HEIGHT, point.y + row * LABEL_HEIGHT]) {
      for (const left of [point.x + LABEL_GAP, point.x - LABEL_GAP - width])
        yield {left, right: left + width, top, bottom: top + LABEL_HEIGHT, row};
    }
  }
}

// A label covers no point and no other label, and where it can, no bar either. Where there is no such
// place, the tip names the point.
function placeLabel(name, point, x, y, taken, bars) {
  const text = name.length > LABEL_CHARACTERS ? `${name.slice(0, LABEL_CHARACTERS - 1)}…` : name;
  const free = box => box.left >= x.from && box.right <= x.to && box.top >= y.to && box.bottom <= y.from &&
    !taken.some(other => boxesOverlap(box, other));
  const boxes = [...labelBoxes(point, labelWidth(text), y.from / LABEL_HEIGHT)].filter(free);
  const box = boxes.find(near => near.row < 2 && !bars.some(bar => boxesOverlap(near, bar))) ?? boxes[0];
  if (!box)
    return null;
  taken.push(box);
  const before = box.left < point.x;
  const near = before ? box.right : box.left;
  const middle = box.top + LABEL_HEIGHT / 2;
  return [
    box.row > 0 && svg("line", {x1: point.x, y1: point.y, x2: near, y2: middle, "stroke-dasharray": "2 2",
                                style: `stroke: ${colourOf(name)}`}),
    svg("text", {class: "label", x: near, y: middle + 4, "text-anchor": before ? "end" : "start",
                 style: `fill: ${colourOf(name)}`}, text),
  ];
}

const intervalText = (figure, text) => `${text(figure.low)} to ${text(figure.high)}`;

// In pixels: the medians, and the ends of their intervals.
function locate({time, rss}, x, y) {
  const ends = (figure, axis) => [figure.low, figure.high].map(end => axis(end ?? figure.median));
  const [left, right] = ends(rss, x);
  const [bottom, top] = ends(time, y);
  return {x: x(rss.median), y: y(time.median), left, right, top, bottom};
}

function scatterPoint({entrant, time, rss}, point) {
  const {left, right, top, bottom} = point;
  const bars = `M${left},${point.y}H${right}M${point.x},${bottom}V${top}` +
    [left, right].map(end => `M${end},${point.y - CAP}v${2 * CAP}`).join("") +
    [bottom, top].map(end => `M${point.x - CAP},${end}h${2 * CAP}`).join("");
  const described = (figure, text) =>
    text(figure.median) + (figure.low == null ? "" : ` (${intervalText(figure, text)})`);
  const hover = event => showTip(event, entrant, [
    ["time", described(time, secondsText)],
    ["peak RSS", described(rss, bytesText)],
  ]);
  return svg("g", hoverable(hover),
    svg("path", {class: "line", d: bars, style: `stroke: ${colourOf(entrant)}`}),
    svg("circle", {cx: point.x, cy: point.y, r: POINT_RADIUS, style: `fill: ${colourOf(entrant)}`,
                   stroke: "transparent", "stroke-width": 14}));
}

// Each result is {entrant, time, rss}, and each of those figures {median, low, high}.
function scatterChart(results, timeTitle) {
  return chart("tall", `${timeTitle} against peak RSS`, (width, height) => {
    const {x, y, shapes} = frame(width, height,
      {quantity: BYTES, title: "Peak RSS", ...paddedRange(results.map(result => result.rss))},
      {quantity: SECONDS, title: timeTitle, ...paddedRange(results.map(result => result.time))});
    const points = results.map(result => locate(result, x, y));
    const bars = points.flatMap(point => [{...point, left: point.x - 1, right: point.x + 1},
                                          {...point, top: point.y - 1, bottom: point.y + 1}]);
    const taken = points.map(point => ({left: point.x - POINT_RADIUS, right: point.x + POINT_RADIUS,
                                        top: point.y - POINT_RADIUS, bottom: point.y + POINT_RADIUS}));
    return [shapes, results.map((result, i) => scatterPoint(result, points[i])),
            results.map((result, i) => placeLabel(result.entrant, points[i], x, y, taken, bars))];
  });
}

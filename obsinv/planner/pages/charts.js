// Elements and charts. A user's text enters the page only as a text node.

const WIDTH = 400, HEIGHT = 170, LEFT = 46, RIGHT = 6, TOP = 8, BOTTOM = 22;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}

function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const inFull = number => number.toLocaleString("en", { maximumFractionDigits: 3 });
const inBrief = number => number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

// Round numbers that span the values and 0, in about five steps.
function ticksFor(values) {
  const low = Math.min(0, ...values), high = Math.max(0, ...values) || (low ? 0 : 1);
  const rough = (high - low) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(multiple => multiple * power >= rough);
  const first = Math.floor(low / step), last = Math.ceil(high / step);
  return Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
}

// Axes from `start` to `end`, and for these values.
class Chart {
  constructor(title, start, end, values, format = inBrief) {
    const ticks = ticksFor(values), low = ticks[0], high = ticks.at(-1);
    this.x = time => LEFT + ((time - start) / (end - start)) * (WIDTH - LEFT - RIGHT);
    this.y = value => TOP + ((high - value) / (high - low)) * (HEIGHT - TOP - BOTTOM);
    Object.assign(this, { title, low, high });
    this.picture = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title });
    for (const tick of ticks) {
      this.line(tick ? "grid" : "axis", [[start, tick], [end, tick]]);
      this.picture.append(svg("text", { x: LEFT - 5, y: this.y(tick) + 4, "text-anchor": "end" }, format(tick)));
    }
  }

  mark(time) {
    this.line("now", [[time, this.low], [time, this.high]]);
  }

  label(time, text, anchor) {
    this.picture.append(svg("text", { x: this.x(time), y: HEIGHT - 6, "text-anchor": anchor }, text));
  }

  line(kind, points) {
    const corners = points.map(([time, value]) => `${this.x(time)},${this.y(value)}`);
    this.picture.append(svg("polyline", { class: kind, points: corners.join(" ") }));
  }

  // A bar for each past period. The last one ends now.
  bars(sales) {
    const width = this.x(1) - this.x(0);
    sales.forEach((units, at) => {
      const x = this.x(at - sales.length) + 0.1 * width, y = this.y(Math.max(units, 0));
      const bar = { class: "sold", x, y, width: 0.8 * width, height: Math.abs(this.y(units) - this.y(0)) };
      this.picture.append(svg("rect", bar, svg("title", {}, `${plan.periods[at]}: ${inFull(units)}`)));
    });
  }

  figure(caption) {
    return html("figure", {}, html("figcaption", {}, html("b", {}, this.title), " ", caption), this.picture);
  }
}

// For the times from `start` to `end`, in periods from now.
function timeChart(title, start, end, values, format) {
  const chart = new Chart(title, start, end, values, format);
  if (start < 0 && end > 0) chart.mark(0);
  chart.label(start, start < 0 ? plan.periods[0] : "now", "start");
  chart.label(end, end > 0 ? `in ${inFull(end)} ${plan.period}${end === 1 ? "" : "s"}` : plan.periods.at(-1), "end");
  const hasRoomForNow = chart.x(0) > LEFT + 80 && chart.x(0) < WIDTH - 100;
  if (hasRoomForNow) chart.label(0, "now", "middle");
  return chart;
}

// The corners of a line that is level within each period. The last value holds to the end.
function steps(values, end) {
  return values.flatMap((value, at) => [[at, value], [at + 1 < values.length ? at + 1 : end, value]]);
}

function demandFigure({ sales = [], mean = [], low = [], high = [], end = 0 }) {
  const title = !mean.length ? "Sales" : sales.length ? "Sales and forecast" : "Forecast";
  const chart = timeChart(title, -sales.length, end, [...sales, ...mean, ...high]);
  chart.bars(sales);
  if (!mean.length) return chart.figure(`in units a ${plan.period}`);
  chart.line("band", [...steps(high, end), ...steps(low, end).reverse()]);
  chart.line("mean", steps(mean, end));
  const isCertain = String(low) === String(high);
  return chart.figure(`in units a ${plan.period}${isCertain ? "" : `, with a band from ${plan.band}`}`);
}

function stockFigure({ stock, times, end, on_order }) {
  const chart = timeChart("Expected stock", 0, end, stock);
  chart.line("stock", stock.map((units, at) => [times ? times[at] : at, units]));
  return chart.figure(`under the plan, while the item lives${on_order ? ", with what is on order" : ""}`);
}

// The case for a last order. Its charts and tables are built when the item is opened or printed.

const asPercent = share => share.toLocaleString("en", { style: "percent" });
const MOST_SHOWN = 3;  // times the least cost. A quantity that costs more would flatten the rest.

function quantityFigure({ quantities, order }, title, values, caption, format) {
  const points = quantities.map((units, at) => [units, values[at]]).filter(([, value]) => value !== null);
  if (!points.length) return null;
  const first = quantities[0], last = Math.max(quantities.at(-1), first + 1);
  const chart = new Chart(title, first, last, format ? [1] : points.map(([, value]) => value), format);
  chart.line("mean", points);
  chart.mark(order);
  for (const [units, value] of points) {
    const tip = svg("title", {}, `${inFull(units)}: ${(format ?? inFull)(value)}`), isOurs = units === order;
    chart.picture.append(svg("circle", { class: isOurs ? "ours" : "tried", cx: chart.x(units), cy: chart.y(value), r: isOurs ? 5 : 2 }, tip));
  }
  for (const [units, anchor] of [[first, "start"], [last, "end"]]) {
    if (Math.abs(chart.x(units) - chart.x(order)) > 70) chart.label(units, inFull(units), anchor);
  }
  const along = (order - first) / (last - first);
  chart.label(order, `ours: ${inFull(order)}`, along < 0.1 ? "start" : along > 0.9 ? "end" : "middle");
  return chart.figure(caption);
}

function runOutFigure({ run_out, end }) {
  const chart = timeChart("Chance of having run out", 0, end, [1], asPercent);
  chart.line("stock", run_out);
  return chart.figure("with our order, if the item still lives");
}

// A row that is short of cells says why its item could not be planned.
function whatIfTable(rows) {
  const headings = ["What if", "Our order would cost", "Service level", "Chance of enough", "Best order", "Which would cost", "Difference"];
  const line = (tag, texts) => html("tr", {}, ...texts.map((text, at) =>
    html(tag, { colspan: at === texts.length - 1 ? headings.length - at : 1 }, text)));
  const table = html("table", { class: "what-if" }, html("thead", {}, line("th", headings)), html("tbody", {}, ...rows.map(row => line("td", row))));
  return html("div", { class: "scroll" }, table);
}

function caseOf(item) {
  const { last } = item, ours = last.costs[last.quantities.indexOf(last.order)];
  const limit = ours + (MOST_SHOWN - 1) * Math.max(Math.abs(ours), last.costs.at(-1) - ours);
  const costs = last.costs.map(cost => (ours !== null && cost > limit ? null : cost));
  return [
    html("div", { class: "totals" }, ...Object.entries(last.facts).map(([name, text]) => html("span", {}, html("b", {}, text), name))),
    html("p", { class: "run-out" }, last.lasts),
    html(
      "div",
      { class: "beside" },
      quantityFigure(last, "Expected cost", costs, "against the units ordered"),
      quantityFigure(last, "Chance of enough", last.chances, "against the units ordered", asPercent),
      demandFigure(item),
      runOutFigure(last),
    ),
    whatIfTable(last.what_ifs),
    html("p", { class: "small" }, last.footnote),
    html("p", { class: "small" }, `Assumptions: ${last.assumptions}.`),
  ];
}

// Prints these rows' cases in place of the page, each on a sheet of its own.
function printCases(rows) {
  const sheets = rows.map(row => {
    const item = plan.items[row.dataset.at];
    const [stamp, signature] = ["#stamp", ".signature"].map(one => document.querySelector(one).textContent);
    const title = html("h1", {}, `Last-time buy: ${item.last.title}`);
    return html("article", {}, title, html("p", { class: "small" }, stamp), ...contentOf(item), html("p", { class: "signature" }, signature));
  });
  document.querySelector("#sheets").replaceChildren(...sheets);
  print();
}

function printButton(text, rows) {
  const button = html("button", { class: "print" }, text);
  button.addEventListener("click", () => printCases(rows()));
  return button;
}

addEventListener("afterprint", () => document.querySelector("#sheets").replaceChildren());

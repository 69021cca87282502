// The page's lists. An item's charts are drawn when it is opened. `plan` is set just before the scripts.

function budgetFigure({ given, curve }) {
  const [least] = curve[0], [most] = curve.at(-1);
  const chart = new Chart("Added cost", least, most, curve.map(([, cost]) => cost));
  chart.line("mean", curve);
  chart.mark(Math.min(given, most));
  chart.label(least, inBrief(least), "start");
  chart.label((least + most) / 2, inBrief((least + most) / 2), "middle");
  chart.label(most, inBrief(most), "end");
  return chart.figure("expected over all lives, against today's budget. The dotted line is yours.");
}

function contentOf(item) {
  return [
    html("p", { class: "reason" }, item.reason),
    item.warning && html("p", { class: "flag" }, item.warning),
    item.forecast && html("p", { class: "forecast" }, item.forecast),
    ...(item.last
      ? caseOf(item)
      : [html("div", { class: "beside" }, (item.sales || item.mean) && demandFigure(item), item.stock && stockFigure(item))]),
  ];
}

function detailsOf(row) {
  const item = plan.items[row.dataset.at];
  const button = item.last && printButton("Print this case", () => [row]);
  return html("tr", { class: "details" }, html("td", { colspan: row.cells.length }, ...contentOf(item), button));
}

function toggle(row) {
  const isOpen = row.classList.toggle("open");
  row.querySelector("button").setAttribute("aria-expanded", isOpen);
  if (isOpen) row.after(detailsOf(row));
  else row.nextElementSibling.remove();
}

// A list shows its first rows that match the search, and as many suppliers, of which a click unfolds one.
// Hidden rows cost no layout, so a long page stays quick.
function setUpList(table, search) {
  const rows = [...table.querySelectorAll("tr[data-at]")], unfolded = new Set();
  const labels = rows.map(row => `${row.cells[0].textContent} ${plan.items[row.dataset.at].supplier ?? ""}`.toLowerCase());
  const count = html("span", { role: "status" }), more = html("button", {}, "Show all");

  function show(most) {
    const words = search.value.toLowerCase().split(/\s+/), groups = new Set();
    let found = 0, shown = 0;
    rows.forEach((row, at) => {
      const matches = words.every(word => labels[at].includes(word));
      found += matches;
      if (matches && groups.size < most) groups.add(row.parentNode);
      row.hidden = !matches || (found > most && !unfolded.has(row.parentNode));
      shown += !row.hidden;
    });
    for (const group of table.tBodies) group.hidden = !groups.has(group);
    count.textContent = shown === rows.length ? "" : `${inFull(shown)} of ${inFull(rows.length)} are shown. `;
    more.hidden = shown === found;
  }

  const fold = () => show(Number(table.dataset.first));
  search.addEventListener("input", () => {
    unfolded.clear();
    fold();
  });
  more.addEventListener("click", () => show(Infinity));
  table.addEventListener("click", ({ target }) => {
    const row = target.closest("tr[data-at]"), isSelectingText = String(getSelection()) && !target.closest("button");
    if (row && !isSelectingText) toggle(row);
    if (target.closest("tbody .total") && !more.hidden) {
      unfolded.add(target.closest("tbody"));
      fold();
    }
  });
  table.parentNode.after(html("p", { class: "count" }, count, more));
  fold();
}

const search = document.querySelector("input");
search.hidden = false;
for (const table of document.querySelectorAll("table.items")) setUpList(table, search);
const lastBuys = [...document.querySelectorAll("#buy tr[data-at]")].filter(row => plan.items[row.dataset.at].last);
if (lastBuys.length) document.querySelector("#buy .hint").append(" ", printButton("Print the case of each last order", () => lastBuys));
if (plan.sales) {
  const chart = timeChart("Sales of all items", -plan.sales.length, 0, plan.sales);
  chart.bars(plan.sales);
  document.querySelector("#read").prepend(chart.figure(`in units a ${plan.period}, as they reached the plan`));
}
if (plan.budget?.curve.length > 1) document.querySelector("#budget p").after(budgetFigure(plan.budget));

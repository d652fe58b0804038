// The best total for each number of episodes, under its bound.

function drawCurve(width) {
  const box = { left: 38, right: width - 6, top: 24, bottom: 170 }, { curve } = data;
  const chart = picture(width, box.bottom + 24, "Total density for each number of episodes");
  const y = valueAxis(chart, largest(curve.map((point) => point.upper_bound ?? point.total_density)), box);
  const last = curve.at(-1).k, slot = (box.right - box.left) / last, x = (k) => box.left + slot * (k - 0.5);
  const path = (points, key) => points.map((point) => `${x(point.k)},${y(point[key])}`).join(" ");
  const bounded = curve.filter((point) => point.upper_bound !== null);
  chart.append(
    svg("text", { class: "caption", x: 0, y: 11 }, "Total density"),
    svg("polygon", { class: "doubt", points: `${path(bounded, "upper_bound")} ${path([...bounded].reverse(), "total_density")}` }),
    svg("polyline", { class: "bound", points: path(bounded, "upper_bound") }),
    svg("polyline", { class: "total", points: path(curve, "total_density") }),
  );
  multiples(Math.max(roundStep(44 / slot), 1), 1, last).forEach((k, index) => {
    chart.append(svg("text", { x: x(k), y: box.bottom + 18, "text-anchor": "middle" }, (index ? "" : "k = ") + whole(k)));
  });
  for (const { k, total_density: total, upper_bound: bound } of curve) {
    if (slot > 9) chart.append(svg("circle", { class: "point", cx: x(k), cy: y(total), r: 4.5 }));
    if (slot > 44) {
      const level = y(total) + 19 < box.bottom ? y(total) + 19 : y(total) - 10;
      chart.append(svg("text", { x: x(k), y: level, "text-anchor": "middle" }, fixed(total, 2)));
    }
    const optimal = bound <= total * (1 + 1e-12);
    const proof = bound === null ? [] : [optimal ? "proven optimal" : `at most ${fixed(Math.ceil(bound * 100) / 100, 2)}`];
    const target = svg("rect", { class: "target", x: x(k - 0.5), width: slot, y: box.top, height: box.bottom - box.top });
    chart.append(withTip(target, () => [counted(k, "episode"), `total density ${fixed(total, 2)}`, ...proof]));
  }
  byId("curve").replaceChildren(chart);
}

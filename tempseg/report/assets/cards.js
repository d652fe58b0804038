// One card per episode, with its subgraph drawn.

const CARDS_AT_ONCE = 12;
const cards = new Map();
let cardsShown = CARDS_AT_ONCE;
const ruler = document.createElement("canvas").getContext("2d");

function shortened(name, length) {
  const letters = Array.from(name.replace(/[\n\r\t]/g, " ")), tail = Math.floor(length / 3);
  if (letters.length <= length) return letters.join("");
  return `${letters.slice(0, length - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}

// Labels for as many of the best-connected members as leave the edges room to be seen.
function labelsFor(episode, area, large) {
  const labels = [], most = episode.degrees[0], least = episode.degrees[episode.drawn - 1];
  const family = getComputedStyle(document.body).fontFamily;
  let used = 0, comfortable = 0;
  for (let member = 0; member < episode.drawn; member++) {
    const strength = most > least ? (episode.degrees[member] - least) / (most - least) : 0.5;
    const size = (large ? 12 : 10.5) + 3 * strength ** 2, text = shortened(episode.names[member], large ? 30 : 18);
    ruler.font = `550 ${size}px ${family}`;
    const height = size + 7, width = Math.max(ruler.measureText(text).width + 11, height);
    used += (width + 4) * (height + 4);
    if (used <= 0.3 * area) comfortable++;
    labels.push({ text, size, width, height });
  }
  // A tight fit is better than leaving out the last few.
  return labels.length === episode.node_count && used <= 0.37 * area ? labels : labels.slice(0, comfortable);
}

function linksAmong(episode, count) {
  const links = [];
  for (let at = 0; at < episode.links.length; at += 3) {
    const [a, b, interactions] = episode.links.slice(at, at + 3);
    if (a < count && b < count) links.push({ a, b, interactions });
  }
  return links;
}

function drawSubgraph(episode, width, large) {
  const height = large
    ? clamp(110 * Math.sqrt(episode.drawn), 340, 680)
    : Math.min(clamp(width * 0.8, 290, 380), 240 + 7 * Math.max(episode.drawn - 12, 0));
  const labels = labelsFor(episode, Math.min(width, 1.9 * height) * height, large);
  const links = linksAmong(episode, labels.length);
  arrange(labels, links, width, height);
  const chart = picture(width, height, `The subgraph of episode ${episode.number}`);
  chart.style.setProperty("--edge-opacity", clamp(3.2 / Math.sqrt(links.length), 0.07, 0.42));
  const heaviest = Math.log(Math.max(largest(links.map((link) => link.interactions)), 8));
  const lines = links.map(({ a, b, interactions }) => svg("line", {
    class: "edge", x1: labels[a].x, y1: labels[a].y, x2: labels[b].x, y2: labels[b].y,
    "stroke-width": 0.9 + 2.2 * (Math.log(interactions) / heaviest) ** 2,
  }));
  const focus = (member) => {
    const near = new Set([member]);
    links.forEach(({ a, b }, index) => {
      if (lines[index].classList.toggle("near", a === member || b === member)) near.add(a).add(b);
    });
    nodes.forEach((node, other) => node.classList.toggle("near", near.has(other)));
    chart.classList.toggle("focused", member !== null);
  };
  const nodes = labels.map((label, member) => drawNode(episode, member, label, focus));
  return { chart: filled(chart, {}, [lines, nodes]), drawn: labels.length };
}

function drawNode(episode, member, { text, size, x, y, width, height }, focus) {
  const name = episode.names[member];
  const node = svg(
    "g",
    {
      class: episode.in_previous[member] ? "node stayed" : "node", style: `font-size: ${size}px`, "data-name": name,
      pointerenter: () => focus(member), pointerleave: () => focus(null),
      click: () => follow(followed === name ? null : name),
    },
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 }),
    svg("text", { x, y: y + size * 0.36, "text-anchor": "middle" }, text),
  );
  return withTip(node, () => [
    name,
    `${counted(episode.degrees[member], "neighbour")}, ${counted(episode.interactions[member], "interaction")}`,
    `in ${counted(episode.appearances[member], "episode")}`,
  ]);
}

function measures(episode) {
  const measure = (kind, ...parts) => html("span", { class: kind }, ...parts);
  const bold = (text) => html("b", {}, text);
  return html(
    "p", { class: "measures" },
    measure("", "density ", bold(fixed(episode.density, 2))),
    episode.lift === null ? null : measure(episode.standsOut ? "event" : "", "lift ", bold(episode.liftText)),
    measure("", `${counted(episode.node_count, "member")}, ${counted(episode.edge_count, "edge")}`),
  );
}

function makeCard(episode) {
  const drawing = html("div", { class: "drawing" }), extent = html("span", { class: "extent" });
  const draw = () => {
    const { chart, drawn } = drawSubgraph(episode, drawing.clientWidth, card.classList.contains("large"));
    drawing.replaceChildren(chart);
    const partial = drawn < episode.node_count;
    extent.textContent = partial ? `Strongest part: ${drawn} of ${counted(episode.node_count, "member")}` : "";
    markFound(chart);
  };
  const resize = (event) => {
    event.target.textContent = card.classList.toggle("large") ? "Shrink" : "Enlarge";
    draw();
    card.scrollIntoView({ block: "nearest" });
  };
  const card = html(
    "article", { class: "card", id: `episode-${episode.number}`, style: colourOf(episode), tabindex: -1 },
    html("h3", {}, badge(episode), episode.period), measures(episode), drawing,
    html("p", { class: "foot" }, extent, html(
      "span", { class: "actions" },
      html("button", { class: "link", click: () => listMembers(episode) }, "Members"),
      html("button", { class: "link", click: resize }, "Enlarge"),
    )),
  );
  return { card, start: () => whenSized(drawing, draw) };
}

// Show the first `cardsShown` cards in the chosen order, and `wanted` wherever it falls.
function showCards(wanted = null) {
  const key = byId("order")?.value ?? "number";
  const ordered = [...data.episodes].sort((a, b) => (key === "number" ? a.number - b.number : b[key] - a[key]));
  const shown = ordered.filter((episode, rank) => rank < cardsShown || episode === wanted);
  const fresh = shown.filter((episode) => !cards.has(episode));
  for (const episode of fresh) cards.set(episode, makeCard(episode));
  // Four cards in rows of three would leave one alone.
  const small = shown.every((episode) => episode.node_count <= 14);
  byId("cards").className = shown.length !== 4 ? "" : small ? "fours" : "twos";
  byId("cards").replaceChildren(...shown.map((episode) => cards.get(episode).card));
  for (const episode of fresh) cards.get(episode).start();
  byId("more-cards").hidden = shown.length === ordered.length;
  byId("more-cards").textContent = `Show more (${whole(ordered.length - shown.length)} to go)`;
}

function showCard(episode) {
  showCards(episode);
  cards.get(episode).card.focus({ preventScroll: true });
  cards.get(episode).card.scrollIntoView({ block: "nearest" });
}

function startCards() {
  byId("order")?.addEventListener("change", () => showCards());
  byId("more-cards").addEventListener("click", () => {
    cardsShown += CARDS_AT_ONCE;
    showCards();
  });
  showCards();
}

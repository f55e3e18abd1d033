// The queue: its filters, its current line, its selection and its keys.
import { decide, isCommand, isDecided, lineOf, undoLast, whenSaved } from "./deciding.js";
import { $, $$, latestOnly, swap } from "./page.js";

const [filters, results, panel, selection] = ["#filters", "#results", "#panel", "#selection"].map((id) => $(id));
const rows = () => $$("tr[data-line]", results);
const boxOf = (row) => $("input", row);
const picked = () => rows().filter((row) => boxOf(row).checked);
const keyOf = (row) => JSON.stringify(lineOf(row), ["item_id", "site_id", "subject"]);
const total = () => Number($("#progress").dataset.total);
let [current, lastPicked, isAllPicked, isTurning] = [null, null, false, false];
let shownFilters = Object.fromEntries(new FormData(filters));

const showPanel = latestOnly((fresh) => panel.replaceChildren(current && !$("#main", fresh) ? fresh : ""));
function describe() {
  if (!current) return panel.replaceChildren();
  const { item_id: item, site_id: site, subject } = lineOf(current);
  if (getComputedStyle(panel).display !== "none") showPanel(`/part/line?${new URLSearchParams({ item, site, subject })}`);
}

function makeCurrent(row) {
  if (row === current) return;
  if (current) Object.assign(current, { tabIndex: -1, ariaCurrent: null });
  current = row;
  if (row) Object.assign(row, { tabIndex: 0, ariaCurrent: true });
  if (row) sessionStorage.setItem("line", keyOf(row));
  describe();
}

function moveTo(row) {
  makeCurrent(row);
  row?.focus({ preventScroll: true });
  row?.scrollIntoView({ block: "nearest" });
}

const load = latestOnly((fresh, address) => {
  if (!$("#results", fresh)) return location.assign(address);
  swap(fresh, "#results", "#progress");
  history.replaceState(null, "", address);
  sessionStorage.setItem("queue", address);
  shownFilters = Object.fromEntries(new URL(address, location).searchParams);
  [lastPicked, isAllPicked] = [null, false];
  makeCurrent(rows()[0]);
  showSelection();
});

async function search() {
  const given = [...new FormData(filters)].filter(([name, value]) => value && !(name === "view" && value === "open"));
  await whenSaved();
  return load(`/?${new URLSearchParams(given)}`);
}

async function turn(direction, land = 0) {
  const link = $(`[rel=${direction}]`, results);
  if (!link || isTurning) return;
  isTurning = true;
  await whenSaved();
  await load(link.getAttribute("href"));
  isTurning = false;
  scrollTo(0, 0);
  moveTo(rows().at(land));
}

function step(by, isWanted = () => true) {
  const [all, at] = [rows(), rows().indexOf(current)];
  const next = (by > 0 ? all.slice(at + 1) : all.slice(0, at).reverse()).find(isWanted);
  return next ? moveTo(next) : turn(by > 0 ? "next" : "prev", by > 0 ? 0 : -1);
}

function showSelection() {
  const [count, shown] = [picked().length, rows().length];
  isAllPicked &&= count === shown;
  selection.hidden = !count;
  $("b", selection).textContent = `${(isAllPicked ? total() : count).toLocaleString("en")} selected`;
  const canWiden = !isAllPicked && count === shown && total() > shown;
  Object.assign($("#pick-all"), { hidden: !canWiden, textContent: `Select all ${total().toLocaleString("en")} that match` });
  if (shown) Object.assign($("#pick-page"), { checked: count === shown, indeterminate: count > 0 && count < shown });
}

function pick(chosen, isPicked) {
  for (const row of chosen) boxOf(row).checked = isPicked;
  showSelection();
}

async function act(decision, chosen = picked().length ? picked() : [current], wantsReason = false) {
  if (!chosen[0] || isTurning) return;
  const isAll = isAllPicked && chosen.length > 1;
  const scope = { filters: shownFilters, ...(isAll && { total: total(), run_id: document.body.dataset.run }) };
  const isSaved = await decide(chosen, decision, scope, wantsReason);
  if (isSaved) pick(chosen, false);
  if (isSaved && isAll) await search();
  moveTo(isAll ? rows()[0] : chosen.at(-1));
  const isOpen = (row) => !isDecided(row) && !row.ariaBusy;
  if (isSaved && !isAll && decision !== "undo") step(1, isOpen);
}

const KEYS = {
  j: () => step(1),
  k: () => step(-1),
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  a: () => act("accept"),
  A: () => act("accept", undefined, true),
  r: () => act("reject"),
  c: () => act("change"),
  u: () => act("undo"),
  z: undoLast,
  x: () => current && pick([current], !boxOf(current).checked),
  " ": () => KEYS.x(),
  X: () => pick(rows(), picked().length < rows().length),
  Enter: () => current && whenSaved().then(() => $("a", current).click()),
  n: () => turn("next"),
  p: () => turn("prev"),
  "/": () => filters.q.select(),
  "?": () => $("#keys").showModal(),
  Escape: () => pick(rows(), false),
};

document.addEventListener("keydown", (event) => {
  if (event.target === filters.q && ["Escape", "ArrowDown"].includes(event.key)) {
    event.preventDefault();
    moveTo(current);
  } else if (isCommand(event) && Object.hasOwn(KEYS, event.key)) {
    event.preventDefault();
    // A key that is held down must not decide a page of lines unseen.
    if (!(event.repeat && "aArcuz".includes(event.key))) KEYS[event.key]();
  }
});

results.addEventListener("focusin", (event) => makeCurrent(event.target.closest("tr[data-line]") ?? current));
results.addEventListener("click", (event) => {
  const [row, button, link] = ["tr[data-line]", "[data-decide]", "[rel]"].map((kind) => event.target.closest(kind));
  if (link) event.preventDefault();
  if (link) turn(link.rel);
  else if (button) act(button.dataset.decide, [row]);
  else if (event.target.id === "pick-page") pick(rows(), event.target.checked);
  else if (row && event.target === boxOf(row)) {
    const ends = [row, event.shiftKey && lastPicked ? lastPicked : row].map((end) => rows().indexOf(end));
    pick(rows().slice(Math.min(...ends), Math.max(...ends) + 1), event.target.checked);
    lastPicked = row;
  }
});
selection.addEventListener("click", ({ target }) => {
  if (target.dataset.decide) act(target.dataset.decide);
  if (target.id === "pick-all") isAllPicked = true;
  if (target.id === "pick-none") pick(rows(), false);
  showSelection();
});
filters.addEventListener("input", search);
filters.addEventListener("submit", (event) => {
  event.preventDefault();
  search().then(() => moveTo(current));
});
document.addEventListener("decided", ({ detail: { rows: sent, answer } }) => {
  if (answer.problem && sent[0].isConnected && !$("dialog[open]")) moveTo(sent[0]);
  if (sent.some((row) => current && lineOf(row).item_id === lineOf(current).item_id)) describe();
  showSelection();
});
$("#show-keys").onclick = KEYS["?"];

sessionStorage.setItem("queue", location.pathname + location.search);
moveTo(rows().find((row) => keyOf(row) === sessionStorage.getItem("line")) ?? rows()[0]);

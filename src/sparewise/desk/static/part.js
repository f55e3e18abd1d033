// A part's page: deciding its lines, and pricing a level as it is typed.
import { ask, decide, isCommand, keepOrderQuantity, lineOf, trialAddress, undoLast } from "./deciding.js";
import { $, $$, latestOnly, swap } from "./page.js";

const rows = $$("tr[data-line]");
const level = rows.find((row) => lineOf(row).subject === "level");
const whatIf = $("#what-if");
const KEYS = { a: "accept", A: "accept", r: "reject", c: "change", u: "undo" };

$("#back").href = sessionStorage.getItem("queue") ?? "/";
for (const row of rows) row.tabIndex = 0;

document.addEventListener("click", ({ target }) => {
  if (target.dataset.decide) decide([target.closest("tr")], target.dataset.decide);
});
document.addEventListener("keydown", (event) => {
  const row = event.target.closest("tr[data-line]");
  if (!isCommand(event) || event.repeat) return;
  if (event.key === "Escape") $("#back").click();
  if (event.key === "z") undoLast();
  if (row && Object.hasOwn(KEYS, event.key)) {
    event.preventDefault();
    decide([row], KEYS[event.key], {}, event.key === "A");
  }
});

const showDecisions = latestOnly((fresh) => swap(fresh, "#earlier", "#ahead"));
document.addEventListener("decided", () => showDecisions(location.href));

if (whatIf) {
  const typed = () => Object.fromEntries(new FormData(whatIf));
  const showTrial = latestOnly((fresh) => swap(fresh, "#trial", "#curves"));
  keepOrderQuantity(whatIf.elements);
  whatIf.addEventListener("input", () => showTrial(trialAddress(lineOf(level), typed())));
  whatIf.addEventListener("submit", (event) => {
    event.preventDefault();
    ask([level], "change", {}, typed());
  });
}

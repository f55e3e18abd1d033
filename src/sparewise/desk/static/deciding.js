// Sending decisions, one after another, and the dialog that asks for a reason or a number.
import { $, $$, latestOnly, parsed, post, tell } from "./page.js";

const dialog = $("#verdict");
const form = $("form", dialog);
const NUMBERS = ["max_level", "reorder_point", "quantity"];
const decided = [];
let sending = Promise.resolve();
let waiting = 0;

export const lineOf = (row) => JSON.parse(row.dataset.line);
export const isDecided = (row) => ["accept", "reject", "change"].includes(row.dataset.state);
export const whenSaved = () => sending;
export const trialAddress = ({ item_id, site_id, subject }, numbers) =>
  `/part/trial?${new URLSearchParams({ item: item_id, site: site_id, subject, ...numbers })}`;

addEventListener("beforeunload", (event) => waiting && event.preventDefault());

/** A row shows its decision only once the server has it on disk. `scope` has the filters that the page is under. */
export function send(rows, verdict, scope = {}) {
  for (const row of rows) row.ariaBusy = true;
  waiting += 1;
  sending = sending.then(async () => {
    const answer = await post("/decide", { ...scope, ...verdict, lines: rows.map(lineOf) });
    waiting -= 1;
    rows.forEach((row, place) => redraw(row, answer.rows?.[place]));
    if (answer.progress) $("#progress")?.replaceWith(parsed(answer.progress));
    const canUndo = !answer.problem && verdict.decision !== "undo" && scope.total === undefined;
    if (canUndo) decided.push({ rows, scope });
    if (!(answer.problem && dialog.open)) tell(answer, canUndo ? undoLast : null);
    document.dispatchEvent(new CustomEvent("decided", { detail: { rows, verdict, answer } }));
    return answer;
  });
  return sending;
}

export async function undoLast() {
  await sending;
  while (decided.length && !decided.at(-1).rows.some(isDecided)) decided.pop();
  const last = decided.pop();
  if (!last) return tell({ message: "There is nothing to undo on this page. Earlier decisions are under Decided." });
  send(last.rows, { decision: "undo" }, last.scope);
  if (last.rows[0].isConnected) last.rows[0].focus();
}

/** The row itself stays, so that it keeps the focus. `markup` is null for a line that is no longer proposed. */
function redraw(row, markup) {
  row.ariaBusy = null;
  if (markup === null) {
    row.dataset.state = "withdrawn";
    $(".verdict", row).textContent = "No longer proposed";
  } else if (markup) {
    const [fresh, hadFocus] = [$("tr", parsed(markup)), row.contains(document.activeElement)];
    Object.assign(row.dataset, fresh.dataset);
    row.replaceChildren(...fresh.childNodes);
    if (hadFocus) row.focus();
  }
}

/** While the planner leaves the reorder point alone, it moves with the maximum. */
export function keepOrderQuantity({ max_level, reorder_point }) {
  const lot = Math.max(max_level.valueAsNumber - reorder_point.valueAsNumber, 1) || 1;
  max_level.oninput = () => {
    const highest = max_level.valueAsNumber;
    if (highest >= 0) reorder_point.value = highest ? Math.max(highest - lot, 0) : -1;
  };
  reorder_point.oninput = () => (max_level.oninput = null);
}

const showTrial = latestOnly((fresh) => dialog.open && $("#verdict-trial").replaceChildren(...($("#trial", fresh)?.childNodes ?? [])));
$("[data-close]", dialog).onclick = () => dialog.close();

/** Ask for what the decision needs, and send it. Resolves to whether it was saved. */
export function ask(rows, decision, scope = {}, typed = null) {
  const [line, count, fields] = [lineOf(rows[0]), scope.total ?? rows.length, form.elements];
  const verb = decision[0].toUpperCase() + decision.slice(1);
  const shown = { level: decision === "change" && line.subject === "level", lasting: decision !== "undo" };
  shown.action = decision === "change" && !shown.level;
  const alert = $("[role=alert]", dialog);
  const values = () => Object.fromEntries(new FormData(form));

  form.reset();
  alert.hidden = true;
  for (const part of $$("[data-for]", dialog)) part.hidden = !shown[part.dataset.for];
  for (const name of NUMBERS) fields[name].value = (typed ?? line)[name] ?? "";
  keepOrderQuantity(fields);
  $("h2", dialog).textContent =
    count > 1 ? `${verb} ${count.toLocaleString("en")} lines` : `${verb} the ${line.subject} of ${rows[0].dataset.name}`;
  const proposed = $$(".proposal > *", rows[0]).map((part) => part.textContent.trim()).filter(Boolean);
  $("#verdict-about").textContent = count > 1 ? "Each gets the same decision and reason." : `Proposed: ${proposed.join("; ")}.`;
  $(".primary", dialog).textContent = verb;
  $("#verdict-trial").replaceChildren();
  form.oninput = (event) => {
    const { max_level, reorder_point, quantity } = values();
    if (decision !== "change" || count > 1 || (event && !NUMBERS.includes(event.target.name))) return;
    showTrial(trialAddress(line, { max_level, reorder_point, quantity }));
  };
  dialog.showModal();
  form.oninput();
  const first = fields[shown.level && !typed ? "max_level" : shown.action ? "quantity" : "reason"];
  first.focus();
  first.select();

  return new Promise((resolve) => {
    dialog.onclose = () => dialog.open || resolve(false);
    form.onsubmit = async (event) => {
      event.preventDefault();
      if (form.ariaBusy) return;
      const isUnreadable = fields.expires_on.validity.badInput;
      form.ariaBusy = true;
      const answer = isUnreadable
        ? { problem: "The last day is not a whole date. Complete it, or clear it." }
        : await send(rows, { ...values(), decision, expires_on: fields.expires_on.value || null }, scope);
      form.ariaBusy = null;
      if (answer.problem && !answer.rows) return Object.assign(alert, { hidden: false, textContent: answer.problem });
      if (answer.problem) tell(answer); // out of date: the line behind the dialog must be seen first
      else if (fields.reason.value && !$$("option", dialog).some((each) => each.value === fields.reason.value))
        $("#reasons").prepend(new Option("", fields.reason.value));
      dialog.close();
      resolve(!answer.problem);
    };
  });
}

/** Accepting or undoing one line takes one stroke. Anything else is asked about first. */
export async function decide(rows, decision, scope = {}, wantsReason = false) {
  const isQuick = rows.length === 1 && scope.total === undefined && !wantsReason && ["accept", "undo"].includes(decision);
  if (!isQuick) return ask(rows, decision, scope);
  send(rows, { decision }, scope);
  return true;
}

/** Whether a key is meant as a command, and not as text or for a button or the browser. */
export function isCommand(event) {
  const isTyping = event.target.matches("input:not([type=checkbox]), select") || $("dialog[open]");
  const isPressing = ["Enter", " "].includes(event.key) && event.target.matches("a, button, input, summary");
  return !(isTyping || isPressing || event.ctrlKey || event.metaKey || event.altKey);
}

// What every page does: sending forms, saying what came of them, and noticing a new publication.
const IDLE_MS = 3000;
const BUSY_MS = 700;
const TOAST_MS = 8000;
const CLOSED = "The desk does not answer, so nothing is saved. Start it again with: sparewise desk";

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

/** Markup from our own templates, in which every user's text is already escaped. */
export function parsed(markup) {
  return Object.assign(document.createElement("template"), { innerHTML: markup }).content;
}

/** The server's answer, or a `problem` where there is none. */
export async function post(address, values) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) };
  const answer = await fetch(address, request).catch(() => null);
  if (!answer) return { problem: CLOSED };
  return answer.json().catch(() => ({ problem: "The desk failed. Reload the page to see what was saved." }));
}

/** A function that fetches markup, one request at a time, and shows only the latest that was asked for. */
export function latestOnly(show) {
  let [wanted, running] = [null, null];
  const run = async () => {
    while (wanted) {
      const address = wanted;
      wanted = null;
      const markup = await fetch(address).then((answer) => answer.text(), () => null);
      if (markup !== null && !wanted) show(parsed(markup), address);
    }
    running = null;
  };
  return (address) => {
    wanted = address;
    return (running ??= run());
  };
}

export function swap(fresh, ...selectors) {
  for (const selector of selectors) {
    const [old, next] = [$(selector), $(selector, fresh)];
    if (old && next) old.replaceChildren(...next.childNodes);
    if (old && next) Object.assign(old.dataset, next.dataset);
  }
}

const toast = $("#toast");
const [undoButton, closeButton] = $$("button", toast);
let hiding;
closeButton.onclick = () => (toast.hidden = true);

/** A problem stays until it is closed, and good news does not push it aside. */
export function tell({ message, problem }, undo = null) {
  if (!problem && !toast.hidden && toast.classList.contains("bad") && Date.now() - toast.dataset.since < TOAST_MS) return;
  Object.assign(toast, { hidden: false, className: problem ? "toast bad" : "toast" }).dataset.since = Date.now();
  $("span", toast).textContent = problem ?? message;
  Object.assign(undoButton, { hidden: !undo, onclick: undo });
  clearTimeout(hiding);
  if (!problem) hiding = setTimeout(() => (toast.hidden = true), TOAST_MS);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.post) return;
  event.preventDefault();
  const address = event.submitter?.getAttribute("formaction") ?? form.dataset.post;
  const answer = await post(address, Object.fromEntries(new FormData(form)));
  if (answer.go) location.assign(answer.go);
  else tell(answer);
});

const showJob = latestOnly((fresh) => swap(fresh, "#job"));

function announce(text, label, address) {
  const news = $("#news");
  if (!news.hidden && news.firstChild.textContent === text) return;
  news.replaceChildren(text, Object.assign(document.createElement("a"), { textContent: label, href: address }));
  news.hidden = false;
}

async function watch() {
  const page = document.body.dataset;
  const now = await fetch("/status").then((answer) => answer.json()).catch(() => null);
  if (now) {
    const [hasEnded, isNew] = [page.job === "running" && now.job !== "running", now.run_id !== page.run];
    if (page.page === "review" && (hasEnded || isNew)) return location.reload();
    if ($("#job") && (hasEnded || now.job === "running")) showJob(location.href);
    if (isNew && page.page !== "problem") announce("A new run has been published. ", "Show it", location.href);
    else if (hasEnded && now.job === "failed" && !$("#job")) announce("The run has failed. ", "See why", "/review");
    page.job = now.job;
    $("#working").hidden = now.job !== "running";
  }
  setTimeout(watch, page.job === "running" ? BUSY_MS : IDLE_MS);
}
setTimeout(watch, BUSY_MS);

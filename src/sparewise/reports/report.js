// Searching, sorting and paging for each listing. Rows are only ever moved, so no text is parsed as markup.
const ROWS_ADDED = 100;
const alphabet = new Intl.Collator("en", { numeric: true });

for (const listing of document.querySelectorAll(".listing")) {
  const [body, search, more, status] = ["tbody", "input", ".more", "[role=status]"].map((part) =>
    listing.querySelector(part),
  );
  const headings = [...listing.querySelectorAll("th")];
  const rows = [...body.rows, ...listing.querySelector("template").content.children];
  const texts = new Map();
  const firstShown = Number(listing.dataset.shown);
  let shown = firstShown;

  const textOf = (row) => {
    if (!texts.has(row)) texts.set(row, Array.from(row.cells, (cell) => cell.textContent.toLowerCase()).join(" "));
    return texts.get(row);
  };

  const draw = () => {
    const words = search?.value.toLowerCase().match(/\S+/g) ?? [];
    const found = rows.filter((row) => words.every((word) => textOf(row).includes(word)));
    body.replaceChildren(...found.slice(0, shown));
    more.hidden = found.length <= shown;
    const count = `${found.length.toLocaleString("en")} ${words.length ? "matching " : ""}row`;
    const showing = `Showing ${body.rows.length.toLocaleString("en")} of ${count}${found.length === 1 ? "" : "s"}.`;
    status.textContent = words.length || rows.length > firstShown ? showing : "";
  };

  const sortBy = (heading, column) => {
    const isNumeric = "numeric" in heading.dataset;
    const isDescending = heading.ariaSort ? heading.ariaSort === "ascending" : isNumeric;
    const keyOf = (text) => (isNumeric ? parseFloat(text.replaceAll(",", "") || "-1e308") : text);
    const keys = new Map(rows.map((row) => [row, keyOf(row.cells[column].textContent)]));
    const compare = isNumeric ? (a, b) => a - b : alphabet.compare;
    rows.sort((a, b) => (isDescending ? -1 : 1) * compare(keys.get(a), keys.get(b)));
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.ariaSort = isDescending ? "descending" : "ascending";
    draw();
  };

  headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(heading, column)));
  more.addEventListener("click", () => {
    shown += ROWS_ADDED;
    draw();
  });
  if (search) {
    search.hidden = false;
    search.addEventListener("input", draw);
  }
  draw();
}

// The trade-off: picking a point with the mouse or the slider.
import { $, latestOnly, swap } from "./page.js";

const slider = $("#slider");
const show = latestOnly((fresh, address) => {
  swap(fresh, "#curve", "#pick", "#job");
  history.replaceState(null, "", address);
});
const showPick = () => show(`/tradeoff?${new URLSearchParams(new FormData(slider))}`);

slider?.addEventListener("input", showPick);
$("#curve")?.addEventListener("click", (event) => {
  if (!event.target.closest(".plot")) return;
  const plot = $("#curve .plot > svg").getBoundingClientRect();
  const across = (100 * (event.clientX - plot.left)) / plot.width;
  const gaps = JSON.parse($("#curve").dataset.stops).map((stop) => Math.abs(stop - across));
  slider.elements.point.value = gaps.indexOf(Math.min(...gaps));
  showPick();
});

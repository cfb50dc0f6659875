/** Paper gets the light theme and its own width. A browser prints without waiting for a resize to be observed. */
const root = document.documentElement;
const redraws: (() => void)[] = [];

export function onPrintLayout(redraw: () => void): void {
  redraws.push(redraw);
}

function layOut(forPaper: boolean): void {
  root.classList.toggle("paper", forPaper);
  if (forPaper) root.dataset.theme = "light";
  else delete root.dataset.theme;
  for (const redraw of redraws) redraw();
}

addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));

// Going to another page and back returns to the view that was left, within one tab.
document.addEventListener("click", (event) => {
  const link = event.target.closest(".top nav a");
  if (!link) return;
  if (["/", "/validate", "/history"].includes(location.pathname)) sessionStorage.setItem(`view ${location.pathname}`, location.search);
  const left = sessionStorage.getItem(`view ${link.pathname}`);
  const wanted = new URLSearchParams(link.search).get("data");
  if (left && (!wanted || wanted === new URLSearchParams(left).get("data"))) link.search = left;
});

// On a phone, a button folds the controls away. base.css does the rest, from its state.
document.addEventListener("click", (event) => {
  const button = event.target.closest(".unfold");
  button?.setAttribute("aria-expanded", button.getAttribute("aria-expanded") !== "true");
});

// Downloads, and forms. html.Form has no property for being submitted, so a listener tells Dash.
window.lens = window.lens || {};
(function (lens) {
  "use strict";
  let fading;

  // Lets Dash deliver a value that was typed just before the press.
  const afterControls = () => new Promise((resolve) => setTimeout(resolve, 50));

  lens.toast = function (message, isError) {
    const toast = document.getElementById("toast");
    toast.textContent = message;
    toast.className = isError ? "error" : "";
    toast.hidden = false;
    toast.onclick = () => (toast.hidden = true);
    clearTimeout(fading);
    fading = setTimeout(toast.onclick, isError ? 20000 : 5000);
  };

  lens.conclude = function (outcome) {
    if (outcome.error) return lens.toast(outcome.error, true);
    if (outcome.go_to) {
      sessionStorage.clear(); // a view that was left may name what is now gone
      sessionStorage.setItem("message", outcome.message);
      return location.assign(outcome.go_to);
    }
    if (outcome.message) lens.toast(outcome.message);
    lens.edit(outcome.edits);
    lens.refresh();
  };

  lens.save = function (name, blob) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(blob);
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  };

  async function whileDisabled(button, work) {
    if (button.getAttribute("aria-busy")) return;
    button.setAttribute("aria-busy", "true");
    const slow = setTimeout(() => lens.toast("Working on it…"), 1200);
    try {
      await work();
    } catch (error) {
      lens.toast("The server did not answer, so this may not have been done. Try again.", true);
    }
    clearTimeout(slow);
    button.removeAttribute("aria-busy");
  }

  async function download(name, toClipboard) {
    await afterControls();
    const address = `/download/${lens.page.name}/${name}?${lens.query()}`;
    const response = await fetch(address, { headers: { "X-Live-Page": "yes" } });
    const disposition = response.headers.get("Content-Disposition");
    if (!disposition) return lens.conclude(await response.json());
    const blob = await response.blob();
    try {
      if (toClipboard) {
        await navigator.clipboard.writeText(await blob.text());
        return lens.toast("Copied.");
      }
    } catch (error) {
      lens.toast("The browser keeps its clipboard closed here, so this was downloaded instead.");
    }
    lens.save(decodeURIComponent(disposition.split("UTF-8''").pop()), blob);
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-download], [data-copy]");
    if (!button) return;
    whileDisabled(button, () => download(button.dataset.download || button.dataset.copy, button.dataset.copy));
  });

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.dataset.action) return;
    event.preventDefault();
    if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
    const fields = Object.fromEntries(new FormData(form, event.submitter));
    whileDisabled(event.submitter || form, async () => lens.conclude(await act(form.dataset.action, fields)));
  });

  // Actions reach the server's callback through a store, one after the other.
  let acted = 0;
  let last = Promise.resolve();
  let settle;

  function act(name, form) {
    const send = (resolve, reject) => {
      settle = (outcome) => (outcome?.number === acted ? resolve(outcome) : reject(new Error("no answer")));
      const data = { number: ++acted, page: lens.page.name, name, form, query: lens.query() };
      dash_clientside.set_props("action", { data });
    };
    const outcome = last.then(afterControls).then(() => new Promise(send));
    last = outcome.catch(() => {});
    return outcome;
  }

  // Dash holds this back until the server's callback has ended, well or badly.
  window.dash_clientside = window.dash_clientside || {};
  dash_clientside.actions = { concluded: (_action, outcome) => void settle?.(outcome) };

  document.addEventListener("lens:started", () => {
    const message = sessionStorage.getItem("message");
    sessionStorage.removeItem("message");
    if (message) lens.toast(message);
  });
})(window.lens);

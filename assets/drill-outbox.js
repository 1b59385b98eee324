// A drill's entries wait in the browser, in order, until the server has them.
window.lens = window.lens || {};
(function (lens) {
  "use strict";
  const RETRY_MS = 1000;
  const TIMEOUT_MS = 5000;
  const UNPAINTED_MS = 100; // a hidden tab paints nothing
  let drill, onRefusal;
  let waiting = [];
  let sending = false;

  const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("");

  // They outlive the tab. Each has its id, so another tab that sends it too does no harm.
  const storageKey = (item) => `drill ${drill} ${item.event.id}`;
  const leftOver = () =>
    Object.keys(localStorage)
      .filter((key) => key.startsWith(`drill ${drill} `))
      .map((key) => JSON.parse(localStorage.getItem(key)))
      .sort((one, other) => one.at - other.at);

  function record(event) {
    const item = { event: { id: newId(), ...event }, at: Math.max(Date.now(), (waiting.at(-1)?.at || 0) + 1) };
    waiting.push(item);
    try {
      localStorage.setItem(storageKey(item), JSON.stringify(item));
    } finally {
      flush(); // even if the browser's own storage is full
    }
  }

  function tell(reason) {
    const count = waiting.length === 1 ? "1 entry is" : `${waiting.length} entries are`;
    const notice = document.getElementById("unsaved");
    notice.hidden = !reason;
    notice.textContent = reason ? `${count} not saved yet, nor in the forecast. ${reason}` : "";
    document.body.classList.toggle("unsaved", Boolean(reason));
  }

  async function flush() {
    if (sending) return;
    sending = true;
    while (waiting.length) {
      const { trouble, parts } = await send(waiting[0]);
      if (!trouble) localStorage.removeItem(storageKey(waiting.shift()));
      tell(trouble);
      if (trouble) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      else draw(parts);
    }
    sending = false;
  }

  // The new bound comes with the receipt. The rest of the room is asked for once that is painted.
  function draw(parts) {
    const graph = document.querySelector("#fan .js-plotly-plot");
    if (!parts || !graph?.once) return lens.refresh();
    let asked = false;
    const ask = () => asked || ((asked = true), lens.refresh());
    graph.once("plotly_afterplot", () => requestAnimationFrame(() => setTimeout(ask)));
    setTimeout(ask, UNPAINTED_MS);
    for (const [id, props] of Object.entries(parts)) dash_clientside.set_props(id, props);
  }

  // `trouble` says why the entry must be sent again. Without it, the entry is settled.
  async function send({ event, at }) {
    const late = (Date.now() - at) / 1000;
    const query = new URLSearchParams({ delay: late > 2 ? Math.min(late, 1e7) : 0 });
    if (waiting.length === 1) query.set("view", lens.query());
    try {
      const response = await fetch(`/api/drills/${drill}/events?${query}`, {
        method: "POST",
        headers: { "X-Live-Page": "yes" },
        body: JSON.stringify(event),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      if (response.status === 401) location.reload();
      const answer = await response.json();
      if (answer.error && !answer.refused) return { trouble: answer.error };
      if (answer.error) onRefusal(answer.error);
      return { parts: answer.parts };
    } catch (error) {
      return { trouble: "They are kept here, and will be sent when the server is back." };
    }
  }

  lens.outbox = {
    record,
    isEmpty: () => !waiting.length,
    open(id, refused) {
      [drill, onRefusal] = [id, refused];
      waiting = leftOver();
      flush();
    },
  };
})(window.lens);
